"""Run a function of scalars over arrays, wherever they are.

Host arrays are cut into tiles, which threads (on one device) or a mesh (on several) take in turn.
Arrays that are sharded, or on an accelerator, stay there. In every case the points go in blocks
whose intermediates stay in the cache.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any, TypeVar

import jax
import numpy as np
from jax import Array
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from jaxgas._core.cache import Cache, Key
from jaxgas._core.model import Compiled, Function, cast_to
from jaxgas._core.options import Options
from jaxgas._core.threads import cores, spread
from jaxgas.batch import _settings
from jaxgas.batch._executable import Executables
from jaxgas.batch._programs import Packed, Programs, Work
from jaxgas.batch._tiles import BranchNeeded, Gathered, Index, Tiling, same_rank
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import count_of
from jaxgas.numerics.shards import on_mesh_of

T = TypeVar("T")

# Points. With 2048, the values of one point would all compete for the same set of the CPU's cache.
_CPU_BLOCK, _ACCELERATOR_BLOCK = 2096, 2**19
_CPU_TILE, _ACCELERATOR_TILE = 32, 8  # blocks
_NARROW = 16  # numbers in a point's result, above which tiles have fewer blocks


class _Home(Cache):
    """The engines of one function. It lives on that function, and is not pickled with it."""

    def __init__(self, owner: int = 0) -> None:
        super().__init__(16)
        self.owner = owner  # `functools.wraps` copies attributes

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Home, ()


_homeless = Cache(16)  # for methods and a user's objects, which are not ours to write to


def kept_with(f: Function, make: Callable[..., T], *choices: Any) -> T:
    """`make(f, *choices)`, made anew only if f has changed, and freed along with f."""
    home = _homeless
    if isinstance(f, FunctionType | functools.partial | Compiled):
        if getattr(vars(f).get("_engines"), "owner", None) != id(f):
            vars(f)["_engines"] = _Home(id(f))
        home = vars(f)["_engines"]
    instance = id(getattr(f, "__self__", f))  # an engine keeps f, so it cannot serve f's equals
    return home.get(Key(f, (instance, id(make), *choices)), lambda: make(f, *choices))


class Engine:
    """Chooses where and how some work runs, and holds the programs of the options last used."""

    def __init__(self, work: Work) -> None:
        self._work, self._cache = work, Cache(16)

    def __call__(
        self,
        values: Sequence[Numeric],
        options: Mapping[str, Any],
        dtype: np.dtype,
        devices: Sequence[Any] | None = None,
    ) -> Any:
        constants, arrays = Options.split(options, dtype)
        if count_of(values) <= 1 or _settings.want_plain(values):
            program = self._programs(constants, jax.default_backend(), eager=False).whole.jitted
            with on_mesh_of(list(values)):
                return program([cast_to(value, dtype) for value in values], arrays)
        placed = [value for value in values if isinstance(value, Array) and value.committed]
        home = max(placed, key=lambda value: len(value.devices()), default=None)
        with jax.transfer_guard("allow"):  # what moves from here on is ours, not the caller's
            if not devices and not all(map(_settings.is_on_host, values)):
                return self._in_place(values, arrays, constants, dtype)
            devices = devices or (list(home.devices()) if home is not None else None)
            results = self._in_tiles(values, arrays, constants, dtype, devices)
            single = home.sharding if home is not None and len(home.devices()) == 1 else None
            return jax.device_put(results, single, may_alias=True)

    def _programs(self, options: Options, platform: str, eager: bool = True) -> Programs:
        block, streamlined = self._block(platform), eager and platform == "cpu"
        make = functools.partial(Programs, self._work, options, block, streamlined)
        programs = self._cache.get(options.key + Key((block, streamlined)), make)
        programs.options = options  # the equals that it was made with may have changed since
        return programs

    def _block(self, platform: str) -> int:
        most = _CPU_BLOCK if platform == "cpu" else _ACCELERATOR_BLOCK
        return min(self._work.block or most, most)

    def _in_place(
        self, values: Sequence[Numeric], arrays: list[Numeric], options: Options, dtype: np.dtype
    ) -> Any:
        """Each device takes its own shard. For that the mesh's axes are made explicit meanwhile."""
        away = (value for value in values if not _settings.is_on_host(value))
        layout = max(away, key=lambda value: len(value.devices())).sharding
        program = self._programs(options, next(iter(layout.device_set)).platform).whole
        if not isinstance(layout, NamedSharding):
            return program([cast_to(value, dtype) for value in values], arrays)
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
            results = program([cast_to(value, dtype) for value in values], arrays)
            return jax.tree.map(lambda result: moved(result, explicit, mesh), results)

    def _in_tiles(
        self,
        values: Sequence[Numeric],
        arrays: list[Numeric],
        options: Options,
        dtype: np.dtype,
        devices: Sequence[Any] | None,
    ) -> Any:
        """The results, as NumPy arrays."""
        devices = devices or _settings.default_devices()
        platform, shared = devices[0].platform, len(devices) > 1
        programs, arrays = self._programs(options, platform), list(map(np.asarray, arrays))
        shape = np.broadcast_shapes(*(value.shape for value in values))
        host = same_rank([np.asarray(value) for value in values], shape)
        tiling = self._tiling(host, devices, programs.width(len(values), arrays, dtype))
        packed, workers = Packed.of(arrays, dtype), 1 if shared else cores()
        indices = list(tiling.indices(workers, max(host, key=np.size)))

        def arguments(index: Index) -> tuple[Any, ...]:
            tile = [tiling.cut(array, index, dtype) for array in host]
            return (tile, arrays) if shared else (tile, packed, np.int32(tiling.blocks(index)))

        def run(program: Executables) -> Any:
            compiled = program.compiled(*arguments(indices[0]))
            gathered = Gathered(tiling, compiled.out_info[0])
            spread(lambda index: compiled(*arguments(index)), gathered.keep, indices, workers)
            return gathered.results(shape)

        with _settings.running_on(devices):
            if shared:
                return run(programs.shared_tile)
            try:
                return run(programs.tile(tiling.step, programs.hopeful))
            except BranchNeeded:
                programs.hopeful = False
            return run(programs.tile(tiling.step, False))

    def _tiling(self, host: list[np.ndarray], devices: Sequence[Any], width: int) -> Tiling:
        platform = devices[0].platform
        block, depth = self._block(platform), _CPU_TILE if platform == "cpu" else _ACCELERATOR_TILE
        depth = max(1, min(depth, depth * _NARROW // width))
        tiling = Tiling.of(np.broadcast_shapes(*(array.shape for array in host)), block, depth)
        return tiling.shared_by(len(devices)) if len(devices) > 1 else tiling
