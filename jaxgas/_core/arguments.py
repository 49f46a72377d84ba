"""Which argument of a user's function is which coordinate: by name, and failing that by place."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from jaxgas._core.facts import TELLING

Function = Callable[..., Any]

ENERGY = ("rs", "zeta")
PAIR = ("x", "rs", "zeta")
STRUCTURE = ("k", "rs", "zeta")
FIELD = ("k", "frequency", "rs", "zeta")

_OURS = {*PAIR, *FIELD}
_OPTIONS = {"params", "spin", "channel", *TELLING}
# Names, less their spin's, that say that an argument is not the coordinate of its place.
_DENSITIES = {"rho", "n", "den", "dens", "density", "densities", "kf", "ef"}
_NEVER = {"rs": _DENSITIES, "zeta": _DENSITIES | {"sigma", "tau", "temperature", "omega"}}
_SPINS = ("up", "down", "dn", "alpha", "beta", "tot", "total", "a", "b", "u", "d", "e")


def name_of(f: Any) -> str:
    return name_of(f.func) if isinstance(f, functools.partial) else getattr(f, "__name__", "model")


def positional_names(f: Function) -> list[str]:
    """The arguments of `f` that are coordinates: those up to rs and zeta, or all that it needs."""
    if not callable(f):
        raise TypeError(f"expected a function, such as lda.pw92 or gsb.g; got {f!r}")
    names: list[str] = []
    for argument in inspect.signature(f).parameters.values():
        if argument.kind is argument.VAR_POSITIONAL:
            return [*names, "*"]
        if argument.kind > argument.VAR_POSITIONAL or argument.name in _OPTIONS:
            break
        # A default other than 0 marks an option: f(rs, a=0.3) has no zeta, f(rs, z=0.0) has.
        optional = argument.default is not argument.empty and argument.name not in ENERGY
        if optional and not (isinstance(argument.default, int | float) and argument.default == 0):
            break
        if "zeta" in names[1:] and argument.name not in ("rs", "frequency"):
            break
        names.append(argument.name)
    return names


def is_functional(f: Function) -> bool:
    """Whether it is a semilocal functional, of rho, sigma and perhaps tau."""
    return {"rho", "sigma"} <= {*positional_names(f)}


def coordinates_of(f: Function) -> tuple[str, ...]:
    """Whether `f` is an energy, a pair function, a structure factor or a local-field factor."""
    names = positional_names(f)
    if is_functional(f):
        return ENERGY
    if "frequency" in inspect.signature(f).parameters or (
        names[2:3] == ["rs"] and names[1] not in _OURS
    ):
        return FIELD if names[0] != "rs" or "k" in names else ENERGY
    if "k" in names:
        return STRUCTURE
    is_second = names[1:2] == ["rs"] and names[0] != "zeta"
    return PAIR if len(names) > 2 or "x" in names or is_second else ENERGY


def _means_otherwise(name: str, coordinate: str) -> bool:
    plain = name.lower().replace("_", "")
    stems = {plain, *(plain.removesuffix(spin) for spin in _SPINS)}
    return bool(stems & _NEVER.get(coordinate, set())) or (name, coordinate) == ("T", "zeta")


def by_name(f: Function, coordinates: Sequence[str]) -> tuple[Function, set[str]]:
    """`f` as a function of these coordinates, in this order; and those of them that it takes.

    It may do without zeta and frequency. A TypeError says if it is a function of others.
    """
    names = positional_names(f)
    # Alone, x and k are anybody's names; and a local-field factor's x can only be q/kF.
    ours = _OURS if {*names} & {*ENERGY} or coordinates[0] != "rs" else set()
    ours = ours - {"x"} if "frequency" in coordinates else ours
    leading = []
    for place, name in enumerate(n for n in names if n != "*"):
        if name in ours or name in coordinates:
            leading.append(name)
        elif place < len(coordinates) and coordinates[place] not in names:
            leading.append(
                name if _means_otherwise(name, coordinates[place]) else coordinates[place]
            )
        elif "rs" in names[place:] or (coordinates[place:] and {*coordinates[:-1]} - {*leading}):
            leading.append(name)
    arguments = inspect.signature(f).parameters
    bound = f.keywords if isinstance(f, functools.partial) else {}
    later = [n for n in coordinates if n in arguments and n not in (*leading, *bound)]
    leading += [n for n in coordinates[len(leading) :] if n not in later] if "*" in names else []
    taken = {*leading, *later}
    if not {*coordinates} - {"zeta", "frequency"} <= taken <= {*coordinates}:
        raise TypeError(
            f"expected a function of ({', '.join(coordinates)}); "
            f"{name_of(f)} takes ({', '.join(names)})"
        )

    def in_our_order(*values: Any, **options: Any) -> Any:
        point = dict(zip(coordinates, values, strict=False))
        return f(*(point[n] for n in leading), **{n: point[n] for n in later}, **options)

    return in_our_order, taken
