"""The exact exchange energy of the interaction erf(μr)/r, and of the rest, erfc(μr)/r."""

import math

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import branch, flat_cbrt, power, series

_F = tuple(2 * (-1) ** (j + 1) / (math.factorial(j + 2) * (2 * j + 1)) for j in range(1, 19))


def _exchange_of_spin(kF: Array, u: Array, mu: Array) -> tuple[Array, Array]:
    """kF u^(4/3) times 1 − F(p) and F(p), for the spin with u = 1 ± ζ."""
    radius = kF * flat_cbrt(u)
    small = radius < mu  # p < 1, where the closed form cancels

    least = jnp.finfo(mu.dtype).eps * kF  # an empty spin has p = 0 at any μ: keep w finite
    w = (kF / jnp.where(small, jnp.maximum(mu, least), jnp.inf)) ** 2
    rest = series(_F[1:], w * flat_cbrt(u) ** 2)
    short = kF * w * (_F[0] * u**2 + w * rest * power(u, 8 / 3))

    mu = jnp.where(small, 0, mu)
    v = mu / jnp.where(u == 0, kF, radius)
    p = 1 / jnp.where(v > 1 / 8, v, 1 / 8)  # beyond 8, erf(p) is 1 and exp(−p²) is 0
    bracket = (
        2 * math.sqrt(math.pi) * jax.lax.erf(p) - 3 * v + v**3 + (2 * v - v**3) * jnp.exp(-p * p)
    )
    long = 2 / 3 * u * mu * bracket

    def whole(u: Array) -> Array:
        return kF * power(u, 4 / 3)

    return (
        branch(small, u, lambda u: whole(u) - short, lambda _: long),
        branch(small, u, lambda _: short, lambda u: whole(u) - long),
    )


def long_and_short(rs: Array, zeta: Array, mu: Numeric, spin: str = "total") -> tuple[Array, Array]:
    """The two parts of εx, or of the share of one spin channel in it."""
    mu, spins = jnp.asarray(mu, rs.dtype), {"total": ("uu", "dd"), "ud": ()}.get(spin, (spin,))
    parts = [
        _exchange_of_spin(free_gas.ALPHA / rs, free_gas.occupation(zeta, s), mu) for s in spins
    ]
    long, short = (-3 / (8 * math.pi) * sum(part[i] for part in parts) for i in (0, 1))
    return jnp.asarray(long, rs.dtype), jnp.asarray(short, rs.dtype)
