"""Float64 functions in plain arithmetic, for loops that XLA would serve with scalar library calls.

They agree with JAX's to a few units in the last place, on every float, and are not meant to be
differentiated. As in XLA on a CPU, a subnormal number counts as 0. Where the library would give
something else, a `cond` calls the library.
"""

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction

import jax
import jax.numpy as jnp
from jax import Array
from numpy.polynomial import Chebyshev, Polynomial

from jaxgas.numerics import Numeric


def _economized(taylor: Sequence[float], low: float, high: float, terms: int) -> list[float]:
    """The shorter polynomial that best stands for a Taylor series on an interval."""
    series = Polynomial(taylor).convert(domain=(low, high), kind=Chebyshev)
    return [float(c) for c in series.truncate(terms).convert(kind=Polynomial).coef.real]


_BINOMIAL = [math.prod((i + 1 / 3) / (i + 1) for i in range(n)) for n in range(16)]
_INVERSE_CBRT = _economized(_BINOMIAL, -0.11, 0.11, 5)  # (1 − e)^(−1/3)
_ATANH = _economized([4.0 ** -(n + 1) / (2 * n + 3) for n in range(14)], 0, 0.118, 7)
_ATAN = _economized([(-1) ** (n + 1) / (2 * n + 3) for n in range(24)], 0, 0.172, 11)
_EXP = _economized([1 / math.factorial(n + 2) for n in range(16)], -0.347, 0.347, 10)
_SINE = _economized([(-1) ** (n + 1) / math.factorial(2 * n + 3) for n in range(12)], 0, 0.62, 6)
_COSINE = _economized([(-1) ** n / math.factorial(2 * n + 4) for n in range(12)], 0, 0.62, 6)
# π in pieces so short that their products with a multiple of 27 bits are exact.
_PI_PARTS = (
    3.1415926218032837,
    3.1786509424591713e-08,
    1.2246467864107189e-16,
    1.2736634327021899e-24,
)
_LN2_PARTS = (0.6931471803691238, 1.9082149292705877e-10)  # likewise
_EXP_RANGE = (math.log(sys.float_info.min), math.log(sys.float_info.max))
_REDUCIBLE = 1e13
_ONE = 1023 << 52  # the bits of 1.0


def _bits(x: Array) -> Array:
    return jax.lax.bitcast_convert_type(x, jnp.uint64)


def _float(bits: Array) -> Array:
    return jax.lax.bitcast_convert_type(bits, jnp.float64)


def _estrin(coefficients: Sequence[Numeric], z: Array) -> Array:
    """A polynomial, by pairs of terms: unlike in Horner's rule, they need not wait for another."""
    if len(coefficients) == 1:
        return coefficients[0]
    pairs = [a + b * z for a, b in zip(coefficients[::2], coefficients[1::2], strict=False)]
    return _estrin([*pairs, *coefficients[2 * len(pairs) :]], z * z)


def _minus_exponent(bits: Array) -> Array:
    """−n as a float, for the bits of a number in [2ⁿ, 2ⁿ⁺¹)."""
    return (2.0**52 + 1023) - _float((bits >> 52) | (0x433 << 52))


def _unless(rare: Array, library: Callable[[], Array], value: Array) -> Array:
    return jax.lax.cond(rare.any(), lambda: jnp.where(rare, library(), value), lambda: value)


def cbrt(u: Array) -> Array:
    """A third of the exponent gives y = |u|^(−1/3) to 3%; two series in 1 − |u|y³ do the rest."""
    size = jnp.abs(u)
    third = ((_bits(size) >> 32) * 0x5555_5555) & jnp.uint64(0xFFFF_FFFF << 32)
    y = _float(0x553E_F0FF_0000_0000 - third)
    y *= _estrin(_INVERSE_CBRT, 1 - (size * y) * (y * y))
    root = u * (y * y)
    excess = 1 - jnp.abs(root) * y
    root += (root * excess) * (2 / 3 + 5 / 9 * excess)
    return jnp.where(u == 0, u * 0, jnp.where(size < jnp.inf, root, u))


def _log(u: Array, excess: Array) -> Array:
    """ln u, given u − 1 in full. For u = 2ⁿm it is n ln 2 + 2 atanh(s/2), s = 2(m − 1)/(m + 1)."""
    carried = _bits(u) + 0x0009_5F61_9980_C433  # the exponent steps up at √2
    mantissa = _float(_bits(u) - (carried & (0x7FF << 52)) + _ONE)
    minus_n = _minus_exponent(carried)
    s = jnp.where(minus_n == 0, excess, mantissa - 1) / (mantissa / 2 + 0.5)
    value = s + s * (s * s * _estrin(_ATANH, s * s)) - minus_n * math.log(2)
    return jnp.where(u > 0, jnp.where(u < jnp.inf, value, u), jnp.where(u == 0, -jnp.inf, jnp.nan))


