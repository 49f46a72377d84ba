"""The expansion of g in s = r/rs at short range, from the solver and from the paper's fits."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import Function, kernel
from jaxgas._core.params import Parameters, fixed
from jaxgas.derive import _coupling
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import flat_cbrt, horner, power
from jaxgas.overhauser._pairs import equal_spheres
from jaxgas.overhauser._potential import PUBLISHED, Radius, explain_radius, screened
from jaxgas.overhauser._radial import solve


class Coefficients(NamedTuple):
    """g↑↓ = a0 + a1 s + a2_ud s², g↑↑ = a2_uu s² + a3_uu s³, and g↓↓ likewise.

    a2 is the coefficient of s² in the total g (Eq. 46). Ziesche's correlation strength is 1 less
    the ratio of a2_uu to its value in the free gas; it rises from 0 to 1 with rs.
    """

    a0: Array
    a1: Array
    a2_ud: Array
    a2_uu: Array
    a3_uu: Array
    a2_dd: Array
    a3_dd: Array
    a2: Array
    correlation_strength: Array


class FitParams(Parameters):
    """The constants of Eqs. 30, 33 and 34. `slope` is minus that of a0 at rs = 0."""

    C: float
    D: float
    E: float
    d: float
    beta_a: float
    gamma_a: float
    delta_a: float
    epsilon_a: float
    d_a: float
    beta_p: float
    gamma_p: float
    delta_p: float
    slope: float = fixed(default=0.7317)


FIT = FitParams(
    C=0.08193, D=-0.01277, E=0.001859, d=0.7524,
    beta_a=0.3356, gamma_a=0.4069, delta_a=-0.04455, epsilon_a=0.003064, d_a=0.4235,
    beta_p=0.01624, gamma_p=0.00264, delta_p=0.5566,
)  # fmt: skip
"""Gori-Giorgi, Perdew, PRB 64, 155102, with the exact high-density slopes of a2."""

FIT_TO_SOLUTION = FIT.replace(beta_a=0.32, delta_p=0.2456)
"""The same paper's fits as first made, which follow the solution of the model."""

# At ζ = 0: a0, a1, a2↑↓, a2↑↑ and a3↑↑, as a function of rs.
_Unpolarized = Callable[[Array], tuple[Array, ...]]


def _at_polarization(unpolarized: _Unpolarized, rs: Array, zeta: Array) -> Coefficients:
    """By the scaling of Eq. 41: a channel with Fermi radius k has kⁿ aₙ(rs/k)."""

    def radii(root: Callable[[Array], Array]) -> Array:
        up, down = root(1 + zeta), root(1 - zeta)
        return jnp.stack([up, down, (up + down) / 2])

    def channels(k: Array) -> list[Array]:
        values = jax.vmap(unpolarized)(rs / jnp.where(k > 0, k, 1))
        return [a * k**n for a, n in zip(values, (0, 1, 2, 2, 3), strict=True)]

    a0, a1, a2_ud, a2, a3 = channels(radii(flat_cbrt))
    uu, dd, ud = (free_gas.pair_weight(zeta, spin) for spin in free_gas.CHANNELS)
    total = uu * a2[0] + dd * a2[1] + ud * a2_ud[2]
    free = ALPHA**2 / 5 * power(1 + zeta, 2 / 3)
    strength = jnp.where(free > 0, 1 - a2[0] / jnp.where(free > 0, free, 1), 1)
    return Coefficients(a0[2], a1[2], a2_ud[2], a2[0], a3[0], a2[1], a3[1], total, strength)


def _coefficients(unpolarized: _Unpolarized, rs: Array, zeta: Array, averaged: bool) -> Any:
    def at(rs: Array) -> Coefficients:
        return _at_polarization(unpolarized, rs, zeta)

    return _coupling.averaged(at, rs, in_turn=True) if averaged else at(rs)


