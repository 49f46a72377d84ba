"""The pair propagator R + iI = (2/π) ∫ d³p/(ω − iy), over pairs of momentum q and energy ω."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.special import branch, log1p_ratio, series

_FAR_TERMS = 14


def per_particle(q: Array, y: Array, radius: Numeric = 1.0) -> Array:
    """R(q/kσ, y/kσ²)/kσ² for a Fermi radius kσ: the response of one spin over its density.

    R is twice the Lindhard function. This form stays finite for an empty spin.
    """
    z, u = q / 2, y / (2 * q)
    size = z**2 + u**2
    far = size > 12 * radius**2

    # Σ 2 kσ²ⁿ Re[(z + iu)^−(2n+1)]/(z (2n+1)(2n+3)), by a real recurrence in n.
    inverse = 1 / jnp.where(far, size, 1)
    ratio = jnp.where(far, radius**2 * inverse, 0)
    cosine = 4 * z**2 * inverse - 2
    before, term = jnp.ones_like(size), ratio * (cosine - 1)
    expansion = 2 / 3 * before
    for n in range(1, _FAR_TERMS):
        expansion += 2 / ((2 * n + 1) * (2 * n + 3)) * term
        before, term = term, ratio * (cosine * term - ratio * before)

    scale = 1 / jnp.where(far, 1, radius)
    z, u = jnp.where(far, 0.5, z * scale), jnp.where(far, 1, u * scale)
    gap = (1 - z) ** 2 + u**2
    gap = 1 / jnp.where(gap == 0, 1, gap)  # at q = 2 and y = 0, the factor before it vanishes
    logarithm = ((1 - z) * (1 + z) + u**2) * gap * log1p_ratio(4 * z * gap)
    closed = 1 + logarithm - u * jnp.arctan2(2 * u, u**2 - (1 - z) * (1 + z))
    return jnp.where(far, expansion * inverse, closed * scale**2)


def legendre_q(excess: Array) -> tuple[Array, Array, Array]:
    """Q0, Q1 and Q2 at w = 1 + excess, real or complex, without cancellation at large w."""

    def large(excess: Array) -> Array:
        t = 1 / (1 + excess)
        T = series(tuple(1 / (2 * m + 1) for m in range(2, 20)), t * t)
        Q1 = t * t * (1 / 3 + t * t * T)
        return jnp.stack([t * (1 + Q1), Q1, t**3 / 2 * (3 * T - 1 / 3 - t * t * T)])

    def small(excess: Array) -> Array:
        Q0 = jnp.log(1 + 2 / excess) / 2
        Q1 = (1 + excess) * Q0 - 1
        return jnp.stack([Q0, Q1, (3 * (1 + excess) * Q1 - Q0) / 2])

    Q0, Q1, Q2 = branch(jnp.abs(1 + excess) > 3, excess, large, small)
    return Q0, Q1, Q2


def imaginary_part(q: Array, y: Array) -> Array:
    """I of the unpolarised gas, for scalar q and y > 0."""
    inside = q < 2
    a = q * (2 - q)
    w1 = jax.lax.complex(jnp.zeros_like(y), -2 * y / jnp.where(inside, a, 1))
    width = jnp.where(inside, q**2, 2 * q)
    w2 = jax.lax.complex(jnp.abs(a) / width, -y / width)
    Q0_1, Q1_1, _ = (Q.imag for Q in legendre_q(w1))
    Q0_2, Q1_2, Q2_2 = (Q.imag for Q in legendre_q(w2))
    below = (2 - q) * (Q0_1 - Q1_1 + Q1_2) + (2 - 2 * q / 3) * Q0_2 - q / 3 * Q2_2
    return jnp.where(inside, below, 4 / (3 * q) * (Q0_2 - Q2_2))
