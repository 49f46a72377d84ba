"""Run a function of scalars over arrays.

Host arrays are cut into tiles, which threads (on one CPU device) or a mesh (on several devices)
take in turn. Within a tile the points go in blocks whose intermediates stay in the cache.
"""

import functools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import get_opaque_trace_state
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgas._core.model import Function, Options, cast_to
from jaxgas.batch._streamline import streamline
from jaxgas.batch._tiles import Index, Tiling, aligned_empty, same_rank
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise

_CPU_BLOCK, _ACCELERATOR_BLOCK = 2048, 2**19  # points
_CPU_TILE, _ACCELERATOR_TILE = 32, 8  # blocks


class _Plan(NamedTuple):
    """All that selects a compiled program, but for the shapes of the arrays."""

    options: Options
    block: int
    mesh: Mesh | None
    streamlined: bool
    gather: bool = False  # whether every device receives the whole result


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_traced() -> bool:
    """Whether a transformation is under way: the model may close over its tracers."""
    return get_opaque_trace_state() != _eager()


@functools.cache
def _eager() -> Any:
    with ThreadPoolExecutor(1) as pool:  # a new thread starts outside every transformation
        return pool.submit(get_opaque_trace_state).result()


class Engine:
    """Compiled programs for one function of scalars.

    Args:
        at_point: gives that function, from the options.
        block: the most points that it can take at once, if it has large intermediates.
        finish: applied to the arrays of results.
    """

    def __init__(
        self,
        at_point: Callable[[Mapping[str, Any]], Function],
        block: int | None,
        finish: Function = lambda results: results,
    ) -> None:
        self._at_point, self._block, self._finish = at_point, block, finish
        self._jitted = jax.jit(self._run, static_argnums=2)
        self._programs: dict[Any, Any] = {}

    def __call__(
        self,
        values: Sequence[Numeric],
        options: Mapping[str, Any],
        dtype: np.dtype,
        devices: Sequence[Any] | None = None,
    ) -> Any:
        constants, arrays = Options.split(options, dtype)
        traced = _is_traced()
        homes = [] if traced else [v.sharding.device_set for v in values if isinstance(v, Array)]
        home: list[Any] = sorted(max(homes, key=len, default=()), key=lambda device: device.id)
        resident = not devices and (len(home) > 1 or any(d.platform != "cpu" for d in home))
        chosen = list(devices or (home if resident else jax.local_devices()))
        on_cpu = chosen[0].platform == "cpu"
        most = _CPU_BLOCK if on_cpu else _ACCELERATOR_BLOCK
        plan = _Plan(constants, min(self._block or most, most), None, False)

        shape = np.broadcast_shapes(*(value.shape for value in values))
        if not traced and math.prod(shape) > 1:
            mesh = Mesh(np.array(chosen), ("points",)) if devices or len(chosen) > 1 else None
            plan = plan._replace(mesh=mesh, streamlined=on_cpu)
            if not resident:
                depth = _CPU_TILE if on_cpu else _ACCELERATOR_TILE
                return self._in_tiles(values, arrays, plan, dtype, plan.block * depth * len(chosen))
        return self._jitted([cast_to(value, dtype) for value in values], arrays, plan)

    def _run(self, values: list[Array], arrays: list[Array], plan: _Plan) -> Any:
        def local(values: list[Array], arrays: list[Array]) -> Any:
            f = self._at_point(plan.options.join(arrays))
            f = streamline(f, values) if plan.streamlined else f
            return self._finish(pointwise(f, values, plan.block))

        if plan.mesh is None:
            return local(values, arrays)
        shape = jnp.broadcast_shapes(*(value.shape for value in values))
        axis = int(np.argmax(shape))
        length, extra = shape[axis], -shape[axis] % plan.mesh.size
        split, whole = PartitionSpec(*[None] * axis, "points"), PartitionSpec()
        values = [v.reshape((1,) * (len(shape) - v.ndim) + v.shape) for v in values]
        padding = [(0, extra * (i == axis)) for i in range(len(shape))]
        specs = [split if v.shape[axis] == length else whole for v in values]
        values = [
            jnp.pad(v, padding, mode="edge") if extra and spec is split else v
            for v, spec in zip(values, specs, strict=True)
        ]
        sharded = jax.shard_map(
            local, mesh=plan.mesh, in_specs=(specs, whole), out_specs=split, check_vma=False
        )
        result = jax.tree.map(
            lambda out: jax.lax.slice_in_dim(out, 0, length, axis=axis), sharded(values, arrays)
        )
        if plan.gather:
            return jax.lax.with_sharding_constraint(result, NamedSharding(plan.mesh, whole))
        return result

    def _in_tiles(
        self,
        values: Sequence[Numeric],
        arrays: list[Numeric],
        plan: _Plan,
        dtype: np.dtype,
        points: int,
    ) -> Any:
        shape = np.broadcast_shapes(*(value.shape for value in values))
        host = same_rank([np.asarray(value) for value in values], shape)
        tiling = Tiling.of(np.broadcast_shapes(*(array.shape for array in host)), points)
        indices = list(tiling.indices())
        arrays = [np.asarray(array) for array in arrays]
        arrays = jax.device_put(arrays) if plan.mesh is None else arrays
        x64 = jax.dtypes.canonicalize_dtype(np.float64) == np.float64

        def cut(index: Index) -> list[np.ndarray]:
            return [tiling.cut(array, index, dtype) for array in host]

        first = cut(indices[0])
        key = (plan, x64, *((array.shape, array.dtype) for array in (*first, *arrays)))
        if key not in self._programs:
            lowered = self._jitted.lower(first, arrays, plan._replace(gather=True))
            self._programs[key] = lowered.compile()
        program = self._programs[key]
        rank = len(tiling.shape) - tiling.axis
        leaves, structure = jax.tree.flatten(program.out_info)
        outputs = [aligned_empty(tiling.shape + o.shape[rank:], np.dtype(o.dtype)) for o in leaves]

        def work(index: Index) -> None:
            with jax.enable_x64(x64):  # the setting is local to a thread
                results = jax.tree.leaves(program(cut(index), arrays))
            for output, result in zip(outputs, results, strict=True):
                output[index] = np.asarray(result)[: index[-1].stop - index[-1].start]

        workers = min(len(indices), _cores() if plan.mesh is None else 1)
        with ThreadPoolExecutor(workers) as pool:
            list((pool.map if workers > 1 else map)(work, indices))
        final = [output.reshape(shape + output.shape[len(tiling.shape) :]) for output in outputs]
        return jax.tree.unflatten(structure, jax.device_put(final, may_alias=True))
