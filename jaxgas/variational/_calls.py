"""Call the model so that the solver is compiled once, and run once for each density."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.function import ModelFunction, cast_to
from jaxgas._core.options import Options
from jaxgas._jax.unstable import is_tracer
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import count_of, pointwise


def share_solves(
    f: ModelFunction, checked: list[Numeric], options: dict[str, Any], dtype: np.dtype
) -> Array:
    """Evaluate a function without compiling it, which would compile the solver for every shape.

    Its `mu` broadcasts like a coordinate. To a transform it stays an option, which is one number.
    """
    mu = [] if options["mu"] is None else [domain.as_numbers("mu", options["mu"])]
    constants, arrays = Options.split(options | {"mu": None}, dtype)
    rest = constants.join([jnp.asarray(array) for array in arrays])

    def at_point(*point: Array) -> Array:
        return f.at_point(rest | {"mu": point[-1]} if mu else rest)(*point[: len(checked)])

    points, first = [cast_to(v, dtype) for v in (*checked, *mu)], list(f.domains).index("rs")
    return _by_density(at_point, points[:first], points[first:], f.block or 1)


def _by_density(
    f: Callable[..., Array], places: Sequence[Numeric], states: Sequence[Numeric], block: int
) -> Array:
    """`f(*places, *states)` at every point. Only a block of solutions is held at a time."""
    points = [*places, *states]
    if not jax.export.is_symbolic_dim(count := count_of(states)) and count <= block:
        return pointwise(f, [jnp.asarray(array) for array in points])
    if not any(map(is_tracer, states)):
        shape = np.broadcast_shapes(*map(np.shape, points))
        flat = [np.broadcast_to(state, shape).ravel() for state in states]
        if rows := _rows_of_equals(flat, block):
            members, place = rows
            spread = [jnp.broadcast_to(array, shape).ravel()[members] for array in places]
            shared = [jnp.asarray(state[members[:, :1]]) for state in flat]
            values = pointwise(f, [*spread, *shared])
            return jnp.broadcast_to(values, members.shape).ravel()[place].reshape(shape)
    return pointwise(f, [jnp.asarray(array) for array in points], block)


def _rows_of_equals(keys: Sequence[np.ndarray], most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Indices in at most `most` rows whose keys agree, and where each index went; or None."""
    order = np.lexsort(keys)
    new = np.append(True, np.any([key[order[1:]] != key[order[:-1]] for key in keys], 0))
    if not len(order) or new.sum() > most // 2:
        return None
    count, width = np.arange(len(order)), -(-len(order) // (most // 2))
    column = (count - np.maximum.accumulate(np.where(new, count, 0))) % width
    row = np.cumsum(column == 0) - 1
    members = np.repeat(order[column == 0, None], width, 1)
    members[row, column] = order
    place = np.empty_like(order)
    place[order] = row * width + column
    return members, place
