"""Models as curves."""

import contextlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgas._catalog import resolve
from jaxgas._core.arguments import ENERGY, SEMILOCAL, name_of, open_partial
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.door import as_model, find_coordinates
from jaxgas._core.errors import optional_import
from jaxgas._core.facts import STATE
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters
from jaxgas._display.labels import LABELS, Label, label_of
from jaxgas.numerics import Numeric

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ARROWS = {"uu": "↑↑", "dd": "↓↓", "ud": "↑↓", "up": "↑", "down": "↓"}
MOST_NAMED = 24  # curves in a legend


def colors(count: int) -> list[Any]:
    """The usual ten, or else a ramp."""
    ramp = optional_import("matplotlib", "plot").colormaps["turbo"](np.linspace(0.05, 0.95, count))
    return [f"C{i}" for i in range(count)] if count <= 10 else list(ramp)


def axis_or_new(ax: "Axes | None") -> "Axes":
    return ax or optional_import("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def describe(state: Mapping[str, Any]) -> str:
    """A legend entry, such as "rs = 2, ζ = 0.5, ↑↓"."""
    return ", ".join(
        ARROWS.get(value, value)
        if isinstance(value, str)
        else f"${label_of(name).tex.split(' =')[0]}$ = {value:.3g}"
        for name, value in state.items()
    )


def label_axes(ax: "Axes", coordinate: str, values: np.ndarray, quantity: Label) -> None:
    """Also makes the abscissa logarithmic, if it is rs over more than a factor of 30."""
    ax.set_xlabel(label_of(coordinate).axis)
    ax.set_ylabel(quantity.axis)
    if coordinate == "rs" and 0 < 30 * values.min() < values.max():
        ax.set_xscale("log")
    entries = len(ax.get_legend_handles_labels()[1])
    if entries:
        ax.legend(fontsize="small", frameon=False, ncols=1 + entries // 9)


def longest(grids: Mapping[str, np.ndarray]) -> str:
    """The coordinate to plot against."""
    name = max(grids, key=lambda name: grids[name].size)
    if grids[name].size < 2:
        raise ValueError(f"there is no curve to draw: give several values of {' or '.join(grids)}")
    return name


def draw_grid(
    ax: "Axes",
    grids: Mapping[str, np.ndarray],
    values: np.ndarray,
    quantity: Label,
    name: str = "",
    style: Mapping[str, Any] | None = None,
) -> None:
    """Values on the outer product of the grids: a curve along the longest, for each of the rest."""
    along = longest(grids)
    others = {key: grid for key, grid in grids.items() if key != along}
    curves = np.moveaxis(values, list(grids).index(along), -1)
    count = curves[..., 0].size
    for index, color in zip(np.ndindex(curves.shape[:-1]), colors(count), strict=True):
        state = {k: grid[i] for (k, grid), i in zip(others.items(), index, strict=True)}
        shown = {
            k: v
            for k, v in state.items()
            if others[k].size > 1 or (not name and (k, v) != ("zeta", 0))
        }
        label = ", ".join(filter(None, (name, describe(shown))))
        look = {"label": label or None} if count <= MOST_NAMED else {"color": color, "lw": 0.5}
        ax.plot(grids[along], curves[index], **{**look, **(style or {})})
    label_axes(ax, along, grids[along], quantity)


def _quantity(f: Function, first: str) -> Label:
    """By the function's name, or else by what its model declares it to be."""
    if name_of(f) in LABELS:
        return LABELS[name_of(f)]
    with contextlib.suppress(TypeError, ValueError):
        declared = resolve(f).declared
        if declared.x_range[1] == 0:
            return Label("g", "g(0)")
        for name, own in declared.functions.items():
            if f in (own, open_partial(own)[0]):
                return label_of(name, declared.units)
    return LABELS[{"x": "g", "k": "structure_factor"}.get(first, "correlation_energy")]


@reports_assumptions
def model(
    f: Any,
    /,
    *coordinates: Numeric,
    ax: "Axes | None" = None,
    label: str = "",
    style: Mapping[str, Any] | None = None,
    **options: Any,
) -> "Axes":
    """Draw `f(*coordinates, **options)` against its longest coordinate.

    `f` is a function; or a `Model`, a module or a name, whose g, or else first quantity, is drawn.
    Each coordinate, `mu` or `theta` is a number or a list; there is a curve for every combination
    of the shorter ones. `label` goes into the legend, and `style` to `Axes.plot`.

    >>> import numpy as np
    >>> from jaxgas import gsb, plot
    >>> ax = plot.model(gsb.g, np.linspace(0, 6, 100), [1, 4, 10], spin="ud")
    >>> len(ax.lines), ax.get_xlabel()
    (3, '$x = k_F r$')
    """
    from jaxgas import batch

    quantity = None
    if not callable(f):
        whole = resolve(f)
        f = whole[whole.main]
        terms = whole.facts(whole.main).terms if whole.has("free_energy") else "xc"
        quantity = label_of(whole.main, whole.declared.units, terms)
        options, tie = {**whole.keywords(whole.main, whole.params), **options}, whole.declared.tie
        if tie and not isinstance(options.get("params"), Parameters | None):  # ours stay as printed
            options["params"] = tie(options["params"])
    if find_coordinates(f) == SEMILOCAL:
        f = as_model(f, ENERGY)
    function = as_model(f)
    ax, names = axis_or_new(ax), list(function.inputs.values())
    if not 0 < len(coordinates) <= len(names):
        raise TypeError(f"{name_of(f)} takes the coordinates ({', '.join(names)})")
    grids = {
        name: np.ravel(np.asarray(c, float)) for name, c in zip(names, coordinates, strict=False)
    }
    spread = [n for n in STATE if n in function.limits and np.ndim(options.get(n, 0))]
    grids |= {name: np.ravel(options.pop(name)) for name in spread}
    axes = dict(zip(grids, np.ix_(*grids.values()), strict=True))
    options |= {name: axes.pop(name) for name in STATE if name in axes}
    values = np.asarray(batch.evaluate(f, *axes.values(), **options))
    if values.ndim != len(grids):
        raise ValueError(f"{name_of(f)} has several values at each point: plot one of them")
    spin = options.get("spin", "total")
    name = ", ".join(filter(None, (label, "" if spin == "total" else ARROWS.get(spin, spin))))
    draw_grid(ax, grids, values, quantity or _quantity(f, names[0]), name, style)
    return ax
