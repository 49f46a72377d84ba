"""The calling convention of a functional: that of a model, with the spins on a first axis."""

import functools
import inspect
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.model import F, Function, bind, model
from jaxgas._core.transform import ENERGY, name_of, traits_of
from jaxgas.numerics import Numeric

_ROWS = {"rho": ("↑", "↓"), "sigma": ("↑↑", "↑↓", "↓↓"), "tau": ("↑", "↓")}
_FINITE = domain.Domain(lambda z: abs(z) < np.inf, "must be finite", 0.0)


def _rows(name: str, value: Numeric) -> list[Numeric]:
    array, count = domain.as_numbers(name, value), len(_ROWS[name])
    if array.shape[:1] != (count,):
        raise ValueError(
            f"{name} must have ({', '.join(_ROWS[name])}) on its first axis; "
            f"got the shape {array.shape}"
        )
    if isinstance(array, Array):
        return list(jnp.unstack(array))
    return list(array)


def _explain(rho_0: Numeric, rho_1: Numeric, ec: Function | None, **_: Any) -> None:
    """Valid input gives NaN only through the `ec` of the user's choice."""
    if ec is None:
        return
    if not traits_of(ec, ENERGY).polarized and np.any(rho_0 != rho_1):
        raise ValueError(f"{name_of(ec)} is for zeta = 0, but the spin densities differ")
    raise ValueError(f"{name_of(ec)} must be defined and negative at every density given")


def functional(kernel: F) -> F:
    """Decorate a kernel whose positional arguments are tuples of scalars.

    The result's `by_rows` is the same as a model with one argument a row, which spares those who
    differentiate it the stacking.
    """
    signature, new = inspect.signature(kernel), inspect.Parameter
    arguments = signature.parameters.values()
    names = [a.name for a in arguments if a.kind is a.POSITIONAL_OR_KEYWORD]
    rows = [f"{name}_{i}" for name in names for i in range(len(_ROWS[name]))]

    def flat(*values: Array, **options: Any) -> Array:
        return kernel(*[values[:2], values[2:5], values[5:]][: len(names)], **options)

    flat.__name__ = kernel.__name__
    vars(flat)["__signature__"] = inspect.Signature(
        [*(new(row, new.POSITIONAL_OR_KEYWORD) for row in rows), *list(arguments)[len(names) :]]
    )
    by_rows = model(sigma_1=_FINITE, explain=_explain)(flat)

    @functools.wraps(kernel)
    def function(*args: Any, **kwargs: Any) -> Array:
        values, options = bind(signature, kernel.__name__, args, kwargs)
        split = [row for pair in zip(names, values, strict=True) for row in _rows(*pair)]
        dtype = domain.working_dtype(values)  # so that lists adapt to arrays, as in any model
        return by_rows(*(r if isinstance(r, Array) else r.astype(dtype) for r in split), **options)

    vars(function).update(_is_ours=function, by_rows=by_rows)
    return cast(F, function)
