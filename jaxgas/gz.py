"""The momentum distribution of Gori-Giorgi and Ziesche, Phys. Rev. B 66, 235116 (2002).

It is made for the unpolarised gas with rs ≤ 12. The paper's α is our 1/α.
"""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import overhauser
from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import UNPOLARIZED
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import kernel
from jaxgas._core.params import Parameters, fixed
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import as_ratio
from jaxgas.numerics.special import branch, horner, power, series

__all__ = ["PUBLISHED", "Params", "momentum_distribution", "quasiparticle_weight"]

_G0, _F2, _LAMBDA = 3.353337, 8.984373, math.pi * (1 - math.log(2))
_STEP = 0.4  # of the trapezoid rule in ln u, which gives G to 1e-9
_NODES = np.exp(np.arange(-25, 23 + _STEP / 2, _STEP))
_R = tuple((-1) ** j / (2 * j + 3) for j in range(16))


class Params(Parameters):
    """The constants of n(0) (t), n(1−) (v), n(1+) (q) and a (p); p6 is `p6_over_p2` times p2.

    The limits fix c, the slope of n(1±) at rs = 0, and w and W, which hold for the Wigner crystal.
    """

    t1: float
    t2: float
    v1: float
    v2: float
    v3: float
    v4: float
    v5: float
    q: float
    p1: float
    p2: float
    p3: float
    p4: float
    p5: float
    p6_over_p2: float = fixed(default=0.114831)
    c: float = fixed(default=0.088519)
    w: float = fixed(default=1.325)
    W: float = fixed(default=3.8847405713855)


PUBLISHED = Params(
    t1=0.0586359**2, t2=0.0336518**2,
    v1=-0.0679793, v2=-0.00102846, v3=0.000189111, v4=-0.0086838, v5=6.87109e-5,
    q=0.45,
    p1=-78.8682, p2=-0.0989941, p3=-68.5997, p4=38.1159, p5=-17.6829,
)  # fmt: skip
"""Gori-Giorgi, Ziesche, PRB 66, 235116, with the digits of Gori-Giorgi's program."""

_ON_TOP = overhauser.FIT.replace(C=0.08183)  # that program's g(0)


class _Anchors(NamedTuple):
    """1 − n(0), 1 − n(1−) and n(1+). Each vanishes with rs, and keeps its digits there."""

    centre: Array
    inside: Array
    outside: Array


def _anchors(rs: Array, p: Params) -> _Anchors:
    s = rs ** (1 / 4)
    t3, t4 = 9 * math.sqrt(6 * math.pi) / (4 * p.w**1.5), 4.11234 / (ALPHA**2 * math.pi**4)
    centre = rs**2 * (t4 + p.t2 * (s**5 - t3 * s**2))
    centre /= 1 + (p.t1 + t4) * rs**2 + p.t2 * s**13
    last = p.v3 / p.W * s**15
    inside = horner((0, p.c, p.v4 - p.v2, p.v5 - p.v3), rs) + last
    inside /= horner((1, p.v1 + p.c, p.v4, p.v5), rs) + last
    return _Anchors(centre, inside, p.c * rs / (1 + p.q * s**2 + p.c / p.W * s**7))


def _a(rs: Array, p: Params) -> Array:
    """Eq. 19, ending in rs⁴ where rs⁶ is printed.

    The fit is negative between a zero and a pole near rs = 4e-8, where n is the free gas's to 1e-8.
    """
    s = rs ** (1 / 4)
    denominator = horner((1, p.p3, p.p4), s) + p.p5 * rs + p.p6_over_p2 * p.p2 * rs**4
    return jnp.abs(horner((1, p.p1, p.p2), s) / denominator)


def _b(rs: Array, p: Params) -> Array:
    high = _F2 / (ALPHA**2 * math.pi**4)
    low = 4 / (3 * math.sqrt(math.pi)) * (3 * ALPHA**2 / (2 * p.w)) ** 2.5
    return jnp.sqrt(1 + high / low * rs ** (13 / 4))


def _R_of_inverse(v: Array) -> Array:
    """R(1/v), where R(u) = 1 − u atan(1/u)."""
    small = jnp.abs(v) < 1 / 4
    return branch(small, v, lambda v: v * v * series(_R, v * v), lambda v: 1 - jnp.arctan(v) / v)


