"""Singwi, Tosi, Land and Sjölander, Phys. Rev. 176, 589 (1968).

G and S are held at Gauss nodes in t = k/(k + 2), on which the closure is one fixed matrix.
"""

import math
from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons import integrals
from jaxgas._bosons.propagator import per_particle
from jaxgas._core import free_gas
from jaxgas._core.domain import Domain
from jaxgas.local_field._declare import declare, factor
from jaxgas.numerics import Numeric
from jaxgas.numerics.costly import Costly
from jaxgas.numerics.piecewise import Piecewise
from jaxgas.numerics.roots import bounded_fixed_point
from jaxgas.numerics.special import horner

_RESOLVED = Domain(lambda rs: (rs >= 0) & (rs <= 100), "must lie in [0, 100] for STLS's grid", 1)
# Graded towards k = 0, 2 and ∞, where G is not analytic.
_GRID = Piecewise(np.array([0, 1, 4, 16, 32, 48, 60, 64, 68, 80, 96, 112, 124, 128]) / 128, 10)


def _closure(k: np.ndarray, p: np.ndarray) -> np.ndarray:
    """F = 1 + [(k² − p²)/2kp] ln|(k + p)/(k − p)|, without its cancellation at large p."""
    r = np.minimum(k, p) / np.maximum(k, p)
    series = r**2 * horner([2 / (4 * j**2 - 1) for j in range(1, 9)], r**2)
    f = np.where(r < 0.1, series, 1 - (1 - r**2) * np.arctanh(r) / r)
    return np.where(p > k, f, 2 - f)


def _wave_vector(t: np.ndarray) -> np.ndarray:
    return 2 * t / (1 - t)


@cache
def _closure_matrix() -> np.ndarray:
    """From S − 1 to G = −(3/4) ∫ p² (S − 1) F dp, at the nodes."""
    t = _GRID.nodes
    matrix = _GRID.integral_matrix(lambda t, s: _closure(_wave_vector(t), _wave_vector(s)))
    return -3 / 4 * matrix * _wave_vector(t) ** 2 * 2 / (1 - t) ** 2


@Costly
def _solution(rs: Array) -> Array:
    """The self-consistent G at the nodes."""
    k, matrix = (jnp.asarray(a, rs.dtype) for a in (_wave_vector(_GRID.nodes), _closure_matrix()))

    rules = jax.vmap(partial(integrals.frequencies, resolution=1))(k)
    R = jax.vmap(per_particle)(k, rules.y)
    bare = integrals.coupling(rs) / k**2
    exchange = jax.vmap(lambda q: free_gas.structure_factor(q, jnp.zeros_like(q), "uu"))(k) - 1

    def excess(G: Array) -> Array:
        """S − 1."""
        v = (bare * (1 - G))[:, None]
        induced = jax.vmap(integrals.Frequencies.integral)(rules, v * R**2 / (1 + v * R))
        return exchange - 3 / (4 * math.pi) * induced

    unstable = 1 + 1 / (bare * R[:, 0])
    return bounded_fixed_point(matrix, excess, exchange, unstable)


@factor("density", rs=_RESOLVED, block=2**16)
def stls(
    k: Numeric, frequency: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, channel: str = "density"
) -> Array:
    """The static G+ of Singwi, Tosi, Land and Sjölander (Phys. Rev. 176, 589), self-consistent.

    G+(k) = −(3/4) ∫ p² [S(p) − 1] {1 + [(k² − p²)/2kp] ln|(k + p)/(k − p)|} dp, where S is that of
    `rpa` with this G+. It tends to 1 − g(0) at large k, and misses the compressibility sum rule.
    Each rs takes one solution, whose derivatives come from the implicit function theorem.

    >>> from jaxgas import local_field
    >>> print(f"{local_field.stls(1.0, 0.0, 2.0):.6f}")
    0.360797
    """
    t, nodes = k / (k + 2), jnp.asarray(_GRID.nodes, k.dtype)
    return t**2 * _GRID.interpolate(_solution(lambda: rs) / nodes**2, t)


MODEL = declare(
    stls,
    undefined={},
    rs_range=(0.1, 20.0),
    citation="Singwi, Tosi, Land, Sjölander, Phys. Rev. 176, 589 (1968)",
)
