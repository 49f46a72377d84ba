"""Models by name, and what the fitter, the checks and the command line need to know of each."""

import dataclasses
import functools
import importlib
import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

from jax import Array

from jaxgas import derive
from jaxgas._core import transform
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.model import Function, own_traits
from jaxgas._core.transform import memoized, name_of, takes, traits_of

Range = tuple[float, float]
EVERYWHERE: Range = (0.0, math.inf)

# The function that predicts each quantity of a data set.
PREDICTS = {"g": "g", "S": "structure_factor", "ec": "correlation_energy"}


class Validity(NamedTuple):
    """The ranges that a model was made for. A finite range of x marks a short-range model."""

    rs: Range = EVERYWHERE
    x: Range = EVERYWHERE
    energy_rs: Range = EVERYWHERE

    def of(self, is_energy: bool) -> Range:
        return self.energy_rs if is_energy else self.rs


_ON_TOP = (0.0, 0.0)
MODELS = {
    "exchange": Validity(),
    "lda.pw92": Validity(),
    "lda.pz81": Validity(),
    "lda.vwn5": Validity(),
    "lda.gsb": Validity(),
    "lda.parallel_scaled": Validity(),
    "lda.parallel_stoll": Validity(),
    "pw92": Validity(rs=(0.1, 10.0)),
    "gsb": Validity(rs=(0.8, 10.0), energy_rs=(0.8, 60.0)),
    "overhauser": Validity(rs=(0.0, 20.0), x=(0.0, ALPHA)),
    "overhauser.short_range": Validity(rs=(0.0, 10.0), x=(0.0, 0.3 * ALPHA)),
    "on_top.yasuhara": Validity(x=_ON_TOP),
    "on_top.pw92": Validity(rs=(0.0, 10.0), x=_ON_TOP),
    "on_top.gsb": Validity(rs=(0.8, 10.0), x=_ON_TOP),
    "on_top.overhauser": Validity(rs=(0.0, 20.0), x=_ON_TOP),
    "on_top.overhauser_fit": Validity(rs=(0.0, 10.0), x=_ON_TOP),
    "rpa": Validity(rs=(0.1, 20.0), energy_rs=(0.1, 20.0)),
    "lam": Validity(rs=(0.1, 6.0), energy_rs=(0.1, 6.0)),
}


class Part(NamedTuple):
    """A function of a model, and the one whose signature says which options it takes."""

    name: str
    function: Function
    source: Function
    implied: bool = False  # by a transform of another part


@dataclasses.dataclass(frozen=True)
class Model:
    """Functions that share their parameters, with their options. Equal ones compile once."""

    name: str
    parts: tuple[Part, ...]
    validity: Validity
    options: tuple[tuple[str, Any], ...]
    params: Any = dataclasses.field(compare=False)

    def part(self, name: str) -> Part | None:
        return next((part for part in self.parts if part.name == name), None)

    def has(self, name: str) -> bool:
        return self.part(name) is not None

    def __getitem__(self, name: str) -> Part:
        part = self.part(name)
        if part is None:
            raise ValueError(f"{self.name} has no {name.replace('_', ' ')}")
        return part

    def takes(self, name: str, option: str) -> bool:
        return takes(self[name].source, option)

    def keywords(self, name: str, params: Any, **more: Any) -> dict[str, Any]:
        """Those of the options, `params` and `more` that the function takes."""
        offered = {**dict(self.options), **more, **({} if params is None else {"params": params})}
        return {key: value for key, value in offered.items() if self.takes(name, key)}

    def call(self, name: str, params: Any, *coordinates: Any, **more: Any) -> Array:
        return self[name].function(*coordinates, **self.keywords(name, params, **more))

    @property
    def polarized(self) -> bool:
        return traits_of(self.parts[0].function).polarized

    @property
    def short_range(self) -> bool:
        return self.validity.x != EVERYWHERE


@memoized
def _checked(f: Function, coordinates: tuple[str, ...]) -> Function:
    """A user's function, with the calling convention of ours."""
    return transform.along(traits_of(f, coordinates), "rs", lambda f, rs: f(rs), name_of(f))


