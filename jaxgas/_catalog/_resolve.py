"""`resolve`: a name, a `Model`, a module or a function in, a model ready for use out."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from jaxgas import derive
from jaxgas._catalog import _discovery
from jaxgas._catalog._resolved import Part, Resolved
from jaxgas._core import domain, transform
from jaxgas._core.cache import Key
from jaxgas._core.declaration import Model
from jaxgas._core.model import Function, own_traits
from jaxgas._core.transform import memoized, name_of, takes, traits_of

_MAIN = {
    "g": transform.PAIR,
    "structure_factor": transform.STRUCTURE,
    "correlation_energy": transform.ENERGY,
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
    name, declared = _identify(model)
    parts = _parts(declared)
    defaults = [declared.params, *(traits_of(p.function).defaults.get("params") for p in parts)]
    params = options.pop("params", next((p for p in defaults if p is not None), None))
    declared = _with_tie_of(params, declared)
    for key in options:
        if key == "spin" or not any(takes(part.source, key) for part in parts):
            raise ValueError(f"{name} has no option {key!r} to set here")
    handle = name if _declaration_of(model) else model
    handle = f"{handle.__name__}:" if isinstance(handle, ModuleType) else handle
    remake = functools.partial(resolve, handle, {**options, "params": params})
    chosen = tuple(sorted(options.items()))
    return Resolved(name, parts, chosen, declared, params, remake, _state(declared, chosen))


def _state(declared: Model, options: tuple[tuple[str, Any], ...]) -> Key:
    """All that compiled code can depend on, as it is now."""
    ranges = [declared.rs_range, declared.x_range, declared.energy_rs_range, declared.polarized]
    plain = repr([*ranges, declared.hole, dict(declared.undefined)])
    prior = declared.prior if callable(declared.prior) else None
    named = (*declared.functions.items(), *options)
    return Key(plain, declared.tie, prior, *(part for item in named for part in item))


def _with_tie_of(params: Any, declared: Model) -> Model:
    """A model that borrows the parameters of another keeps them tied as that one does."""
    owners = _discovery.declarations_near(type(params)).values() if not declared.tie else ()
    for owner in owners:
        if owner.tie and type(params) in map(type, owner.presets.values()):
            return dataclasses.replace(declared, tie=owner.tie)
    return declared


def _identify(model: Any) -> tuple[str, Model]:
    """The name, which has a colon unless the model is ours, and the declaration."""
    if isinstance(model, str):
        return _by_name(model)
    if found := _declaration_of(model):
        return found
    if isinstance(model, Model):
        return _name_of(next(iter(model.functions.values()))), model
    return _name_of(model), _undeclared(model)


def _name_of(thing: Any) -> str:
    return f"{getattr(thing, '__module__', None) or 'user'}:{name_of(thing)}"


def _by_name(name: str) -> tuple[str, Model]:
    if ours := _discovery.by_name(name):
        return name, ours
    if not (":" in name or name.endswith(".py") or _discovery.declares_a_model(name)):
        raise ValueError(
            f"unknown model {name!r}: choose {', '.join(_discovery.model_names())}; or your own, "
            "as a module that has a MODEL or as my_module:my_function"
        )
    thing = _discovery.imported(name)
    if isinstance(thing, str):
        raise TypeError(f"{name} is a string, not a model")
    found, declared = _identify(thing)
    return (name if ":" in name and not _declaration_of(thing) else found), declared


def _declaration_of(thing: Any) -> tuple[str, Model] | None:
    """The declaration that is this `Model`, or that this module holds, or names this function."""
    near = _discovery.declarations_near(thing)
    if isinstance(thing, ModuleType):
        own, ours = getattr(thing, "MODEL", None), thing.__name__.removeprefix("jaxgas.")
        found = [name for name, model in near.items() if model is own or name == ours]
        if near and not found:
            raise ValueError(f"{thing.__name__} holds several models: choose {', '.join(near)}")
    else:
        found = [n for n, model in near.items() if model is thing or _discovery.holds(model, thing)]
    return (found[0], near[found[0]]) if found else None


def _undeclared(model: Any) -> Model:
    """The declaration that a bare function, or a module or mapping of functions, implies."""
    if callable(model):
        if transform.positional_names(model)[:3] == ["k", "frequency", "rs"]:
            return Model(quantities=_channels(model))
        coordinates = transform.coordinates_of(model)
        kind: Any = {next(n for n, c in _MAIN.items() if c[0] == coordinates[0]): model}
        return Model(**kind)
    members = model if isinstance(model, Mapping) else getattr(model, "__dict__", {})
    if not (functions := {name: members[name] for name in _MAIN if name in members}):
        raise TypeError(
            "a model is a name, a jaxgas.Model, a function, or a module or mapping with a MODEL or "
            f"any of {', '.join(_MAIN)}; got {model!r}"
        )
    return Model(**functions)


def _channels(G: Function) -> dict[str, Function]:
    spin = {"G_minus": functools.partial(G, channel="spin")} if takes(G, "channel") else {}
    return {"G_plus": G, **spin}


def _coordinates(name: str, f: Function) -> tuple[str, ...]:
    names = transform.positional_names(f)
    if name in _MAIN or "rs" not in names:
        return _MAIN.get(name) or transform.coordinates_of(f)
    return (*names[: names.index("rs") + 1], "zeta")


@memoized
def _as_ours(f: Function, coordinates: tuple[str, ...] | None, polarized: bool) -> Function:
    traits = traits_of(f, coordinates)
    if not polarized and "zeta" in traits.domains:
        traits = dataclasses.replace(traits, domains={**traits.domains, "zeta": domain.UNPOLARIZED})
    return transform.along(traits, next(iter(traits.domains)), lambda f, z: f(z), name_of(f))


def _checked(f: Function, name: str, polarized: bool) -> Function:
    """The function with our calling convention, and for ζ = 0 alone unless `polarized`."""
    if not own_traits(f.func if isinstance(f, functools.partial) else f):
        return _as_ours(f, _coordinates(name, f), polarized)
    fits = polarized >= traits_of(f, _MAIN.get(name)).polarized
    return f if fits else _as_ours(f, None, polarized)


def _parts(declared: Model) -> tuple[Part, ...]:
    """The functions given, the most basic first, and then those that follow from them."""
    given = sorted(declared.functions.items(), key=lambda item: item[0] not in ("g", "G_plus"))
    parts = {n: Part(n, _checked(f, n, declared.polarized is not False), f) for n, f in given}
    for name, origin, derived in _IMPLIED if declared.x_range[1] == math.inf else ():
        if origin in parts and name not in parts and name not in declared.undefined:
            parts[name] = Part(name, derived(parts[origin].function), parts[origin].source, True)
    return tuple(parts.values())