def _kulik(top: Array, bottom: Array) -> Array:
    """G(x) = ∫ du (−R′/R) u T/(u + y) at x = top/bottom.

    y = x/√R(u), and T = (R(y) − R(u))/(u − y). For x < 1, where y can meet u, T is written without
    its pole. For x ≥ 1 all is written in v = 1/y, which reaches x = ∞.
    """
    u = jnp.asarray(_NODES, top.dtype)
    R, fall = jax.jvp(_R_of_inverse, (1 / u,), (1 / u,))  # R and −u R′
    x, inverse = as_ratio(top, bottom)
    near = top < bottom
    y, v = jnp.where(near, x, 0) / jnp.sqrt(R), jnp.where(near, 0, inverse) * jnp.sqrt(R)
    other = _R_of_inverse(jnp.where(near, (u - y) / (1 + u * y), v))
    integrand = jnp.where(
        near,
        (jnp.arctan(1 / u) - y * (1 - other) / (1 + u * y)) * (u / (u + y)),
        u * v * v * (R - other) / (1 - (u * v) ** 2),
    )
    return _STEP * jnp.sum(fall / R * integrand)


@formula(zeta=UNPOLARIZED, block=1024)
def momentum_distribution(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, params: Params = PUBLISHED
) -> Array:
    """n(k) of one spin orbital. At k = 1 it is the limit from inside, and its slope is infinite.

    n = n(0) − [n(0) − n(1−)] G(x)/G(0) inside the Fermi sphere and n(1+) G(x)/G(0) outside. G is
    Kulik's function of the RPA, and x(k) gives n its curvature at k = 0 and its tail in k⁻⁸.
    The norm is right to 0.2% for rs ≤ 10; beyond 12 the fit soon fails.

    >>> from jaxgas import gz
    >>> print(f"{gz.momentum_distribution(0.9, 2.0):.6f}")
    0.939684
    """
    rs = free_gas.off_zero(rs)
    centre, inside, outside = _anchors(rs, params)
    sigma2, within = 4 * rs / (math.pi * ALPHA), k <= 1
    height = jnp.where(within, inside - centre, outside)
    g0 = kernel(overhauser.fitted_coefficients)(rs, zeta, params=_ON_TOP).a0 / 2

    edge = _a(rs, params) * _G0 * jnp.sqrt(sigma2) / (8 * math.pi * height)
    core = _b(rs, params) * 4 * math.pi / sigma2 * jnp.sqrt(_LAMBDA * height / (6 * _F2 * _G0))
    tail = jnp.sqrt(3 * _LAMBDA * outside / (_G0 * g0)) / sigma2
    # x = edge·d + core·d²/k inside and edge·d + tail·d⁴ outside, with d = |1 − k| = p/q.
    p, q = as_ratio(jnp.where(within, 1 - k, k - 1))
    top = p * jnp.where(within, edge * k + core * p, edge * q**3 + tail * p**3)
    step = height * _kulik(top, jnp.where(within, k, q**4)) / _G0
    cusp = branch(k == 1, 1 - k, partial(power, p=1 / 2), jnp.zeros_like)  # 0, with x ln x's slope
    return jnp.where(within, 1 - centre - step + cusp, step)


@formula(zeta=UNPOLARIZED)
def quasiparticle_weight(rs: Numeric, zeta: Numeric = 0.0, *, params: Params = PUBLISHED) -> Array:
    """Z = n(1−) − n(1+), the step of n(k) at the Fermi surface.

    >>> from jaxgas import gz
    >>> print(f"{gz.quasiparticle_weight(1.0):.6f}")
    0.860061
    """
    _, inside, outside = _anchors(free_gas.off_zero(rs), params)
    return 1 - inside - outside


MODEL = Model(
    quantities={f.__name__: f for f in (momentum_distribution, quasiparticle_weight)},
    rs_range=(0.0, 12.0),
    free=("q",),  # all that five values of Z can fix; name more to fit n(k)
    presets={"PUBLISHED": PUBLISHED},
    default_data=("holzmann-z",),
    citation="Gori-Giorgi, Ziesche, Phys. Rev. B 66, 235116 (2002)",
)
