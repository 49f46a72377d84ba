"""Run a function of scalars over arrays, wherever they are.

On a CPU, host arrays are cut into tiles, which threads (on one device) or a mesh (on several) take
in turn; `_accelerator` does the same for other devices. Arrays that are sharded, or on an
accelerator, stay there. In every case the points go in blocks, which bound the intermediates.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from jaxgas._compile import Staged
from jaxgas._core.function import Function, cast_to
from jaxgas._core.threads import cores, spread
from jaxgas._jax.modes import is_accelerator, is_disabled, is_manual
from jaxgas.batch import _accelerator, _programs, _settings
from jaxgas.batch._programs import Packed, Work
from jaxgas.batch._tiles import Gathered, Index, Tiling, same_rank
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import count_of
from jaxgas.numerics.shards import on_mesh_of

# Points. With 2048, the values of one point would all compete for the same set of the CPU's cache.
_CPU_BLOCK, _ACCELERATOR_BLOCK = 2096, 2**19
_CPU_TILE = 32  # blocks
_NARROW = 16  # numbers in a point's result, above which tiles have fewer blocks


def over_points(
    f: Staged,
    values: Sequence[Numeric],
    dtypes: Sequence[np.dtype],
    block: int | None = None,
    finish: Function | None = None,
    devices: Sequence[Any] | None = None,
) -> Any:
    """`f` at every point of the broadcast values, which it takes in these dtypes.

    `block` is the most points that it can take at once, if it has large intermediates. `finish`, a
    function of a module's, is applied to the arrays of results.
    """
    arrays, structure = jax.tree.flatten(f)

    def work(platform: str, eager: bool = True) -> Work:
        on_cpu = not is_accelerator(platform)
        most = _CPU_BLOCK if on_cpu else _ACCELERATOR_BLOCK
        return Work(structure, min(block or most, most), finish, eager and on_cpu)

    if _settings.want_plain(values) or count_of(values) <= 1:
        plain, values = work(jax.default_backend(), False), list(map(cast_to, values, dtypes))
        with on_mesh_of(values):
            if is_disabled() or is_manual():
                return _programs.everywhere(plain, list(map(jnp.asarray, values)), f)
            return plain.program(_programs.whole)(values, arrays)
    placed = [value for value in values if isinstance(value, Array) and value.committed]
    home = max(placed, key=lambda value: len(value.devices()), default=None)
    with jax.transfer_guard("allow"):  # what moves from here on is ours, not the caller's
        if not devices and (away := [v for v in values if not _settings.is_on_host(v)]):
            layout = max(away, key=lambda value: len(value.devices())).sharding
            there = work(next(iter(layout.device_set)).platform)
            return _in_place(there, values, dtypes, arrays, layout)
        devices = devices or (_settings.default_devices() if home is None else [*home.devices()])
        platform = devices[0].platform
        in_tiles = _accelerator.evaluate_in_tiles if is_accelerator(platform) else _in_cpu_tiles
        results = in_tiles(work(platform), values, dtypes, arrays, devices)
        single = home.sharding if home is not None and len(home.devices()) == 1 else None
        return jax.device_put(results, single, may_alias=True)


def _in_place(
    work: Work, values: Sequence[Numeric], dtypes: Sequence[Any], arrays: list[Any], layout: Any
) -> Any:
    """Each device takes its own shard. For that the mesh's axes are made explicit meanwhile."""
    program = work.program(_programs.whole)
    if not isinstance(layout, NamedSharding):
        return program(list(map(cast_to, values, dtypes)), arrays)
    mesh: Any = layout.mesh
    explicit = Mesh(mesh.devices, mesh.axis_names, (AxisType.Explicit,) * mesh.devices.ndim)

    def moved(array: Numeric, source: Mesh, target: Mesh) -> Numeric:
        if not isinstance(array, Array):
            return array
        own: Any = array.sharding
        spec = own.spec if getattr(own, "mesh", None) == source else PartitionSpec()
        return jax.device_put(array, NamedSharding(target, spec))

    with jax.set_mesh(explicit):
        values, arrays = jax.tree.map(lambda a: moved(a, mesh, explicit), (values, arrays))
        results = program(list(map(cast_to, values, dtypes)), arrays)
        return jax.tree.map(lambda result: moved(result, explicit, mesh), results)


def _in_cpu_tiles(
    work: Work, values: Sequence[Numeric], dtypes: Sequence[Any], arrays: list[Any], devices: Any
) -> Any:
    """The results, as NumPy arrays."""
    arrays = [a if _settings.is_key(a) else np.asarray(a) for a in arrays]
    shape, shared = np.broadcast_shapes(*(value.shape for value in values)), len(devices) > 1
    host = same_rank([np.asarray(value) for value in values], shape)
    scalars = [jax.ShapeDtypeStruct((), dtype) for dtype in dtypes]
    point = work.program(_programs.at_one_point).find_shapes(scalars, arrays)
    width = max(1, sum(leaf.size for leaf in jax.tree.leaves(point)))
    depth = max(1, min(_CPU_TILE, _CPU_TILE * _NARROW // width))
    tiling = Tiling.of(np.broadcast_shapes(*(array.shape for array in host)), work.block, depth)
    tiling = tiling.shared_by(len(devices)) if shared else tiling
    packed, workers = Packed.of(arrays, dtypes[0]), 1 if shared else cores()
    indices = list(tiling.indices(workers, max(host, key=np.size)))

    def arguments(index: Index) -> tuple[Any, ...]:
        tile = [tiling.cut(array, index, dtype) for array, dtype in zip(host, dtypes, strict=True)]
        return (tile, arrays) if shared else (tile, packed, np.int32(tiling.blocks(index)))

    kind = (_programs.shared_tile,) if shared else (_programs.tile, tiling.step)
    with _settings.running_on(devices):
        compiled = work.program(*kind).specialize(*arguments(indices[0]))
        gathered = Gathered(tiling, point)
        spread(lambda index: compiled(*arguments(index)), gathered.keep, indices, workers)
    return gathered.results(shape)
