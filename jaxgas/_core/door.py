"""`as_model`: the one door by which any function, ours or a user's, comes into jaxgas."""

import functools
from collections.abc import Collection, Sequence
from typing import Any, cast

import jax.numpy as jnp
from jax import Array

from jaxgas._core import arguments, assumptions, domain, free_gas
from jaxgas._core.arguments import ENERGY, SEMILOCAL
from jaxgas._core.assumptions import Assumptions
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.formula import could_describe_gas, find_wrapped, open_bare, read_gas
from jaxgas._core.function import F, Function, ModelFunction, in_our_order
from jaxgas._core.memo import Origin
from jaxgas._jax.static import is_fixed
from jaxgas.numerics.special import power


def as_model(
    f: Function, coordinates: Sequence[str] | None = None, gases: Collection[str] = ANY_GAS
) -> ModelFunction:
    """Return any function as a `ModelFunction`, and warn of what had to be assumed.

    Args:
        f: one of ours, a declared, derived or bare function, or a partial or a wrapper of one.
        coordinates: those that the caller needs, such as `PAIR`. A function of others is refused,
            and a semilocal functional gives its uniform limit. By default they are its own.
        gases: those that the caller can treat. A bare function's `mu` or `theta` that has a
            default, and would make it of another gas, is a constant.
    """
    function = open_declared(f) or _open_bare(f, coordinates)
    unwanted = [n for n, has_default in function.assumed.items() if has_default and n not in gases]
    if "theta" in unwanted and domain.is_zero(function.facts({}).theta):
        unwanted.remove("theta")
    if unwanted:
        function = function.make_constant(unwanted)
    return function if coordinates is None else _adapt(function, tuple(coordinates))


def open_declared(f: Any) -> ModelFunction | None:
    """Return `f` if it is a `ModelFunction`, or a partial that sets options of one; else None."""
    inner, args, keywords = arguments.open_partial(f)
    if not isinstance(inner, ModelFunction) or args or keywords.keys() & inner.inputs.keys():
        return None
    return inner.bind(**keywords) if keywords else inner


def takes_option(f: Function, option: str) -> bool:
    """Return whether any function, of whatever arguments, takes a keyword."""
    if declared := open_declared(f):
        return declared.takes(option)
    parameters = arguments.read_parameters(f)
    return option in parameters or arguments.takes_any_keyword(parameters)


def find_coordinates(f: Function) -> tuple[str, ...]:
    """Return the coordinates that `as_model(f)` would have, without a warning."""
    if declared := open_declared(f):
        return SEMILOCAL if declared.is_functional else tuple(declared.domains)
    parameters, inner = arguments.read_parameters(f), find_wrapped(f)
    if inner and inner.inputs.keys() <= parameters.keys() and not arguments.open_partial(f)[2]:
        return find_coordinates(inner)
    return arguments.infer_coordinates(parameters)


def _open_bare(f: Function, coordinates: Sequence[str] | None) -> ModelFunction:
    own, inner = find_coordinates(f), find_wrapped(f)
    if coordinates is None or (own == SEMILOCAL and tuple(coordinates) == ENERGY):
        coordinates = own
    known = inner.inputs if inner else {}
    match = arguments.match_arguments(f, coordinates, known)
    gas = {} if inner else read_gas(f)
    constants = frozenset(n for n, default in gas.items() if not could_describe_gas(n, default))
    function = open_bare(f, match, tuple(coordinates), constants=constants)

    renamed = {n: c for n, c in match.inputs.items() if known.get(n, n) != c}
    renamed |= {"*args": f"({', '.join(match.rest)})"} if match.rest else {}
    in_doubt = {name: True for name, has_default in function.assumed.items() if has_default}
    in_doubt |= dict.fromkeys(constants, False)
    assumptions.note(Assumptions(function.name, match.taken, renamed, match.unfilled, in_doubt))
    return function


