"""`resolve`: a name, a `Model`, a module or a function in, a model ready for use out."""

import dataclasses
import functools
import math
from collections.abc import Collection, Mapping
from types import ModuleType
from typing import Any

import jax
import numpy as np

from jaxgas import derive
from jaxgas._catalog import _discovery
from jaxgas._catalog._resolved import Resolved
from jaxgas._core.arguments import (
    ENERGY,
    FIELD,
    PAIR,
    SEMILOCAL,
    STRUCTURE,
    list_inputs,
    name_of,
    open_partial,
    read_parameters,
)
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.declaration import MAIN, Model
from jaxgas._core.door import as_model, find_coordinates, open_declared, standardize, takes_option
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import Function, ModelFunction

_COORDINATES = {
    "g": PAIR,
    "structure_factor": STRUCTURE,
    **dict.fromkeys(("correlation_energy", "free_energy"), ENERGY),
    **dict.fromkeys(("G_plus", "G_minus"), FIELD),
}
_KINDS: dict[Any, str] = {PAIR: "g", STRUCTURE: "structure_factor", SEMILOCAL: "functional"}
_IMPLIED = (
    ("g", "structure_factor", derive.pair_function),
    ("structure_factor", "g", derive.structure_factor),
    ("correlation_energy", "g", derive.correlation_energy),
)


@reports_assumptions
def resolve(
    model: Any, options: Mapping[str, Any] | None = None, gases: Collection[str] = ANY_GAS
) -> Resolved:
    """Return the model with these options, of which `params` replaces its own.

    `gases` are those that the caller can treat, as for `as_model`.
    """
    options, (inner, args, keywords) = dict(options or {}), open_partial(model)
    if keywords and not args and _declaration_of(inner):
        model, options = inner, {**keywords, **options}
    name, declared, given = _identify(model, gases)
    parts, implied = _make_parts(declared, gases)
    main = _part_name(_discovery.part_that_is(declared, given) or next(iter(parts)))
    params, apart = _parameters(parts, main, options.pop("params", declared.params), declared)
    declared = _with_tie_of(params, declared)
    for key in options:
        if key == "spin" or not any(part.takes(key) for part in parts.values()):
            raise ValueError(f"{name} has no option {key!r} to set here")
    handle = name if not callable(given) and _declaration_of(model) else model
    handle = f"{handle.__name__}:" if isinstance(handle, ModuleType) else handle
    return Resolved(
        name=name,
        parts=parts,
        implied=implied,
        functional=declared.functional and as_model(declared.functional, SEMILOCAL, gases),
        options=tuple(sorted(options.items())),
        declared=declared,
        params=params,
        remake=functools.partial(resolve, handle, {**options, "params": params}, gases=gases),
        main=main,
        apart=apart,
    )


def _kind(params: Any) -> Any:
    return jax.tree.structure(params, lambda leaf: leaf is None)


def _same(one: Any, other: Any) -> bool:
    if one is other or _kind(one) != _kind(other):
        return one is other
    return all(map(np.array_equal, jax.tree.leaves(one), jax.tree.leaves(other)))


def _parameters(
    parts: Mapping[str, ModelFunction], main: str, given: Any, declared: Model
) -> tuple[Any, tuple[str, ...]]:
    """The model's parameters, and the parts that keep other ones, which are their own defaults.

    They are those of the main part, or else the first of the kind given. `Model.params` are for
    every part of their kind.
    """
    ordered = sorted(parts, key=lambda name: name != main)
    own = {name: parts[name].defaults.get("params") for name in ordered}
    own = {name: params for name, params in own.items() if params is not None}
    suited = [params for params in own.values() if _kind(params) == _kind(given)]
    lead = next(iter([*suited, *own.values()]), None)

    def shares(params: Any) -> bool:
        return _same(params, lead) or _kind(params) == _kind(lead) == _kind(declared.params)

    apart = tuple(name for name in parts if not shares(own.get(name, lead)))
    return lead if given is None else given, apart


def _with_tie_of(params: Any, declared: Model) -> Model:
    """A model that borrows the parameters of another keeps them tied as that one does."""
    owners = _discovery.declarations_near(type(params)).values() if not declared.tie else ()
    for owner in owners:
        if owner.tie and type(params) in map(type, owner.presets.values()):
            return dataclasses.replace(declared, tie=owner.tie)
    return declared


def _identify(model: Any, gases: Collection[str]) -> tuple[str, Model, Any]:
    """The name, which has a colon unless the model is ours; the declaration; and what was given."""
    if isinstance(model, str):
        return _by_name(model, gases)
    if found := _declaration_of(model):
        return *found, model
    if isinstance(model, Model):
        return _name_of(next(iter(model.functions.values()))), model, model
    return _name_of(model), _undeclared(model, gases), model


