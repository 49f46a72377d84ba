"""What a fit adds to the data's residuals: the prior, penalties, and bounds on tied parameters."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxgas._catalog import Resolved
from jaxgas._compile import stage
from jaxgas._core.arguments import name_of
from jaxgas._core.declaration import CurvePrior
from jaxgas.constraints import _measure
from jaxgas.fit._parameters import Layout, listed
from jaxgas.fit._predict import Points, prediction
from jaxgas.fit._request import number
from jaxgas.fit._variables import Leaves, joined, like

MARGIN = 1e-8
"""A tied parameter's wall stands this far inside its bound, in units of its size."""


class Term(NamedTuple):
    """Residuals (f(leaves) − centre)/width. A centre of NaN is what f gives at the start."""

    f: Any
    centre: np.ndarray
    width: np.ndarray
    description: str = ""


def _about_zero(f: Any, layout: Layout, description: str = "") -> Term:
    (count,) = jax.eval_shape(lambda leaves: f(leaves), like(layout)).shape
    return Term(f, np.zeros(count), np.ones(count), description)


def prior_of(model: Resolved, layout: Layout, start: np.ndarray, moving: Any) -> Term | None:
    declared = model.declared.prior
    if isinstance(declared, CurvePrior):
        return _on_curves(model, layout, declared)
    if isinstance(declared, Mapping):
        return _on_parameters(layout, start, moving, declared)
    if declared is None:
        return None
    summary = (declared.__doc__ or name_of(declared)).strip().partition("\n")[0].rstrip(".")
    return _about_zero(stage(_own_prior, model, layout, like=(like(layout),)), layout, summary)


def _own_prior(model: Resolved, layout: Layout, leaves: Leaves) -> Array:
    prior: Any = model.declared.prior
    return ravel_pytree(prior(layout.join(leaves)))[0].astype(float)


class _Picked(NamedTuple):
    places: np.ndarray

    def __call__(self, leaves: Leaves) -> Array:
        return joined(leaves)[self.places]


def _on_parameters(
    layout: Layout, start: np.ndarray, moving: Any, given: Mapping[str, Any]
) -> Term:
    centres, widths = start.copy(), np.full(len(start), np.inf)
    for pattern, value in given.items():
        chosen = layout.matching([pattern])
        centres[chosen], width = (
            value if isinstance(value, tuple | list) else (start[chosen], value)
        )
        widths[chosen] = number(f"the width of the prior on {pattern}", width, positive=True)
    held = np.intersect1d(moving, np.flatnonzero(widths < np.inf))
    text = listed([f"{layout.names[i]} = {centres[i]:g} ± {widths[i]:g}" for i in held])
    return Term(_Picked(held), centres[held], widths[held], text)


def _on_curves(model: Resolved, layout: Layout, prior: CurvePrior) -> Term:
    spins = sorted({spin for weights, _ in prior.curves for spin in weights})
    spin, rs, x = (a.ravel() for a in np.meshgrid(spins, prior.rs, prior.x, indexing="ij"))
    points = Points("g", spin, rs.astype(float), np.zeros(len(x)), x.astype(float))
    channels = prediction(model, layout, [points])
    cells = channels.cells.reshape(len(spins), -1).T
    mixing = np.array([[w.get(s, 0.0) for s in spins] for w, _ in prior.curves], float)
    f = channels._replace(
        cells=np.tile(cells, (len(mixing), 1)), weights=mixing.repeat(len(cells), 0)
    )
    widths = np.repeat([float(width) for _, width in prior.curves], len(cells))
    return Term(f, np.full(len(widths), np.nan), widths, prior.description)


def _deviations(model: Resolved, layout: Layout, name: str, leaves: Leaves) -> Array:
    grid, params = _measure.grid_for(model), layout.traceable(leaves)
    return _measure.residuals(model, params, grid, [name])[name].ravel()


def penalty_of(model: Resolved, layout: Layout, name: str, width: float) -> Term:
    term = _about_zero(stage(_deviations, model, layout, name, like=(like(layout),)), layout)
    return term._replace(width=width * term.width)


class _Excess(NamedTuple):
    places: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def __call__(self, leaves: Leaves) -> Array:
        values = joined(leaves)[self.places]
        inside = (self.lower < values) & (values < self.upper)
        return jnp.where(inside, 0, values - jnp.where(values < self.upper, self.lower, self.upper))


def walls_of(start: np.ndarray, bounds: np.ndarray, followers: Sequence[int]) -> Term:
    """By how much each tied parameter that has bounds exceeds them."""
    places = np.array([i for i in followers if np.isfinite(bounds[:, i]).any()], int)
    lower, upper = ends = bounds[:, places]
    size = np.abs([start[places], *np.where(np.isfinite(ends), ends, 0)])
    size = np.where(size[0] > 0, size[0], np.where(size.any(0), size.max(0), 1))
    margin = np.minimum(MARGIN * size, (upper - lower) / 2)
    return Term(_Excess(places, lower + margin, upper - margin), np.zeros(len(places)), size)
