"""A model's values at given points, as a function of its parameters.

Points go in blocks of one shape, so a model is traced once for each quantity and spin. A row of a
block holds one state of the gas, whose work its points share.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import PREDICTS, Resolved
from jaxgas._compile import compile, stage
from jaxgas.data import Dataset
from jaxgas.fit._gas import Gas, gas_of, keywords_for, numbered
from jaxgas.fit._parameters import Layout
from jaxgas.fit._variables import Leaves, like
from jaxgas.numerics.quadrature import gauss_legendre


class Points(NamedTuple):
    """Where to evaluate which quantity. With `edges`, it is averaged over spherical shells."""

    quantity: str
    spin: np.ndarray
    rs: np.ndarray
    zeta: np.ndarray
    coordinate: np.ndarray | None = None
    edges: np.ndarray | None = None
    gas: Gas | None = None

    @staticmethod
    def of(data: Dataset) -> "Points":
        where = (data.spin, data.rs, data.zeta, data.coordinate, data.edges)
        return Points(PREDICTS[data.quantity], *where, gas_of(data))


def evaluate(
    model: Resolved, quantity: str, spin: str, params: Any, point: dict[str, Any]
) -> Array:
    """At those of x (or k), rs and ζ that the function takes, and in the gas that the rest name.

    Any frequency is 0.
    """
    f = model[quantity]
    coordinates = [point.get("x" if name == "k" else name, 0.0) for name in f.domains]
    more = {name: value for name, value in point.items() if name not in ("x", "rs", "zeta")}
    no_total = spin == "total" and f.defaults.get("spin") == "up"  # as for n(k)
    return model.call(
        quantity, params, *coordinates, **more, **({} if no_total else {"spin": spin})
    )


def _block(
    model: Resolved, layout: Layout, quantity: str, spin: str, leaves: Any, at: Any
) -> Array:
    found = evaluate(model, quantity, spin, layout.traceable(leaves), at)
    return jnp.broadcast_to(found, at["x"].shape)


class _Blocks(NamedTuple):
    """One function at the points of some blocks, a block at a time."""

    f: Any
    at: dict[str, np.ndarray]

    def __call__(self, leaves: Leaves) -> Array:
        if len(self.at["x"]) == 1:
            return self.f(leaves, {name: array[0] for name, array in self.at.items()}).ravel()
        return jax.lax.map(lambda at: self.f(leaves, at), self.at).ravel()


class Prediction(NamedTuple):
    """A pytree that gives a vector from the parameters: weighted sums of what its parts give.

    A part is any pytree that does the same. `cells` index their results, laid end to end.
    """

    parts: tuple[Any, ...]
    cells: np.ndarray
    weights: np.ndarray

    def __call__(self, leaves: Leaves) -> Array:
        found = jnp.concatenate([part(leaves) for part in self.parts])
        return (self.weights * found[self.cells]).sum(1)

    def padded(self, length: int) -> "Prediction":
        """With its last value repeated."""
        more = [(0, length - len(self.cells)), (0, 0)]
        return Prediction(
            self.parts, *(np.pad(a, more, "edge") for a in (self.cells, self.weights))
        )


def round_up(count: int) -> int:
    """To 1, 2, 3, 4, 6, 8, 12, ..., so that data of about one size share their compiled code."""
    step = 2 ** max((count - 1).bit_length() - 2, 0)
    return -(-count // step) * step


def is_heavy(model: Resolved, quantity: str) -> bool:
    """A function that limits its own blocks is slow, and is spared padding."""
    return model[quantity].block is not None


def _block_shape(model: Resolved, quantity: str, points: int, states: int) -> tuple[int, int]:
    f = model[quantity]
    curves = f.domains.keys() & {"x", "k"} and model.declared.x_range[1] > 0
    if not curves or states > max(1000, points / 4):
        return (128 if f.block is None else max(1, min(16, f.block // 2048))), 1
    return (16, 16) if f.block is None else (1, 128)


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


def _blocks(
    model: Resolved, layout: Layout, quantity: str, spin: str, at: dict[str, np.ndarray]
) -> tuple[_Blocks, np.ndarray]:
    """The part for these points, and the cell of each."""
    state = numbered(*(column for name, column in at.items() if name != "x"))
    rows, width = _block_shape(model, quantity, len(state), state.max() + 1)
    grid, cell = _in_rows(state, width)
    count = -(-len(grid) // rows)
    count = count if is_heavy(model, quantity) else round_up(count)
    grid = np.pad(grid, [(0, count * rows - len(grid)), (0, 0)], "edge").reshape(-1, rows, width)
    at = {name: column[grid if name == "x" else grid[..., :1]] for name, column in at.items()}
    first = {name: array[0] for name, array in at.items()}
    f = stage(_block, model, layout, quantity, spin, like=(like(layout), first))
    return _Blocks(f, at), cell


def _nodes(points: Points, count: int) -> tuple[np.ndarray, np.ndarray]:
    """∫ x² g dx / ∫ x² dx over each bin is what a histogram holds. It is exact for a cubic."""
    if points.edges is None:
        x = points.rs if points.coordinate is None else points.coordinate
        return x[:, None], np.broadcast_to(np.eye(1, count), (len(x), count))
    t, w = gauss_legendre(count)
    x = points.edges[:, :1] + np.diff(points.edges) * t
    weights = w * np.where(x.any(1, keepdims=True), x**2, 1)
    return x, weights / weights.sum(1, keepdims=True)


def _calls(model: Resolved, points: Points) -> Iterator[tuple[str, np.ndarray, Gas]]:
    """The points that one call can serve: its spin, their indices, and their keywords."""
    for spin in np.unique(points.spin).tolist():
        for mask, gas in keywords_for(model, points.quantity, points.gas or {}, len(points.rs)):
            if (members := np.flatnonzero(mask & (points.spin == spin))).size:
                yield spin, members, gas


def prediction(model: Resolved, layout: Layout, sets: Sequence[Points]) -> Prediction:
    """Of the sets' points, in order. Those that need the same call share it."""
    count = 3 if any(points.edges is not None for points in sets) else 1
    weights, start = list[np.ndarray](), 0
    calls = dict[tuple[str, ...], list[dict[str, np.ndarray]]]()
    for points in sets:
        x, own = _nodes(points, count)
        for spin, members, gas in _calls(model, points):
            point, node = (a.ravel() for a in np.meshgrid(members, np.arange(x.shape[1])))
            at = {
                name: c[point] for name, c in {"rs": points.rs, "zeta": points.zeta, **gas}.items()
            }
            at |= {"x": x[point, node], "slot": (start + point) * count + node}
            calls.setdefault((points.quantity, spin, *gas), []).append(at)
        weights, start = [*weights, own], start + len(x)
    parts, cells, size = [], np.full((start, count), -1), 0
    for (quantity, spin, *_), pieces in calls.items():
        at = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        slots = at.pop("slot")
        part, cell = _blocks(model, layout, quantity, spin, at)
        cells.flat[slots], size = size + cell, size + part.at["x"].size
        parts.append(part)
    return Prediction(
        tuple(parts), np.where(cells < 0, cells[:, :1], cells), np.concatenate(weights)
    )


def _called(f: Prediction, leaves: Leaves) -> Array:
    return f(leaves)


def predicted(f: Prediction, leaves: Any, heavy: bool) -> np.ndarray:
    return np.asarray(compile(_called, tuning="brisk" if heavy else "quick")(f, leaves))