def _name_of(thing: Any) -> str:
    return f"{getattr(thing, '__module__', None) or 'user'}:{name_of(thing)}"


def _by_name(name: str, gases: Collection[str]) -> tuple[str, Model, Any]:
    if ours := _discovery.by_name(name):
        return name, ours, ours
    if not (":" in name or name.endswith(".py") or _discovery.declares_a_model(name)):
        raise ValueError(
            f"unknown model {name!r}: choose {', '.join(_discovery.model_names())}; or your own, "
            "as a module that has a MODEL or as my_module:my_function"
        )
    thing = _discovery.imported(name)
    if isinstance(thing, str):
        raise TypeError(f"{name} is a string, not a model")
    found, declared, _ = _identify(thing, gases)
    return (name if ":" in name and not _declaration_of(thing) else found), declared, thing


def _declaration_of(thing: Any) -> tuple[str, Model] | None:
    """The declaration that is this `Model`, or that this module holds, or names this function."""
    near = _discovery.declarations_near(thing)
    if isinstance(thing, ModuleType):
        own, ours = getattr(thing, "MODEL", None), thing.__name__.removeprefix("jaxgas.")
        found = [name for name, model in near.items() if model is own or name == ours]
        if near and not found:
            raise ValueError(f"{thing.__name__} holds several models: choose {', '.join(near)}")
    else:
        found = [name for name, model in near.items() if model is thing]
    if found:
        return found[0], near[found[0]]
    return _holder_of(thing, near) if callable(thing) else None


def _holder_of(f: Function, near: Mapping[str, Model]) -> tuple[str, Model] | None:
    """The one model that holds this very function. If several of a user's do, none is meant."""
    holders = {n: part for n, model in near.items() if (part := _discovery.part_that_is(model, f))}
    name = next(
        (n for n in holders if ":" not in n or n.endswith(":MODEL") or len(holders) == 1), ""
    )
    if not name:
        return None
    model, part = near[name], holders[name]
    if ":" not in name or model.functions[part] is f:
        return name, model
    # It holds a partial of the function, which has other options and so is another model.
    swapped: Any = {part: f} if part in MAIN else {"quantities": {**model.quantities, part: f}}
    return _name_of(f), dataclasses.replace(model, **swapped)


def _undeclared(model: Any, gases: Collection[str]) -> Model:
    """Return the declaration that a function alone, or a module or mapping of them, implies."""
    if callable(model):
        if (coordinates := find_coordinates(model)) == FIELD:
            return Model(quantities=_channels(model))
        name = _KINDS.get(coordinates, "correlation_energy")
        if name == "correlation_energy" and as_model(model, ENERGY, gases).facts({}).is_warm:
            name = "free_energy"
        kind: Any = {name: model}
        return Model(**kind)
    members = model if isinstance(model, Mapping) else getattr(model, "__dict__", {})
    if not (functions := {name: members[name] for name in MAIN if name in members}):
        raise TypeError(
            "a model is a name, a jaxgas.Model, a function, or a module or mapping with a MODEL or "
            f"any of {', '.join(MAIN)}; got {model!r}"
        )
    return Model(**functions)


def _channels(G: Function) -> dict[str, Function]:
    spin = {"G_minus": functools.partial(G, channel="spin")} if takes_option(G, "channel") else {}
    return {"G_plus": G, **spin}


def _coordinates(name: str, f: Function) -> tuple[str, ...] | None:
    """Return those of a quantity that we know; or else a bare function's own, in our order."""
    if name in _COORDINATES or open_declared(f):
        return _COORDINATES.get(name)
    names = list_inputs(read_parameters(f))
    if "rs" not in names:
        return None
    first = [n for i, n in enumerate(names) if n in (*PAIR, *FIELD) or "rs" in names[i:]]
    first = sorted((n for n in first if n not in ENERGY), key=lambda n: n not in ("x", "k"))
    return (*first, *ENERGY)


def _part_name(name: str) -> str:
    return "correlation_energy" if name == "functional" else name


def _make_parts(
    declared: Model, gases: Collection[str]
) -> tuple[dict[str, ModelFunction], frozenset[str]]:
    """Return the functions given, the most basic first, and then those that follow; and these."""
    functions = {_part_name(name): f for name, f in declared.functions.items()}
    parts = {}
    for name in sorted(functions, key=lambda name: name not in ("g", "G_plus")):
        function = as_model(functions[name], _coordinates(name, functions[name]), gases)
        parts[name] = standardize(function, declared.polarized is not False)
    missing = set(declared.undefined)
    if any(part.facts({}).is_warm for part in parts.values()):
        missing.add("correlation_energy")
    for name, origin, transform in _IMPLIED if declared.x_range[1] == math.inf else ():
        if origin in parts and name not in parts and name not in missing:
            parts[name] = as_model(transform(parts[origin]))
    return parts, frozenset(parts) - functions.keys()
