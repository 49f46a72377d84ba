"""The model of Gori-Giorgi, Sacchetti and Bachelet, Phys. Rev. B 61, 7353 (2000).

Spin-resolved S(k) and g(x) of the unpolarised gas in closed form, fitted for 0.8 ≤ rs ≤ 10. The
cusps, the Pauli zero, the sum rules and the high-density energy hold for any parameters. Numbers
in brackets are the paper's equations; docs/differences.md lists three misprints, mended here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import CurvePrior, Model
from jaxgas._core.domain import ANY_DENSITY, UNPOLARIZED
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import kernel
from jaxgas._core.params import Parameters
from jaxgas.derive._coupling import averaged
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import horner, only_if

__all__ = [
    "PUBLISHED",
    "Channel",
    "Params",
    "correlation_energy",
    "g",
    "g_bar",
    "gc",
    "gc_bar",
    "structure_factor",
]


class Channel(Parameters):
    """The nine free parameters of a spin channel. t is the paper's k3 or p3; a must be positive."""

    a: float
    t: float
    b1: float
    lambda4: float
    gamma4: float
    lambda5: float
    gamma5: float
    lambda6: float
    gamma6: float


class Params(Parameters):
    """The antiparallel and the parallel channel."""

    ud: Channel
    uu: Channel


PUBLISHED = Params(
    ud=Channel(0.838, 0.141, 3.27, -78.0, 28.0, 216.0, -124.0, -140.0, 55.0),
    uu=Channel(1.32, 0.015, 3.47, 98.0, -36.0, -295.0, 74.0, 170.0, -13.0),
)
"""Gori-Giorgi, Sacchetti, Bachelet, PRB 61, 7353, fitted to diffusion Monte Carlo."""

pi = math.pi

# Each channel's energy tends to A ln rs + B; B↑↑ alone holds second-order exchange.
_A = free_gas.HIGH_DENSITY_A / 2
_B_EXCHANGE = math.log(2) / 6 - 3 * 1.2020569031595942 / (4 * pi**2)  # with Riemann's ζ(3)
_B_UD = (free_gas.HIGH_DENSITY_B - _B_EXCHANGE) / 2
_K_UD, _K_UU = (
    -81 / (128 * pi * ALPHA**3 * _A) - B / _A - 1 / 2 for B in (_B_UD, _B_UD + _B_EXCHANGE)
)


class _Form(NamedTuple):
    """The constants of a channel's short-range part, for each of its coefficients αj."""

    Q: dict[int, tuple[int, ...]]  # the polynomials of gc, in rising powers (A1, A2)
    Q_divisor: int
    u: dict[int, int]  # the weights in uc (34, 46)
    u_divisor: int
    pole: int  # the power of a² + k² in Sc (27, 41)


_ANTIPARALLEL = _Form(
    Q={4: (10395, -12645, 4680, -705, 45, -1), 6: (945, 945, -1260, 345, -33, 1)},
    Q_divisor=30720,
    u={4: 21, 6: 7},
    u_divisor=2048,
    pole=7,
)
_PARALLEL = _Form(
    Q={
        6: (135135, 135135, -270270, 114765, -20370, 1722, -68, 1),
        8: (31185, 31185, -6930, -17325, 6930, -938, 52, -1),
        10: (14175, 14175, 1890, -2835, -882, 378, -36, 1),
    },
    Q_divisor=6881280,
    u={6: 99, 8: 45, 10: 35},
    u_divisor=65536,
    pole=9,
)


class _Hole(NamedTuple):
    """A channel at one density: Sc = exp(−bk) Σ cn kⁿ + Σ αj k^(2·pole − j)/(a² + k²)^pole."""

    a: Array
    b: Array
    c: tuple[Numeric, ...]  # c1 to c6
    alpha: dict[int, Array]
    form: _Form


def _long_range(rs: Array, p: Channel) -> tuple[Array, Array, tuple[Numeric, ...]]:
    """a, b and c1 to c6 (30-32, 51, 52). Where a or b is not positive, there is no model."""
    root = jnp.sqrt(rs)
    b = pi * math.sqrt(3) / ALPHA / root + p.b1
    w = free_gas.plasmon_coefficient(rs) / 2
    c1 = -3 / 8
    fitted = ((p.lambda4, p.gamma4), (p.lambda5, p.gamma5), (p.lambda6, p.gamma6))
    damping = 1 / (1 + rs * root)
    c = (
        c1,
        b * c1 + w,
        b**2 * c1 / 2 + b * w + 1 / 32,
        *((l + g * rs) * damping for l, g in fitted),
    )
    return only_if(p.a > 0, p.a), only_if(b > 0, b), c


