"""A model's values at given points, with their slopes in the parameters.

Points go in blocks of one shape, so a model compiles once for each quantity and spin, whatever
the number of points. A row of a block holds one (rs, ζ), whose work its points share.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import PREDICTS, Resolved
from jaxgas._compile import programs
from jaxgas._core.threads import spread
from jaxgas._core.transform import traits_of
from jaxgas.data import Dataset
from jaxgas.fit._parameters import Layout
from jaxgas.numerics.quadrature import gauss_legendre

Linearized = tuple[np.ndarray, np.ndarray]
Predictor = Callable[[np.ndarray], Linearized]
"""From the vector of all parameters to values, and their Jacobian in the free ones."""


class Variables(NamedTuple):
    """A model as a function of a vector, with slopes in the entries at `free`."""

    model: Resolved
    layout: Layout
    free: tuple[int, ...]

    def linearize(self, f: Callable[[Any], Array], vector: Array) -> tuple[Array, Array]:
        """A function of the params, flattened, and its Jacobian."""

        def twice(theta: Array) -> tuple[Array, Array]:
            params = self.layout.with_free(vector, self.free, theta)
            tie = self.model.declared.tie
            return (jnp.ravel(f(tie(params) if tie else params)),) * 2

        return jax.jacfwd(twice, has_aux=True)(vector[np.array(self.free)])[::-1]


class Points(NamedTuple):
    """Where to evaluate which quantity. With `edges`, it is averaged over spherical shells."""

    quantity: str
    spin: np.ndarray
    rs: np.ndarray
    zeta: np.ndarray
    coordinate: np.ndarray | None = None
    edges: np.ndarray | None = None

    @staticmethod
    def of(data: Dataset) -> "Points":
        function = PREDICTS[data.quantity]
        return Points(function, data.spin, data.rs, data.zeta, data.coordinate, data.edges)


def evaluate(model: Resolved, quantity: str, spin: str, params: Any, *point: Any) -> Array:
    """At (x or k, rs, ζ), whichever of them the function takes. Any frequency is 0."""
    known, traits = (
        dict(zip(("x", "rs", "zeta"), point, strict=True)),
        traits_of(model[quantity].function),
    )
    coordinates = [known.get("x" if name == "k" else name, 0.0) for name in traits.domains]
    no_total = spin == "total" and traits.defaults.get("spin") == "up"  # as for n(k)
    return model.call(quantity, params, *coordinates, **({} if no_total else {"spin": spin}))


def _block(variables: Variables, quantity: str, spin: str, vector: Array, *block: Array) -> Array:
    """A row for each point: its value, and then its slopes."""

    def values(params: Any) -> Array:
        found = evaluate(variables.model, quantity, spin, params, *block)
        return jnp.broadcast_to(found, block[0].shape)

    return jnp.column_stack(variables.linearize(values, vector))


def _block_shape(model: Resolved, points: Points, states: int) -> tuple[int, int]:
    """A model that limits its own blocks is slow, and is spared the padding of many rows."""
    most = traits_of(model[points.quantity].function).block
    scattered = states > max(1000, len(points.rs) / 4)
    if points.coordinate is None or model.declared.x_range[1] == 0 or scattered:
        return (128 if most is None else max(1, min(16, most // 2048))), 1
    return (16, 16) if most is None else (1, 128)


def _in_rows(state: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The point in each cell, where short rows repeat their first, and the cell of each point."""
    counts, order = np.bincount(state), np.argsort(state, kind="stable")
    rows, starts = -(-counts // width), np.cumsum(counts) - counts
    cell = np.empty(len(state), int)
    cell[order] = np.arange(len(state)) + np.repeat(
        (np.cumsum(rows) - rows) * width - starts, counts
    )
    grid = np.repeat(order[starts], rows * width)
    grid[cell] = np.arange(len(state))
    return grid.reshape(-1, width), cell


def _blocks(model: Resolved, points: Points) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each spin: the points in each block, and the cell of each of its points."""
    for spin in np.unique(points.spin).tolist():
        members = np.flatnonzero(points.spin == spin)
        state = np.unique((points.rs + 1j * points.zeta)[members], return_inverse=True)[1]
        rows, width = _block_shape(model, points, state.max() + 1)
        grid, cell = _in_rows(state, width)
        grid = np.pad(grid, [(0, -len(grid) % rows), (0, 0)], mode="edge")
        yield spin, members[grid].reshape(-1, rows, width), cell


def predictor(variables: Variables, points: Points) -> Predictor:
    if points.edges is not None:
        return _over_shells(variables, points, points.edges)
    x = points.rs if points.coordinate is None else points.coordinate
    quick = traits_of(variables.model[points.quantity].function).block is None
    calls, place, size = [], np.empty(len(x), int), 0
    for spin, blocks, cell in _blocks(variables.model, points):
        arrays = [(x[b], points.rs[b[:, :1]], points.zeta[b[:, :1]]) for b in blocks]
        like = (np.zeros(len(variables.layout.names)), *arrays[0])
        program = programs.program(_block, (variables, points.quantity, spin), like, quick)
        calls += [(program, *block) for block in arrays]
        place[points.spin == spin], size = size + cell, size + blocks.size

    def predict(vector: np.ndarray) -> Linearized:
        outputs = [np.empty(0)] * len(calls)

        def start(i: int) -> Array:
            return calls[i][0](vector, *calls[i][1:])

        def keep(i: int, output: Array) -> None:
            outputs[i] = np.asarray(output)

        spread(start, keep, range(len(calls)), 1 if quick else None)
        table = np.concatenate(outputs)[place]
        return table[:, 0], table[:, 1:]

    return predict


def _over_shells(variables: Variables, points: Points, edges: np.ndarray) -> Predictor:
    """∫ x² g dx / ∫ x² dx over each bin, which is what a histogram holds. Exact for a cubic."""
    t, w = gauss_legendre(3)
    x = edges[:, :1] + np.diff(edges) * t
    weights = w * np.where(x.any(1, keepdims=True), x**2, 1)
    weights /= weights.sum(1, keepdims=True)
    spin, rs, zeta = (np.repeat(c, len(t)) for c in (points.spin, points.rs, points.zeta))
    at_nodes = predictor(variables, Points(points.quantity, spin, rs, zeta, x.ravel()))

    def predict(vector: np.ndarray) -> Linearized:
        values, slopes = at_nodes(vector)
        return (weights * values.reshape(x.shape)).sum(1), np.einsum(
            "nq,nqp->np", weights, slopes.reshape(*x.shape, -1)
        )

    return predict


def stacked(predictors: list[Predictor], vector: np.ndarray) -> Linearized:
    values, slopes = zip(*(predict(vector) for predict in predictors), strict=True)
    return np.concatenate(values), np.concatenate(slopes)
