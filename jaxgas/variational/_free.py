"""What the functional needs of the free gas: g⁰σσ, sσ and cσσ′."""

import math

import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas.numerics.quadrature import panels
from jaxgas.numerics.special import branch, series, sphere_form_factor
from jaxgas.variational._functional import FIRST, SECOND, FreeWave, Spins

FEWEST = 1e-9  # the least 1 − |ζ|: an empty spin is a trace of impurities
_DEFICIT = tuple((-1) ** n * 6 * (n + 2) / math.factorial(2 * n + 5) for n in range(7))


def spins_at(zeta: Array) -> Spins:
    signed = jnp.stack([zeta, -zeta])
    occupation = (1 + signed) - FEWEST * signed  # a constant would be rounded into the 1
    return Spins(occupation / 2, jnp.cbrt(occupation))


def pauli(y2: Array) -> Array:
    """g⁰σσ = 1 − [3 j₁(y)/y]² as a function of y² = (kσx)², with all its digits at small y."""
    deficit = branch(
        y2 < 0.25, y2, lambda y2: y2 * series(_DEFICIT, y2), lambda y2: 1 - sphere_form_factor(y2)
    )
    return deficit * (2 - deficit)


def free_wave(k: Array, radius: Array, overlap: Array) -> FreeWave:
    """sσ and cσσ′ at one k. `overlap` says for each spin whether k is below 2kσ.

    With the integral over imaginary frequency done, cσσ′ = ⟨ω + ω′⟩ ⟨1/(ω + ω′)⟩ for independent
    particle-hole pairs of the two spins. The density of pairs in ν = ω/k is linear up to kσ − k/2,
    and a parabola from there, or from k/2 − kσ, to kσ + k/2.
    """
    q = k / radius
    s = jnp.where(overlap, 3 * q / 4 - q**3 / 16, 1)
    gap = radius - k / 2
    t, weights = (part.ravel()[None] for part in panels(jnp.array([0.0, 1.0]), 8))
    linear = jnp.where(overlap, gap, 0)[:, None]
    width = jnp.where(overlap, k, 2 * radius)[:, None]
    below_top = width * t
    nu = jnp.hstack(
        [jnp.where(overlap & (gap > 0), gap, k)[:, None] * t, radius[:, None] + k / 2 - below_top]
    )
    parabola = width * below_top * (2 * radius[:, None] - below_top)
    pairs = jnp.hstack([2 * k * linear**2 * t * weights, parabola * weights])
    pairs /= pairs.sum(1, keepdims=True)
    both = pairs[FIRST, :, None] * pairs[SECOND, None, :]
    inverse = jnp.sum(both / (nu[FIRST, :, None] + nu[SECOND, None, :]), (1, 2))
    mean = k / (2 * s)
    return FreeWave(s, (mean[FIRST] + mean[SECOND]) * inverse)


def high_density_slope(zeta: Array) -> Array:
    """A(ζ) of εc → A ln rs + B (Wang, Perdew, PRB 43, 8911)."""
    up, down = spins_at(zeta).radius
    unlike = up * down * (up + down) - up**3 * jnp.log1p(down / up) - down**3 * jnp.log1p(up / down)
    return free_gas.HIGH_DENSITY_A / 2 + unlike / (4 * math.pi**2)
