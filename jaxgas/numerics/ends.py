"""Formulas at the ends of their range, where an argument or a slope is infinite."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.special import nan_unless


def as_ratio(top: Array, bottom: Numeric = 1.0) -> tuple[Array, Array]:
    """p and q, the larger of them 1, with p/q = top/bottom ≥ 0.

    A rational function written in p and q neither overflows nor turns into ∞/∞.
    """
    small = top < bottom
    ratio = jnp.where(small, top, bottom) / jnp.where(small, bottom, top)
    return jnp.where(small, ratio, 1), jnp.where(small, 1, ratio)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def steep(f: Callable[[Array, Any], Array], u: Array, rest: Any) -> Array:
    """`f(u, rest)`, for a u whose own slope may be infinite. `f` must close over no array.

    Forward mode would carry that slope through each term of `f`, and end in ∞ − ∞. Here it
    multiplies ∂f/∂u once.
    """
    return f(u, rest)


@steep.defjvp
def _steep_jvp(f: Callable[..., Array], primals: Any, tangents: Any) -> tuple[Array, Array]:
    (u, rest), (du, drest) = primals, tangents
    slope = jax.jvp(lambda u: f(u, rest), (u,), (jnp.ones_like(u),))[1]
    value, others = jax.jvp(partial(f, u), (rest,), (drest,))
    return value, others + slope * du


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def known_to_order(zeta: Array, order: int) -> Array:
    """0 at ζ = 0, as are its derivatives up to `order`, and NaN otherwise.

    Added to a result for the unpolarised gas, it keeps autodiff from inventing a spin stiffness.
    """
    return nan_unless((zeta == 0) & (order >= 0), zeta)


known_to_order.defjvp(
    lambda order, z, dz: (known_to_order(*z, order), known_to_order(*z, order - 1) * dz[0])
)


@jax.custom_jvp
def differentiable_to(z: Array, order: Array) -> Array:
    """0, as are its derivatives in z up to `order`, which may be infinite. The higher are NaN."""
    return nan_unless((order >= 0) & (z == z), z)  # see `special.series` for why it depends on z


@differentiable_to.defjvp
def _differentiable_jvp(primals: tuple[Array, Array], tangents: Any) -> tuple[Array, Array]:
    z, order = primals
    return differentiable_to(z, order), differentiable_to(z, order - 1) * tangents[0]