def log(u: Array) -> Array:
    return _log(u, u - 1)


def log1p(z: Array) -> Array:
    return _log(1 + z, z)


def _exponential(z: Array) -> tuple[Array, Array]:
    """eᶻ and eᶻ − 1, from eᶻ = 2ⁿ eʳ with a small r. A function that takes both pays for one."""
    n = jnp.floor(z * (1 / math.log(2)) + 0.5)
    r = z - n * _LN2_PARTS[0] - n * _LN2_PARTS[1]
    excess = r * (1 + r * _estrin(_EXP, r))
    value = _float(_bits(1 + excess) + (_bits(n + 1.5 * 2.0**52) << 52))
    value = jnp.where(z < _EXP_RANGE[0], 0, jnp.where(z <= _EXP_RANGE[1], value, z + jnp.inf))
    return value, jnp.where(n == 0, excess, value - 1)


def exp(z: Array) -> Array:
    return _exponential(z)[0]


def expm1(z: Array) -> Array:
    return jnp.where(z == 0, z, _exponential(z)[1])


def inverse_power(u: Array, n: int) -> Array:
    """u⁻ⁿ. The derivatives of a quotient then share one division."""
    return (1 / u) ** n


def root_of(p: float) -> int | None:
    """2 or 3, if p is a modest number of halves or thirds, and no integer."""
    fits = (n for n in (2, 3) if abs(p) < 4 and abs(n * p - round(n * p)) < 1e-14)
    return next((n for n in fits if round(n * p) % n), None)


def power(u: Array, p: float) -> Array:
    """uᵖ for a p that has a `root_of`. A last factor makes up for the rounding of p itself."""
    n, size = root_of(p) or 1, jnp.abs(u)
    root = jnp.sqrt(size) if n == 2 else cbrt(size)
    value = (root if p > 0 else 1 / root) ** abs(round(n * p))
    rounding = float(Fraction(p) - Fraction(round(n * p), n))
    value *= 1 - rounding * math.log(2) * _minus_exponent(_bits(size))
    value = jnp.where((u < 0) & (u > -jnp.inf), jnp.nan, value)
    return _unless(_bits(size) - 1 < (1 << 52) - 1, lambda: u**p, value)  # a subnormal


def _sine(x: Array, quarters: int) -> Array:
    """sin(x + quarters·π/2), for |x| up to `_REDUCIBLE`. A sine and a cosine share all but the end.

    Near an extreme it is 1 less something small, so it never passes 1, and reaches it as it should.
    """
    n = jnp.floor(x * (2 / math.pi) + 0.5)
    high = jnp.floor(n * 2.0**-25 + 0.5) * 2.0**25
    r, low = x, n - high
    for part in _PI_PARTS:
        r = r - high * (part / 2) - low * (part / 2)
    z, quadrant = r * r, _bits(n + 1.5 * 2.0**52) + quarters
    sine, cosine = r + r * z * _estrin(_SINE, z), 1 - z * (0.5 - z * _estrin(_COSINE, z))
    value = jnp.where(quadrant & 1 == 0, sine, cosine)
    return jnp.where(quadrant & 2 == 0, value, -value)


def sin(x: Array) -> Array:
    value = jnp.where(x == 0, x, _sine(x, 0))
    return _unless(jnp.abs(x) > _REDUCIBLE, lambda: jnp.sin(x), value)


def cos(x: Array) -> Array:
    return _unless(jnp.abs(x) > _REDUCIBLE, lambda: jnp.cos(x), _sine(x, 1))


def atan2(y: Array, x: Array) -> Array:
    """By symmetry, from an angle within π/8 of 0."""
    rise, run = jnp.abs(y), jnp.abs(x)
    steep = rise > run
    ratio = jnp.where(steep, run, rise) / jnp.where(steep, rise, run)
    far = ratio > math.sqrt(2) - 1
    t = jnp.where(far, (ratio - 1) / (ratio + 1), ratio)
    angle = t + t * (t * t) * _estrin(_ATAN, t * t) + jnp.where(far, math.pi / 4, 0)
    angle = jnp.where(steep, math.pi / 2 - angle, angle)
    angle = jnp.where(x < 0, math.pi - angle, angle)
    usual = (ratio > 1e-300) | ((ratio == 0) & ((_bits(rise) == 0) | (_bits(run) == 0)))
    return _unless(
        ~usual, lambda: jnp.arctan2(y, x), _float(_bits(angle) | (_bits(y) ^ _bits(rise)))
    )


def atan(y: Array) -> Array:
    return atan2(y, jnp.ones_like(y))


def atanh(z: Array) -> Array:
    return (log1p(z) - log1p(-z)) / 2