@formula(block=64, explain=explain_radius)
def coefficients(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    averaged: bool = False,
    params: Any = PUBLISHED,
    potential: Function | None = None,
    radius: Radius = None,
    resolution: int = 1,
) -> Coefficients:
    """The short-range coefficients of the solved g (Eqs. 24-28), or with `averaged` those of ḡ.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.coefficients(1.0).a0:.6f}")
    0.519161
    """

    def unpolarized(rs: Array) -> tuple[Array, ...]:
        W = screened(rs, params, potential, radius, resolution)
        q, weights = equal_spheres(1.0, W)
        origin = jax.vmap(lambda q: solve(q, rs, W).origin)(q)
        s_wave, p_wave = weights * origin[:, 0] ** 2, weights * (origin[:, 1] * q / 3) ** 2
        a0, a2_uu = s_wave.sum(), 6 * p_wave.sum()
        # rs·s·W = Z + V s + …, with Z = rs and V = −3rs/2 for Overhauser's potential.
        Z, V = jax.jvp(lambda s: rs * W.near_origin(s), (0 * rs,), (jnp.ones_like(rs),))
        a2_ud = (5 * Z**2 + 4 * V) / 12 * a0 - jnp.sum(s_wave * q**2) / 3 + a2_uu / 2
        return a0, Z * a0, a2_ud, a2_uu, Z * a2_uu / 2

    return _coefficients(unpolarized, rs, zeta, averaged)


@formula
def fitted_coefficients(
    rs: Numeric, zeta: Numeric = 0.0, *, averaged: bool = False, params: FitParams = FIT
) -> Coefficients:
    """The short-range coefficients from the fits of Eqs. 30, 33 and 34, or their averages.

    The averages are taken by quadrature: the printed Eqs. 36 to 39 cancel badly as rs → 0.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.fitted_coefficients(1.0).a0:.6f}")
    0.514455
    """
    p = params

    def damped(rate: Numeric, coefficients: tuple[Numeric, ...], rs: Array) -> Array:
        decay = jnp.exp(-rate * rs)
        return horner(coefficients, jnp.where(decay == 0, 0, rs)) * decay

    def unpolarized(rs: Array) -> tuple[Array, ...]:
        a0 = damped(p.d, (1, p.d - p.slope, p.C, p.D, p.E), rs)
        a2_ud = damped(p.d_a, (0, -p.beta_a, p.gamma_a, p.delta_a, p.epsilon_a), rs)
        a2_uu = ALPHA**2 / 5 * damped(p.delta_p, (1, -p.beta_p, p.gamma_p), rs)
        return a0, rs * a0, a2_ud, a2_uu, rs * a2_uu / 2

    return _coefficients(unpolarized, rs, zeta, averaged)


@formula
def short_range(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: FitParams = FIT
) -> Array:
    """g as the polynomial in r/rs that `fitted_coefficients` give (Eqs. 22, 23), for r ≲ 0.3 rs.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.short_range(0.2, 1.0, spin='ud'):.6f}")
    0.568280
    """
    check_choice("spin", spin, free_gas.PAIR_SPINS)
    a, s = kernel(fitted_coefficients)(rs, zeta, params=params), x / ALPHA
    channels = {
        "uu": s**2 * (a.a2_uu + a.a3_uu * s),
        "dd": s**2 * (a.a2_dd + a.a3_dd * s),
        "ud": a.a0 + s * (a.a1 + a.a2_ud * s),
    }
    if spin != "total":
        return channels[spin]
    return jnp.stack([free_gas.pair_weight(zeta, name) * g for name, g in channels.items()]).sum()


MODEL = Model(
    g=short_range,
    rs_range=(0.0, 10.0),
    x_range=(0.0, 0.3 * ALPHA),
    presets={"FIT": FIT, "FIT_TO_SOLUTION": FIT_TO_SOLUTION},
    citation="Gori-Giorgi, Perdew, Phys. Rev. B 64, 155102 (2001)",
)
