"""Data sets as points, alone or with a fit."""

import dataclasses
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxgas._catalog import PREDICTS, Resolved, resolve
from jaxgas._core.errors import optional_import
from jaxgas._labels import LABELS
from jaxgas.data import Dataset
from jaxgas.fit import Result
from jaxgas.fit._selection import Selection, as_dataset
from jaxgas.plot._curves import axis_or_new, describe, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVE_POINTS = 120
_DOTS: dict[str, Any] = {"linestyle": "none", "marker": "o", "elinewidth": 0.6}


def _abscissa(points: Dataset) -> tuple[str, np.ndarray]:
    """Energies and on-top values go against rs."""
    if points.coordinate is None or not points.coordinate.any():
        return "rs", points.rs
    return {"g": "x", "S": "k"}[points.quantity], points.coordinate


def _series(points: Dataset) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """The points of each curve, and the style and legend entry that tell it from the others."""
    columns: dict[str, Any] = {"rs": points.rs, "zeta": points.zeta, "spin": points.spin}
    columns.pop(_abscissa(points)[0], None)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    states = [dict(zip(columns, row, strict=True)) for row in sorted(set(rows))]
    shown = [
        n
        for n, column in columns.items()
        if (column != {"zeta": 0, "spin": "total"}.get(n, -1)).any()
    ]
    shades = optional_import("matplotlib", "plot").colormaps["turbo"](
        np.linspace(0.05, 0.95, len(states))
    )
    for i, state in enumerate(states):
        mask = np.logical_and.reduce([column == state[name] for name, column in columns.items()])
        label = describe({name: state[name] for name in shown}) if len(states) <= 24 else ""
        color = f"C{i}" if len(states) <= 10 else shades[i]
        yield (
            mask,
            {"label": label or None, "color": color, "markersize": 4 if len(points) < 100 else 1.5},
        )


def data(dataset: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw a data set with its error bars, in one colour for each rs, ζ and spin.

    >>> from jaxgas import plot
    >>> plot.data("ceperley-alder").get_ylabel()
    '$\\\\varepsilon_c$ (hartree)'
    """
    ax, points = axis_or_new(ax), as_dataset(dataset)
    if not len(points):
        raise ValueError(f"{points.name} has no points to draw")
    name, abscissa = _abscissa(points)
    for mask, style in _series(points):
        errors = None if points.err is None else points.err[mask]
        ax.errorbar(abscissa[mask], points.value[mask], errors, **_DOTS, **style)
    label_axes(ax, name, abscissa, LABELS[PREDICTS[points.quantity]])
    return ax


def _fitted_model(result: Result, given: Any) -> Resolved:
    if given is None and result._model:
        return result._model
    options = result.options["options"]
    if given is None and (
        ":" in result.model or any(isinstance(v, dict) for v in options.values())
    ):
        raise ValueError(f"this fit of {result.model} is of your own function: pass it as `model`")
    return resolve(
        given or result.model, {k: v for k, v in options.items() if not isinstance(v, dict)}
    )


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
    function that was loaded from a file.

    >>> from jaxgas import fit, lda, plot
    >>> ax = plot.fit(fit.refit(lda.pw92, "spink"), "spink")
    >>> ax.get_xlabel()
    '$r_s$ (bohr)'
    """
    fitted = _fitted_model(result, model)
    selection = Selection(*(result.options[field.name] for field in dataclasses.fields(Selection)))
    points = selection.apply_to_all(fitted, [as_dataset(dataset)], None)[0].points
    ax, function = data(points, ax), PREDICTS[points.quantity]
    name, abscissa = _abscissa(points)

    def predict(along: np.ndarray, mask: np.ndarray, params: Any) -> Any:
        rs, zeta, spin = (
            column[mask][0].item() for column in (points.rs, points.zeta, points.spin)
        )
        first = (
            (along, rs) if name != "rs" else (along,) if points.quantity == "ec" else (0.0, along)
        )
        return fitted.call(function, params, *first, zeta, spin=spin)

    with jax.enable_x64(True):
        for mask, style in _series(points):
            ends = abscissa[mask].min(), abscissa[mask].max()
            grid = (np.geomspace if name == "rs" else np.linspace)(*ends, _CURVE_POINTS)
            curve, error = result.propagate(predict, grid, mask)
            ax.plot(
                grid, predict(grid, mask, result.params_before), "--", color=style["color"], lw=0.8
            )
            ax.plot(grid, curve, color=style["color"], lw=1)
            ax.fill_between(
                grid, curve - error, curve + error, color=style["color"], alpha=0.25, lw=0
            )
            if residual_ax is not None:
                # Arrays of one length need one compilation, however many points a series has.
                padded = np.resize(abscissa[mask], -(-mask.sum() // _CURVE_POINTS) * _CURVE_POINTS)
                rows = [
                    predict(row, mask, result.params) for row in padded.reshape(-1, _CURVE_POINTS)
                ]
                misfit = points.value[mask] - np.concatenate(rows)[: mask.sum()]
                errors = None if points.err is None else points.err[mask]
                residual_ax.errorbar(
                    abscissa[mask], misfit, errors, **_DOTS, **{**style, "label": None}
                )
                residual_ax.fill_between(
                    grid, -error, error, color=style["color"], alpha=0.25, lw=0
                )
    ax.plot([], [], "k--", lw=0.8, label="before")
    ax.plot([], [], "k", lw=1, label="fit ± 1σ" if result.converged else "FAILED fit")
    quantity = LABELS[function]
    label_axes(ax, name, abscissa, quantity)
    if residual_ax is not None:
        residual_ax.axhline(0, color="k", lw=0.5)
        label_axes(
            residual_ax, name, abscissa, quantity._replace(tex=r"\mathrm{data} - \mathrm{fit}")
        )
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
