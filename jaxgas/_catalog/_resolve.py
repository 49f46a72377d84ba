"""`resolve`: a name, a `Model`, a module or a function in, a model ready for use out."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import jax
import numpy as np

from jaxgas import derive
from jaxgas._catalog import _discovery
from jaxgas._catalog._resolved import Part, Resolved
from jaxgas._core import arguments, domain, transform
from jaxgas._core.arguments import ENERGY, FIELD, PAIR, STRUCTURE
from jaxgas._core.declaration import MAIN, Model
from jaxgas._core.model import Function, own_traits
from jaxgas._core.transform import memoized, name_of, takes, traits_of

_COORDINATES = {
    "g": PAIR,
    "structure_factor": STRUCTURE,
    **dict.fromkeys(("correlation_energy", "free_energy"), ENERGY),
    **dict.fromkeys(("G_plus", "G_minus"), FIELD),
}
_IMPLIED = (
    ("g", "structure_factor", derive.pair_function),
    ("structure_factor", "g", derive.structure_factor),
    ("correlation_energy", "g", derive.correlation_energy),
)


def resolve(model: Any, options: Mapping[str, Any] | None = None) -> Resolved:
    """The model with these options, of which `params` replaces its own."""
    options = dict(options or {})
    if isinstance(model, functools.partial) and not model.args and _declaration_of(model.func):
        model, options = model.func, {**model.keywords, **options}
    name, declared, given = _identify(model)
    parts = _parts(declared)
    main = _part_name(_discovery.part_that_is(declared, given) or parts[0].name)
    params, apart = _parameters(parts, main, options.pop("params", declared.params), declared)
    declared = _with_tie_of(params, declared)
    for key in options:
        if key == "spin" or not any(takes(part.source, key) for part in parts):
            raise ValueError(f"{name} has no option {key!r} to set here")
    handle = name if not callable(given) and _declaration_of(model) else model
    handle = f"{handle.__name__}:" if isinstance(handle, ModuleType) else handle
    remake = functools.partial(resolve, handle, {**options, "params": params})
    return Resolved(
        name, parts, tuple(sorted(options.items())), declared, params, remake, main, apart
    )


def _kind(params: Any) -> Any:
    return jax.tree.structure(params, lambda leaf: leaf is None)


def _same(one: Any, other: Any) -> bool:
    if one is other or _kind(one) != _kind(other):
        return one is other
    return all(map(np.array_equal, jax.tree.leaves(one), jax.tree.leaves(other)))


def _parameters(
    parts: tuple[Part, ...], main: str, given: Any, declared: Model
) -> tuple[Any, tuple[str, ...]]:
    """The model's parameters, and the parts that keep other ones, which are their own defaults.

    They are those of the main part, or else the first of the kind given. `Model.params` are for
    every part of their kind.
    """
    ordered = sorted(parts, key=lambda part: part.name != main)
    own = {p.name: traits_of(p.function).defaults.get("params") for p in ordered}
    own = {name: params for name, params in own.items() if params is not None}
    suited = [params for params in own.values() if _kind(params) == _kind(given)]
    lead = next(iter([*suited, *own.values()]), None)

    def shares(params: Any) -> bool:
        return _same(params, lead) or _kind(params) == _kind(lead) == _kind(declared.params)

    apart = tuple(part.name for part in parts if not shares(own.get(part.name, lead)))
    return lead if given is None else given, apart


def _with_tie_of(params: Any, declared: Model) -> Model:
    """A model that borrows the parameters of another keeps them tied as that one does."""
    owners = _discovery.declarations_near(type(params)).values() if not declared.tie else ()
    for owner in owners:
        if owner.tie and type(params) in map(type, owner.presets.values()):
            return dataclasses.replace(declared, tie=owner.tie)
    return declared


def _identify(model: Any) -> tuple[str, Model, Any]:
    """The name, which has a colon unless the model is ours; the declaration; and what was given."""
    if isinstance(model, str):
        return _by_name(model)
    if found := _declaration_of(model):
        return *found, model
    if isinstance(model, Model):
        return _name_of(next(iter(model.functions.values()))), model, model
    return _name_of(model), _undeclared(model), model


def _name_of(thing: Any) -> str:
    return f"{getattr(thing, '__module__', None) or 'user'}:{name_of(thing)}"


def _by_name(name: str) -> tuple[str, Model, Any]:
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
    found, declared, _ = _identify(thing)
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


def _undeclared(model: Any) -> Model:
    """The declaration that a bare function, or a module or mapping of functions, implies."""
    if callable(model):
        if (coordinates := arguments.coordinates_of(model)) == FIELD:
            return Model(quantities=_channels(model))
        name = next(n for n, c in _COORDINATES.items() if c == coordinates)
        if coordinates == ENERGY and traits_of(model).facts({}).theta is not None:
            name = "free_energy"
        kind: Any = {"functional" if arguments.is_functional(model) else name: model}
        return Model(**kind)
    members = model if isinstance(model, Mapping) else getattr(model, "__dict__", {})
    if not (functions := {name: members[name] for name in MAIN if name in members}):
        raise TypeError(
            "a model is a name, a jaxgas.Model, a function, or a module or mapping with a MODEL or "
            f"any of {', '.join(MAIN)}; got {model!r}"
        )
    return Model(**functions)


def _channels(G: Function) -> dict[str, Function]:
    spin = {"G_minus": functools.partial(G, channel="spin")} if takes(G, "channel") else {}
    return {"G_plus": G, **spin}


def _coordinates(name: str, f: Function) -> tuple[str, ...]:
    """Those of a quantity that we know; or else the function's own, in our order."""
    names = arguments.positional_names(f)
    if name in _COORDINATES or "rs" not in names:
        return _COORDINATES.get(name) or arguments.coordinates_of(f)
    first = [n for i, n in enumerate(names) if n in (*PAIR, *FIELD) or "rs" in names[i:]]
    first = sorted((n for n in first if n not in ENERGY), key=lambda n: n not in ("x", "k"))
    return (*first, *ENERGY)


