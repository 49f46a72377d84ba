"""The closure of Singwi, Tosi, Land and Sjölander (Phys. Rev. 176, 589), at finite temperature.

G and S are held at Gauss nodes in t = k/(k + 2s), where s is the gas's typical momentum. The
closure is then s³ times one fixed matrix.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons.integrals import coupling
from jaxgas._core.domain import NON_NEGATIVE
from jaxgas._core.formula import formula
from jaxgas.local_field._stls import _RESOLVED, _closure, _wave_vector
from jaxgas.numerics import Numeric
from jaxgas.numerics.costly import Costly
from jaxgas.numerics.piecewise import Piecewise
from jaxgas.numerics.roots import bounded_fixed_point
from jaxgas.warm._declare import declare
from jaxgas.warm._gas import Gas

# Graded towards k = 0, 2s and ∞.
_BELOW = [0, 1 / 16, 1 / 2, 2, 6, 16, 28, 38, 46, 53, 58, 62]
_GRID = Piecewise(np.array([*_BELOW, 64, 66, 71, 80, 92, 104, 114, 121, 126, 128]) / 128, 8)


@Costly
def _solution(state: Array) -> tuple[Array, Array]:
    """s, and the self-consistent G at the nodes, from (rs, ζ, θ)."""
    t, gas = _GRID.nodes, Gas.of(state[1], state[2])
    k = gas.spread * _wave_vector(t)
    closure = _GRID.integral_matrix(lambda t, s: _closure(_wave_vector(t), _wave_vector(s)))
    matrix = gas.spread**3 * (-3 / 4 * closure * _wave_vector(t) ** 2 * 2 / (1 - t) ** 2)

    y, weights = jax.vmap(gas.frequencies)(k)
    R = jax.vmap(lambda k, y: gas.total(gas.responses(k, y)))(k, y)
    near = int(np.sum(_wave_vector(t) < 9))  # beyond, Sx is 1
    exchange = jnp.pad(
        -jax.vmap(lambda k: gas.total(gas.overlaps(k)))(k[:near]), (0, len(t) - near)
    )
    bare = coupling(state[0]) / k**2

    def excess(G: Array) -> Array:
        """S − 1."""
        v = (bare * (1 - G))[:, None]
        return exchange - 3 / 4 * jnp.sum(weights * v * R**2 / (1 + v * R), axis=1)

    unstable = 1 + 1 / (bare * R[:, 0])
    return gas.spread, bounded_fixed_point(matrix, excess, exchange, unstable)


@formula(terms="other", rs=_RESOLVED, theta=NON_NEGATIVE, block=2**14)
def stls(
    k: Numeric, frequency: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric
) -> Array:
    """The static G of Singwi, Tosi, Land and Sjölander, self-consistent at the temperature θ.

    G(k) = −(3/4) ∫ p² [S(p) − 1] {1 + [(k² − p²)/2kp] ln|(k + p)/(k − p)|} dp, where S is that of
    `warm.rpa` with this G. At 0 < |ζ| < 1 the one factor serves all pairs of spins. Each state
    takes one solution, whose derivatives come from the implicit function theorem.

    >>> from jaxgas import warm
    >>> print(f"{warm.stls(1.0, 0.0, 2.0, theta=1.0):.6f}")
    0.322683
    """
    s, G = _solution(lambda: jnp.stack([rs, zeta, jnp.asarray(theta, rs.dtype)]))
    t, nodes = k / (k + 2 * s), jnp.asarray(_GRID.nodes, k.dtype)
    return t**2 * _GRID.interpolate(G / nodes**2, t)


MODEL = declare(
    stls,
    rs_range=(0.1, 20.0),
    citation="Singwi, Tosi, Land, Sjölander, Phys. Rev. 176, 589 (1968), at finite temperature",
)
