"""Seal a costly function of a vector: in float64, compiled once, run once for equal inputs."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero

from jaxgas._compile import compile, stage
from jaxgas._jax.modes import is_on_accelerator, no_mesh
from jaxgas._jax.unstable import evaluate_now, find, is_tracer
from jaxgas.numerics.blocks import power_of_two
from jaxgas.numerics.precision import full_precision
from jaxgas.numerics.shards import varying


@contextmanager
def _apart() -> Iterator[None]:
    """What is made here serves later calls too, so the caller's contexts must not shape it."""
    with jax.enable_x64(True), jax.disable_jit(False), evaluate_now(), no_mesh():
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
        return jax.tree.unflatten(jax.tree.structure(shapes), _each_row(rows, self))

    def _traced(self, shape: tuple[int, ...]) -> tuple[Callable[[Array], Any], Any]:
        """`f`, and the shapes that it gives. `jit` would run its Python again in each context."""
        if shape not in self._traces:
            with _apart(), full_precision():
                like = jax.ShapeDtypeStruct(shape, np.float64)
                # Unlike a function of ours, a partial is traced.
                staged = stage(operator.call, partial(self._f), like=(like,), final=True)
                self._traces[shape] = partial(staged), jax.eval_shape(partial(staged), like)
        return self._traces[shape]

    def _shapes(self, rows: Any) -> Any:
        return self._traced(rows.shape[1:])[1]

    def _run(self, row: np.ndarray) -> list[Array]:
        with _apart():
            if row.shape not in self._executables:
                # From the second derivative on, optimising takes longer than 200 runs would gain.
                tuning = "brisk" if row.ndim <= 2 else "quick"
                program = compile(self._traced(row.shape)[0], tuning=tuning)
                self._executables[row.shape] = program.specialize(row)
            return jax.tree.leaves(self._executables[row.shape](row))


def _each_row(rows: Array, costly: Costly) -> list[Array]:
    """Return the leaves of `f` of each row. A custom rule around it takes the derivatives."""
    if (primitive := _primitive()) is not None:
        return primitive.bind(rows, costly=costly)
    if not is_tracer(rows):
        return _on_host(rows, costly=costly)
    if jax.enable_x64.value:
        return _staged(rows, costly=costly)
    shapes = [(len(rows), *out.shape) for out in jax.tree.leaves(costly._shapes(rows))]
    results = [jax.ShapeDtypeStruct(shape, rows.dtype) for shape in shapes]
    on_host = partial(_on_host, costly=costly)
    return varying(jax.pure_callback(on_host, results, rows, vmap_method="sequential"), rows)


@cache
def _primitive() -> Any:
    """Define `f` of each row as a primitive, or return None if this JAX does not let us.

    JAX narrows float64 in code that it transforms or lowers while that is disabled. A primitive
    hides the code from both.
    """
    cost = "variational and STLS solve for equal states anew, and in float32 by a callback"
    names = (
        "extend.core.Primitive",
        "interpreters.mlir.register_lowering",
        "interpreters.mlir.lower_fun",
        "interpreters.batching.fancy_primitive_batchers",
        "interpreters.ad.primitive_jvps",
        "core.ShapedArray",
    )
    found = [find(f"jax.{name}", cost) for name in names]
    if any(part is None for part in found):
        return None
    Primitive, register_lowering, lower_fun, batchers, jvps, ShapedArray = found

    def lower(context: Any, *arguments: Any, costly: Costly) -> Any:
        def local(avals: Any) -> list[Any]:  # within `shard_map`, each device runs it for itself
            return [ShapedArray(aval.shape, aval.dtype) for aval in avals]

        inputs, outputs = local(context.avals_in), local(context.avals_out)
        context = context.replace(avals_in=inputs, avals_out=outputs)
        with jax.enable_x64(True):
            return lower_fun(_staged)(context, *arguments, costly=costly)

    primitive = Primitive("costly")
    primitive.multiple_results = True
    primitive.def_abstract_eval(_abstract)
    primitive.def_impl(_at_once)
    register_lowering(primitive, lower)
    batchers[primitive], jvps[primitive] = _batch, _jvp
    return primitive


def _whole(rows: Any) -> Any:
    return rows.sharding.update(spec=jax.sharding.PartitionSpec())


def _abstract(rows: Any, *, costly: Costly) -> list[Any]:
    shapes = jax.tree.leaves(costly._shapes(rows))
    return [rows.update(shape=(rows.shape[0], *out.shape), sharding=_whole(rows)) for out in shapes]


def _at_once(rows: Array, *, costly: Costly) -> list[Array]:
    """Outside `jit`. On an accelerator the rows stay there, and a power of two go in one call."""
    count = len(rows)
    if not (count and is_on_accelerator(rows)):
        return _on_host(rows, costly=costly)
    padding = [(0, power_of_two(count) - count)] + [(0, 0)] * (rows.ndim - 1)
    with jax.disable_jit(False):  # the repeated rows are not solved again
        stacks = _in_one_call(jnp.pad(rows, padding, mode="edge"), costly)
    return [stack[:count] for stack in stacks]


_in_one_call = jax.jit(_each_row, static_argnums=1)


def _on_host(rows: Array, *, costly: Costly) -> list[Array]:
    """One executable serves any number of rows, which the host hands to it in turn."""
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

    start = varying((jnp.full(count, -1, jnp.int64), stacks), rows)
    source, stacks = jax.lax.while_loop(lambda state: state[0].min() < 0, advance, start)
    return [stack[source] for stack in stacks]


def _batch(_: Any, arguments: Any, axes: Any, *, costly: Costly) -> tuple[list[Array], list[Any]]:
    """The mapped axis joins the rows."""
    if axes[0] is None:
        stacks = _each_row(arguments[0], costly)
        return stacks, [None] * len(stacks)
    rows = jnp.moveaxis(arguments[0], axes[0], 0)
    stacks = _each_row(jax.lax.collapse(rows, 0, 2), costly)
    return [s.reshape(*rows.shape[:2], *s.shape[1:]) for s in stacks], [0] * len(stacks)


def _jvp(primals: Any, tangents: Any, *, costly: Costly) -> tuple[list[Array], list[Array]]:
    """Differentiate along every number of a row.

    The custom rule takes fewer directions, but JAX 0.10 drops it from a `scan` in reverse mode.
    """
    (rows,), (change,) = primals, tangents
    size = math.prod(rows.shape[1:])
    directions = jnp.eye(size, dtype=rows.dtype).reshape(size, *rows.shape[1:])
    stacks = jax.vmap(lambda row: jnp.concatenate([row[None], directions]))(rows)
    values, slopes = costly._derivative._rows(stacks)
    along = jax.vmap(partial(jnp.tensordot, axes=1, precision="highest"))
    change = change.reshape(len(rows), size)
    return jax.tree.leaves(values), [along(change, slope) for slope in jax.tree.leaves(slopes)]
