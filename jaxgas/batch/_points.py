"""A model or a user's function with its arguments, as a staged function of one point."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile import Staged, stage
from jaxgas._core import domain
from jaxgas._core.arguments import FIELD, PAIR, name_of, read_parameters
from jaxgas._core.assumptions import Assumptions, note
from jaxgas._core.errors import advising_jax
from jaxgas._core.facts import STATE
from jaxgas._core.formula import STATE_DOMAINS, could_describe_gas, find_wrapped, read_gas
from jaxgas._core.function import Function, ModelFunction, evaluate_point
from jaxgas._core.options import Options
from jaxgas._jax.modes import is_traced
from jaxgas.numerics import Numeric

Job = tuple[Staged, list[Numeric], list[np.dtype]]
"""The function, the values of its arguments, and the dtypes in which it takes them."""

_DOMAINS = {name: domain.default_domain(name) for name in (*PAIR, *FIELD)} | STATE_DOMAINS


def of_model(f: ModelFunction, checked: list[Numeric], options: dict[str, Any], dtype: Any) -> Job:
    """One of ours, or a declared or derived function."""
    spread, constants, arrays = f.split(options, dtype)
    values = [*checked, *spread.values()]
    like = (arrays, *[jax.ShapeDtypeStruct((), dtype)] * len(values))
    found = stage(evaluate_point, f, constants, tuple(spread), like=like, final=not is_traced())
    return found.given(arrays), values, [dtype] * len(values)


def _call_bare(
    f: Function, names: Sequence[str], count: int, join: Function, arrays: Any, *point: Array
) -> Any:
    """The first `count` are its arguments, and the rest keywords. Only coordinates have names."""
    places = [place for place, name in enumerate(names) if name]

    def call(*coordinates: Array) -> Any:
        values = list(
            (dict(enumerate(point)) | dict(zip(places, coordinates, strict=True))).values()
        )
        keywords = dict(zip(names[count:], values[count:], strict=True))
        with advising_jax(name_of(f)):
            return f(*values[:count], **join(arrays) | keywords)

    domains = {name: _DOMAINS[name] for name in names if name}
    return domain.masked(call, domains)(*(point[i] for i in places)) if places else call()


def _like(value: Numeric, is_coordinate: bool, dtype: np.dtype) -> jax.ShapeDtypeStruct:
    """A point of it, as `vmap` would pass it. A list of floats adapts to the arrays."""
    if is_coordinate or (isinstance(value, list | tuple) and np.asarray(value).dtype.kind == "f"):
        return jax.ShapeDtypeStruct((), dtype)
    kind = jax.typeof(np.asarray(value) if isinstance(value, list | tuple) else value)
    return jax.ShapeDtypeStruct((), kind.dtype, weak_type=kind.weak_type)


def _find_state(f: Function, options: Mapping[str, Any]) -> list[str]:
    """Return those of the options `mu` and `theta` that broadcast, and are held to their domains.

    One number for an argument that has a default is passed as it is, so nothing is assumed of it.
    """
    wrapped, defaults, state = find_wrapped(f), read_gas(f), []
    for name in STATE:
        value, default = options.get(name), defaults.get(name)
        if value is None or (wrapped and name in wrapped.constants):
            continue
        if wrapped or default is None or default is inspect.Parameter.empty:
            state.append(name)
        elif could_describe_gas(name, default) and np.ndim(value):
            note(Assumptions(name_of(f), gas={name: True}))
            state.append(name)
    return state


def of_bare(f: Function, given: Sequence[Numeric], options: Mapping[str, Any]) -> Job:
    """Any function of scalars. In one with an rs, our coordinates are floats in their domains."""
    arguments = read_parameters(f)
    count, is_gas = len(given), "rs" in arguments
    names = [n for n, argument in arguments.items() if argument.kind < argument.VAR_POSITIONAL]
    names = [n if is_gas and n in _DOMAINS else "" for n in [*names, *[""] * count][:count]]
    names += (state := _find_state(f, options) if is_gas else [])
    given = [*given, *(options[name] for name in state)]
    values = [_as_array(name, value) for name, value in zip(names, given, strict=True)]
    dtype = domain.working_dtype(given)
    given = [v if isinstance(v, Array) else raw for v, raw in zip(values, given, strict=True)]
    likes = [_like(value, bool(name), dtype) for name, value in zip(names, given, strict=True)]

    def job(likes: list[Any], join: Function, arrays: list[Numeric]) -> Job:
        static, final = (f, names, count, join), not is_traced()
        found = stage(_call_bare, *static, like=(arrays, *likes), final=final)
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