def _moment(j: int, b: Array, c: tuple[Numeric, ...]) -> Array:
    """Mj = Σ cn (n + j)!/b^(n+j+1)."""
    terms = [cn * math.factorial(n + j) for n, cn in enumerate(c, 1)]
    return horner(terms, 1 / b) * (1 / b) ** (j + 2)


def _screening(rs: Array, k1: Array, k2: Array, t: Numeric) -> tuple[Array, Array]:
    """F = [1 − k1 rs ln(1 + k2/rs)]/(1 + t rs²) (48, 49) and 1 − F, each to all digits."""
    logarithm, damping = k1 * rs * jnp.log1p(k2 / rs), 1 / (1 + t * rs**2)
    return (1 - logarithm) * damping, (t * rs**2 + logarithm) * damping


def _antiparallel(rs: Array, p: Channel) -> _Hole:
    a, b, c = _long_range(rs, p)
    k1, k2 = 18 * pi * a**2 * _A / ALPHA, jnp.exp(7 / (384 * pi * a**3 * _A) + _K_UD)  # (39, 53)
    F, rest = _screening(rs, k1, k2, p.t)
    alpha4 = -4 / (3 * pi * ALPHA) * rs * F  # (48)
    alpha6 = -11 * a**2 * alpha4 - 2048 / (21 * pi) * a**3 * (rest / 3 + _moment(2, b, c))  # (33)
    return _Hole(a, b, c, {4: alpha4, 6: alpha6}, _ANTIPARALLEL)


def _parallel(rs: Array, p: Channel) -> _Hole:
    a, b, c = _long_range(rs, p)
    p1, p2 = 33 * pi * _A * a**4 / ALPHA, jnp.exp(7 / (960 * pi * a**5 * _A) + _K_UU)  # (54, 55)
    F, rest = _screening(rs, p1, p2, p.t)
    M2, M4, scale = _moment(2, b, c), _moment(4, b, c), 2048 / (3 * pi)
    alpha6 = 8 / (5 * pi * ALPHA) * rs * F  # (49)
    alpha8 = scale * a**3 * (a**2 * M2 - 5 / 11 * M4 + 2 / 11 * rest) - 26 * a**2 * alpha6  # (44)
    alpha10 = (
        scale * a**5 * (M4 - 13 / 3 * a**2 * M2 - 2 / 5 * rest) + 143 / 3 * a**4 * alpha6
    )  # (45)
    return _Hole(a, b, c, {6: alpha6, 8: alpha8, 10: alpha10}, _PARALLEL)


def _real_space(x: Array, hole: _Hole) -> Array:
    """gc (A1, A2)."""
    a, b, c, alpha, form = hole
    # L = 3 Σ cn (n + 1)! T(n+2), where T(m) = Im[(b − ix)⁻ᵐ]/x obeys a real recurrence.
    inverse = 1 / (x**2 + b**2)
    L, before, T = 0, inverse, 2 * b * inverse**2
    for n, cn in enumerate(c, 1):
        before, T = T, (2 * b * T - before) * inverse
        L += 3 * math.factorial(n + 1) * cn * T
    decay = jnp.exp(-a * x)
    ax = jnp.where(decay == 0, 0, a * x)  # the polynomials must not overflow where they are lost
    short = sum(alpha[j] * a ** (3 - j) * horner(Q, ax) for j, Q in form.Q.items())
    return L + pi / form.Q_divisor * decay * short


