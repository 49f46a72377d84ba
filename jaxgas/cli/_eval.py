"""`jaxgas eval`."""

import argparse
import inspect
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import Resolved, by_name, resolve
from jaxgas._compile import compile
from jaxgas._core.domain import check
from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.facts import STATE
from jaxgas._display.labels import Label, label_of
from jaxgas._version import __version__
from jaxgas.cli import _grids, _inputs, _outputs
from jaxgas.cli._arguments import COORDINATES

Grids = Mapping[str, np.ndarray]

_FEW_POINTS = 20_000  # below this, compiling costs more than running


def _label(model: Resolved, quantity: str) -> Label:
    terms = model.facts("free_energy").terms if model.has("free_energy") else "xc"
    return label_of(quantity, model.declared.units, terms)


def _quantity(args: argparse.Namespace) -> str:
    """The one asked for, by its name or its symbol, in any case."""
    if by_name(f"{args.model}.{args.quantity}"):  # `lda pw92`, `on_top yasuhara`
        args.model, args.quantity = f"{args.model}.{args.quantity}", None
    model = resolve(args.model)
    asked = args.quantity or model.main

    if asked == "G" and "G" not in model.quantities:  # the literature's G is no g
        meant = "G_plus" if model.has("G_plus") else "g"
        if meant == "g" or model.has("G_minus"):
            warnings.warn(f"G is taken for {meant}", JaxgasWarning, stacklevel=1)
        asked = meant

    def plain(word: str) -> str:
        return word.lower().replace("-", "").replace("_", "")

    for spell in (str, plain):
        for name in (*model.quantities, *model.declared.undefined):
            if spell(asked) in (
                spell(name),
                spell(label_of(name).short),
                spell(_label(model, name).short),
            ):
                model[name]  # which raises the reason, if it is undefined
                return name
    offered = ", ".join(_label(model, name).short for name in model.quantities)
    raise ValueError(f"{model.name} has no quantity {asked!r}; it has {offered}")


def _spin(args: argparse.Namespace, model: Resolved, quantity: str) -> dict[str, str]:
    """The keyword that picks a spin, after refusing every flag that would go unheeded."""
    what = f"{_label(model, quantity).short} of {model.name}"
    options = model.keywords(quantity, model.params)
    if (args.params or args.preset) and "params" not in options:
        raise ValueError(f"{what} does not depend on its parameters")
    if unused := _inputs.assignments("--option", args.option).keys() - options.keys():
        raise ValueError(f"{what} has no option {', '.join(unused)}")
    if args.errors and not args.params:
        raise ValueError("--errors needs the covariance of a fit: add --params FILE")
    own = model[quantity].defaults
    if args.spin and ("spin" in own or model[quantity].takes("spin")):
        return {"spin": args.spin}
    if args.spin not in (None, "total"):
        raise ValueError(f"{what} is not resolved by spin")
    return {}


def _gas(args: argparse.Namespace, model: Resolved, quantity: str) -> dict[str, list[str]]:
    """The words of the grids in μ and θ, for a function that can vary them."""
    f, options = model[quantity], _inputs.assignments("", args.option)
    words = {name: getattr(args, name) for name in STATE if name in f.limits}
    for name in (name for name in options if words.get(name)):
        raise ValueError(f"give --{name} or --option {name}, not both")
    if {**f.defaults, **dict(model.options)}.get("theta") is inspect.Parameter.empty:
        words["theta"] = words.get("theta") or ["1"]
    return {name: own for name, own in words.items() if own}


def _axes(args: argparse.Namespace, model: Resolved, quantity: str) -> Grids:
    """In the order of the function's arguments, then μ and θ; and within their domains."""
    domains, reach = model[quantity].domains, model.declared.x_range[1]
    gas = _gas(args, model, quantity)
    for name in COORDINATES.keys() - domains.keys() - gas.keys():
        if getattr(args, name) is not None:
            raise ValueError(f"--{name} does not apply: this is a function of {', '.join(domains)}")
    if unknown := domains.keys() - COORDINATES.keys():
        raise ValueError(f"{quantity} takes {', '.join(unknown)}; name it {', '.join(COORDINATES)}")
    defaults = {name: default for name, (_, default) in COORDINATES.items()}
    if model.short_range:
        defaults["x"] = f"0:{math.floor(10 * reach) / 10}:{11 if reach else 1}"
    words = {name: getattr(args, name) or [defaults[name]] for name in domains} | gas
    domains = {**domains, **model[quantity].limits}
    grids = _grids.grids(args, words)
    if reach == 0 and grids.get("x", np.zeros(1)).any():
        raise ValueError(f"{model.name} is the value at x = 0 alone")
    for name, grid in grids.items():
        check(name, grid if grid.size > 1 else grid.reshape(()), domains[name])
    return grids


