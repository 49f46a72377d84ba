"""The short-range expansion of a pair function."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core.arguments import PAIR
from jaxgas._core.errors import check_count
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import ModelFunction
from jaxgas._core.transform import Recipe, transform
from jaxgas.numerics import Numeric


def coefficients(f: Callable[[Array], Array], order: int, dtype: Numeric) -> Array:
    """Those of 1, x, …, xᵒʳᵈᵉʳ in a function of one scalar, at 0."""

    def up_to(n: int, x: Array) -> list[Array]:
        if n == 0:
            return [f(x)]
        values, slopes = jax.jvp(lambda x: up_to(n - 1, x), (x,), (jnp.ones_like(x),))
        return [*values, slopes[-1]]

    derivatives = up_to(order, jnp.zeros((), dtype))
    return jnp.stack([d / math.factorial(n) for n, d in enumerate(derivatives)])


@transform(takes=PAIR, gives="other", holds_for=ANY_GAS)
def taylor(g: ModelFunction, order: int = 3) -> Recipe:
    """The coefficients of 1, x, …, xᵒʳᵈᵉʳ in g at x = 0, along the last axis, given (rs, ζ).

    >>> from jaxgas import derive, exchange
    >>> print(derive.taylor(exchange.g, 2)(1.0))
    [0.5 0.  0.1]
    """
    check_count("order", order, 0)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return coefficients(lambda x: g.kernel(x, rs, zeta, **options), order, rs.dtype)

    return Recipe(kernel)
