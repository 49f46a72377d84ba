"""The pair propagator R + iI = (2/π) ∫ d³p/(ω − iy), over pairs of momentum q and energy ω."""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.shards import varying
from jaxgas.numerics.special import branch, flat_cbrt, log1p_ratio, series

_FAR = 50  # the |z + iu|²/kσ² from which the expansion below reaches rounding
_FAR_TERMS = tuple(2 / ((2 * n + 1) * (2 * n + 3)) for n in range(9))
# Above y = ALWAYS_FAR · q(q + 2) the expansion holds for every q and every Fermi radius.
ALWAYS_FAR = math.sqrt(_FAR) * 2 ** (1 / 3)


def _expansion(z: Array, size: Array, radius: Numeric) -> Array:
    """Σ 2 kσ²ⁿ Re[(z + iu)^−(2n+1)]/(z (2n+1)(2n+3)) for size = z² + u², summed by Clenshaw."""
    inverse = 1 / size
    ratio = radius**2 * inverse
    a, b = ratio * (4 * z**2 * inverse - 2), ratio**2
    total: Numeric = _FAR_TERMS[-1]
    before: Numeric = 0.0
    for coefficient in _FAR_TERMS[-2::-1]:
        total, before = coefficient + a * total - b * before, total
    return (total - ratio * before) / size  # a last division: XLA will not repeat the sum


def _angle(height: Array, base: Array) -> Array:
    """arctan2 for height ≥ 0, from the plain arctangent, which XLA computes five times as fast."""
    steep = height > jnp.abs(base)
    longer = jnp.where(steep, height, jnp.where(base == 0, 1, base))
    arc = jnp.arctan(jnp.where(steep, base, height) / longer)
    return jnp.where(steep, math.pi / 2 - arc, jnp.where(base < 0, math.pi + arc, arc))


def _closed_form(z: Array, u: Array) -> Array:
    """R at z = q/2 and u = y/2q."""
    inside, gap = (1 - z) * (1 + z), (1 - z) ** 2 + u**2
    gap = 1 / jnp.where(gap == 0, 1, gap)  # at q = 2 and y = 0, the factor before it vanishes
    logarithm = (inside + u**2) * gap * log1p_ratio(4 * z * gap)
    return 1 + logarithm - u * _angle(2 * u, u**2 - inside)


def per_particle(q: Array, y: Array, radius: Numeric = 1.0, low: int | None = None) -> Array:
    """R(q/kσ, y/kσ²)/kσ² for a Fermi radius kσ: the response of one spin over its density.

    R is twice the Lindhard function. This form stays finite for an empty spin. If `low` is given,
    all but that many of the frequencies lie above `ALWAYS_FAR`, and need no logarithm.
    """
    z, u = q / 2, y * (1 / (2 * q))
    size = z**2 + u**2
    far = size > _FAR * radius**2
    expansion = _expansion(z, jnp.where(far, size, _FAR), radius)
    scale = 1 / jnp.where(radius > 0, radius, 1)

    def patched(far: Array, u: Array, expansion: Array) -> Array:
        closed = _closed_form(jnp.where(far, 0.5, z * scale), jnp.where(far, 1, u * scale))
        return jnp.where(far, expansion, closed * scale**2)

    if low is None:
        return patched(far, u, expansion)
    return jnp.concatenate([patched(far[:low], u[:low], expansion[:low]), expansion[low:]])


def fermi_radii(zeta: Array) -> Array:
    """kσ of the spins up and down."""
    return flat_cbrt(jnp.stack([1 + zeta, 1 - zeta]))


@partial(jax.jit, static_argnums=3)  # traced once for all the quantities and spin channels
def each_spin(q: Array, y: Array, zeta: Array, low: int | None) -> tuple[Array, Array]:
    """`per_particle` for the spins up and down."""
    up, down = jax.vmap(lambda radius: per_particle(q, y, radius, low))(fermi_radii(zeta))
    return up, down


@partial(jax.custom_jvp, nondiff_argnums=(3,))
def each_distinct_spin(q: Array, y: Array, zeta: Array, low: int | None) -> tuple[Array, Array]:
    """`each_spin`, with one evaluation at ζ = 0. It is quicker to run, but slower to compile."""

    def next_spin(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        sign, _, last = state
        return sign - 2, last, per_particle(q, y, flat_cbrt(1 + sign * zeta), low)

    def unfinished(state: tuple[Array, Array, Array]) -> Array:
        return (state[0] == 1) | ((state[0] == -1) & (zeta != 0))

    start = varying((jnp.ones_like(zeta), y, y), q, y, zeta)
    _, up, down = jax.lax.while_loop(unfinished, next_spin, start)
    return jnp.where(zeta == 0, down, up), down


@each_distinct_spin.defjvp
def _distinct_jvp(low: int | None, primals: Any, tangents: Any) -> Any:
    """Equal spins have opposite slopes in ζ, so derivatives evaluate both."""
    return jax.jvp(lambda *values: each_spin(*values, low), primals, tangents)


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
