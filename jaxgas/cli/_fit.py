"""`jaxgas fit`."""

import argparse
import contextlib
import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgas import JaxgasWarning, data, derive, fit
from jaxgas._catalog import Resolved
from jaxgas.cli import _inputs, _outputs
from jaxgas.cli._arguments import READ_OPTIONS
from jaxgas.constraints import _measure
from jaxgas.fit._progress import status
from jaxgas.fit._selection import as_dataset, default_datasets
from jaxgas.fit._summary import table


def _sources(args: argparse.Namespace) -> list[tuple[str, dict[str, str]]]:
    """Each file or published set, with the KEY=VALUE words that follow it."""
    sources: list[tuple[str, dict[str, str]]] = []
    for word in args.data:
        key = word.partition("=")[0]
        if "=" not in word or not key.isidentifier() or os.path.exists(word):
            sources.append((word, {}))
        elif key not in (*READ_OPTIONS, "name"):
            raise ValueError(
                f"{word} is neither a file nor a reading option ({', '.join(READ_OPTIONS)}, name)"
            )
        elif not sources:
            raise ValueError(f"{word} must follow the file that it describes")
        else:
            sources[-1][1].update(_inputs.assignments(sources[-1][0], [word]))
    return sources


def _datasets(args: argparse.Namespace, model: Resolved) -> list[data.Dataset]:
    shared = {key: getattr(args, key) for key in READ_OPTIONS if getattr(args, key) is not None}
    sources = _sources(args)
    _outputs.check_destinations(args, [path for path, _ in sources])
    datasets = []
    for path, own in sources:
        if os.path.exists(path):
            options: dict[str, Any] = shared | own
            datasets.append(data.read(path, **options))
            continue
        datasets.append(as_dataset(path))
        if own:
            raise ValueError(f"{path} is a published set, and takes no reading options")
    if shared and not any(os.path.exists(path) for path, _ in sources):
        raise ValueError(
            f"--{next(iter(shared))} describes a data file, and none was given; "
            "to choose densities, use --rs-range"
        )
    return datasets or default_datasets(model)


def _range(flag: str, text: str | None) -> Any:
    if text is None:
        return None
    if text.count(":") != 1:
        raise ValueError(f"{flag}: {text.strip()!r} is not of the form LOW:HIGH")
    return tuple(_inputs.number(flag, end) if end else None for end in text.split(":"))


def _numbers(flag: str, words: list[str]) -> dict[str, float]:
    pairs = _inputs.assignments(flag, [part for word in words for part in word.split(",")])
    return {key: _inputs.number(flag, value) for key, value in pairs.items()}


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    floor = args.error_floor or "0"
    return {
        "free": args.free
        and [name for word in args.free for name in re.split(r",(?![^\[]*\])", word)],
        "weights": args.weights
        and [_inputs.number("--weights", w) for w in args.weights.split(",")],
        "weighted": not args.unweighted,
        "error_floor": _numbers("--error-floor", [floor])
        if "=" in floor
        else _inputs.number("--error-floor", floor),
        "rs_range": _range("--rs-range", args.rs_range),
        "coordinate_range": _range("--coordinate-range", args.coordinate_range),
        "prior": not args.no_prior,
        "penalties": _numbers("--penalty", args.penalty),
        **{
            key: getattr(args, key)
            for key in ("extrapolate", "max_steps", "bootstrap", "seed", "cross_validate")
        },
    }


def _energies(model: Resolved, result: fit.Result) -> str:
    """εc and tc before and after, in mHa."""
    energy = model["correlation_energy"].function
    zetas = [0.0, 1.0] if model.polarized else [0.0]
    rs, zeta = (axis.ravel() for axis in np.meshgrid([1.0, 2.0, 5.0, 10.0, 20.0], zetas))
    columns = [[f"{r:g}" for r in rs], [f"{z:g}" for z in zeta]]
    options = model.keywords("correlation_energy", None)
    for f in (energy, derive.kinetic_correlation(energy)):
        before = np.asarray(f(rs, zeta, params=result.params_before, **options))
        after = zip(*result.propagate(f, rs, zeta, **options), strict=True)
        columns += [
            [f"{1e3 * v:.3f}" for v in before],
            [f"{1e3 * v:.3f} ± {1e3 * e:.3f}" for v, e in after],
        ]
    headers = ["rs", "ζ", "εc before [mHa]", "εc after [mHa]", "tc before [mHa]", "tc after [mHa]"]
    return table(headers, zip(*columns, strict=True))


@contextlib.contextmanager
def _checks_compiling(model: Resolved) -> Iterator[None]:
    """Compile the exact conditions on another core, once the fit is past refusing its input."""

    def compile_checks() -> None:
        with contextlib.suppress(Exception):  # the real check will raise it again
            _measure.report(model, model.params, _measure.grid_for(model))

    timer = threading.Timer(0.5, compile_checks)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
    with status(None, "checking the exact conditions"):
        timer.join()


def run(args: argparse.Namespace) -> int:
    model, _ = _inputs.model_of(args)
    settings, datasets = _settings(args), _datasets(args, model)
    with warnings.catch_warnings(), _checks_compiling(model):
        warnings.filterwarnings("ignore", "the fit of .* failed", JaxgasWarning)  # said below
        result = fit.refit(
            args.model, datasets, params=model.params, options=dict(model.options), **settings
        )
    if result.converged and args.out is not None:  # first, so that a closed pipe cannot lose it
        result.save(args.out, overwrite=args.force)
    print(result)
    if any(d.quantity == "ec" and d.points for d in result.datasets) and model.takes(
        "correlation_energy", "params"
    ):
        print(f"\n{_energies(model, result)}")
    if args.plot:
        from jaxgas.plot._points import fit_figure

        _outputs.save_figure(fit_figure(result, datasets), args)
    if not result.converged:
        print(
            f"error: the fit failed, and no fit file was written: {result.message}", file=sys.stderr
        )
        return 1
    if args.out is not None:
        print(f"\nWrote {args.out}.")
    return 0
