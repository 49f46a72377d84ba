"""Which argument of a function is which coordinate: by its name, and failing that by its place."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Any, NamedTuple

from jaxgas._core.facts import TELLING

Function = Callable[..., Any]
Parameters = Mapping[str, Parameter]

ENERGY = ("rs", "zeta")
PAIR = ("x", "rs", "zeta")
STRUCTURE = ("k", "rs", "zeta")
FIELD = ("k", "frequency", "rs", "zeta")
SEMILOCAL = ("rho", "sigma", "tau")

COORDINATES = {*PAIR, *FIELD}
"""The names that mean what they say."""

DISPENSABLE = {"zeta", "frequency", "tau"}
"""The coordinates that a function may do without."""

_OPTIONS = {"params", "spin", "channel", *TELLING}


def open_partial(f: Any) -> tuple[Any, tuple[Any, ...], dict[str, Any]]:
    """Return the function within any partials, and the arguments and keywords that they bind."""
    if not isinstance(f, functools.partial):
        return f, (), {}
    inner, args, keywords = open_partial(f.func)
    return inner, args + f.args, keywords | f.keywords


def name_of(f: Any) -> str:
    return getattr(open_partial(f)[0], "__name__", "model")


def read_parameters(f: Any) -> Parameters:
    """Return the parameters of a function. A built-in may have none that can be read."""
    if not callable(f):
        raise TypeError(f"expected a function, such as lda.pw92 or gsb.g; got {f!r}")
    try:
        return inspect.signature(f).parameters
    except ValueError:
        return {"args": Parameter("args", Parameter.VAR_POSITIONAL)}


def takes_any_keyword(parameters: Parameters) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def is_positional(parameter: Parameter) -> bool:
    return parameter.kind < Parameter.VAR_POSITIONAL


def list_inputs(parameters: Parameters) -> list[str]:
    """Return the leading arguments that may be coordinates. Any `*args` appears as "*".

    They end at zeta, or at an option. A default other than 0 marks an option: `f(rs, a=0.3)` has no
    zeta, but `f(rs, z=0.0)` may.
    """
    names: list[str] = []
    for name, parameter in parameters.items():
        if parameter.kind is Parameter.VAR_POSITIONAL:
            return [*names, "*"]
        if not is_positional(parameter) or name in _OPTIONS:
            break
        default = parameter.default
        is_zero = isinstance(default, int | float) and default == 0
        if not (default is Parameter.empty or is_zero or name in ENERGY):
            break
        if "zeta" in names[1:] and name not in ("rs", "frequency"):
            break
        names.append(name)
    return names


def infer_coordinates(parameters: Parameters) -> tuple[str, ...]:
    """Return the coordinates of the kind of function that these parameters suggest."""
    names = list_inputs(parameters)
    if {"rho", "sigma"} <= {*names}:
        return SEMILOCAL
    rs_is_third = names[2:3] == ["rs"] and names[1] not in COORDINATES
    if "frequency" in parameters or rs_is_third:
        return FIELD if names[:1] != ["rs"] or "k" in names else ENERGY
    if "k" in names:
        return STRUCTURE
    if "x" in names:
        return PAIR
    rs_is_second = names[1:2] == ["rs"] and names[0] != "zeta"
    return PAIR if rs_is_second or (len(names) > 2 and names[0] != "rs") else ENERGY


class Match(NamedTuple):
    """How a function takes some coordinates.

    Attributes:
        inputs: the coordinate that each argument receives, in the order of the arguments.
        rest: the coordinates that go to its `*args`.
        unfilled: the arguments that look like inputs, but keep their defaults.
    """

    inputs: dict[str, str]
    rest: tuple[str, ...] = ()
    unfilled: tuple[str, ...] = ()

    @property
    def taken(self) -> tuple[str, ...]:
        return (*self.inputs.values(), *self.rest)


def match_arguments(f: Function, coordinates: Sequence[str], known: Mapping[str, str]) -> Match:
    """Match a bare function to these coordinates. A TypeError says if it is a function of others.

    `known` holds what the model within a wrapper has declared of its arguments.
    """
    parameters, bound = read_parameters(f), open_partial(f)[2]
    names = list_inputs(parameters)
    said = {name: known.get(name, name) for name in parameters}
    found = {n: c for n, c in said.items() if c in coordinates and n not in bound}
    # Without rs or zeta beside them, x and k are anybody's names.
    reserved = COORDINATES if {*names} & {*ENERGY} or coordinates[0] != "rs" else set()
    if coordinates[0] == "k":
        reserved = reserved - {"x"}  # the warm gas's literature has x for q/kF
    left_over = []
    for place, name in enumerate(names):
        if name in found or name == "*":
            continue
        wanted = coordinates[place] if place < len(coordinates) else None
        is_optional = parameters[name].default is not Parameter.empty
        if wanted in said.values() or said[name] in reserved:
            wanted = None
        if is_optional and wanted == "zeta" and "frequency" in coordinates:
            wanted = None  # most factors are of the unpolarised gas
        if is_optional and wanted == "tau":
            wanted = None  # it may as well be the Laplacian
        if wanted:
            found[name] = wanted
        else:
            left_over.append(name)

    rest = tuple(c for c in coordinates[len(names) - 1 :] if c not in said) if "*" in names else ()
    lacking = {*coordinates} - {*found.values(), *rest}
    is_misnamed = any(said[name] in reserved for name in left_over)
    if is_misnamed or lacking - DISPENSABLE or (left_over and "frequency" in lacking):
        raise TypeError(
            f"expected a function of ({', '.join(coordinates)}); "
            f"{name_of(f)} takes ({', '.join(names)})"
        )
    if coordinates[0] == "rho":  # a further ingredient, such as `lapl=None`
        left_over += [
            name
            for name, p in parameters.items()
            if is_positional(p) and p.default is None and name not in {*found, *_OPTIONS, "ec"}
        ]
    optional = (name for name in left_over if parameters[name].default is not Parameter.empty)
    unfilled = tuple(optional) if lacking or coordinates[0] == "rho" else ()
    return Match({name: found[name] for name in parameters if name in found}, rest, unfilled)


def match_declared(f: Function, coordinates: Sequence[str] | None) -> Match:
    """Match the arguments of `jaxgas.formula`'s function, where nothing is guessed.

    Without `coordinates`, they are those of our names, and any that are required before them.
    """
    parameters = read_parameters(f)
    positional = [name for name, p in parameters.items() if is_positional(p)]
    if coordinates is None:
        ours = {*SEMILOCAL} if {"rho", "sigma"} <= {*positional} else COORDINATES
        last = max(
            (i for i, name in enumerate(positional) if name in ours), default=len(positional)
        )
        required = [n for n in positional[:last] if parameters[n].default is Parameter.empty]
        names = [n for n in parameters if n in ours or (n in required and n not in _OPTIONS)]
        names = [n for n in names if n not in open_partial(f)[2]]
        match = Match(dict(zip(names, names, strict=True)))
    else:
        match = Match(dict(zip(positional, coordinates, strict=False)))
        if any(p.kind is p.VAR_POSITIONAL for p in parameters.values()):
            match = match._replace(rest=tuple(coordinates[len(positional) :]))
        if len(match.taken) < len(coordinates):
            raise TypeError(
                f"coordinates names {len(coordinates)} arguments, but {name_of(f)} has "
                f"{len(positional)} positional ones: ({', '.join(positional)})"
            )
    if positional[:1] in (["self"], ["cls"]):
        raise TypeError("jaxgas.formula takes a method once it is bound: formula(thing.method)")
    if not match.taken:
        raise TypeError(f"{name_of(f)} has no positional argument that could be a coordinate")
    return match


def call_by_match(f: Function, match: Match) -> Callable[[Mapping[str, Any], Any], Any]:
    """Return `f` as a function of two dicts: its coordinates, and its options."""
    leading = []
    for name, parameter in read_parameters(f).items():
        if name not in match.inputs or not is_positional(parameter):
            break
        leading.append(name)
    by_place = [*(match.inputs[name] for name in leading), *match.rest]
    by_name = {name: c for name, c in match.inputs.items() if name not in leading}

    def call(point: Mapping[str, Any], options: Any) -> Any:
        named = {name: point[c] for name, c in by_name.items() if c in point}
        return f(*(point[c] for c in by_place if c in point), **named, **options)

    return call
