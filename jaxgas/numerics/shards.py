"""Pointwise work on arrays that are sharded over the explicit axes of a mesh."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.sharding import NamedSharding, PartitionSpec

from jaxgas._jax.modes import is_manual
from jaxgas._jax.unstable import is_tracer
from jaxgas.numerics import Numeric


def on_mesh_of(values: list[Numeric]) -> AbstractContextManager[Any]:
    """The mesh of traced values, without which `vmap` cannot batch a loop over their shards."""
    meshes = [jax.typeof(v).sharding.mesh for v in values if is_tracer(v)]
    mesh = next((mesh for mesh in meshes if mesh.explicit_axes), None)
    return nullcontext() if mesh is None else jax.sharding.use_abstract_mesh(mesh)


def leave_to_compiler(f: Callable[..., Any], *arguments: Any) -> Any:
    """Return `f(*arguments)`, for an `f` that cannot say how its intermediates are sharded.

    The explicit axes of the current mesh become automatic meanwhile. Under `vmap` the result is
    sharded along the mapped axis as the arguments are.
    """
    if not (axes := jax.sharding.get_abstract_mesh().explicit_axes):
        return f(*arguments)
    return jax.sharding.auto_axes(f, axes=axes, out_sharding=PartitionSpec())(*arguments)


def varying(tree: Any, *inputs: Any) -> Any:
    """The same values, which within `jax.shard_map` vary over every axis that the inputs do.

    The start of a loop must be typed so, and so must all that the branches of a mapped `cond` use.
    """
    if not is_manual():
        return tree
    never = sum(jnp.zeros_like(leaf, int, shape=()) for leaf in jax.tree.leaves(inputs)) > 0
    return jax.tree.map(lambda part: jnp.where(never, part, part), tree)


def by_shard(f: Callable[[list[Array], Any], Any], values: list[Array], shared: Any) -> Any:
    """`f(values, shared)`, where each device takes its own part of the broadcast values.

    `f` then sees plain arrays, and the result is sharded as the values are.
    """
    layouts = [jax.typeof(array).sharding for array in jax.tree.leaves((values, shared))]
    mesh = next((layout.mesh for layout in layouts if any(layout.spec)), None)
    if mesh is None:
        return f(values, shared)
    rank = max(value.ndim for value in values)
    values = [jnp.expand_dims(value, range(rank - value.ndim)) for value in values]
    axes = _common_axes(values) if all(value.size for value in values) else [None] * rank
    specs = [
        PartitionSpec(
            *(axis if size > 1 else None for axis, size in zip(axes, v.shape, strict=True))
        )
        for v in values
    ]
    with jax.sharding.use_abstract_mesh(mesh):
        values = jax.reshard(values, [NamedSharding(mesh, spec) for spec in specs])
        shared = jax.reshard(shared, NamedSharding(mesh, PartitionSpec()))
        return jax.shard_map(
            f,
            in_specs=(specs, PartitionSpec()),
            out_specs=PartitionSpec(*axes),
            axis_names=set(mesh.explicit_axes),
            check_vma=False,
        )(values, shared)


def _common_axes(values: list[Array]) -> list[Any]:
    """The mesh axes along each dimension. Where the values disagree, the first decides."""
    axes: list[Any] = [None] * values[0].ndim
    taken: set[str] = set()
    for value in values:
        for i, axis in enumerate(jax.typeof(value).sharding.spec):
            names = set(jax.tree.leaves(axis))
            if axes[i] is None and value.shape[i] > 1 and not names & taken:
                axes[i], taken = axis, taken | names
    return axes
