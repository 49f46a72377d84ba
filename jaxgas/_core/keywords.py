"""A keyword argument that broadcasts with a model's coordinates."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, cast

import jax.numpy as jnp
from jax import Array

from jaxgas._core.model import F, bind, build
from jaxgas._core.transform import traits_of


def broadcasting(name: str) -> Callable[[F], F]:
    """Let a model's keyword `name`, whose domain `model` was given, be an array as `rs` may.

    To a transform of the model it stays an option, which is one number.
    """

    def decorate(f: F) -> F:
        source, signature = traits_of(f), inspect.signature(f)

        def as_coordinate(*values: Array, **options: Any) -> Array:
            return source.kernel(*values[:-1], **options | {name: values[-1]})

        def as_option(*values: Array, **options: Any) -> Array:
            value = jnp.asarray(options[name], values[0].dtype)
            if value.ndim:
                raise ValueError(f"{name} must be one number here; map over it with jax.vmap")
            return as_coordinate(*values, value, **options)

        wide = dataclasses.replace(
            source,
            kernel=as_coordinate,
            domains={**source.domains, name: source.limits[name]},
            defaults={key: value for key, value in source.defaults.items() if key != name},
        )
        over_arrays = build(wide, inspect.signature(as_coordinate), f.__name__)

        @functools.wraps(f)
        def function(*args: Any, **kwargs: Any) -> Any:
            values, options = bind(signature, f.__name__, args, kwargs)
            return over_arrays(*values, options.pop(name), **options)

        vars(function)["_traits"] = function, dataclasses.replace(source, kernel=as_option)
        return cast(F, function)

    return decorate
