"""`jaxgas eval`."""

import argparse
import math
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxgas import JaxgasWarning, __version__, derive
from jaxgas._catalog import Resolved, by_name, resolve
from jaxgas._core.domain import check
from jaxgas._core.errors import optional_import
from jaxgas._core.model import Function
from jaxgas._core.transform import traits_of
from jaxgas._labels import LABELS
from jaxgas.cli import _inputs, _outputs
from jaxgas.cli._arguments import COORDINATES

_ALIASES = {"t_c": "kinetic_correlation", "u_c": "interaction_correlation"}
_ALIASES |= {label.short.lower(): name for name, label in LABELS.items()}
_OF_ENERGY = (
    "kinetic_correlation",
    "interaction_correlation",
    "potential",
    "kernel",
    "spin_stiffness",
    "pressure",
    "compressibility",
    "spin_susceptibility",
)
_FEW_POINTS = 20_000  # below this, compiling costs more than running


def _recipes(model: Resolved) -> dict[str, tuple[str, Function | None]]:
    """Each quantity that the model offers: the function it comes from, and by which transform."""
    recipes: dict[str, tuple[str, Function | None]] = {p.name: (p.name, None) for p in model.parts}
    if model.has("correlation_energy"):
        recipes |= {name: ("correlation_energy", getattr(derive, name)) for name in _OF_ENERGY}
    if model.has("g"):
        recipes.setdefault("g_bar", ("g", derive.coupling_average))
    if model.has("g") and model.declared.x_range[1] > 1:
        recipes |= {
            "hole_charge": ("g", derive.hole_charge),
            "hole_energy": ("g", derive.hole_energy),
        }
    return recipes


def _choose(args: argparse.Namespace) -> tuple[str, str, Function | None]:
    if by_name(f"{args.model}.{args.quantity}"):  # `lda pw92`, `on_top yasuhara`
        args.model, args.quantity = f"{args.model}.{args.quantity}", None
    model = resolve(args.model)
    recipes = _recipes(model)
    asked = (args.quantity or model.parts[0].name).lower().replace("-", "_")
    quantity = _ALIASES.get(asked, asked)
    if quantity not in recipes:
        offered = ", ".join(LABELS[name].short for name in recipes)
        raise ValueError(f"{model.name} has no quantity {args.quantity!r}; it has {offered}")
    return quantity, *recipes[quantity]


def _grids(args: argparse.Namespace, model: Resolved, names: list[str]) -> dict[str, np.ndarray]:
    """In the order of the function's arguments."""
    for name in COORDINATES.keys() - names:
        if getattr(args, name) is not None:
            raise ValueError(f"--{name} does not apply: this is a function of {', '.join(names)}")
    defaults = {name: default for name, (_, default) in COORDINATES.items()}
    if model.short_range:
        defaults["x"] = (
            f"0:{math.floor(10 * model.declared.x_range[1]) / 10}:{11 if model.declared.x_range[1] else 1}"
        )
    grids = {name: _inputs.grid(name, getattr(args, name) or [defaults[name]]) for name in names}
    if (rows := math.prod(grid.size for grid in grids.values())) > _inputs.MOST_POINTS:
        raise ValueError(
            f"the grids make {rows:,} rows; above {_inputs.MOST_POINTS:,}, use jaxgas.batch"
        )
    if model.declared.x_range[1] == 0 and grids["x"].any():
        raise ValueError(f"{model.name} is the value at x = 0 alone")
    return grids


def _evaluate(f: Function, grids: Mapping[str, np.ndarray], options: dict[str, Any]) -> Any:
    traits, axes = traits_of(f), np.ix_(*grids.values())
    shape = tuple(grid.size for grid in grids.values())
    if math.prod(shape) > _FEW_POINTS:
        from jaxgas import batch

        return batch.evaluate(f, *axes, **options)
    if traits.block:
        return f(*axes, **options)
    quick = jax.jit(partial(f, **options), compiler_options={"xla_backend_optimization_level": 0})
    result = quick(*(axis.ravel() for axis in np.broadcast_arrays(*axes)))
    return jax.tree.map(
        lambda values: np.reshape(np.asarray(values), shape + values.shape[1:]), result
    )


