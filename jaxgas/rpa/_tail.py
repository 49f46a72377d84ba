"""gc from an Sc that may fall as slowly as k⁻², as it does if G grows as k². Then gc ∝ 1/x."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._bosons.integrals import provided
from jaxgas.derive._fourier import TO_X
from jaxgas.numerics import radial

_RANGE = 2.0  # the a of the 1/(k² + a²) that stands for the tail


class Tail(NamedTuple):
    """How a function falls: if `slow`, more slowly than k⁻⁴; if also `square`, as c2/k²."""

    c2: Array
    slow: Array
    square: Array


def tail_of(transform: Callable[[Array], Array], dtype: Any) -> Tail:
    """Read off three far wave vectors, with the term in k⁻⁴ eliminated."""
    first = 2.0**15 if dtype == jnp.float64 else 2.0**8
    k = jnp.asarray([first, 2 * first, 4 * first], dtype)
    f = k**2 * jax.vmap(transform)(k)
    rough, c2 = (4 * f[1:] - f[:-1]) / 3
    rounding = 64 * float(jnp.finfo(dtype).eps) / first**2
    slow = jnp.abs(f[2]) > 0.4 * jnp.abs(f[1]) + rounding
    square = jnp.abs(c2 - rough) < 0.01 * jnp.abs(c2)
    return Tail(c2 - jax.lax.stop_gradient(jnp.where(slow, 0, c2)), slow, square)


def hole_with_tail(
    transform: Callable[[Array], Array], x: Array, kinks: Sequence[Array], resolution: int
) -> Array:
    """(3/2) ∫ k² j0(kx) transform(k) dk. A tail in k⁻² is taken in closed form: NaN at x = 0."""
    c2, slow, square = tail_of(transform, x.dtype)
    # A factor brings other powers too: it may approach its limit as 1/k, or as 1/√k.
    reach, powers = (2048, (4, 4.5, 5, 6)) if x.dtype == jnp.float64 else (16, (4, 5, 6))
    grid = radial.Grid(reach * math.sqrt(resolution), powers, False, resolution)
    rest = radial.sample(lambda k: transform(k) - c2 / (k**2 + _RANGE**2), grid, x.dtype, kinks)
    yukawa = jnp.where(x > 0, jnp.exp(-_RANGE * x) / jnp.where(x > 0, x, 1), 0)
    hole = TO_X * (radial.fourier(rest, x) + math.pi / 2 * c2 * yukawa)
    return provided(~slow | (square & (x > 0)), hole)