def _reciprocal_space(k: Array, hole: _Hole) -> Array:
    """Sc (27, 41)."""
    a, b, c, alpha, form = hole
    decay, inverse = jnp.exp(-b * k), 1 / (a**2 + k**2)
    short = sum(
        alpha[j] * (k**2 * inverse) ** (form.pole - j // 2) * inverse ** (j // 2) for j in alpha
    )
    return decay * k * horner(c, jnp.where(decay == 0, 0, k)) + short


def _interaction(hole: _Hole) -> Array:
    """uc/kF (34, 46)."""
    a, b, c, alpha, form = hole
    short = sum(weight * alpha[j] * a ** (1 - j) for j, weight in form.u.items())
    return _moment(0, b, c) / pi + short / form.u_divisor


def _combine(
    f: Callable[[_Hole], Array], rs: Array, spin: str, params: Params, weight: float = 1.0
) -> Array:
    """f of one channel, or `weight` times the sum of both."""
    rs = free_gas.off_zero(rs)
    if spin == "total":
        return weight * (f(_antiparallel(rs, params.ud)) + f(_parallel(rs, params.uu)))
    if spin in ("ud", "antiparallel"):
        return f(_antiparallel(rs, params.ud))
    return f(_parallel(rs, params.uu))


@formula(zeta=UNPOLARIZED)
def gc(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """The correlation part of g (Eqs. A1 and A2).

    >>> from jaxgas import gsb
    >>> print(f"{gsb.gc(1.0, 2.0, spin='ud'):.6f}")
    -0.340509
    """
    check_choice("spin", spin, free_gas.PAIR_SPINS)
    return _combine(lambda hole: _real_space(x, hole), rs, spin, params, 1 / 2)


def _exchange(x: Array, spin: str) -> Array:
    """gx. Both spins have the same hole here, so it is evaluated once."""
    share = {"total": 1 / 2, "ud": 0}.get(spin, 1)
    return 1 + share * 2 * free_gas.exact_shape(x**2) if share else jnp.ones_like(x)


@formula(zeta=UNPOLARIZED)
def g(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """The pair-distribution function: exact exchange plus `gc`.

    >>> from jaxgas import gsb
    >>> print(f"{gsb.g(0.0, 2.0, spin='ud'):.6f}")
    0.375328
    """
    return kernel(gc)(x, rs, spin=spin, params=params) + _exchange(x, spin)


@formula(zeta=UNPOLARIZED, block=4096)
def gc_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """`gc` averaged over the coupling constant, by quadrature.

    >>> from jaxgas import gsb
    >>> print(f"{gsb.gc_bar(1.0, 2.0, spin='ud'):.6f}")
    -0.191904
    """
    return averaged(lambda rs: kernel(gc)(x, rs, spin=spin, params=params), rs)


@formula(zeta=UNPOLARIZED, block=4096)
def g_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """`g` averaged over the coupling constant.

    >>> from jaxgas import gsb
    >>> print(f"{gsb.g_bar(1.0, 2.0, spin='ud'):.6f}")
    0.808096
    """
    return kernel(gc_bar)(x, rs, spin=spin, params=params) + _exchange(x, spin)


@formula(zeta=UNPOLARIZED)
def structure_factor(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """S = S↑↑ + S↑↓, or one channel (Eqs. 27 and 41).

    >>> from jaxgas import gsb
    >>> print(f"{gsb.structure_factor(1.0, 2.0, spin='uu'):.6f}")
    0.640320
    """
    free = free_gas.structure_factor(k, zeta, "uu" if spin == "total" else spin)
    return free + _combine(lambda hole: _reciprocal_space(k, hole), rs, spin, params)


@formula(rs=ANY_DENSITY, zeta=UNPOLARIZED, block=4096)
def correlation_energy(
    rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", params: Params = PUBLISHED
) -> Array:
    """εc = rs⁻² ∫ rs′ uc drs′ of the model, or its "parallel" or "antiparallel" part.

    It stays good above rs = 10, where g does not.

    >>> from jaxgas import gsb
    >>> print(f"{gsb.correlation_energy(2.0, spin='parallel'):.6f}")
    -0.013749
    """
    check_choice("spin", spin, free_gas.ENERGY_SPINS)

    def energy(rs: Array) -> Array:
        return ALPHA / rs * averaged(lambda r: _combine(_interaction, r, spin, params), rs, 2)

    return free_gas.with_density_limits(energy, rs)


# Spin-summed data fix only g↑↓ + g↑↑, and least squares then sends the two channels far off in
# opposite directions for a tiny gain. A prior on the parameters does not stop that; one on the
# curve g↑↓ − g↑↑ does. A weaker one on the total g holds it at densities that have no data.
_PRIOR = CurvePrior(
    x=[6 * i / 39 for i in range(40)],
    rs=(0.8, 2.0, 4.0, 7.0, 10.0),
    curves=(({"ud": 1, "uu": -1}, 0.01), ({"ud": 1 / 2, "uu": 1 / 2}, 0.02)),
    description="g↑↓ − g↑↑ (width 0.01) and g (width 0.02) stay near their starting curves, at "
    "200 points with 0.8 ≤ rs ≤ 10 and x ≤ 6",
)

MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=correlation_energy,
    quantities={"gc": gc, "g_bar": g_bar, "gc_bar": gc_bar},
    rs_range=(0.8, 10.0),
    energy_rs_range=(0.8, 60.0),
    prior=_PRIOR,
    presets={"PUBLISHED": PUBLISHED},
    citation="Gori-Giorgi, Sacchetti, Bachelet, Phys. Rev. B 61, 7353 (2000)",
)
