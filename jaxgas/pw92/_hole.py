"""The averaged correlation hole ḡc. Numbers in brackets are the paper's equations.

The parts under `jax.jit` are traced once for all of their uses, as is each of their derivatives.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import exchange, lda
from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas._core.free_gas import ALPHA, KAPPA
from jaxgas._core.function import kernel
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import panels
from jaxgas.numerics.shards import varying
from jaxgas.numerics.special import exprel, horner, series
from jaxgas.pw92._on_top import PUBLISHED, H, P, P_minus_one, Params

LOW_DENSITY = 10.0  # above this rs, Appendix B takes over

# f1 = (a1 + a2 v + a3 v²)/(1 + b1 v + … + b4 v⁴) (22), with a3 from the erratum, PRB 56, 7018.
a1, a2, a3 = _NUMERATOR = (-0.1244, 0.027032, 0.0024317)
_, b1, b2, b3, b4 = _DENOMINATOR = (1.0, 0.2199, 0.086664, 0.012858, 0.0020)
# f1 = a1 + _SLOPE v + v² (_REST polynomial)/(the same denominator).
_SLOPE = a2 - a1 * b1
_REST = (a3 - a1 * b2 - _SLOPE * b1, -a1 * b3 - _SLOPE * b2, -a1 * b4 - _SLOPE * b3, -_SLOPE * b4)

Coefficients = tuple[Array, Array, Array, Array]


def _printed(p: Array, value: Array, cusp: Array, energy: Array) -> Coefficients:
    """c1 to c4 with the paper's rounded constants (38, 39, 43, 44)."""
    root, log = jnp.sqrt(p), jnp.log(p)
    c1 = -0.0012529 + 0.1244 * p + 0.61386 * value
    c2 = 0.0033894 - 0.054388 * p + 0.39270 * cusp
    c3 = (
        p**2 * (0.10847 * root + 1.4604 + 1.0685 * log + 34.356 * energy)
        + p * (0.51749 * root - 3.5297 * c1)
        - 1.9030 * c2 * root
    )
    c4 = (
        -(p**2) * (0.081596 * p + 0.31677 + root * (1.0810 + 0.71019 * log + 22.836 * energy))
        + 1.9030 * c1 * p * root
        + 0.76485 * c2 * p
    )
    return c1, c2, c3, c4


@cache
def _integrals_of_f1() -> tuple[float, float]:
    """∫ f1 dv and ∫ [f1 − a1 exp(−v²)] dv/v over (0, ∞)."""
    t, weights = panels(np.linspace(0, 1, 41), 16)
    v, weights = t / (1 - t), weights / (1 - t) ** 2
    f1 = horner(_NUMERATOR, v) / horner(_DENOMINATOR, v)
    return float(np.sum(weights * f1)), float(np.sum(weights * (f1 - a1 * np.exp(-(v**2))) / v))


def _solved(p: Array, value: Array, cusp: Array, energy: Array) -> Coefficients:
    """c1 to c4 from the value, the cusp, zero charge (40) and the energy (41), unrounded."""
    c1 = -_REST[0] - a1 * p + value / (2 * KAPPA)
    c2 = -(_REST[1] - _REST[0] * b1) - _SLOPE * p + cusp / (2 * ALPHA * KAPPA**2)
    # G[n] = ∫ yⁿ exp(−y²) dy, with y = v/width; u3 and u4 are c3 width⁴ and c4 width⁵.
    G = [math.gamma((n + 1) / 2) / 2 for n in range(6)]
    width = 1 / jnp.sqrt(p)
    known = (-_SLOPE * width, c1 * width**2, c2 * width**3)
    area, log_area = _integrals_of_f1()
    charge = a1 * G[0] - area / width - sum(c * G[n + 1] for n, c in enumerate(known))
    integral = (
        2 * energy - log_area - a1 / 2 * jnp.log(p) - sum(c * G[n] for n, c in enumerate(known))
    )
    determinant = G[4] * G[4] - G[5] * G[3]
    u3 = (charge * G[4] - integral * G[5]) / determinant
    u4 = (integral * G[4] - charge * G[3]) / determinant
    return c1, c2, u3 * p**2, u4 * p**3 * width


class _Shape(NamedTuple):
    """All in Eqs. 36 and 37 that does not depend on x."""

    height: Array  # κ φ⁵ rs²
    wavenumber: Array  # v/x
    decay: Array  # p v²/x²
    p: Array
    c: Coefficients