def _adapt(function: ModelFunction, coordinates: tuple[str, ...]) -> ModelFunction:
    """Return it as a function of these coordinates, or refuse it."""
    own = find_coordinates(function)
    if own == coordinates:
        return function
    if function.is_functional and coordinates == ENERGY:
        return _take_uniform_limit(function)
    if function.x_may_be_k and coordinates == ("k", *own[1:]):
        assumptions.note(Assumptions(function.name, coordinates, {"x": "k"}))
        return _rename_x(function)
    if coordinates == arguments.FIELD and own == arguments.STRUCTURE and not function.is_ours:
        return _make_static(function)
    raise TypeError(
        f"expected a function of ({', '.join(coordinates)}); "
        f"{function.name} takes ({', '.join(function.inputs.values())})"
    )


def recorded(make: F) -> F:
    """Decorate a maker of a new `ModelFunction` from another, so that the result knows its origin.

    The same fixed arguments give the same result, which therefore compiles once.
    """

    def make_and_record(*args: Any, **keywords: Any) -> ModelFunction:
        result, values = make(*args, **keywords), (*args, *keywords.values())
        if result.origin is None and not any(result is value for value in values):
            result.origin = Origin(function, args, keywords)
            result.traces_once = all(
                getattr(v, "traces_once", False) or is_fixed(v) for v in values
            )
            result.is_fixed = is_fixed(values)
        return cast(ModelFunction, result)

    remembered = functools.lru_cache(64, typed=True)(make_and_record)

    @functools.wraps(make)
    def function(*args: Any, **keywords: Any) -> ModelFunction:
        choice = remembered if is_fixed((*args, *keywords.values())) else make_and_record
        return choice(*args, **keywords)

    return cast(F, function)


@recorded
def standardize(function: ModelFunction, polarized: bool = True) -> ModelFunction:
    """Return it with its coordinates in our order, and for ζ = 0 alone unless `polarized`."""
    domains = dict(function.domains)
    if not polarized and "zeta" in domains:
        domains["zeta"] = domain.UNPOLARIZED
    is_ordered = list(function.signature.parameters)[: len(domains)] == list(domains)
    if is_ordered and domains == function.domains and [*function.inputs.values()] == [*domains]:
        return function
    return function.replace(domains=domains, **in_our_order(domains))


@recorded
def _rename_x(function: ModelFunction) -> ModelFunction:
    domains = {"k" if name == "x" else name: allowed for name, allowed in function.domains.items()}
    return function.replace(domains=domains, x_may_be_k=False, **in_our_order(domains))


@recorded
def _make_static(G: ModelFunction) -> ModelFunction:
    """Return a G(k, rs) as a local-field factor, which does not depend on the frequency."""

    def kernel(k: Array, frequency: Array, rs: Array, zeta: Array, **options: Any) -> Array:
        return G.kernel(k, rs, zeta, **options)

    domains = {name: G.domains.get(name, domain.NON_NEGATIVE) for name in arguments.FIELD}
    return G.replace(kernel=kernel, domains=domains, **in_our_order(domains))


@recorded
def _take_uniform_limit(f: ModelFunction) -> ModelFunction:
    """Return a functional's εc(rs, ζ), or the `part` asked for. With no `part` it is all of xc."""
    usual = f.bound.get("part", "c")

    def energy(rs: Array, zeta: Array, *, part: str = usual, **options: Any) -> Array:
        n, u = free_gas.density(rs), jnp.stack([1 + zeta, 1 - zeta])
        sigma = jnp.zeros(3, rs.dtype)
        if not f.is_ours:  # it may divide by a density, or take a root of σ
            eps = jnp.finfo(rs.dtype).eps
            u = jnp.where(u == 0, u + eps, u)
            sigma = (eps * n) ** 2 * jnp.stack([u[0] ** 2, u[0] * u[1], u[1] ** 2])
        tau = 3 / 20 * (free_gas.ALPHA / rs) ** 2 * n * power(u, 5 / 3)
        rows = (*(n / 2 * u), *sigma, *tau)[: len(f.domains)]
        if "part" in f.options:
            return f.kernel(*rows, part=part, **options)
        exchange = free_gas.exchange_energy(rs, zeta)
        if part == "x":
            return exchange
        return f.kernel(*rows, **options) - (exchange if part == "c" else 0)

    return f.replace(
        kernel=energy,
        domains={name: domain.default_domain(name) for name in ENERGY},
        defaults={name: value for name, value in f.defaults.items() if name != "part"},
        implied={**f.implied, "part": usual},
        terms=None,
        explain=None,
        **in_our_order(ENERGY),
    )