@memoized
def _as_ours(f: Function, coordinates: tuple[str, ...] | None, polarized: bool) -> Function:
    traits = traits_of(f, coordinates)
    if not polarized and "zeta" in traits.domains:
        traits = dataclasses.replace(traits, domains={**traits.domains, "zeta": domain.UNPOLARIZED})
    return transform.alike(traits, traits.kernel, name_of(f))


def _checked(f: Function, name: str, polarized: bool) -> Function:
    """The function with our calling convention, and for ζ = 0 alone unless `polarized`."""
    if not own_traits(f.func if isinstance(f, functools.partial) else f):
        return _as_ours(f, _coordinates(name, f), polarized)
    fits = polarized >= traits_of(f, _COORDINATES.get(name)).polarized
    return f if fits else _as_ours(f, None, polarized)


def _part_name(name: str) -> str:
    return "correlation_energy" if name == "functional" else name


def _parts(declared: Model) -> tuple[Part, ...]:
    """The functions given, the most basic first, and then those that follow from them."""
    functions = {_part_name(name): f for name, f in declared.functions.items()}
    given = sorted(functions.items(), key=lambda item: item[0] not in ("g", "G_plus"))
    parts = {n: Part(n, _checked(f, n, declared.polarized is not False), f) for n, f in given}
    is_warm = any(traits_of(p.function).facts({}).theta is not None for p in parts.values())
    missing = {*declared.undefined, *["correlation_energy"] * is_warm}
    for name, origin, derived in _IMPLIED if declared.x_range[1] == math.inf else ():
        if origin in parts and name not in parts and name not in missing:
            parts[name] = Part(name, derived(parts[origin].function), parts[origin].source, True)
    return tuple(parts.values())
