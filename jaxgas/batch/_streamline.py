"""Rewrite a traced function for the CPU, after differentiation and whoever wrote it.

What is the same for every point is computed before the loop. For the rest, XLA makes one loop for
each value that it stores, and recomputes all cheap operations in every loop that needs them,
however many they are. So the values that are worth storing are chosen here, and put behind
barriers.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._jax.unstable import find
from jaxgas.batch._graph import CHEAP, Graph, Node, needed

_STORING = 32  # what a loop of its own costs, in additions
_FUSED = CHEAP | {"div", "exp", "gather", "rsqrt", "sqrt"}


def _any_point(flag: Array) -> Array:
    """Return whether the flag holds anywhere along the axes being mapped, or else simply True."""
    custom_vmap = find("jax.custom_batching.custom_vmap", "batch runs every branch of a cond")
    if not custom_vmap:
        return jnp.array(True)
    anywhere = custom_vmap(lambda flag: flag)
    anywhere.def_vmap(lambda _size, _batched, flags: (_any_point(flags.any(0)), False))
    return anywhere(flag)


def _repeated_work(nodes: Sequence[Node]) -> dict[Node, int]:
    """The cheap operations behind each node, back to values that are likely to be stored."""
    users = Counter(source for node in nodes for source in set(node.inputs))
    behind: dict[Node, int] = defaultdict(int)  # sets of nodes, as bits
    work = {}
    for place, node in enumerate(nodes):
        bits = functools.reduce(int.__or__, (behind[source] for source in node.inputs), 1 << place)
        work[node] = bits.bit_count() if node.name in CHEAP else _STORING
        if users[node] == 1 or work[node] < _STORING:
            behind[node] = bits
    return work


def _worth_storing(nodes: Sequence[Node], results: Sequence[Node]) -> set[Node]:
    """From the results backwards: a value is stored if its loops would repeat too much."""
    work, stored = _repeated_work(nodes), set(results)
    loops: dict[Node, set[Node]] = defaultdict(set)
    for node in reversed(nodes):
        if node.name not in _FUSED:
            stored.update(n for n in node.inputs if n.aval is not None and not n.aval.shape)
        if (len(loops[node]) - 1) * work[node] >= _STORING:
            stored.add(node)
        for source in node.inputs:
            loops[source] |= {node} if node in stored or node.name not in _FUSED else loops[node]
    return stored


def _evaluate(results: Sequence[Node], known: dict[Node, Any]) -> list[Any]:
    """Emit into the current trace all that lies between the known values and the results."""
    nodes = needed(results, known)
    stored, values, at_hand = _worth_storing(nodes, results), dict(known), dict(known)
    for node in nodes:
        inputs = [values[source] for source in node.inputs]
        if node.branch:
            at_hand.update(zip(node.inputs, inputs, strict=True))
            value = _if_taken(inputs[0], node.branch, at_hand)
        else:
            value = node.compute(*inputs)
        if node in stored and node.name in _FUSED:
            value = jax.lax.optimization_barrier(value)
        if node in stored or node.name not in _FUSED:
            at_hand[node] = value
        values[node] = value
    return [values[node] for node in results]


def _if_taken(taken: Array, results: Sequence[Node], known: dict[Node, Any]) -> list[Array]:
    def skipped() -> list[Array]:
        return [jnp.zeros(node.aval.shape, node.aval.dtype) for node in results]

    return jax.lax.cond(_any_point(taken), lambda: _evaluate(results, known), skipped)


def _emit(nodes: Iterable[Node], values: dict[Node, Any]) -> dict[Node, Any]:
    for node in nodes:
        values[node] = node.compute(*(values[source] for source in node.inputs))
    return values


def streamline(f: Callable[..., Any], arrays: Sequence[Array]) -> Callable[..., Any]:
    """`f` of scalars, rewritten for mapping over these arrays in the current trace.

    Custom derivative rules are lost, so the result must not be differentiated.
    """
    scalars = [jax.ShapeDtypeStruct((), array.dtype) for array in arrays]
    closed, shapes = jax.make_jaxpr(f, return_shape=True)(*scalars)
    graph = Graph()
    arguments = [
        graph.leaf(array.reshape(()) if array.size == 1 else object(), aval, array.size != 1)
        for array, aval in zip(arrays, scalars, strict=True)
    ]
    results = graph.read(closed, arguments)
    fixed = _emit((node for node in needed(results, branches=True) if not node.varies), {})

    def rewritten(*point: Array) -> Any:
        values = _evaluate(results, dict(zip(arguments, point, strict=True)) | fixed)
        return jax.tree.unflatten(jax.tree.structure(shapes), map(jnp.asarray, values))

    return rewritten


def merged(f: Callable[..., Any], *arguments: Any) -> Any:
    """`f(*arguments)` under a trace, each distinct operation once. Not to be differentiated."""
    closed, shapes = jax.make_jaxpr(f, return_shape=True)(*arguments)
    graph = Graph()
    leaves = [graph.leaf(leaf, jax.typeof(leaf)) for leaf in jax.tree.leaves(arguments)]
    results = graph.read(closed, leaves, replace=False)
    values = _emit(needed(results), {})
    return jax.tree.unflatten(jax.tree.structure(shapes), [values[node] for node in results])
