"""Elementary functions whose derivatives stay right where the textbook formula is 0/0 or 0·∞.

Each one masks its input before evaluating, so the branch not taken puts no NaN into a gradient.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import Numeric


def horner(coefficients: Sequence[Numeric], z: Numeric) -> Numeric:
    """Σ cₙ zⁿ, with the coefficients in rising powers."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * z + coefficient
    return total


def series(coefficients: tuple[float, ...], z: Array) -> Array:
    """`horner` for constant coefficients: its derivative is one more series, and cheap to trace."""
    # A constant must not have a custom rule. Under `vmap`, JAX would find no mapped axis in the
    # value but one in the rule's result, and fail at the next derivative.
    if len(coefficients) <= 1:
        return jnp.full_like(z, sum(coefficients))
    return _series(coefficients, z)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def _series(coefficients: tuple[float, ...], z: Array) -> Array:
    return horner(coefficients, z)


@_series.defjvp
def _series_jvp(
    coefficients: tuple[float, ...], primals: tuple[Array], tangents: tuple[Array]
) -> tuple[Array, Array]:
    slope = tuple(n * c for n, c in enumerate(coefficients))[1:]
    return series(coefficients, *primals), series(slope, *primals) * tangents[0]


def branch(
    condition: Array,
    z: Numeric,
    if_true: Callable[[Array], Numeric],
    if_false: Callable[[Array], Numeric],
    safe: Numeric = 1.0,
) -> Array:
    """`where(condition, if_true(z), if_false(z))`; the branch not taken sees `safe`, not z."""
    return jnp.where(
        condition, if_true(jnp.where(condition, z, safe)), if_false(jnp.where(condition, safe, z))
    )


def nan_unless(condition: Numeric, like: Numeric) -> Array:
    """0 where the condition holds, and NaN elsewhere, in the dtype of `like`.

    It is 0·∞, since `jax.debug_nans` would stop at a constant NaN even if that is not chosen.
    """
    zero = jnp.zeros((), jnp.result_type(like, float))
    return jnp.where(condition, zero, jnp.inf) * zero


def only_if(condition: Numeric, value: Numeric) -> Array:
    """The value where the condition holds, and NaN elsewhere."""
    return jnp.where(condition, value, nan_unless(condition, value))


def _power_value(u: Array, p: float) -> Array:
    thirds = round(3 * p)
    if math.isclose(3 * p, thirds):  # one cube root then serves every power of u
        return jnp.cbrt(u) ** thirds
    return u**p


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def power(u: Array, p: float) -> Array:
    """uᵖ for u ≥ 0 and a constant, fractional p.

    At u = 0 a derivative is 0 where it vanishes and infinite where it diverges. A zero tangent or
    cotangent stays zero even there, so that derivatives in other variables survive.
    """
    value = _power_value(u, p)
    return value if p > 0 else jnp.where(u == 0, _huge(u), value)


@power.defjvp
def _power_jvp(p: float, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (u,), (du,) = primals, tangents
    tangent = power(u, p - 1) * (p * du)
    if p < 1:  # infinity as a product of two finite factors, either of which a zero annuls
        tangent = tangent * jnp.where(u == 0, _huge(u), 1)
    return power(u, p), tangent


def _huge(like: Array) -> float:
    return float(jnp.finfo(jnp.result_type(like)).max) ** 0.9


def nudged(z: Array, in_float64: float, in_float32: float) -> Array:
    """z ≥ 0, moved off 0 by a tiny amount that depends on its precision. Slopes pass through."""
    tiny = in_float64 if z.dtype == jnp.float64 else in_float32
    return jnp.where(z < tiny, z + tiny, z)


def flat_cbrt(u: Numeric) -> Array:
    """∛u with its derivatives at u = 0 set to zero, for terms whose weight vanishes there."""
    return jnp.where(u == 0, 0, power(jnp.where(u == 0, 1, u), 1 / 3))


_LOG = tuple((-1) ** n / (n + 1) for n in range(15))
_J0 = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(11))
_SPHERE = tuple((-1) ** n * 6 * (n + 1) / math.factorial(2 * n + 3) for n in range(13))


def exprel(z: Array) -> Array:
    """(eᶻ − 1)/z."""
    return _exponential_moment(0, z)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def _exponential_moment(n: int, z: Array) -> Array:
    """∫₀¹ tⁿ exp(zt) dt, whose slope is the next. The recurrence cancels near 0."""
    if n == 0:
        return jnp.where(z == 0, 1, jnp.expm1(z) / jnp.where(z == 0, 1, z))
    small = jnp.abs(z) < 0.25
    terms = [1 / (math.factorial(k) * (n + k + 1)) for k in range(12)]
    by_parts = (jnp.exp(z) - n * _exponential_moment(n - 1, z)) / jnp.where(small, 1, z)
    return jnp.where(small, horner(terms, jnp.where(small, z, 0)), by_parts)


@_exponential_moment.defjvp
def _moment_jvp(n: int, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    return _exponential_moment(n, *primals), _exponential_moment(n + 1, *primals) * tangents[0]


def log1p_ratio(z: Array) -> Array:
    """ln(1 + z)/z."""
    return branch(jnp.abs(z) < 0.05, z, partial(series, _LOG), lambda z: jnp.log1p(z) / z, 0.05)


def log1p_excess(z: Array) -> Array:
    """ln(1 + z) − z."""
    small = jnp.abs(z) < 0.05
    return branch(small, z, lambda z: z * z * series(_LOG[1:], z), lambda z: jnp.log1p(z) - z)


def fade(t: Numeric, xp: Any = jnp) -> Numeric:
    """A smooth step from 1 at t ≤ 0 to 0 at t ≥ 1, computed by `xp`: NumPy or JAX."""
    ramp = xp.sin(math.pi / 2 * xp.sin(math.pi / 2 * t) ** 2) ** 2
    return xp.where(t <= 0, 1, xp.where(t >= 1, 0, 1 - ramp))


def j0(y: Array) -> Array:
    """The spherical Bessel function sin(y)/y."""
    return branch(jnp.abs(y) < 1, y, lambda y: series(_J0, y * y), lambda y: jnp.sin(y) / y)


def sphere_form_factor(y2: Array) -> Array:
    """3 j₁(y)/y, the Fourier transform of a unit ball, as a function of y²."""

    def closed_form(y2: Array) -> Array:
        y = jnp.sqrt(y2)
        return 3 * (jnp.sin(y) / y - jnp.cos(y)) / y2

    return branch(y2 < 4, y2, partial(series, _SPHERE), closed_form)


def derivative(f: Callable[[Array], Numeric], order: int = 1) -> Callable[[Array], Numeric]:
    """The derivative of an elementwise function of one variable, in forward mode."""
    if order == 0:
        return f
    return derivative(lambda z: jax.jvp(f, (z,), (jnp.ones_like(z),))[1], order - 1)
