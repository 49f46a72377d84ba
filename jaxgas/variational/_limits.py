"""The Coulomb gas's εc at any density, from that in the range where the functional is solved."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas.variational._free import high_density_slope

DENSEST = 1e-5  # the screening length is then near the reach of the trial functions
THINNEST = 100.0  # the fluid freezes near here, and the functional soon loses its minimum
_MADELUNG, _ZERO_POINT = -0.895929, 1.33  # the Wigner crystal's εxc, times rs and rs^(3/2)


def nearest_solved(rs: Array) -> Array:
    return jnp.where(rs > THINNEST, THINNEST, jnp.where(rs < DENSEST, DENSEST, rs))


@jax.jit
def continued(rs: Array, zeta: Array, energy: Array, interaction: Array) -> Array:
    """εc, given εc and uc at `nearest_solved(rs)`.

    Below the range, εc goes on as A(ζ) ln rs. Above, it is the crystal's with further terms in rs⁻²
    and rs^(−5/2), which keep it and its slope continuous.
    """
    solved = nearest_solved(rs)
    dense = energy + high_density_slope(zeta) * jnp.log(rs / solved)

    first = _MADELUNG / THINNEST - free_gas.exchange_energy(THINNEST, zeta)
    second = _ZERO_POINT / THINNEST**1.5
    rest = energy - first - second
    fall = 2 * energy - interaction - first - 1.5 * second  # −rs ∂/∂rs of the rest
    t = jnp.sqrt(solved / rs)
    dilute = t**2 * (first + t * (second + t * (rest + 2 * (fall - 2 * rest) * (t - 1))))
    return jnp.where(rs > THINNEST, dilute, dense)
