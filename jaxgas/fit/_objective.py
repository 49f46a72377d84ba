"""The residuals of a fit: the data, then the prior, then the penalties."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import PREDICTS, Resolved
from jaxgas._core.params import static
from jaxgas.constraints import _measure
from jaxgas.data import Dataset
from jaxgas.fit._parameters import Layout, upper_bounds
from jaxgas.fit._priors import Prior
from jaxgas.numerics import Numeric

_ROW_COST = 16  # in points: the work that depends on rs and ζ alone


class _Term(NamedTuple):
    """One call of the model: which function, and for which spin."""

    function: str
    spin: str


def _in_rows(rs: np.ndarray, zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lay points out in rows of one (rs, ζ), so that a model does the work of each state once.

    Returns the point in each cell, where short rows repeat their first, and the cell of each point.
    """
    _, state, counts = np.unique(rs + 1j * zeta, return_inverse=True, return_counts=True)
    widths = {1, int(counts.max()), *np.quantile(counts, np.linspace(0, 1, 9)).astype(int).tolist()}
    width = min(sorted(widths), key=lambda w: np.ceil(counts / w).sum() * (w + _ROW_COST))
    order, rows = np.argsort(state, kind="stable"), -(-counts // width)
    starts = np.cumsum(counts) - counts
    cell = np.empty(len(rs), int)
    cell[order] = np.arange(len(rs)) + np.repeat((np.cumsum(rows) - rows) * width - starts, counts)
    grid = np.repeat(order[starts], rows * width)
    grid[cell] = np.arange(len(rs))
    return grid.reshape(-1, width), cell


def _plan(datasets: Sequence[Dataset]) -> tuple[tuple[_Term, ...], list[Any], np.ndarray]:
    """The calls that predict every point, their arguments, and each point's place in the output."""
    quantity = np.concatenate([np.full(len(d), d.quantity, "U2") for d in datasets])
    spin, rs, zeta = (
        np.concatenate([getattr(d, f) for d in datasets]) for f in ("spin", "rs", "zeta")
    )
    x = np.concatenate([d.rs if d.coordinate is None else d.coordinate for d in datasets])
    terms, inputs, place, size = [], [], np.empty(len(rs), int), 0
    for kind, function in PREDICTS.items():
        for channel in np.unique(spin[quantity == kind]).tolist():
            members = np.flatnonzero((quantity == kind) & (spin == channel))
            grid, cell = _in_rows(rs[members], zeta[members])
            grid = members[grid]
            state = (rs[grid[:, :1]], zeta[grid[:, :1]])
            terms.append(_Term(function, channel))
            inputs.append((rs[grid], state[1]) if kind == "ec" else (x[grid], *state))
            place[members], size = size + cell, size + grid.size
    return tuple(terms), inputs, place


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Objective:
    """A pytree, so that fits that differ only in their numbers share compiled code."""

    start: Numeric  # every parameter, free or not
    ceiling: Numeric  # their upper bounds
    inputs: list[Any]
    place: Numeric
    values: Numeric
    centre: Numeric  # of the prior
    model: Resolved = static()
    layout: Layout = static()
    free: tuple[int, ...] = static()
    terms: tuple[_Term, ...] = static()
    prior: Prior | None = static()
    penalties: tuple[tuple[str, float], ...] = static()
    grid: _measure.Grid = static()

    @staticmethod
    def of(
        model: Resolved,
        layout: Layout,
        start: np.ndarray,
        free: Sequence[int],
        datasets: Sequence[Dataset],
        prior: Prior | None,
        penalties: dict[str, float],
        grid: _measure.Grid,
    ) -> "Objective":
        terms, inputs, place = _plan([*datasets, *(prior.points() if prior else ())])
        values = np.concatenate([points.value for points in datasets])
        centre = np.zeros(prior.size if prior else 0)
        ceiling = upper_bounds(layout.build(start))
        statics = (model, layout, tuple(free), terms, prior, tuple(penalties.items()), grid)
        return Objective(start, ceiling, inputs, place, values, centre, *statics)

    def residuals(self, theta: Array, weights: Array) -> Array:
        """For the free parameters `theta`, and `weights` of 1/σ for the data."""
        ceiling = self.ceiling[np.array(self.free)]
        params = self.layout.with_free(
            self.start, self.free, jnp.where(theta > ceiling, ceiling, theta)
        )
        calls = zip(self.terms, self.inputs, strict=True)
        outputs = [
            self.model.call(t.function, params, *args, spin=t.spin).ravel() for t, args in calls
        ]
        predicted, rest = jnp.split(jnp.concatenate(outputs)[self.place], [len(self.values)])
        parts = [weights * (predicted - self.values)]
        if self.prior:
            parts.append(self.prior.in_widths(rest) - self.centre)
        if self.penalties:
            found = _measure.residuals(
                self.model, params, self.grid, [n for n, _ in self.penalties]
            )
            parts += [found[name].ravel() / width for name, width in self.penalties]
        return jnp.concatenate(parts)


@jax.jit
def _linearize(objective: Objective, theta: Array, weights: Array) -> tuple[Array, Array]:
    def both(theta: Array, weights: Array) -> tuple[Array, Array]:
        return (objective.residuals(theta, weights),) * 2

    return jax.vmap(jax.jacfwd(both, has_aux=True))(theta, weights)


def linearize(
    objective: Objective, theta: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals and their Jacobians, for a batch of parameters and weights."""
    jacobian, residuals = _linearize(objective, theta, weights)
    return np.asarray(residuals), np.asarray(jacobian)
