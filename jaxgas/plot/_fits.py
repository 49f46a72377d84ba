"""A fit beside its data."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgas._catalog import PREDICTS, Resolved, by_name
from jaxgas._core.arguments import open_partial
from jaxgas._core.errors import optional_import
from jaxgas._display.labels import label_of
from jaxgas.data import Dataset
from jaxgas.fit import Result
from jaxgas.fit._options import restored
from jaxgas.fit._predict import Points
from jaxgas.fit._propagate import curves
from jaxgas.fit._request import Request, resolved
from jaxgas.fit._selection import select
from jaxgas.plot._curves import label_axes
from jaxgas.plot._points import abscissa_of, curve_numbers, data, draw_dots, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 100
_ADVICE = "pass it as `model`, in a partial that sets {}"
_SELECTING = ("weighted", "error_floor", "rs_range", "coordinate_range", "extrapolate")


def _fitted_model(result: Result, given: Any) -> Resolved:
    if given is None and result._model:
        return result._model
    if given is None and not by_name(result.model):
        raise ValueError(f"this fit of {result.model} is of your own function: pass it as `model`")
    known = dict(result._model.options) if result._model else result.options["options"]
    known = {key: value for key, value in known.items() if key not in open_partial(given)[2]}
    options = known if result._model else restored(known, "this", _ADVICE)
    return resolved(given or result.model, options, result.params)


def _curves(points: Dataset) -> tuple[np.ndarray, np.ndarray, Points]:
    """A point of each curve to draw, the abscissas that span it, and where those lie."""
    (name, abscissa), curve = abscissa_of(points), curve_numbers(points)
    first = np.unique(curve, return_index=True)[1]
    first = first[np.unique(np.linspace(0, len(first) - 1, _MOST_CURVES).round().astype(int))]
    ends = np.array([(a.min(), a.max()) for a in (abscissa[curve == curve[i]] for i in first)])
    space = np.geomspace if name == "rs" else np.linspace
    grid = space(ends[:, 0], ends[:, 1], 128 if name in ("x", "k") else 40, axis=1)
    where = Points.of(points.select(np.repeat(first, grid.shape[1])))._replace(edges=None)
    along: dict[str, Any] = {"rs" if name == "rs" else "coordinate": grid.ravel()}
    if name in (where.gas or ()):
        along = {"gas": {**(where.gas or {}), name: grid.ravel()}}
    return first, grid, where._replace(**along)


def fit(
    result: Result,
    dataset: Any,
    ax: "Axes | None" = None,
    residual_ax: "Axes | None" = None,
    *,
    model: Any = None,
) -> "Axes":
    """Draw the points that a fit would use, the model before (dashed) and after, and its ±1σ band.

    `residual_ax` gets the data less the fitted model. `model` is needed only for a fit of your own
    function that was loaded from a file. Of more than 100 curves, 100 are drawn, and every point.

    >>> from jaxgas import fit, lda, plot
    >>> ax = plot.fit(fit.refit(lda.pw92, "spink"), "spink")
    >>> ax.get_xlabel()
    '$r_s$ (bohr)'
    """
    fitted, settings = _fitted_model(result, model), {k: result.options[k] for k in _SELECTING}
    points = select(Request(model=fitted, datasets=[dataset], **settings)).used[0].points
    ax, quantity = data(points, ax), label_of(PREDICTS[points.quantity])
    first, grid, where = _curves(points)
    found = curves(result, fitted, [where, *[Points.of(points)] * (residual_ax is not None)])
    before, after, error = found[:, : grid.size].reshape(3, *grid.shape)
    if residual_ax is not None:
        misfit = points.value - found[1, grid.size :]
        draw_dots(residual_ax, points, misfit, named=False)
    for mask, style in series(points):
        for i in np.flatnonzero(mask[first]):
            ax.plot(grid[i], before[i], "--", color=style["color"], lw=0.8)
            ax.plot(grid[i], after[i], color=style["color"], lw=1)
            for axis, centre in ((ax, after[i]), (residual_ax, 0)):
                band = {"color": style["color"], "alpha": 0.25, "lw": 0}
                if axis is not None:
                    axis.fill_between(grid[i], centre - error[i], centre + error[i], **band)
    name = "fit" if np.isnan(error).all() else "fit ± 1σ"
    ax.plot([], [], "k--", lw=0.8, label="before")
    ax.plot([], [], "k", lw=1, label=name if result.converged else "FAILED fit")
    label_axes(ax, *abscissa_of(points), quantity)
    if residual_ax is not None:
        residual_ax.axhline(0, color="k", lw=0.5)
        difference = quantity._replace(tex=r"\mathrm{data} - \mathrm{fit}")
        label_axes(residual_ax, *abscissa_of(points), difference)
    return ax


def fit_figure(result: Result, datasets: Sequence[Dataset]) -> "Figure":
    """A panel with its residuals for each data set that the fit used."""
    used = [d for d, summary in zip(datasets, result.datasets, strict=True) if summary.points]
    columns = min(len(used), 3)
    rows = -(-len(used) // columns)
    figure = optional_import("matplotlib.figure", "plot").Figure(
        (6 * columns, 6 * rows), layout="constrained"
    )
    for points, panel in zip(
        used, figure.subfigures(rows, columns, squeeze=False).flat, strict=False
    ):
        top, bottom = panel.subplots(2, sharex=True, height_ratios=(2, 1))
        fit(result, points, top, bottom).set_xlabel("")
        top.set_title(
            f"{result.model} and {os.path.basename(points.name)}",
            fontsize="medium",
            parse_math=False,
        )
    return figure