@memoized
def _at_origin(on_top: Function) -> Function:
    """An on-top value as a pair function, for data at x = 0."""
    source = traits_of(on_top)

    def kernel(x: Array, rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return source.kernel(rs, zeta, **options)

    return transform.derived(source, kernel, name_of(on_top))


def _ours(name: str) -> tuple[Part, ...]:
    module_name, _, attribute = name.partition(".")
    module = importlib.import_module(f"jaxgas.{module_name}")
    if attribute:
        f = getattr(module, attribute)
        if module_name == "on_top":
            return (Part("g", _at_origin(f), f),)
        return (Part("correlation_energy" if module_name == "lda" else "g", f, f),)
    names = sorted(module.__all__, key=lambda name: name != "g")
    functions = {n: getattr(module, n) for n in names if own_traits(getattr(module, n))}
    functions.pop("short_range", None)  # a model of its own, with other parameters
    parts = [Part(n, f, f) for n, f in functions.items()]
    if name == "pw92":  # its hole is built on this energy, whatever its own parameters
        energy = importlib.import_module("jaxgas.lda").pw92
        parts.append(Part("correlation_energy", energy, _no_options))
    return tuple(parts)


def _no_options(rs: Any, zeta: Any) -> None:
    """The signature of a function that is to be given no options."""


def _theirs(functions: Mapping[str, Function]) -> tuple[Part, ...]:
    """A user's functions, and those that follow from them."""
    kinds = dict(
        zip(PREDICTS.values(), (transform.PAIR, transform.STRUCTURE, transform.ENERGY), strict=True)
    )
    parts = {n: Part(n, _checked(f, kinds[n]), f) for n, f in functions.items()}
    for name, origin, derived in (
        ("g", "structure_factor", derive.pair_function),
        ("structure_factor", "g", derive.structure_factor),
        ("correlation_energy", "g", derive.correlation_energy),
    ):
        if name not in parts and origin in parts:
            parts[name] = Part(name, derived(parts[origin].function), parts[origin].source, True)
    return tuple(parts.values())


def imported(name: str) -> Any:
    module, _, attribute = name.partition(":")
    try:
        found = importlib.import_module(module)
        return functools.reduce(getattr, attribute.split("."), found) if attribute else found
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot load {name!r}: {error}") from error


def _our_name(model: Any) -> str | None:
    if isinstance(model, ModuleType):
        return (
            model.__name__.removeprefix("jaxgas.") if model.__name__.startswith("jaxgas.") else None
        )
    path = (getattr(model, "__module__", None) or "").split(".")
    if not own_traits(model) or path[0] != "jaxgas" or path[1].startswith("_"):
        return None
    dotted = f"{path[1]}.{model.__name__}"
    return dotted if dotted in MODELS else path[1]


def resolve(model: Any, options: Mapping[str, Any] | None = None) -> Model:
    """From a name, or from a function, module or mapping of functions, ours or a user's."""
    options, name = dict(options or {}), model if isinstance(model, str) else None
    if name and ":" in name:
        model = imported(name)
    if isinstance(model, functools.partial) and not model.args and _our_name(model.func):
        model, options = model.func, {**model.keywords, **options}
    if known := (model if isinstance(model, str) else _our_name(model)):
        if known not in MODELS:
            raise ValueError(
                f"unknown model {known!r}: choose {', '.join(MODELS)}, or my_module:my_function"
            )
        name, parts, validity = known, _ours(known), MODELS[known]
    else:
        name = name or f"{getattr(model, '__module__', None) or 'user'}:{name_of(model)}"
        parts, validity = _theirs(_functions_of(model)), Validity()
    params = options.pop("params", traits_of(parts[0].function).defaults.get("params"))
    for key, value in options.items():
        if key == "spin" or not any(takes(part.source, key) for part in parts):
            raise ValueError(f"{name} has no option {key!r} to set here")
        if getattr(value, "__hash__", None) is None:
            raise TypeError(f"the option {key} must be hashable; arrays belong in params")
    return Model(name, parts, validity, tuple(sorted(options.items())), params)


def _functions_of(model: Any) -> dict[str, Function]:
    if callable(model):
        name = {"x": "g", "k": "structure_factor", "rs": "correlation_energy"}
        return {name[transform.coordinates_of(model)[0]]: model}
    members = model if isinstance(model, Mapping) else getattr(model, "__dict__", {})
    functions = {name: members[name] for name in PREDICTS.values() if name in members}
    if not functions:
        raise TypeError(
            "a model is a name, a function, or a module or mapping with any of "
            f"{', '.join(PREDICTS.values())}; got {model!r}"
        )
    return functions
