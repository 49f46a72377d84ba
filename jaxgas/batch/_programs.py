"""The compiled programs of `batch`: over whole arrays, and over one tile."""

import functools
import logging
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas._compile import Compiled, compile
from jaxgas._core.function import Function
from jaxgas.batch._streamline import streamline
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.numerics.shards import by_shard

_log = logging.getLogger("jaxgas.batch")


class Work(NamedTuple):
    """What is to be done at every point.

    Attributes:
        structure: that of a staged function of scalars, whose leaves the programs call `arrays`.
        block: the most points to take at once.
        finish: applied to the arrays of results.
        streamlined: whether the function is rewritten for a CPU.
    """

    structure: Any
    block: int
    finish: Function | None
    streamlined: bool

    def program(self, f: Function, *static: Any) -> Compiled:
        return compile(f, self, *static, tuning="tiled" if self.streamlined else "default")

    @property
    def point(self) -> Compiled:
        """The function of the arrays and a point. All the programs share its one trace."""
        return compile(_at_point, self.structure, tuning="default")


class Packed(NamedTuple):
    """The arrays, with the numbers among them in one: a call pays for each argument."""

    numbers: Numeric
    others: list[Numeric]  # None in the place of a number

    @staticmethod
    def of(arrays: list[Numeric], dtype: np.dtype) -> "Packed":
        others = [a if a.ndim or a.dtype != dtype else None for a in arrays]
        numbers = [a for a, other in zip(arrays, others, strict=True) if other is None]
        return Packed(np.array(numbers, dtype), others)

    def arrays(self) -> list[Array]:
        numbers = iter(self.numbers)
        return [next(numbers) if other is None else other for other in self.others]


def _at_point(structure: Any, arrays: list[Array], *point: Array) -> Any:
    return structure.unflatten(arrays)(*point)


def _mapped(work: Work, over: Function, values: list[Array], arrays: list[Array]) -> Any:
    """`over(f)`, with f streamlined if that works: it leans on how JAX represents programs."""
    f = functools.partial(work.point, arrays)
    if not work.streamlined:
        return over(f)
    try:
        return over(streamline(f, values))
    except Exception as error:
        reason = repr(error)
    result = over(f)  # a fault in f itself is raised from here
    _log.info("batch takes the plain path, since the rewriting failed: %s", reason)
    return result


def everywhere(work: Work, values: list[Array], f: Function) -> Any:
    results = pointwise(f, values, work.block)
    return work.finish(results) if work.finish else results


def at_one_point(work: Work, values: list[Array], arrays: list[Array]) -> Any:
    results = work.point(arrays, *values)
    return work.finish(results) if work.finish else results


def whole(work: Work, values: list[Array], arrays: list[Array]) -> Any:
    """The results, sharded as the values are."""

    def local(values: list[Array], arrays: list[Array]) -> Any:
        return _mapped(work, functools.partial(everywhere, work, values), values, arrays)

    return by_shard(local, values, arrays)


def gathered(work: Work, values: list[Array], arrays: list[Array]) -> Any:
    """The results for sharded values, all of them on every device."""
    return jax.reshard(whole(work, values, arrays), PartitionSpec())


def shared_tile(work: Work, values: list[Array], arrays: list[Array]) -> Any:
    """Those of a tile that the devices of the current mesh share."""
    split = PartitionSpec(jax.sharding.get_abstract_mesh().axis_names)
    values = [jax.reshard(value, split) if len(value) > 1 else value for value in values]
    return gathered(work, values, arrays)


def tile(work: Work, step: int, values: list[Array], packed: Packed, count: Array) -> Any:
    """Those of `count` blocks. It is traced, so one program serves every length from a block up."""
    length = max(map(len, values))

    def rows(i: Any) -> list[Array]:
        return [
            v if len(v) == 1 else jax.lax.dynamic_slice_in_dim(v, i * step, step) for v in values
        ]

    def over(f: Function) -> Any:
        if length <= step:
            return everywhere(work, values, f)
        block = jax.jit(lambda parts: everywhere(work, parts, f))

        def advance(i: Array, results: Any) -> Any:
            store = functools.partial(jax.lax.dynamic_update_index_in_dim, index=i, axis=0)
            return jax.tree.map(store, results, block(rows(i)))

        shapes = jax.eval_shape(block, rows(0))
        start = jax.tree.map(lambda s: jnp.empty((length // step, *s.shape), s.dtype), shapes)
        results = jax.lax.fori_loop(jnp.zeros_like(count), count, advance, start)
        return jax.tree.map(lambda out: out.reshape(length, *out.shape[2:]), results)

    return _mapped(work, over, values, packed.arrays())
