"""Data sets as points."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgas._catalog import PREDICTS
from jaxgas._display.labels import label_of
from jaxgas.data import Dataset
from jaxgas.data._dataset import AXES
from jaxgas.fit._gas import gas_of, numbered
from jaxgas.fit._sources import as_dataset
from jaxgas.plot._curves import MOST_NAMED, axis_or_new, colors, describe, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def abscissa_of(points: Dataset) -> tuple[str, np.ndarray]:
    """Energies and on-top values go against rs, or at one density against μ or θ."""
    if points.coordinate is None or not points.coordinate.any():
        columns = {"rs": points.rs, **gas_of(points)}.items()
        varying = (pair for pair in columns if 0 < pair[1].max() - pair[1].min() < np.inf)
        with np.errstate(invalid="ignore"):
            return next(varying, ("rs", points.rs))
    return str(AXES[points.quantity]), points.coordinate


def _state_columns(points: Dataset) -> dict[str, np.ndarray]:
    columns = {"rs": points.rs, "zeta": points.zeta, **gas_of(points), "spin": points.spin}
    return {name: column for name, column in columns.items() if name != abscissa_of(points)[0]}


def curve_numbers(points: Dataset) -> np.ndarray:
    """The curve that each point is on: one for each rs, ζ, μ, θ and spin."""
    return numbered(*_state_columns(points).values())


def series(points: Dataset) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """The points of each colour, and its style. Too many curves to name share the colours."""
    curve, usual = curve_numbers(points), {"zeta": 0, "spin": "total"}
    shown = {n: c for n, c in _state_columns(points).items() if (c != usual.get(n, -1)).any()}
    count = curve.max() + 1
    for i, color in enumerate(colors(min(count, MOST_NAMED))):
        mask = curve * min(count, MOST_NAMED) // count == i
        label = describe({name: column[mask][0].item() for name, column in shown.items()})
        yield mask, {"label": label if label and count <= MOST_NAMED else None, "color": color}


def draw_dots(ax: "Axes", points: Dataset, values: np.ndarray, named: bool = True) -> None:
    dots = {"linestyle": "none", "marker": "o", "markersize": 4 if len(points) < 100 else 1.5}
    for mask, style in series(points):
        errors = None if points.err is None else points.err[mask]
        style = {**dots, **style, **({} if named else {"label": None})}
        ax.errorbar(abscissa_of(points)[1][mask], values[mask], errors, elinewidth=0.6, **style)


def data(dataset: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw a data set with its error bars, in one colour for each rs, ζ, μ, θ and spin.

    >>> from jaxgas import plot
    >>> plot.data("ceperley-alder").get_ylabel()
    '$\\\\varepsilon_c$ (hartree)'
    """
    ax, points = axis_or_new(ax), as_dataset(dataset)
    if not len(points):
        raise ValueError(f"{points.name} has no points to draw")
    draw_dots(ax, points, points.value)
    label_axes(ax, *abscissa_of(points), label_of(PREDICTS[points.quantity]))
    return ax