def _named(result: Any, quantity: str, rank: int) -> dict[str, np.ndarray]:
    """The result's columns: one, or the fields of a named tuple, or the partial waves."""
    label = LABELS[quantity]
    if isinstance(result, tuple):
        return {name: np.asarray(values) for name, values in result._asdict().items()}  # type: ignore[attr-defined]
    if result.ndim > rank:
        waves = np.moveaxis(np.asarray(result), -1, 0)
        return {
            label._replace(short=f"{label.short}_{l}").column: wave for l, wave in enumerate(waves)
        }
    return {label.column: np.asarray(result)}


def _plot(
    args: argparse.Namespace,
    grids: dict[str, np.ndarray],
    named: dict[str, np.ndarray],
    quantity: str,
) -> Any:
    from jaxgas.plot._curves import draw_grid

    figure = optional_import("matplotlib.figure", "plot").Figure(layout="constrained")
    ax = figure.subplots()
    for name, values in named.items():
        draw_grid(ax, grids, values, LABELS[quantity], name.partition("[")[0] * (len(named) > 1))
    ax.set_title(", ".join(filter(None, (args.model, args.spin))), parse_math=False)
    return figure


def run(args: argparse.Namespace) -> int:
    quantity, source, transform = _choose(args)
    _outputs.check_destinations(args, filter(None, [args.params]))
    model, fit = _inputs.model_of(args, source)
    f, options = model[source].function, model.keywords(source, model.params)
    if (args.params or args.preset) and "params" not in options:
        raise ValueError(
            f"{LABELS[quantity].short} of {model.name} does not depend on its parameters"
        )
    if unused := _inputs.assignments("--option", args.option).keys() - options.keys():
        raise ValueError(
            f"{LABELS[quantity].short} of {model.name} has no option {', '.join(unused)}"
        )
    if args.spin and (quantity in ("potential", "kernel") or model.takes(source, "spin")):
        options["spin"] = args.spin
    elif args.spin not in (None, "total"):
        raise ValueError(f"{LABELS[quantity].short} of {model.name} is not resolved by spin")
    if args.errors and fit is None:
        raise ValueError("--errors needs the covariance of a fit: add --params FILE")

    f = transform(f) if transform else f
    grids = _grids(args, model, list(traits_of(f).domains))
    for name, domain in traits_of(f).domains.items():
        check(name, grids[name] if grids[name].size > 1 else grids[name].reshape(()), domain)
    traits_of(f).prepare(np.ix_(*grids.values()), options)
    named = _named(_evaluate(f, grids, options), quantity, len(grids))
    for name, valid in (
        ("rs", model.rs_range(source)),
        ("x", model.declared.x_range),
    ):
        _inputs.warn_outside(model, name, grids.get(name, np.empty(0)), valid)
    if undefined := sum(int(np.isnan(values).sum()) for values in named.values()):
        warnings.warn(
            f"NaN where the model is undefined, in {undefined} of the cells",
            JaxgasWarning,
            stacklevel=1,
        )
    figure = _plot(args, grids, named, quantity) if args.plot else None
    if args.errors and fit:
        options.pop("params")
        errors = _named(
            fit.propagate(f, *np.ix_(*grids.values()), **options)[1], quantity, len(grids)
        )
        named |= {
            f"err_{name}" if len(errors) > 1 else LABELS[quantity]._replace(short="err").column: e
            for name, e in errors.items()
        }

    # Rows run through the coordinate fastest, then ζ, then rs.
    order = sorted(range(len(grids)), key=lambda i: list(COORDINATES).index(list(grids)[i]))
    mesh = dict(zip(grids, np.broadcast_arrays(*np.ix_(*grids.values())), strict=True))
    cells = {LABELS[name].column: mesh[name] for name in COORDINATES if name in grids}
    if args.spin:
        cells["spin"] = np.broadcast_to(args.spin, next(iter(mesh.values())).shape)
    columns = {name: values.transpose(order).ravel() for name, values in (cells | named).items()}
    _outputs.write_table(
        columns, {"model": model.name, "quantity": quantity, "jaxgas_version": __version__}, args
    )
    if figure:
        _outputs.save_figure(figure, args)
    return 0
