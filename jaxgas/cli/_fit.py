"""`jaxgas fit`."""

import argparse
import contextlib
import re
import threading
import warnings
from typing import Any

import numpy as np

from jaxgas import fit
from jaxgas._catalog import Resolved
from jaxgas._core.errors import JaxgasWarning
from jaxgas._display.text import table
from jaxgas.cli import _data, _inputs, _outputs, _process
from jaxgas.cli._grids import number
from jaxgas.constraints import _measure
from jaxgas.data import Dataset
from jaxgas.fit._gas import gas_of
from jaxgas.fit._optimizers import Method
from jaxgas.fit._predict import Points
from jaxgas.fit._progress import status
from jaxgas.fit._propagate import curves
from jaxgas.fit._sources import default_datasets

_AS_GIVEN = (
    "correlation_length",
    "extrapolate",
    "max_steps",
    "bootstrap",
    "bootstrap_over",
    "seed",
    "cross_validate",
)


def _range(flag: str, text: str | None) -> Any:
    if text is None:
        return None
    if text.count(":") != 1:
        raise ValueError(f"{flag}: {text.strip()!r} is not of the form LOW:HIGH")
    return tuple(number(flag, end) if end.strip() else None for end in text.split(":"))


def _items(words: list[str]) -> list[str]:
    """Split at commas, but not at those of an index such as w[0,1]."""
    return [item for word in words for item in re.split(r",(?![^\[]*\])", word)]


def _numbers(flag: str, words: list[str]) -> dict[str, float]:
    return {k: number(flag, v) for k, v in _inputs.assignments(flag, _items(words)).items()}


def _optimizer(args: argparse.Namespace) -> Method | None:
    if args.learning_rate is not None and not 0 < args.learning_rate < np.inf:
        raise ValueError(f"--learning-rate must be a finite number > 0; got {args.learning_rate:g}")
    if args.optimizer is None and args.learning_rate is not None:
        raise ValueError("--learning-rate needs an --optimizer: the default finds its own")
    return None if args.optimizer is None else Method(args.optimizer, args.learning_rate)


def _datasets(args: argparse.Namespace) -> tuple[list[Dataset] | None, list[Dataset]]:
    """Those to fit, and those held out."""
    count = len(_data.sources(args))
    _data.sources(argparse.Namespace(data=args.held_out))  # which must start with a file too
    both = _data.datasets(argparse.Namespace(**{**vars(args), "data": args.data + args.held_out}))
    return both[:count] or None, both[count:]


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    floor, bounds = args.error_floor or "0", _inputs.assignments("--bounds", _items(args.bounds))
    return {
        "free": args.free and _items(args.free),
        "bounds": {name: _range("--bounds", text) for name, text in bounds.items()} or None,
        "weights": args.weights and [number("--weights", w) for w in _items([args.weights])],
        "weighted": not args.unweighted,
        "error_floor": _numbers("--error-floor", [floor])
        if "=" in floor
        else number("--error-floor", floor),
        "systematic": not args.no_systematic,
        "rs_range": _range("--rs-range", args.rs_range),
        "coordinate_range": _range("--coordinate-range", args.coordinate_range),
        "prior": not args.no_prior,
        "penalties": _numbers("--penalty", args.penalty),
        "optimizer": _optimizer(args),
        **{key: getattr(args, key) for key in _AS_GIVEN},
    }


def _energies(model: Resolved, result: fit.Result) -> str:
    """εc and tc before and after, in mHa, at round densities in the model's range."""
    low, high = model.rs_range("correlation_energy")
    densities = [rs for rs in (1.0, 2.0, 5.0, 10.0, 20.0) if low <= rs <= high] or [low, high]
    rs, zeta = (a.ravel() for a in np.meshgrid(densities, [0.0, 1.0] if model.polarized else 0.0))
    columns = [[f"{r:g}" for r in rs], [f"{z:g}" for z in zeta]]
    names = ("correlation_energy", "kinetic_correlation")
    sets = [Points(name, np.full(len(rs), "total"), rs, zeta) for name in names]
    for before, after, errors in np.split(1e3 * curves(result, model, sets), 2, 1):
        columns.append([f"{value:.3f}" for value in before])
        columns.append(
            [f"{v:.3f}" + f" ± {e:.3f}" * bool(e == e) for v, e in zip(after, errors, strict=True)]
        )
    headers = ["rs", "ζ", "εc before [mHa]", "εc after [mHa]", "tc before [mHa]", "tc after [mHa]"]
    return table(headers, zip(*columns, strict=True))


def _compile_checks(model: Resolved) -> None:
    with contextlib.suppress(Exception):  # the real check will raise it again
        params = model.declared.tie(model.params) if model.declared.tie else model.params
        _measure.report(model, params, _measure.grid_for(model))


def run(args: argparse.Namespace) -> int:
    _inputs.look_in_this_folder()
    model, _ = _inputs.model_of(args)
    settings, (given, held_out) = _settings(args), _datasets(args)
    if args.own_process:  # which can end without waiting for this thread
        threading.Thread(target=_compile_checks, args=(model,), daemon=True).start()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the fit of .* failed", JaxgasWarning)  # said below
        result = fit.refit(model, given, held_out=held_out, **settings)
    has_energies = any(d.quantity in ("ec", "chi_ratio") and d.points for d in result.datasets)
    with status(None, "checking the exact conditions"):
        shown = has_energies and model.takes("correlation_energy", "params")
        by_gas = any(gas_of(points) for points in given or ())
        energies = f"\n\n{_energies(model, result)}" if shown and not by_gas else ""
        text = result.summary(verbose=args.verbose) + energies

    out = args.out if result.converged else None
    try:  # the files first, so that a closed pipe cannot lose them
        if out is not None:
            result.save(out, overwrite=args.force)
        if args.plot is not None:
            from jaxgas.plot._fits import fit_figure

            _outputs.save_figure(fit_figure(result, given or default_datasets(model)), args)
    finally:
        print(text)
    _outputs.name_files(out, args.plot)
    if not result.converged:
        _process.say(f"error: the fit failed, and no fit file was written: {result.message}")
    return 0 if result.converged else 1
