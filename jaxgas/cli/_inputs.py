"""From the words of a command to a model and its parameters."""

import argparse
import contextlib
import os
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxgas._catalog import Resolved, function_named, imported, model_names, resolve
from jaxgas._core.declaration import Range
from jaxgas._core.door import as_model
from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.params import Parameters, traceable

if TYPE_CHECKING:
    from jaxgas.fit import Result


def assignments(flag: str, words: Iterable[str]) -> dict[str, str]:
    pairs = [word.partition("=") for word in words]
    for key, equals, value in pairs:
        if not (key and equals and value):
            raise ValueError(f"{flag}: {key + equals + value!r} is not of the form KEY=VALUE")
    return {key.strip(): value for key, _, value in pairs}


def _option(model: Resolved, key: str, text: str) -> Any:
    """A number, true or false, a function of ours or as module:name, or else the text."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if ":" in text:
        return imported(text)
    ours = function_named(text) or _choose_function(model, key, text)
    return ours or {"true": True, "false": False}.get(text.lower(), text)


def _choose_function(model: Resolved, key: str, short_name: str) -> Any:
    """Return the function of ours that a short name means: for a warm model, a warm one first."""
    if model.facts(model.main).is_warm:
        for name in model_names():
            found = function_named(name) if name.endswith(f".{short_name}") else None
            if found and as_model(found).facts({}).is_warm:
                return found
    return function_named(f"{key}.{short_name}")


def _preset(model: Resolved, name: str, like: Any) -> Any:
    presets = {
        key: value
        for key, value in model.declared.presets.items()
        if type(value) is type(like) or not isinstance(like, Parameters)
    }
    found = [key for key in presets if key == name] + [
        k for k in presets if k.upper() == name.upper()
    ]
    if not found:
        raise ValueError(
            f"{model.name} has no preset {name!r}; it has {', '.join(presets) or 'none'}"
        )
    return presets[found[0]]


def _loaded(path: str) -> "Result":
    from jaxgas import fit

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JaxgasWarning)
        result = fit.load(path)
    if not result.converged:
        raise ValueError(f"{path} holds a failed fit: {result.message}")
    return result


def _suited(path: str, result: "Result", model: Resolved, own: Any) -> "Result":
    """The fit, if its parameters suit the model, or one of the functions among its options."""
    from jaxgas.fit._result import typed_like

    functions = [value for _, value in model.options if callable(value)]
    ours = isinstance(own, Parameters)
    typed = ours or isinstance(result.params, Parameters)
    if jax.tree.leaves(own) and not (typed or functions):
        result = typed_like(result, own)
    suits = (
        (result.model == model.name and (bool(functions) or not ours))
        or (ours and type(result.params) is type(own))
        or (not model.is_ours and not (typed and own is not None))
        or (own is None and function_named(result.model) in functions)
    )
    if not suits or not model.any_takes("params"):
        raise ValueError(
            f"{path} is a fit of {result.model}, whose parameters are not those of {model.name}"
        )
    borrowed = function_named(result.model) in functions
    if result.model != model.name and ":" in result.model + model.name and not borrowed:
        text = f"{path} is a fit of {result.model}, and is applied to another model, {model.name}"
        warnings.warn(text, JaxgasWarning, stacklevel=1)
    return result


def look_in_this_folder() -> None:
    """A user's module may be here, or anywhere on the path."""
    with contextlib.suppress(OSError):
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())


def _stored_options(path: str, result: "Result", model: Resolved, given: Any) -> dict[str, Any]:
    """Those of the fit that the model takes, and that no flag replaces."""
    from jaxgas.fit._options import restored

    stored = {
        key: value
        for key, value in result.options["options"].items()
        if key not in given and model.any_takes(key)
    }
    return restored(stored, path, "add --option {}=MODULE:FUNCTION")


def model_of(args: argparse.Namespace, quantity: str = "") -> tuple[Resolved, "Result | None"]:
    """The model with the options and parameters that the flags choose, and their fit file."""
    words = assignments("--option", args.option)
    options = {key: _option(resolve(args.model), key, text) for key, text in words.items()}
    handle, model = args.model, resolve(args.model, options)
    own = model[quantity].defaults.get("params") if quantity else None
    params = own if isinstance(own, Parameters) and type(own) is not type(model.params) else None
    params, result = model.params if params is None else params, None
    if args.preset:
        params = _preset(model, args.preset, params)
    if args.params:
        result = _loaded(args.params)
        kept = result.options.get("kept") if result.model == model.name else None
        if kept and tuple(kept) != model.apart:  # it is a fit of functions with other params
            handle = next(f for name, f in model.declared.functions.items() if name not in kept)
            model = resolve(handle, options)
            params = model.params
        result = _suited(args.params, result, model, params)
        options, params = (
            _stored_options(args.params, result, model, options) | options,
            result.params,
        )
    model = resolve(handle, {**options, "params": params})
    if not isinstance(model.params, Parameters | None):  # a set of ours stays as it was printed
        params = model.declared.tie(model.params) if model.declared.tie else model.params
        model = resolve(handle, {**options, "params": traceable(params)})
    return model, result


def warn_outside(model: Resolved, name: str, values: np.ndarray, valid: Range) -> None:
    outside = values[(values < valid[0]) | (values > valid[1])]
    if outside.size:
        which = f"{outside[0]:g}" + (f" and {outside.size - 1} more" if outside.size > 1 else "")
        span = f"{valid[0]:g} ≤ {name} ≤ {valid[1]:g}"
        text = f"{model.name} was made for {span}; outside it: {name} = {which}"
        warnings.warn(text, JaxgasWarning, stacklevel=1)
