"""The "mixed" exchange potentials: a reconstruction, with no fitted parameter.

Exchange terms are averaged with one momentum p in the region D that can make a pair of momentum k,
and the other, p′, anywhere in the Fermi sphere. Of about 35 averages, this one came nearest to
Lam's tables. s is the volume of D over that of the sphere, m = ⟨1/|p + p′ + k|²⟩, and w is the
same average over two whole spheres.
"""

import jax.numpy as jnp
from jax import Array

from jaxgas._bosons.propagator import legendre_q
from jaxgas._core import free_gas
from jaxgas._core.domain import POSITIVE
from jaxgas._core.formula import formula
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import branch, log1p_excess, series

_W_SERIES = tuple(
    72 * 4**n / ((2 * n + 1) * (2 * n + 3) * (2 * n + 4) * (2 * n + 6)) for n in range(24)
)


def _c(k: Array) -> Array:
    return 3 * k**2 / 8 * (1 - k**2 / 20)


def _w(k: Array) -> Array:
    def closed(k: Array) -> Array:
        plus = (k + 2) ** 3 * (k**2 - 6 * k + 4) * jnp.log(k + 2)
        minus = (k - 2) ** 3 * (k**2 + 6 * k + 4) * jnp.log(jnp.where(k == 2, 1, jnp.abs(k - 2)))
        return 3 * (k**2 + 22) / 40 + 2 * _c(k) * jnp.log(k) + 3 / (160 * k) * (plus + minus)

    return branch(k > 4, k, lambda k: series(_W_SERIES, 1 / k**2) / k**2, closed, safe=4.0)


def _w_drop(k: Array) -> Array:
    """w(0) − w(k), where w(0) = 9/4."""

    def small(k: Array) -> Array:
        atanh, Q1, _ = legendre_q(2 / k - 1)
        return -3 / 5 * Q1 - 3 * k**2 / 40 + 3 * k / 2 * atanh + _c(k) * jnp.log(4 / k**2 - 1)

    return branch(k < 0.5, k, small, lambda k: 9 / 4 - _w(k), safe=0.5)


def _s(k: Array) -> Array:
    return free_gas.structure_factor(k, jnp.zeros_like(k), "uu")


def _m(k: Array) -> Array:
    def overlapping(k: Array) -> Array:
        logarithms = 3 / (5 * k) * log1p_excess(k / 2) - 3 * k / 4 * jnp.log1p(k / 2)
        rest = _c(k) * jnp.log(k / (k + 2)) + 6 * k / 5 + 3 * k**2 * (1 - k) / 80
        return (logarithms + rest) / _s(k)

    return branch(k < 2, k, overlapping, _w)


@formula(k=POSITIVE)
def mixed_f(k: Numeric) -> Array:
    """f = ½ [(9/4 − w)(1 − s)/s² − m]: positive below k = 1.06, and −1/(2k²) at large k.

    >>> from jaxgas import lam
    >>> print(f"{lam.mixed_f(100.0) * 100**2:.3f}")
    -0.500
    """
    return (_w_drop(k) * (1 - _s(k)) / _s(k) ** 2 - _m(k)) / 2


@formula(k=POSITIVE)
def mixed_g(k: Numeric) -> Array:
    """g = −m/2, from −3/4 at k → 0 to −1/(2k²) at large k.

    >>> from jaxgas import lam
    >>> print(f"{lam.mixed_g(1e-6):.3f}")
    -0.750
    """
    return -_m(k) / 2
