"""Powers and logarithms of u ≥ 0 whose derivatives at u = 0 are those of `special.power`."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics.special import _huge


def _log(u: Array) -> Array:
    return jnp.log(jnp.where(u == 0, 1, u))


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def power_log(u: Array, n: int) -> Array:
    """uⁿ ln u, for a whole n ≥ 0."""
    return u**n * _log(u) if n else jnp.where(u == 0, -_huge(u), _log(u))


@power_log.defjvp
def _power_log_jvp(n: int, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (u,), (du,) = primals, tangents
    slope = n * power_log(u, n - 1) + u ** (n - 1) if n else 1 / jnp.where(u == 0, 1 / _huge(u), u)
    return power_log(u, n), slope * du * (jnp.where(u == 0, _huge(u), 1) if n < 2 else 1)


@jax.custom_jvp
def variable_power(u: Array, p: Array) -> Array:
    """uᵖ, where p is an array too."""
    return jnp.where((u == 0) & (p != 0), jnp.where(p > 0, 0, _huge(u)), jnp.exp(p * _log(u)))


@variable_power.defjvp
def _variable_power_jvp(
    primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    (u, p), (du, dp) = primals, tangents
    value, steep = variable_power(u, p), jnp.where((u == 0) & (p < 1), _huge(u), 1)
    return value, variable_power(u, p - 1) * (p * du) * steep + value * _log(u) * dp
