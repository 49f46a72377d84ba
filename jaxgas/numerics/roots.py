"""Self-consistent solutions, differentiated implicitly."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics.shards import varying
from jaxgas.numerics.special import only_if

_MOST_STEPS = 30
_TOWARDS_BOUND = 0.7  # the most of the way to its bound that one step takes an unknown


def bounded_fixed_point(
    matrix: Array, f: Callable[[Array], Array], guess: Array, bound: Array
) -> Array:
    """The x < bound with x = matrix · f(x), for an elementwise f of which `guess` is an estimate.

    It is found by Newton's method, and is NaN if that does not converge.
    """
    times = partial(jnp.matmul, matrix, precision="highest")
    tolerance = float(jnp.finfo(guess.dtype).eps) ** 0.5  # the last step squares the error

    def newton(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        x, _, count = state
        value, slope = jax.jvp(f, (x,), (jnp.ones_like(x),))
        jacobian = jnp.eye(len(x), dtype=x.dtype) - matrix * slope[None, :]
        step = jnp.linalg.solve(jacobian, times(value) - x)
        overshoot = jnp.max(step / (bound - x)) / _TOWARDS_BOUND
        return x + step / jnp.maximum(overshoot, 1), jnp.abs(step).max(), count + 1

    def solve(_: object, start: Array) -> Array:
        first = varying((start, jnp.ones((), start.dtype), jnp.zeros((), int)), start, bound)
        x, step, _ = jax.lax.while_loop(
            lambda state: (state[1] > tolerance) & (state[2] < _MOST_STEPS), newton, first
        )
        return only_if(step <= tolerance, x)

    def solve_linear(linear: Callable[[Array], Array], b: Array) -> Array:
        return jnp.linalg.solve(jax.jacfwd(linear)(b), b)

    return jax.lax.custom_root(
        lambda x: x - times(f(x)), varying(times(guess), f(guess)), solve, solve_linear
    )
