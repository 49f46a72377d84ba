"""Call the model so that the solver is compiled once, and run once for each density."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile.unstable import is_tracer
from jaxgas._core import domain
from jaxgas._core.model import F, bind, cast_to, ours
from jaxgas._core.options import Options
from jaxgas._core.transform import traits_of
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import count_of, pointwise


def sharing_solves(f: F) -> F:
    """A model that is not compiled as a whole, which would compile the solver for every shape.

    Its `mu` broadcasts like a coordinate. To a transform it stays an option, which is one number.
    """
    traits, signature = traits_of(f), inspect.signature(f)
    first = list(traits.domains).index("rs")

    @functools.wraps(f)
    def function(*args: Any, **kwargs: Any) -> Any:
        values, given = bind(signature, f.__name__, args, kwargs)
        checked, options, dtype = traits.prepare(values, given)
        mu = [] if options["mu"] is None else [domain.as_numbers("mu", options["mu"])]
        constants, arrays = Options.split(options | {"mu": None}, dtype)
        rest = constants.join([jnp.asarray(array) for array in arrays])

        def at_point(*point: Array) -> Array:
            return traits.at_point(rest | {"mu": point[-1]} if mu else rest)(*point[: len(checked)])

        points = [cast_to(value, dtype) for value in (*checked, *mu)]
        result = _by_density(at_point, points[:first], points[first:], traits.block or 1)
        traits.explain_nan(result, checked, options)
        return result

    return cast(F, ours(function, traits))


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