@partial(jax.jit, static_argnums=5)
def _shape(rs: Array, zeta: Array, phi: Array, ec: Array, params: Params, solved: bool) -> _Shape:
    root = jnp.sqrt(rs)
    d, over_rs, over_phi = params.d0 + params.d2 * zeta**2, 1 / rs, 1 / phi  # (45)
    p = d / KAPPA**2 * over_phi**4 * over_rs
    pairs, drop = (1 - zeta**2) * over_phi**5 * over_rs**2, P_minus_one(rs, params)
    cusp = pairs * over_phi * root * H(rs, params) * (1 + drop)
    c = (_solved if solved else _printed)(p, pairs * drop, cusp, ec * over_phi**3)
    return _Shape(KAPPA * phi**5 * rs**2, KAPPA * phi * root, d * over_phi**2, p, c)


def _metallic(x: Array, rs: Array, zeta: Array, ec: Array, params: Params, solved: bool) -> Array:
    """ḡc = φ³ rs [f1(v) + f2(v)]/(κ x²) for rs ≤ 10 (36, 37)."""
    # Solved, the on-top value is free of φ, whose infinite slope at |ζ| = 1 must not show there.
    phi = free_gas.phi(
        jnp.where((x == 0) & (zeta**2 == 1), jnp.sign(zeta), zeta) if solved else zeta
    )
    height, wavenumber, decay, p, c = _shape(rs, zeta, phi, ec, params, solved)

    # (f1 + f2)/v², grouped so that nothing cancels at either end.
    v, exponent = wavenumber * x, -decay * x**2
    gaussian, inverse = jnp.exp(exponent), 1 / series(_DENOMINATOR, v)
    near = jnp.where(gaussian == 0, 0, v)  # the polynomials must not overflow where they are lost
    long_range = series(_NUMERATOR, v) * inverse * p * exprel(exponent)
    short_range = (series(_REST, near) * inverse + horner(c, near)) * gaussian
    return height * (long_range + short_range)


def _wigner(y: Array) -> Array:
    """ḡ − 1 at infinite rs (B1)."""
    mu, nu = 1.0891, -0.1825
    decay = jnp.exp(-mu * y)
    return -series((1.0, mu, mu**2 / 2, nu), jnp.where(decay == 0, 0, y)) * decay


def smooth_exchange_hole(x: Array, zeta: Numeric, spin: str = "total") -> Array:
    """⟨gx⟩ − 1 (19)."""
    return free_gas.exchange_hole(x, zeta, spin, exchange._smooth_shape)


_energy = jax.jit(kernel(lda.pw92))


@jax.jit
def _dilution(rs: Array, zeta: Array, ec_limit: Array, params: Params) -> tuple[Array, Array]:
    """w and χ of Appendix B. 5.591 is 1/P(10), rounded, and follows α and β."""
    limit, dilute = jnp.asarray(LOW_DENSITY, rs.dtype), rs > LOW_DENSITY
    w = 5.591 * P(LOW_DENSITY, PUBLISHED) / P(limit, params) * P(rs, params)  # (B3)
    numerator = (1 - w) * (0.8959 - 0.2291 * free_gas.spin_sum(zeta, 4 / 3))
    denominator = -rs * _energy(rs, zeta) + limit * w * ec_limit
    return w, jnp.sqrt(jnp.where(dilute, numerator, 1) / jnp.where(dilute, denominator, 1))  # (B4)


@partial(jax.jit, static_argnums=4)
def correlation_hole(x: Array, rs: Array, zeta: Array, params: Params, constraints: str) -> Array:
    """The total ḡc at any rs."""
    check_choice("constraints", constraints, ("printed", "solved"))
    x, rs, zeta, params = varying((x, free_gas.off_zero(rs), zeta, params), x, rs, zeta)
    dilute = rs > LOW_DENSITY
    capped = jnp.where(dilute, LOW_DENSITY, rs)
    ec = _energy(capped, zeta)
    metallic = _metallic(x, capped, zeta, ec, params, constraints == "solved")

    def interpolated(metallic: Array) -> Array:
        w, chi = _dilution(rs, zeta, ec, params)
        wigner = _wigner(chi * x) - smooth_exchange_hole(chi * x, zeta)
        return w * metallic + (1 - w) * wigner  # (B2)

    return jax.lax.cond(dilute, interpolated, lambda metallic: metallic, metallic)
