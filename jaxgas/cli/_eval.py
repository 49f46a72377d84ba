"""`jaxgas eval`."""

import argparse
import math
import warnings
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import Resolved, by_name, resolve
from jaxgas._compile import programs
from jaxgas._core.domain import check
from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.transform import takes, traits_of
from jaxgas._display.labels import Label, label_of
from jaxgas._version import __version__
from jaxgas.cli import _grids, _inputs, _outputs
from jaxgas.cli._arguments import COORDINATES

Grids = Mapping[str, np.ndarray]

_FEW_POINTS = 20_000  # below this, compiling costs more than running


def _quantity(args: argparse.Namespace) -> str:
    """The one asked for, by its name or its symbol, in any case."""
    if by_name(f"{args.model}.{args.quantity}"):  # `lda pw92`, `on_top yasuhara`
        args.model, args.quantity = f"{args.model}.{args.quantity}", None
    model = resolve(args.model)
    asked = args.quantity or model.parts[0].name

    def plain(word: str) -> str:
        return word.lower().replace("-", "").replace("_", "")

    for spell in (str, plain):
        for name in (*model.quantities, *model.declared.undefined):
            if spell(asked) in (spell(name), spell(label_of(name).short)):
                return model[name].name
    offered = ", ".join(label_of(name).short for name in model.quantities)
    raise ValueError(f"{model.name} has no quantity {asked!r}; it has {offered}")


def _spin(args: argparse.Namespace, model: Resolved, quantity: str) -> dict[str, str]:
    """The keyword that picks a spin, after refusing every flag that would go unheeded."""
    what = f"{label_of(quantity).short} of {model.name}"
    options = model.keywords(quantity, model.params)
    if (args.params or args.preset) and "params" not in options:
        raise ValueError(f"{what} does not depend on its parameters")
    if unused := _inputs.assignments("--option", args.option).keys() - options.keys():
        raise ValueError(f"{what} has no option {', '.join(unused)}")
    if args.errors and not args.params:
        raise ValueError("--errors needs the covariance of a fit: add --params FILE")
    own = traits_of(model[quantity].function).defaults
    if args.spin and ("spin" in own or takes(model[quantity].source, "spin")):
        return {"spin": args.spin}
    if args.spin not in (None, "total"):
        raise ValueError(f"{what} is not resolved by spin")
    return {}


def _axes(args: argparse.Namespace, model: Resolved, quantity: str) -> Grids:
    """In the order of the function's arguments, and within their domains."""
    domains, reach = traits_of(model[quantity].function).domains, model.declared.x_range[1]
    for name in COORDINATES.keys() - domains.keys():
        if getattr(args, name) is not None:
            raise ValueError(f"--{name} does not apply: this is a function of {', '.join(domains)}")
    if unknown := domains.keys() - COORDINATES.keys():
        raise ValueError(f"{quantity} takes {', '.join(unknown)}; name it {', '.join(COORDINATES)}")
    defaults = {name: default for name, (_, default) in COORDINATES.items()}
    if model.short_range:
        defaults["x"] = f"0:{math.floor(10 * reach) / 10}:{11 if reach else 1}"
    words = {name: getattr(args, name) or [defaults[name]] for name in domains}
    grids = _grids.grids(args, words)
    if reach == 0 and grids.get("x", np.zeros(1)).any():
        raise ValueError(f"{model.name} is the value at x = 0 alone")
    for name, grid in grids.items():
        check(name, grid if grid.size > 1 else grid.reshape(()), domains[name])
    return grids


def _at(model: Resolved, quantity: str, spin: str | None, params: Any, *axes: Any) -> Any:
    options = model.keywords(quantity, params) | ({"spin": spin} if spin else {})
    return model[quantity].function(*axes, **options)


def _evaluate(model: Resolved, quantity: str, spin: dict[str, str], grids: Grids) -> Any:
    f, axes = model[quantity].function, np.ix_(*grids.values())
    options, shape = model.keywords(quantity, model.params) | spin, tuple(map(len, grids.values()))
    if math.prod(shape) > _FEW_POINTS:
        from jaxgas import batch

        return batch.evaluate(f, *axes, **options)
    traits, static = traits_of(f), (model, quantity, spin.get("spin"))
    checked, options, _ = traits.prepare(axes, options)
    if traits.block:
        result = programs.run(_at, static, model.params, *axes)
    else:
        flat = (axis.ravel() for axis in np.broadcast_arrays(*axes))
        result = programs.run(_at, static, model.params, *flat, quick=True)
        result = jax.tree.map(lambda v: np.asarray(v).reshape(shape + v.shape[1:]), result)
    traits.explain_nan(result, checked, options)
    return result


def _named(result: Any, label: Label, rank: int) -> dict[str, np.ndarray]:
    """The result's columns: one, or the fields of a named tuple, or the partial waves."""
    if hasattr(result, "_asdict"):
        return {name: np.asarray(values) for name, values in result._asdict().items()}
    if result.ndim > rank:
        waves = enumerate(np.moveaxis(np.asarray(result), -1, 0))
        return {label._replace(short=f"{label.short}_{l}").column: wave for l, wave in waves}
    return {label.column: np.asarray(result)}


def _warn(model: Resolved, quantity: str, grids: Grids, named: Grids) -> None:
    for name, valid in (("rs", model.rs_range(quantity)), ("x", model.declared.x_range)):
        _inputs.warn_outside(model, name, grids.get(name, np.empty(0)), valid)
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
    """Rows run through the coordinate fastest, then ζ, then rs."""
    order = [list(grids).index(name) for name in COORDINATES if name in grids]
    mesh = dict(zip(grids, np.broadcast_arrays(*np.ix_(*grids.values())), strict=True))
    cells = {label_of(name).column: mesh[name] for name in COORDINATES if name in grids}
    if spin:
        cells["spin"] = np.broadcast_to(spin, next(iter(mesh.values())).shape)
    return {
        name: values.transpose(order).reshape(-1) for name, values in {**cells, **named}.items()
    }


def run(args: argparse.Namespace) -> int:
    _inputs.look_in_this_folder()
    quantity = _quantity(args)
    _outputs.check_destinations(args, filter(None, [args.params]))
    model, fit = _inputs.model_of(args, quantity)
    spin, grids = _spin(args, model, quantity), _axes(args, model, quantity)
    label = label_of(quantity, model.declared.units)
    named = _named(_evaluate(model, quantity, spin, grids), label, len(grids))
    _warn(model, quantity, grids, named)
    figure = _figure(args, grids, named, label) if args.plot else None
    if args.errors and fit:
        f, options = model[quantity].function, model.keywords(quantity, None) | spin
        errors = _named(fit.propagate(f, *np.ix_(*grids.values()), **options)[1], label, len(grids))
        alone = label._replace(short="err").column
        named |= {f"err_{name}" if len(errors) > 1 else alone: e for name, e in errors.items()}
    if figure:  # before anything is printed, so that a closed pipe cannot lose it
        _outputs.save_figure(figure, args)
    about = {"model": model.name, "quantity": quantity, "jaxgas_version": __version__}
    _outputs.write_table(_columns(grids, args.spin, named), about, args)
    return 0
