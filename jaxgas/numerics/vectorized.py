"""Float64 functions in plain arithmetic, for loops that XLA would serve with scalar library calls.

They are good to a few units in the last place, and are not meant to be differentiated.
"""

import math

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics.special import horner

_ATANH = [2 / (2 * n + 1) for n in range(10)]
_SINE = [(-1) ** n / math.factorial(2 * n + 1) for n in range(11)]
# π in pieces so short that their products with a multiple below 2²⁷ are exact.
_PI_PARTS = (
    3.1415926218032837,
    3.1786509424591713e-08,
    1.2246467864107189e-16,
    1.2736634327021899e-24,
)


def _bits(x: Array) -> Array:
    return jax.lax.bitcast_convert_type(x, jnp.uint64)


def _float(bits: Array) -> Array:
    return jax.lax.bitcast_convert_type(bits, jnp.float64)


def cbrt(u: Array) -> Array:
    """A third of the exponent is right to 3%; a Taylor step and one of Halley's do the rest."""
    size = jnp.abs(u)
    third = jax.lax.div((_bits(size) >> 32).astype(jnp.uint32), jnp.uint32(3)) + 715_094_163
    y = _float(third.astype(jnp.uint64) << 32)
    y *= horner((1, 1 / 3, -1 / 9, 5 / 81), size / (y * y * y) - 1)
    ratio, regular = size / (y * y * y), (size > 0) & (size < jnp.inf)
    excess = jnp.where(regular, (1 - ratio) / (1 / 2 + ratio), 0)
    return jnp.where(regular, jnp.where(u < 0, -y, y), u) / (1 + excess / 2)


def _log(u: Array, excess: Array) -> Array:
    """ln u, given u − 1 in full. With u ≈ p = 2ⁿ, ln u = n ln 2 + 2 atanh[(u − p)/(u + p)]."""
    exponent = (_bits(u) + 0x0009_5F61_9980_C433) & (0x7FF << 52)  # the carry comes at √2
    p, n = _float(exponent), _float((exponent >> 52) | (0x433 << 52)) - (2.0**52 + 1023)
    regular = (u > 0) & (p < jnp.inf)
    s = jnp.where(regular, jnp.where(p == 1, excess, u - p) / (u + p), 0)
    # The last division gives ±∞ and NaN, and keeps XLA from redoing the sum for each of its users.
    divisor = jnp.where(regular, 1.0, jnp.where(u >= 0, 0.0, jnp.nan))
    return (n * math.log(2) + s * horner(_ATANH, s * s)) / divisor


def log(u: Array) -> Array:
    return _log(u, u - 1)


def log1p(z: Array) -> Array:
    return _log(1 + z, z)


def _sine(x: Array, shift: float) -> Array:
    """sin(x + π·shift). Past |x| = 4e8 the error grows to that of rounding x itself."""
    n = jnp.floor(x * (1 / math.pi) + (0.5 + shift))
    r = x
    for part in _PI_PARTS:
        r -= (n - shift) * part
    sign = 1 - 4 * (n / 2 - jnp.floor(n / 2))
    r = jnp.clip(r, -2, 2)  # only reached where x has no digits left after the point
    return r * horner(_SINE, r * r) * sign


def sin(x: Array) -> Array:
    return _sine(x, 0.0)


def cos(x: Array) -> Array:
    return _sine(x, 0.5)
