"""Fermi-Dirac integrals, as functions of z = F½(η), and a rule for integrals over a Fermi edge.

Fⱼ(η) = ∫ eʲ/(exp(e − η) + 1) de/Γ(j + 1), so that dFⱼ/dη = Fⱼ₋₁, and z → exp(η) at small z.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import chebyshev

from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import gauss_legendre

LARGEST = 800.0  # z, at η = 104
_REACH = math.log1p(LARGEST)
_TERMS = 52
_Parts = tuple[Array, Array]
_EDGE_NODES, _UNROLLED = 64, 4


def _integrals(eta: np.ndarray) -> list[np.ndarray]:
    """F₋½, F½ and F₃/₂ by the trapezoid rule in √e, which converges exponentially."""
    step = 1 / 48
    e = (step * np.arange(0.5, 12 / step)) ** 2
    n = 2 * step / (np.exp(e - eta[..., None]) + 1)
    return [n @ e**i / math.gamma(i + 1 / 2) for i in range(3)]


def _eta_at(z: np.ndarray) -> np.ndarray:
    eta = np.log(z) + (3 * math.sqrt(math.pi) / 4 * z) ** (2 / 3)
    for _ in range(6):
        slope, found, _ = _integrals(eta)
        eta -= np.log(found / z) * found / slope
    return eta


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _clenshaw(coefficients: tuple[float, ...], t: Array) -> Array:
    """`chebyshev_series` as a loop. XLA would copy so long a formula into each of its users."""

    def step(pair: _Parts, c: Array) -> tuple[_Parts, None]:
        return (2 * t * pair[0] + (c - pair[1]), pair[0]), None

    falling = jnp.asarray(coefficients[:0:-1], t.dtype)
    (last, before), _ = jax.lax.scan(step, (0 * t, 0 * t), falling)
    return t * last + (coefficients[0] - before)


@_clenshaw.defjvp
def _clenshaw_jvp(coefficients: tuple[float, ...], t: tuple[Array], dt: tuple[Array]) -> _Parts:
    slope = tuple(chebyshev.chebder(coefficients).tolist())
    return _clenshaw(coefficients, *t), _clenshaw(slope, *t) * dt[0]


class Series(NamedTuple):
    """A function of 0 ≤ z ≤ `LARGEST`: (1 + z)ᵖ times a Chebyshev series in ln(1 + z)."""

    coefficients: tuple[float, ...]
    p: float

    def __call__(self, z: Array) -> Array:
        v = jnp.log1p(z)
        return jnp.exp(self.p * v) * _clenshaw(self.coefficients, 2 / _REACH * v - 1)


def _expand(f: Callable[[np.ndarray], np.ndarray], p: float) -> Series:
    def reduced(t: np.ndarray) -> np.ndarray:
        v = _REACH * (t + 1) / 2
        return f(np.expm1(v)) * np.exp(-p * v)

    t = chebyshev.chebpts1(_TERMS)
    return Series(tuple(chebyshev.chebfit(t, reduced(t), _TERMS - 1).tolist()), p)


def _mean_excess(z: np.ndarray) -> np.ndarray:
    eta = _eta_at(z)
    return eta - np.log(z) - _integrals(eta)[2] / z


def _squares(z: np.ndarray) -> np.ndarray:
    """The integral is also ∫ F₋½ dz, which is taken in ln(1 + z)."""
    coefficients, p = _expand(lambda z: _integrals(_eta_at(z))[0] / z, -2 / 3)
    t, weights = gauss_legendre(40)
    v = np.log1p(z)[:, None] * t
    slope = np.expm1(v) * np.exp(p * v) * chebyshev.chebval(2 / _REACH * v - 1, coefficients)
    return 2 / z**2 * np.log1p(z) * (slope * np.exp(v) @ weights)


excess = _expand(lambda z: _eta_at(z) - np.log(z), 2 / 3)
"""η − ln z, which is 0 at z = 0."""

mean_excess = _expand(_mean_excess, 2 / 3)
"""η − F₃/₂/z − ln z, which is −1 at z = 0."""

squares = _expand(_squares, -2 / 3)
"""(2/z²) ∫ F₋½² dη from −∞ to η, which is 1 at z = 0."""


def edge_contour(level: Array, width: Array) -> tuple[Array, Array, Array]:
    """p, level − p² and dp along half of a path that stands for the real p axis; the rest is −p̄.

    It is for a function that is singular where p² = level ± iπ·width·(1, 3, …) and decays beyond
    p² = level, times one whose poles lie on or above the real axis. With a − ib the first of those
    points, p² = (cosh t − 1)(b² + a²/cosh t) maps the real t axis on to itself, and Im t = −π/2 on
    to the line of singular points. The path is Im t = −π/4, where the trapezoid rule converges as
    exp(−π²/2·step), at every width down to 0. No derivative passes through the nodes.
    """
    fixed, width = jax.lax.stop_gradient((level, width))
    larger = (jnp.hypot(fixed, math.pi * width) + jnp.abs(fixed)) / 2
    smaller = (math.pi / 2 * width) ** 2 / larger
    a2, b2 = jnp.where(fixed > 0, larger, smaller), jnp.where(fixed > 0, smaller, larger)
    sharpest = 1e-6 if level.dtype == jnp.float64 else 1e-5
    end = jnp.log(4 + 36 / jnp.maximum(b2 / jnp.maximum(width, sharpest * larger) / 2.5, sharpest))
    s = (jnp.arange(_EDGE_NODES, dtype=level.dtype) + 0.5) / _EDGE_NODES
    t = jax.lax.complex(end * s * (0.7 + 0.3 * s**2), jnp.full_like(s, -math.pi / 4))
    dt = (end * (0.7 + 0.9 * s**2) / _EDGE_NODES).astype(t.dtype)
    a2, b2, moved = (part.astype(t.dtype) for part in (a2, b2, level - fixed))
    grown = jnp.exp(t)
    cosh, sinh = (grown + 1 / grown) / 2, (grown - 1 / grown) / 2
    p = jnp.sqrt((cosh - 1) * (b2 + a2 / cosh))
    return p, moved + a2 / cosh - b2 * cosh, (b2 + a2 / cosh**2) * sinh / (2 * p) * dt


def pole_sum(c: Array, p: Array, z: Array, shift: Numeric, height: Array) -> _Parts:
    """Both parts of Σ c/[z² − (p − ν)²] over the vectors c and p, at each ν = shift + i·height.

    The terms are added in a loop and in real arithmetic, which XLA vectorises over the ν, and no
    array holds them all, in the backward pass either.
    """
    unit = jax.lax.stop_gradient(1 / (1 + z + height + abs(shift)))  # keeps fourth powers in range
    z2, aside, up = (z * unit) ** 2, shift * unit, height * unit

    def add(total: _Parts, nodes: Array) -> tuple[_Parts, None]:
        for c_real, c_imag, p_real, p_imag in nodes:
            a, b = p_real * unit - aside, up - p_imag * unit
            real, imag = z2 + (b - a) * (b + a), 2 * a * b
            inverse = 1 / (real * real + imag * imag)
            total = (
                total[0] + (c_real * real + c_imag * imag) * inverse,
                total[1] + (c_imag * real - c_real * imag) * inverse,
            )
        return total, None

    nodes = jnp.stack([c.real, c.imag, p.real, p.imag], 1).reshape(-1, _UNROLLED, 4)
    zero = 0 * (nodes[0, 0, 0] * unit)
    (real, imag), _ = jax.lax.scan(jax.checkpoint(add, prevent_cse=False), (zero, zero), nodes)
    return real * unit**2, imag * unit**2
