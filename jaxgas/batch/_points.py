"""A model or a user's function with its arguments, as a staged function of one point."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile.modes import is_traced
from jaxgas._compile.programs import Staged, staged
from jaxgas._core import domain
from jaxgas._core.arguments import FIELD, PAIR
from jaxgas._core.facts import STATE
from jaxgas._core.model import Function, at_point
from jaxgas._core.options import Options
from jaxgas._core.transform import STATE_DOMAINS, traits_of
from jaxgas.numerics import Numeric

Job = tuple[Staged, list[Numeric], list[np.dtype]]
"""The function, the values of its arguments, and the dtypes in which it takes them."""

_DOMAINS = {name: domain.default_domain(name) for name in (*PAIR, *FIELD)} | STATE_DOMAINS


def _of_model(f: Function, *rest: Any) -> Any:
    return at_point(traits_of(f), *rest)


def of_model(f: Function, checked: list[Numeric], options: dict[str, Any], dtype: Any) -> Job:
    """One of ours, or a derived function."""
    spread, constants, arrays = traits_of(f).split(options, dtype)
    values = [*checked, *spread.values()]
    point = [jax.ShapeDtypeStruct((), dtype)] * len(values)
    static = (f, constants, tuple(spread))
    found = staged(_of_model, static, arrays, *point, final=not is_traced())
    return found.given(arrays), values, [dtype] * len(values)


def _of_users(
    f: Function, names: Sequence[str], count: int, join: Function, arrays: Any, *point: Array
) -> Any:
    """The first `count` are its arguments, and the rest keywords. Only coordinates have names."""
    places = [place for place, name in enumerate(names) if name]

    def call(*coordinates: Array) -> Any:
        values = list(
            (dict(enumerate(point)) | dict(zip(places, coordinates, strict=True))).values()
        )
        keywords = dict(zip(names[count:], values[count:], strict=True))
        return f(*values[:count], **join(arrays) | keywords)

    domains = {name: _DOMAINS[name] for name in names if name}
    return domain.masked(call, domains)(*(point[i] for i in places)) if places else call()


def _like(value: Numeric, is_coordinate: bool, dtype: np.dtype) -> jax.ShapeDtypeStruct:
    """A point of it, as `vmap` would pass it. A list of floats adapts to the arrays."""
    if is_coordinate or (isinstance(value, list | tuple) and np.asarray(value).dtype.kind == "f"):
        return jax.ShapeDtypeStruct((), dtype)
    kind = jax.typeof(np.asarray(value) if isinstance(value, list | tuple) else value)
    return jax.ShapeDtypeStruct((), kind.dtype, weak_type=kind.weak_type)


def of_users(f: Function, given: Sequence[Numeric], options: Mapping[str, Any]) -> Job:
    """Any function of scalars. In one with an rs, our coordinates are floats in their domains."""
    try:
        arguments = inspect.signature(f).parameters
    except ValueError:  # a built-in
        arguments = {}  # type: ignore[assignment]
    count, is_gas = len(given), "rs" in arguments
    names = [n for n, argument in arguments.items() if argument.kind < argument.VAR_POSITIONAL]
    names = [n if is_gas and n in _DOMAINS else "" for n in [*names, *[""] * count][:count]]
    names += (state := [n for n in STATE if is_gas and options.get(n) is not None])
    given = [*given, *(options[name] for name in state)]
    values = [_as_array(name, value) for name, value in zip(names, given, strict=True)]
    dtype = domain.working_dtype(given)
    given = [v if isinstance(v, Array) else raw for v, raw in zip(values, given, strict=True)]
    likes = [_like(value, bool(name), dtype) for name, value in zip(names, given, strict=True)]

    def job(likes: list[Any], join: Function, arrays: list[Numeric]) -> Job:
        found = staged(_of_users, (f, names, count, join), arrays, *likes, final=not is_traced())
        return found.given(arrays), values, [like.dtype for like in likes]

    constants, arrays = Options.split(options, dtype if is_gas else None)
    try:
        return job(likes, constants.join, arrays)
    except jax.errors.JAXTypeError:  # it needs the numbers among its options as they are
        return job(likes, lambda _: dict(options), [])
    except (TypeError, jax.dtypes.TypePromotionError):  # `jax.grad` takes no integers, say
        if any(like.dtype.kind == "c" for like in likes):
            raise
        constants, arrays = Options.split(options, dtype)
        return job([jax.ShapeDtypeStruct((), dtype)] * len(likes), constants.join, arrays)


def _as_array(name: str, value: Numeric) -> Numeric:
    if name:
        domain.check(name, value := domain.as_numbers(name, value), _DOMAINS[name])
    elif any(isinstance(leaf, Array) for leaf in jax.tree.leaves(value)):
        return jnp.asarray(value)
    elif (value := np.asarray(value)).dtype.kind in "OSU":
        raise TypeError(f"an argument must be a number or an array of them; got {value!r}")
    return value
