"""What a transform needs to take any function, ours or a user's, and to return a model."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._core import domain
from jaxgas._core.cache import watched
from jaxgas._core.memo import Derived
from jaxgas._core.memo import memoized as memoized
from jaxgas._core.model import Function, Traits, own_traits

ENERGY = ("rs", "zeta")
PAIR = ("x", "rs", "zeta")
STRUCTURE = ("k", "rs", "zeta")

_OPTION_NAMES = ("params", "spin")


def name_of(f: Any) -> str:
    return name_of(f.func) if isinstance(f, functools.partial) else getattr(f, "__name__", "model")


def positional_names(f: Function) -> list[str]:
    """The arguments of `f` that are coordinates: those up to zeta, or else all that it requires."""
    if not callable(f):
        raise TypeError(f"expected a function, such as lda.pw92 or gsb.g; got {f!r}")
    names: list[str] = []
    for argument in inspect.signature(f).parameters.values():
        if argument.kind is argument.VAR_POSITIONAL:
            return [*names, "*"]
        if argument.kind > argument.VAR_POSITIONAL or argument.name in _OPTION_NAMES:
            break
        # A default other than 0 marks an option: f(rs, a=0.3) has no zeta, f(rs, z=0.0) has.
        optional = argument.default is not argument.empty and argument.name not in PAIR
        if optional and not (isinstance(argument.default, int | float) and argument.default == 0):
            break
        names.append(argument.name)
        if argument.name == "zeta":
            break
    return names


def coordinates_of(f: Function) -> tuple[str, ...]:
    """Whether `f` is an energy, a pair function or a structure factor, from its signature."""
    names = positional_names(f)
    if names[:1] == ["k"]:
        return STRUCTURE
    return PAIR if len(names) > 2 or names[:1] == ["x"] or names[1:2] == ["rs"] else ENERGY


def _serves(f: Function, known: Traits, coordinates: Sequence[str]) -> bool:
    """A model's g is no S. A derived function may hold a user's, whose kind was only guessed."""
    mixed_up = {*list(known.domains)[:1], coordinates[0]} == {"x", "k"}
    return len(known.domains) == len(coordinates) and (isinstance(f, Derived) or not mixed_up)


def traits_of(f: Function, coordinates: Sequence[str] | None = None) -> Traits:
    """The traits of any function of the given coordinates. One without zeta is unpolarised."""
    if isinstance(f, functools.partial) and not f.args and own_traits(f.func):
        inner = traits_of(f.func, coordinates)
        if not f.keywords.keys() & inner.domains.keys():
            return dataclasses.replace(inner, defaults={**inner.defaults, **f.keywords})
    known = own_traits(f)
    if known and (coordinates is None or _serves(f, known, coordinates)):
        return known
    names = positional_names(f)
    coordinates = coordinates or coordinates_of(f)
    count = len(coordinates) if "*" in names else min(len(names), len(coordinates))
    if known or count < len(coordinates) - 1 or "rs" in names[: coordinates.index("rs")]:
        raise TypeError(
            f"expected a function of ({', '.join(coordinates)}); "
            f"{name_of(f)} takes ({', '.join(names)})"
        )
    domains = {name: domain.default_domain(name) for name in coordinates}
    if count < len(coordinates):
        domains["zeta"] = domain.UNPOLARIZED

    arguments = inspect.signature(f).parameters
    own = {n: arguments[n].default for n in _OPTION_NAMES if n in arguments}
    defaults = {name: value for name, value in own.items() if value is not inspect.Parameter.empty}
    implicit_spin = own.get("spin", "total")  # left unsaid, as a jitted function takes no strings

    def kernel(*values: Array, **options: Any) -> Array:
        options = {k: v for k, v in options.items() if k != "spin" or v != implicit_spin}
        return jnp.asarray(watched(f)(*values[:count], **options), values[0].dtype).reshape(())

    return Traits(kernel, domains, {"spin": "total"} | defaults if "spin" in own else defaults)


def takes(f: Function, option: str) -> bool:
    """Whether `f` has the keyword argument."""
    arguments = inspect.signature(f).parameters
    if known := own_traits(f.func if isinstance(f, functools.partial) else f):
        return option in known.defaults or option in arguments
    return option in arguments or any(a.kind is a.VAR_KEYWORD for a in arguments.values())


def call(f: Function, like: Array, /, *args: Array, **offered: Any) -> Array:
    """A user's ingredient, such as a potential, given those of the keywords that it asks for."""
    if not callable(f):
        raise TypeError(f"expected a function; got {f!r}")
    wanted = inspect.signature(f).parameters
    keywords = {k: v for k, v in offered.items() if k in wanted and v is not None}
    return jnp.asarray(watched(f)(*args, **keywords), like.dtype)


def derived(source: Traits, kernel: Function, name: str, **changes: Any) -> Function:
    """A model from a kernel that was made out of another's. It inherits domains and options."""
    signature = inspect.signature(kernel)
    arguments = signature.parameters.values()
    domains = {
        a.name: source.domains.get(a.name, domain.default_domain(a.name))
        for a in arguments
        if a.kind is a.POSITIONAL_OR_KEYWORD
    }
    domains.update(changes.pop("domains", {}))
    traits = dataclasses.replace(source, kernel=kernel, domains=domains, **changes)
    return Derived(traits, signature, name)


def with_required(source: Traits, **options: domain.Domain) -> Traits:
    """The traits with further numeric options, which have these domains and no default."""
    defaults = {**source.defaults, **dict.fromkeys(options, inspect.Parameter.empty)}
    return dataclasses.replace(source, defaults=defaults, limits={**source.limits, **options})


def along(source: Traits, name: str, operate: Function, title: str, **changes: Any) -> Function:
    """A model of the same coordinates, which applies `operate(f, value)` to the one named."""
    index = list(source.domains).index(name)

    def kernel(*values: Array, **options: Any) -> Any:
        before, after = values[:index], values[index + 1 :]
        return operate(lambda v: source.kernel(*before, v, *after, **options), values[index])

    return Derived(
        dataclasses.replace(source, kernel=kernel, **changes), signature_of(source), title
    )


def signature_of(traits: Traits) -> inspect.Signature:
    """The coordinates, of which zeta is 0 by default, and then any options."""
    new = inspect.Parameter
    coordinates = [
        new(name, new.POSITIONAL_OR_KEYWORD, default=0.0 if name == "zeta" else new.empty)
        for name in traits.domains
    ]
    return inspect.Signature([*coordinates, new("options", new.VAR_KEYWORD)])


def smaller_block(source: Traits, nodes: int, points: int = 2**18) -> int:
    """The block for a kernel that evaluates another at `nodes` places."""
    return max(1, (source.block or points) // nodes)


def limit_at_infinity(f: Callable[[Array], Array], like: Array) -> Array:
    """1 for a pair function and 0 for its correlation part: the value far out, rounded."""
    return jnp.round(f(jnp.full_like(like, 400.0)))
