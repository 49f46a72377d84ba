"""The decorator that makes a transform: a function from one model function to another."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from inspect import Parameter
from typing import Any, Literal

import jax.numpy as jnp
from jax import Array

from jaxgas._core import domain
from jaxgas._core.arguments import ENERGY, SEMILOCAL
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.door import as_model, find_coordinates, recorded
from jaxgas._core.function import Function, ModelFunction, in_our_order


class Recipe:
    """What the body of a transform returns: a kernel, and how the result differs from the source.

    The kernel's positional arguments are the coordinates of the result; `*values` keeps the
    source's. Its keyword-only arguments are further options.

    Args:
        kernel: the function of scalars.
        domains: those of its coordinates that are not the source's.
        required: further numeric options, which have these domains and no default.
        **changes: other fields of the `ModelFunction`, such as its `block`.
    """

    def __init__(
        self,
        kernel: Function,
        *,
        domains: Mapping[str, domain.Domain] | None = None,
        required: Mapping[str, domain.Domain] | None = None,
        **changes: Any,
    ) -> None:
        self.kernel, self.changes = kernel, changes
        self.domains, self.required = domains or {}, required or {}


def transform(
    *,
    takes: Sequence[str] | None,
    gives: Literal["same", "c", "xc", "other"],
    holds_for: Collection[str],
    keeps_functionals: bool = False,
) -> Callable[[Callable[..., Recipe | ModelFunction]], Callable[..., Function]]:
    """Decorate the body of a transform, which gets its first argument as a `ModelFunction`.

    The result of the transform broadcasts, checks its domain, is compiled, passes options on and
    pickles. A body may return a `ModelFunction` in place of a `Recipe`, if it has one already.

    Args:
        takes: the coordinates of the function that it needs, such as `ENERGY`; None for any.
        gives: which terms the result holds, as `Facts.terms` names them; or "same" as its source.
        holds_for: the gases, beside the ordinary one, for which it is right; see `facts.ANY_GAS`.
            The result refuses any other.
        keeps_functionals: whether a semilocal functional comes in whole, and not as its uniform
            limit.
    """

    def decorate(body: Callable[..., Recipe | ModelFunction]) -> Callable[..., Function]:
        first = next(iter(inspect.signature(body).parameters))

        @recorded
        @functools.wraps(body)
        def make(source: ModelFunction, /, *args: Any, **keywords: Any) -> ModelFunction:
            recipe = body(source, *args, **keywords)
            if isinstance(recipe, ModelFunction):
                return recipe
            terms = source.terms if gives == "same" else gives
            return _derive(source, recipe, body.__name__, terms, holds_for, keywords)

        @reports_assumptions
        @functools.wraps(body)
        def function(*args: Any, **keywords: Any) -> Function:
            if not args and first not in keywords:
                raise TypeError(f"{body.__name__}() needs a function, {first}")
            f, *rest = args or (keywords.pop(first),)
            coordinates = takes
            if find_coordinates(f) == SEMILOCAL:
                coordinates = None if keeps_functionals else takes or ENERGY
            source = as_model(f, coordinates, holds_for)
            result = make(source, *rest, **keywords)
            if result is source:
                return f
            if result.origin and result.origin.maker is make:  # only this one can be pickled
                result.origin = result.origin._replace(maker=function)
            return result

        return function

    return decorate


def _derive(
    source: ModelFunction,
    recipe: Recipe,
    name: str,
    terms: str | None,
    holds_for: Collection[str],
    settings: Mapping[str, Any],
) -> ModelFunction:
    """Return the model of a recipe. It inherits the domains and options of its source."""

    def kernel(*values: Array, **options: Any) -> Any:
        source.facts(options).require(name, source.name, *holds_for)
        return recipe.kernel(*values, **options)

    signature = inspect.signature(recipe.kernel)
    parameters = signature.parameters.values()
    names = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    if names:
        calling = {"signature": signature, "inputs": {n: n for n in names}, "x_may_be_k": False}
    else:
        names, calling = list(source.domains), in_our_order(source.domains)
    domains = {n: source.domains.get(n, domain.default_domain(n)) for n in names}
    own = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    fields = {
        "name": name,
        "kernel": kernel,
        "terms": terms,
        "domains": {**domains, **recipe.domains},
        "options": {**source.options, **own},
        "defaults": {**source.defaults, **dict.fromkeys(recipe.required, Parameter.empty)},
        "limits": {**source.limits, **recipe.required},
        "constants": source.constants - recipe.required.keys(),
        "bound": {**source.bound, **settings},
    }
    return source.replace(**fields | calling | recipe.changes)


def smaller_block(source: ModelFunction, nodes: int, points: int = 2**18) -> int:
    """Return the block for a kernel that evaluates another at `nodes` places."""
    return max(1, (source.block or points) // nodes)


def limit_at_infinity(f: Callable[[Array], Array], like: Array) -> Array:
    """Return 1 for a pair function and 0 for its correlation part: the value far out, rounded."""
    return jnp.round(f(jnp.full_like(like, 400.0)))