def _split(names: Iterable[str], axes: Sequence[Any]) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The coordinates, which go by position, and μ and θ, which follow them and go by name."""
    gas = {name: axis for name, axis in zip(names, axes, strict=True) if name in STATE}
    return tuple(axes[: len(axes) - len(gas)]), gas


def _at(
    model: Resolved,
    quantity: str,
    spin: str | None,
    names: tuple[str, ...],
    params: Any,
    *axes: Any,
) -> Any:
    coordinates, gas = _split(names, axes)
    options = model.keywords(quantity, params) | ({"spin": spin} if spin else {})
    return model[quantity](*coordinates, **options | gas)


def _evaluate(model: Resolved, quantity: str, spin: dict[str, str], grids: Grids) -> Any:
    f, axes, shape = (
        model[quantity],
        np.ix_(*grids.values()),
        tuple(map(len, grids.values())),
    )
    coordinates, gas = _split(grids, axes)
    options = model.keywords(quantity, model.params) | spin | gas
    if math.prod(shape) > _FEW_POINTS:
        from jaxgas import batch

        return batch.evaluate(f, *coordinates, **options)
    static = (model, quantity, spin.get("spin"), tuple(grids))
    checked, options, _ = f.prepare(coordinates, options)
    if f.block:
        result = compile(_at, *static)(model.params, *axes)
    else:
        flat = (axis.ravel() for axis in np.broadcast_arrays(*axes))
        result = compile(_at, *static, tuning="quick")(model.params, *flat)
        result = jax.tree.map(lambda v: np.asarray(v).reshape(shape + v.shape[1:]), result)
    f.explain_nan(result, checked, options)
    return result


def _errors(model: Resolved, quantity: str, spin: dict[str, str], grids: Grids, fit: Any) -> Any:
    from jaxgas.fit._propagate import propagated

    static, axes = (model, quantity, spin.get("spin"), tuple(grids)), np.ix_(*grids.values())
    return propagated(fit, lambda params: _at(*static, params, *axes))[1]


def _named(result: Any, label: Label, rank: int) -> dict[str, np.ndarray]:
    """The result's columns: one, or the fields of a named tuple, or the partial waves."""
    if hasattr(result, "_asdict"):
        return {name: np.asarray(values) for name, values in result._asdict().items()}
    if result.ndim > rank:
        waves = enumerate(np.moveaxis(np.asarray(result), -1, 0))
        return {label._replace(short=f"{label.short}_{l}").column: wave for l, wave in waves}
    return {label.column: np.asarray(result)}


def _warn(model: Resolved, quantity: str, grids: Grids, named: Grids) -> None:
    ranges = {"rs": model.rs_range(quantity), "x": model.declared.x_range}
    theta = np.ravel(dict(model.options).get("theta") or [])
    for name, valid in {**ranges, "theta": model.declared.theta_range}.items():
        _inputs.warn_outside(model, name, {"theta": theta, **grids}.get(name, np.empty(0)), valid)
    if undefined := sum(int(np.isnan(values).sum()) for values in named.values()):
        text = f"NaN where the model is undefined, in {undefined} of the cells"
        warnings.warn(text, JaxgasWarning, stacklevel=1)


def _figure(args: argparse.Namespace, grids: Grids, named: Grids, label: Label) -> Any:
    from jaxgas.plot._curves import draw_grid

    figure = _outputs.new_figure()
    ax = figure.subplots()
    for name, values in named.items():
        draw_grid(ax, grids, values, label, name.partition("[")[0] * (len(named) > 1))
    ax.set_title(", ".join(filter(None, (args.model, args.spin))), parse_math=False)
    return figure


def _columns(grids: Grids, spin: str | None, named: Grids) -> dict[str, np.ndarray]:
    """Rows run through the coordinate fastest, then θ, μ, ζ and rs."""
    order = [list(grids).index(name) for name in COORDINATES if name in grids]
    mesh = dict(zip(grids, np.broadcast_arrays(*np.ix_(*grids.values())), strict=True))
    cells = {label_of(name).column: mesh[name] for name in COORDINATES if name in grids}
    if spin:
        cells["spin"] = np.broadcast_to(spin, next(iter(mesh.values())).shape)
    return {
        name: values.transpose(order).reshape(-1) for name, values in {**cells, **named}.items()
    }


def _fixed_gas(model: Resolved, quantity: str, grids: Grids) -> dict[str, np.ndarray]:
    """Columns for a μ or θ that an option has set, without which the table is of another gas."""
    facts, shape = model.facts(quantity), tuple(map(len, grids.values()))
    given = {name: getattr(facts, name) for name in STATE if name not in grids}
    return {
        label_of(name).column: np.full(shape, float(value))
        for name, value in given.items()
        if isinstance(value, int | float)
    }


def run(args: argparse.Namespace) -> int:
    _inputs.look_in_this_folder()
    quantity = _quantity(args)
    _outputs.check_destinations(args, filter(None, [args.params]))
    model, fit = _inputs.model_of(args, quantity)
    spin, grids = _spin(args, model, quantity), _axes(args, model, quantity)
    label = _label(model, quantity)
    named = _named(_evaluate(model, quantity, spin, grids), label, len(grids))
    _warn(model, quantity, grids, named)
    figure = _figure(args, grids, named, label) if args.plot else None
    if args.errors and fit:
        errors = _named(_errors(model, quantity, spin, grids, fit), label, len(grids))
        alone = label._replace(short="err").column
        named |= {f"err_{name}" if len(errors) > 1 else alone: e for name, e in errors.items()}
    if figure:  # before anything is printed, so that a closed pipe cannot lose it
        _outputs.save_figure(figure, args)
    named |= _fixed_gas(model, quantity, grids)
    about = {"model": model.name, "quantity": quantity, "jaxgas_version": __version__}
    _outputs.write_table(_columns(grids, args.spin, named), about, args)
    return 0
