"""The compiled programs of `batch`: over whole arrays, and over one tile."""

import functools
import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas._core.model import Function
from jaxgas._core.options import Options
from jaxgas.batch._executable import Executables
from jaxgas.batch._streamline import COMPILER_OPTIONS, streamline
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.numerics.shards import by_shard

_log = logging.getLogger(__name__)


class Work(NamedTuple):
    """What is to be done at every point.

    Attributes:
        at_point: gives the function of scalars, from the options.
        block: the most points that it can take at once, if it has large intermediates.
        finish: applied to the arrays of results.
    """

    at_point: Callable[[Mapping[str, Any]], Function]
    block: int | None
    finish: Function = lambda results: results


class Packed(NamedTuple):
    """The options' arrays, with the numbers among them in one: a call pays for each argument."""

    numbers: Numeric
    others: list[Numeric]  # None in the place of a number

    @staticmethod
    def of(arrays: list[np.ndarray], dtype: np.dtype) -> "Packed":
        others = [a if a.ndim or a.dtype != dtype else None for a in arrays]
        numbers = [a for a, other in zip(arrays, others, strict=True) if other is None]
        return Packed(np.array(numbers, dtype), others)

    def arrays(self) -> list[Array]:
        numbers = iter(self.numbers)
        return [next(numbers) if other is None else other for other in self.others]


class Programs:
    """Those for one choice of options. JAX frees them along with this object.

    Attributes:
        whole: of the values and the options' arrays; sharded as the values are.
        shared_tile: the same, for a tile that the devices of the current mesh share.
        tile: gives the program for blocks of some length, hopeful or not: see `streamline`. That
            also takes how many blocks to evaluate.
        hopeful: whether no point so far has needed a branch that the hopeful programs lack.
    """

    def __init__(self, work: Work, options: Options, block: int, streamlined: bool) -> None:
        self.options, self._work, self._block = options, work, block
        self._streamlined = self.hopeful = streamlined
        jit = functools.partial(Executables, options=COMPILER_OPTIONS if streamlined else None)
        self._point = jax.jit(self._at_point)  # so that all the programs share one trace
        self._width = 0
        self.whole = jit(self._whole)
        self.shared_tile = jit(self._shared_tile)
        self.tile = functools.lru_cache(16)(lambda *kind: jit(functools.partial(self._tile, *kind)))

    def width(self, count: int, arrays: list[Array], dtype: np.dtype) -> int:
        """The numbers in the result of one point, which has so many coordinates."""
        if not self._width:
            shapes = self._point.eval_shape(arrays, *[jax.ShapeDtypeStruct((), dtype)] * count)
            self._width = max(1, sum(shape.size for shape in jax.tree.leaves(shapes)))
        return self._width

    def _at_point(self, arrays: list[Array], *point: Array) -> Any:
        return self._work.at_point(self.options.join(arrays))(*point)

    def _mapped(
        self, over: Function, values: list[Array], arrays: list[Array], hopeful: bool = False
    ) -> Any:
        """`over(f)`, with f streamlined if that works: it leans on how JAX represents programs."""
        f = functools.partial(self._point, arrays)

        def plain(*point: Array) -> tuple[Any, None]:
            return f(*point), None

        if not self._streamlined:
            return over(plain)
        try:
            return over(streamline(f, values, hopeful))
        except Exception as error:
            reason = repr(error)
        result = over(plain)  # a fault in f itself is raised from here
        _log.info("batch takes the plain path, since the rewriting failed: %s", reason)
        return result

    def _pointwise(self, values: list[Array], f: Function) -> tuple[Any, Array | None]:
        results, wrong = pointwise(f, values, self._block)
        return self._work.finish(results), wrong

    def _whole(self, values: list[Array], arrays: list[Array]) -> Any:
        def local(values: list[Array], arrays: list[Array]) -> Any:
            return self._mapped(functools.partial(self._pointwise, values), values, arrays)[0]

        return by_shard(local, values, arrays)

    def _shared_tile(self, values: list[Array], arrays: list[Array]) -> tuple[Any, None]:
        split = PartitionSpec(jax.sharding.get_abstract_mesh().axis_names)
        values = [jax.reshard(value, split) if len(value) > 1 else value for value in values]
        return jax.reshard(self._whole(values, arrays), PartitionSpec()), None

    def _tile(
        self, step: int, hopeful: bool, values: list[Array], packed: Packed, count: Array
    ) -> Any:
        """The count is traced, so one program serves every number of points from a block up."""
        length = max(map(len, values))

        def rows(i: Any) -> list[Array]:
            return [
                v if len(v) == 1 else jax.lax.dynamic_slice_in_dim(v, i * step, step)
                for v in values
            ]

        def over(f: Function) -> Any:
            if length <= step:
                return self._pointwise(values, f)
            block = jax.jit(lambda parts: self._pointwise(parts, f))

            def advance(i: Array, results: Any) -> Any:
                store = functools.partial(jax.lax.dynamic_update_index_in_dim, index=i, axis=0)
                return jax.tree.map(store, results, block(rows(i)))

            shapes = jax.eval_shape(block, rows(0))
            start = jax.tree.map(lambda s: jnp.empty((length // step, *s.shape), s.dtype), shapes)
            results = jax.lax.fori_loop(jnp.zeros_like(count), count, advance, start)
            return jax.tree.map(lambda out: out.reshape(length, *out.shape[2:]), results)

        return self._mapped(over, values, packed.arrays(), hopeful)
