"""From the words of a command to grids, a model and its parameters."""

import argparse
import contextlib
import dataclasses
import importlib
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgas import JaxgasWarning
from jaxgas._catalog import Resolved, imported, resolve
from jaxgas._core.declaration import Range
from jaxgas._core.params import Parameters, public_name
from jaxgas._core.transform import traits_of

if TYPE_CHECKING:
    from jaxgas.fit import Result

MOST_POINTS = 10_000_000


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag}: {text.strip()!r} is not a number") from None


def _span(flag: str, text: str) -> np.ndarray:
    if ":" not in text:
        return np.array([number(flag, text)])
    start, stop, *rest = text.split(":")
    if (
        not rest
        or not rest[0].isdecimal()
        or not 0 < int(rest[0]) <= MOST_POINTS
        or rest[1:] not in ([], ["log"])
    ):
        raise ValueError(
            f"{flag}: {text.strip()!r} is not START:STOP:COUNT or START:STOP:COUNT:log, "
            f"with a COUNT from 1 to {MOST_POINTS:,}"
        )
    ends = number(flag, start), number(flag, stop)
    if not np.isfinite(ends).all() or (rest[1:] and min(ends) <= 0):
        raise ValueError(f"{flag}: the ends of {text.strip()!r} must be finite, and > 0 for log")
    return (np.geomspace if rest[1:] else np.linspace)(*ends, int(rest[0]))


def grid(name: str, words: Sequence[str]) -> np.ndarray:
    return np.concatenate([_span(f"--{name}", part) for word in words for part in word.split(",")])


def assignments(flag: str, words: Iterable[str]) -> dict[str, str]:
    pairs = [word.partition("=") for word in words]
    for key, equals, value in pairs:
        if not (key and equals and value):
            raise ValueError(f"{flag}: {key + equals + value!r} is not of the form KEY=VALUE")
    return {key.strip(): value for key, _, value in pairs}


def _literal(text: str) -> Any:
    """A number, true or false, a function given as module:name, or else the text."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if ":" in text:
        return imported(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _preset(model: Resolved, name: str, like: Any) -> Any:
    modules = (
        [] if not isinstance(like, Parameters) else [public_name(type(like)).partition(".")[0]]
    )
    members = [vars(importlib.import_module(f"jaxgas.{module}")).items() for module in modules]
    presets = {key: value for items in members for key, value in items if type(value) is type(like)}
    if name.upper() not in presets:
        raise ValueError(
            f"{model.name} has no preset {name!r}; it has {', '.join(presets) or 'none'}"
        )
    return presets[name.upper()]


def _fit_file(path: str, like: Any) -> "Result":
    from jaxgas import fit

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JaxgasWarning)
        result = fit.load(path, like=None if isinstance(like, Parameters) else like)
    if not result.converged:
        raise ValueError(f"{path} holds a failed fit: {result.message}")
    return result


def model_of(args: argparse.Namespace, function: str = "") -> tuple[Resolved, "Result | None"]:
    """The model with the parameters that the flags choose for a function, and their fit file."""
    options = {key: _literal(text) for key, text in assignments("--option", args.option).items()}
    model, result = resolve(args.model, options), None
    part = model.part(function)
    own = traits_of(part.function).defaults.get("params") if part else None
    params = own if isinstance(own, Parameters) else model.params
    if args.preset:
        params = _preset(model, args.preset, params)
    if args.params:
        theirs = any(map(callable, options.values()))
        result = _fit_file(args.params, None if theirs else params)
        same = result.model == model.name
        fits = (
            type(result.params) is type(params)
            if isinstance(params, Parameters) and not theirs
            else same or ":" in model.name
        )
        if not fits or not any(model.takes(p.name, "params") for p in model.parts):
            raise ValueError(
                f"{args.params} is a fit of {result.model}, "
                f"whose parameters are not those of {model.name}"
            )
        stored = result.options["options"] if same else {}
        for key in stored.keys() - options.keys():
            if isinstance(stored[key], dict):
                raise ValueError(
                    f"{args.params} was fitted with your own {key}: "
                    f"add --option {key}=MODULE:FUNCTION"
                )
        model, params = resolve(args.model, {**stored, **options}), result.params
    return dataclasses.replace(model, params=params), result


def warn_outside(model: Resolved, name: str, values: np.ndarray, valid: Range) -> None:
    outside = values[(values < valid[0]) | (values > valid[1])]
    if outside.size:
        which = f"{outside[0]:g}" + (f" and {outside.size - 1} more" if outside.size > 1 else "")
        span = f"{valid[0]:g} ≤ {name} ≤ {valid[1]:g}"
        text = f"{model.name} was made for {span}; outside it: {name} = {which}"
        warnings.warn(text, JaxgasWarning, stacklevel=1)
