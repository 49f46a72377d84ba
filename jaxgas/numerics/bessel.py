"""Spherical Bessel functions of a scalar, for orders 0 to count − 1, in forms that stay finite."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics.shards import varying
from jaxgas.numerics.special import j0, sphere_form_factor


def recurrence(step: Callable[..., Array], first: Array, second: Array, inputs: Any) -> Array:
    """The sequence from `first` on, where each next term is `step(before, last, input)`."""

    def advance(pair: tuple[Array, Array], value: Any) -> tuple[tuple[Array, Array], Array]:
        return (pair[1], step(*pair, value)), pair[0]

    return jax.lax.scan(advance, varying((first, second), first, second, inputs), inputs)[1]


def leading_term(z: Array, count: int) -> Array:
    """zˡ/(2l + 1)!!, which is jₗ at small z."""
    orders = jnp.arange(2, count + 2, dtype=z.dtype)
    return recurrence(lambda _, last, l: last * z / (2 * l + 1), jnp.ones_like(z), z / 3, orders)


def scaled_j(z: Array, count: int) -> Array:
    """jₗ over its leading term, for z up to about `count`, by Miller's downward recurrence."""
    orders = jnp.arange(count + 24, -2, -1, dtype=z.dtype)
    one = jnp.ones_like(z)
    trial = recurrence(
        lambda above, last, l: last - z**2 * above / ((2 * l + 1) * (2 * l + 3)), one, one, orders
    )[::-1][:count]
    # Orders 0 and 1 never vanish together, so between them they fix the scale.
    overlap = trial[0] * j0(z) + z**2 * trial[1] * sphere_form_factor(z**2)
    return trial * (overlap / (trial[0] ** 2 + z**2 * trial[1] ** 2))


def upward_j(z: Array, count: int) -> Array:
    """jₗ by the upward recurrence, which loses digits once l passes z."""
    orders = jnp.arange(1, count + 1, dtype=z.dtype)
    first = jnp.sin(z) / z
    second = (first - jnp.cos(z)) / z
    return recurrence(
        lambda before, last, l: (2 * l + 1) / z * last - before, first, second, orders
    )


def spherical_j(z: Array, count: int) -> Array:
    """jₗ for any z ≥ 0."""
    small = z < count
    near, far = jnp.where(small, z, 1), jnp.where(small, count, z)
    return jnp.where(small, scaled_j(near, count) * leading_term(near, count), upward_j(far, count))


def scaled_y(z: Array, factors: Array) -> Array:
    """yₗ over its leading term −(2l − 1)!!/zˡ⁺¹, times the product of factors[0] to factors[l]."""

    def step(before: Array, last: Array, inputs: tuple[Array, ...]) -> Array:
        l, factor, following = inputs
        return following * (last - z**2 * factor * before / ((2 * l + 1) * (2 * l - 1)))

    orders = jnp.arange(1, len(factors) + 1, dtype=z.dtype)
    first = factors[0] * jnp.cos(z)
    second = factors[0] * factors[1] * (jnp.cos(z) + z * jnp.sin(z))
    return recurrence(step, first, second, (orders, jnp.roll(factors, -1), jnp.roll(factors, -2)))


def legendre(t: Array, count: int) -> Array:
    """The Legendre polynomials Pₙ(t)."""
    orders = jnp.arange(1, count + 1, dtype=t.dtype)
    return recurrence(
        lambda before, last, n: ((2 * n + 1) * t * last - n * before) / (n + 1),
        jnp.ones_like(t),
        t,
        orders,
    )
