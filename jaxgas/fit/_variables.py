"""From θ, the numbers that a fit moves, to all the parameters, with the model's tie applied."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._compile import compile, stage
from jaxgas.fit._parameters import Layout
from jaxgas.numerics import Numeric
from jaxgas.numerics.shards import varying

Leaves = list[Array]
"""The parameters, as a `Layout` splits them."""


def joined(leaves: Leaves) -> Array:
    return jnp.concatenate([leaf.ravel() for leaf in leaves])


def like(layout: Layout) -> list[np.ndarray]:
    """Leaves to stage a function for."""
    return [np.zeros(shape) for shape in layout.shapes]


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Variables:
    """`vector` with θ at `free`. Leaves that hold no part of θ are constants to autodiff."""

    vector: Numeric
    free: Numeric
    tie: Any
    shapes: tuple[tuple[int, ...], ...] = dataclasses.field(metadata={"static": True})
    moving: tuple[bool, ...] = dataclasses.field(metadata={"static": True})

    def __call__(self, theta: Array) -> Leaves:
        split = Layout(None, (), self.shapes).split
        moved = jnp.asarray(self.vector).at[self.free].set(theta, unique_indices=True)
        both = zip(split(moved), split(jnp.asarray(self.vector)), self.moving, strict=True)
        leaves = [new if moves else old for new, old, moves in both]
        return leaves if self.tie is None else self.tie(leaves)

    def at(self, vector: Numeric) -> "Variables":
        return dataclasses.replace(self, vector=vector)


def _tied(model: Resolved, layout: Layout, leaves: Leaves) -> Any:
    tie: Any = model.declared.tie
    return layout.leaves(tie(layout.join(leaves)))


def tie_of(model: Resolved, layout: Layout) -> Any:
    return stage(_tied, model, layout, like=(like(layout),)) if model.declared.tie else None


def variables_of(layout: Layout, vector: np.ndarray, free: Any, tie: Any = None) -> Variables:
    moving = np.isin(np.arange(len(layout.shapes)), np.searchsorted(layout.ends, free, "right"))
    return Variables(vector, np.asarray(free, int), tie, layout.shapes, tuple(moving.tolist()))


class Point(NamedTuple):
    """What a function gives at θ, and its slopes: a row for each parameter."""

    theta: Any
    values: Any
    slopes: Any


def linearize(f: Any, theta: Array) -> Point:
    """In forward mode, which every model has."""
    along = jax.vmap(lambda t: jax.jvp(f, (theta,), (t,)), out_axes=(None, 0))
    return Point(theta, *along(varying(jnp.eye(len(theta), dtype=theta.dtype), theta)))


def _whole(variables: Variables, theta: Array) -> Point:
    return linearize(lambda theta: joined(variables(theta)), theta)


def _vector(variables: Variables, theta: Array) -> Array:
    return joined(variables(theta))


def whole(variables: Variables, theta: np.ndarray) -> np.ndarray:
    """Every parameter, as one vector."""
    if variables.tie is not None:
        return np.array(compile(_vector, tuning="quick")(variables, theta))
    vector = np.array(variables.vector)
    vector[variables.free] = theta
    return vector


def slopes_of_whole(variables: Variables, theta: np.ndarray) -> np.ndarray:
    return np.asarray(compile(_whole, tuning="quick")(variables, theta).slopes)
