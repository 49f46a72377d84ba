"""Seal a costly function of a vector: in float64, compiled once, run once for equal inputs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Primitive, jaxpr_as_fun
from jax.interpreters import batching, mlir

from jaxgas._compile.modes import no_mesh
from jaxgas._compile.xla import Program


@contextmanager
def _apart() -> Iterator[None]:
    """What is made here serves later calls too, so the caller's contexts must not shape it."""
    with jax.enable_x64(True), jax.disable_jit(False), jax.core.eval_context(), no_mesh():
        yield


class Costly:
    """`Costly(f)(make)` is `f(make())`, for an array that `make` builds from a few numbers.

    `f` works in float64 whatever the caller's precision, and the result has the caller's. Under
    `vmap` it takes one input at a time, and equal inputs share a result. Derivatives, of any order
    and in either mode, are taken forward through `f`, along each traced number that `make` uses.
    So outside `jit` one program an order serves every shape, and every choice of variable.
    """

    def __init__(self, f: Callable[[Array], Any]) -> None:
        self._f = f
        self._traces = dict[tuple[int, ...], tuple[Callable[[Array], Any], Any]]()
        self._executables = dict[tuple[int, ...], Callable[..., Any]]()

    def __call__(self, make: Callable[[], Array]) -> Any:
        build, numbers = jax.closure_convert(make)
        return self._through(build, *numbers)

    def _through(self, build: Callable[..., Array], *numbers: Array) -> Any:
        @jax.custom_jvp
        def call(*numbers: Array) -> Any:
            return jax.tree.map(lambda out: out[0], self._rows(build(*numbers)[None]))

        def jvp(numbers: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
            varying = [i for i, t in enumerate(tangents) if not isinstance(t, SymbolicZero)]

            def with_directions(*numbers: Array) -> Array:
                z = build(*numbers)
                slopes = [s.reshape(*z.shape, -1) for s in jax.jacfwd(build, varying)(*numbers)]
                return jnp.moveaxis(jnp.concatenate([z[..., None], *slopes], -1), -1, 0)

            value, slopes = self._derivative._through(with_directions, *numbers)
            change = jnp.concatenate([tangents[i].ravel() for i in varying])
            return value, jax.tree.map(
                lambda s: jnp.tensordot(change.astype(s.dtype), s, 1, precision="highest"), slopes
            )

        call.defjvp(jvp, symbolic_zeros=True)
        return call(*numbers)

    @cached_property
    def _derivative(self) -> "Costly":
        """From a point stacked on some directions, to the value and the slopes along them."""

        def along(stack: Array) -> Any:
            f = self._traced(stack.shape[1:])[0]
            return jax.vmap(lambda t: jax.jvp(f, (stack[0],), (t,)), 0, (None, 0))(stack[1:])

        return Costly(along)

    def _rows(self, rows: Array) -> Any:
        shapes = self._shapes(rows)
        return jax.tree.unflatten(jax.tree.structure(shapes), _rows_p.bind(rows, costly=self))

    def _traced(self, shape: tuple[int, ...]) -> tuple[Callable[[Array], Any], Any]:
        """`f`, and the shapes that it gives. `jit` would run its Python again in each context."""
        if shape not in self._traces:
            with _apart():
                like = jax.ShapeDtypeStruct(shape, np.float64)
                jaxpr, shapes = jax.make_jaxpr(self._f, return_shape=True)(like)
            flat, tree = jaxpr_as_fun(jaxpr), jax.tree.structure(shapes)
            self._traces[shape] = (lambda row: jax.tree.unflatten(tree, flat(row))), shapes
        return self._traces[shape]

    def _shapes(self, rows: Any) -> Any:
        return self._traced(rows.shape[1:])[1]

    def _run(self, row: np.ndarray) -> list[Array]:
        with _apart():
            if row.shape not in self._executables:
                # From the second derivative on, optimising takes longer than 200 runs would gain.
                program = Program(self._traced(row.shape)[0], "brisk" if row.ndim <= 2 else "quick")
                self._executables[row.shape] = program.compiled(row)
            return jax.tree.leaves(self._executables[row.shape](row))


# `f` of each row, as a primitive. JAX narrows float64 in code that it transforms or lowers while
# that is disabled, so it must see neither.
_rows_p = Primitive("costly")
_rows_p.multiple_results = True


def _whole(rows: Any) -> Any:
    return rows.sharding.update(spec=jax.sharding.PartitionSpec())


@_rows_p.def_abstract_eval
def _abstract(rows: Any, *, costly: Costly) -> list[Any]:
    shapes = jax.tree.leaves(costly._shapes(rows))
    return [rows.update(shape=(rows.shape[0], *out.shape), sharding=_whole(rows)) for out in shapes]


@_rows_p.def_impl
def _known(rows: Array, *, costly: Costly) -> list[Array]:
    stacks = [np.empty(out.shape, out.dtype) for out in _abstract(jax.typeof(rows), costly=costly)]
    results = dict[bytes, list[Array]]()
    for i, row in enumerate(np.asarray(rows, np.float64)):
        if (key := row.tobytes()) not in results:
            results[key] = costly._run(row)
        for stack, out in zip(stacks, results[key], strict=True):
            stack[i] = out
    return [jnp.asarray(stack) for stack in stacks]


def _staged(rows: Array, *, costly: Costly) -> list[Array]:
    """Evaluate the first row that has no result yet, for all its equals, until none is left."""

    def at(i: Any) -> list[Array]:
        results = jax.tree.leaves(costly._traced(rows.shape[1:])[0](rows[i].astype(jnp.float64)))
        return [out.astype(rows.dtype) for out in results]

    count = rows.shape[0]  # which may be symbolic
    if count == 1:
        return [out[None] for out in at(0)]
    stacks = [jnp.zeros(out.shape, out.dtype) for out in _abstract(jax.typeof(rows), costly=costly)]
    if count == 0:
        return stacks

    def advance(state: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
        source, stacks = state
        i = jnp.argmin(source)
        pairs = zip(stacks, at(i), strict=True)
        equal = (rows == rows[i, None]).reshape(count, -1).all(1)
        return jnp.where(equal, i, source).at[i].set(i), [s.at[i].set(out) for s, out in pairs]

    start = jnp.full(count, -1, jnp.int64), stacks
    source, stacks = jax.lax.while_loop(lambda state: state[0].min() < 0, advance, start)
    return [stack[source] for stack in stacks]


def _lower(context: Any, *arguments: Any, costly: Costly) -> Any:
    def local(avals: Any) -> list[Any]:  # within `shard_map`, each device runs it for itself
        return [jax.core.ShapedArray(aval.shape, aval.dtype) for aval in avals]

    context = context.replace(avals_in=local(context.avals_in), avals_out=local(context.avals_out))
    with jax.enable_x64(True):
        return mlir.lower_fun(_staged)(context, *arguments, costly=costly)


def _batch(arguments: Any, axes: Any, *, costly: Costly) -> tuple[list[Array], list[int]]:
    """The mapped axis joins the rows."""
    rows = jnp.moveaxis(arguments[0], axes[0], 0)
    stacks = _rows_p.bind(jax.lax.collapse(rows, 0, 2), costly=costly)
    return [s.reshape(*rows.shape[:2], *s.shape[1:]) for s in stacks], [0] * len(stacks)


mlir.register_lowering(_rows_p, _lower)
batching.primitive_batchers[_rows_p] = _batch
