"""What a transform needs to take any function, ours or a user's, and to return a model."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain, uniform
from jaxgas._core.arguments import ENERGY as ENERGY
from jaxgas._core.arguments import FIELD, by_name, coordinates_of, is_functional
from jaxgas._core.arguments import PAIR as PAIR
from jaxgas._core.arguments import STRUCTURE as STRUCTURE
from jaxgas._core.arguments import name_of as name_of
from jaxgas._core.facts import TELLING
from jaxgas._core.memo import Derived
from jaxgas._core.memo import memoized as memoized
from jaxgas._core.model import Function, Traits, own_traits

STATE_DOMAINS = {"mu": domain.UP_TO_INFINITY, "theta": domain.NON_NEGATIVE}


def traits_of(f: Function, coordinates: Sequence[str] | None = None) -> Traits:
    """The traits of any function of the given coordinates. One without zeta is unpolarised."""
    if isinstance(f, functools.partial) and not f.args and own_traits(f.func):
        inner = traits_of(f.func, coordinates)
        if not f.keywords.keys() & inner.domains.keys():
            return dataclasses.replace(inner, defaults={**inner.defaults, **f.keywords})
    if not (known := own_traits(f)):
        return _of_users(f, coordinates or coordinates_of(f))
    skipped = int(known.guessed)
    if coordinates and list(known.domains)[skipped:] != list(coordinates)[skipped:]:
        raise TypeError(
            f"expected a function of ({', '.join(coordinates)}); "
            f"{name_of(f)} takes ({', '.join(known.domains)})"
        )
    return known


def _wrapped_by(f: Function) -> Traits | None:
    """Those of the model in a partial or a wrapper such as `jax.jit`, which is of the same gas."""
    inner = f.func if isinstance(f, functools.partial) else getattr(f, "__wrapped__", None)
    return inner and (own_traits(inner) or _wrapped_by(inner))


def _of_users(f: Function, coordinates: Sequence[str]) -> Traits:
    """What its signature says. Of a semilocal functional, those of its uniform limit."""
    is_semilocal = tuple(coordinates) == ENERGY and is_functional(f)
    ordered, taken = (uniform.limit(f), {*ENERGY}) if is_semilocal else by_name(f, coordinates)
    domains = {name: domain.default_domain(name) for name in coordinates}
    if "zeta" not in taken:
        domains["zeta"] = domain.UNPOLARIZED

    arguments, empty = inspect.signature(f).parameters, inspect.Parameter.empty
    own = {n: arguments[n].default for n in ("params", "spin", *TELLING) if n in arguments}
    defaults: dict[str, Any] = {"spin": "total"} if "spin" in own else {}
    defaults |= {n: own[n] for n in ("params", "spin") if own.get(n, empty) is not empty}
    defaults |= {n: empty for n in STATE_DOMAINS if own.get(n) is empty}
    implied = {n: value for n, value in own.items() if n in TELLING and value is not empty}
    defaults |= {n: implied[n] for n in STATE_DOMAINS if np.ndim(implied.get(n, 0))}  # to broadcast
    implicit_spin = own.get("spin", "total")  # left unsaid, as a jitted function takes no strings

    def kernel(*values: Array, **options: Any) -> Array:
        options = {k: v for k, v in options.items() if k != "spin" or v != implicit_spin}
        return jnp.asarray(ordered(*values, **options), values[0].dtype).reshape(())

    inner, bound = _wrapped_by(f), getattr(f, "keywords", {})
    terms = inner.terms if inner else None
    if is_semilocal:
        terms, implied = None, implied | {"part": bound.get("part", "c")}
    if "zeta" in bound and (isinstance(bound["zeta"], Array) or np.any(bound["zeta"])):
        terms = "other"  # the energy at some ζ is not that of the unpolarised gas
    return Traits(
        kernel,
        domains,
        defaults,
        limits={name: allowed for name, allowed in STATE_DOMAINS.items() if takes(f, name)},
        terms=terms,
        implied={**inner.implied, **inner.defaults, **implied} if inner else implied,
        guessed=coordinates[0] in ("x", "k") and coordinates[0] not in arguments,
    )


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
    if misplaced := {*list(wanted)[: len(args)]} & {*ENERGY}:
        raise TypeError(f"{name_of(f)} takes {misplaced.pop()} where another argument belongs")
    keywords = {k: v for k, v in offered.items() if k in wanted and v is not None}
    return jnp.asarray(f(*args, **keywords), like.dtype)


def call_factor(G: Function, k: Array, frequency: Any, rs: Any, zeta: Any, **offered: Any) -> Array:
    """A local-field factor, with those of the keywords that it asks for.

    One that has a `theta` or a `mu` that is not offered is of another gas, and is refused.
    """
    wanted = inspect.signature(G).parameters
    keywords = {name: v for name, v in offered.items() if name in wanted and v is not None}
    facts = traits_of(G, FIELD).facts(keywords)
    facts.require("this response", f"the factor {name_of(G)}", *offered)
    ordered, _ = by_name(G, FIELD if "zeta" in wanted else FIELD[:-1])
    return jnp.asarray(ordered(k, frequency, rs, zeta, **keywords), k.dtype)


def coulomb_correlation(ec: Function, consumer: str, **options: Any) -> Function:
    """An option that must be εc(rs, ζ) of the ordinary gas, as a function of scalars."""
    traits = traits_of(ec, ENERGY)
    traits.facts(options).require_correlation(consumer, name_of(ec))
    return traits.at_point(traits.prepare((traits.domains["rs"].inside, 0.0), options)[1])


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
    traits = dataclasses.replace(source, kernel=kernel, domains=domains, guessed=False, **changes)
    return Derived(traits, signature, name)


def with_required(source: Traits, **options: domain.Domain) -> Traits:
    """The traits with further numeric options, which have these domains and no default."""
    defaults = {**source.defaults, **dict.fromkeys(options, inspect.Parameter.empty)}
    return dataclasses.replace(source, defaults=defaults, limits={**source.limits, **options})


def alike(source: Traits, kernel: Function, name: str, **changes: Any) -> Function:
    """A model of the same coordinates as another."""
    return Derived(
        dataclasses.replace(source, kernel=kernel, **changes), signature_of(source), name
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
