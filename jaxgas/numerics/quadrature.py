"""Fixed quadrature rules. Nodes are NumPy constants until a computation gives them its dtype."""

from collections.abc import Callable
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics import Numeric


@cache
def gauss_legendre(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def panels(edges: Numeric, order: int) -> tuple[Numeric, Numeric]:
    """Gauss nodes and weights between successive edges (NumPy or JAX), shaped (panels, order)."""
    nodes, weights = (part[None, :].astype(edges.dtype) for part in gauss_legendre(order))
    start, width = edges[:-1, None], (edges[1:] - edges[:-1])[:, None]
    return start + width * nodes, width * weights


def mean_from_zero(f: Callable[[Array], Numeric], end: Array, order: int) -> Numeric:
    """The mean of a scalar function over [0, end]; it may return a pytree.

    The substitution z = end·t⁴ tames roots and logarithms of z, and crowds the nodes towards 0,
    where a long interval has its structure.
    """
    t, weights = gauss_legendre(order)
    values = jax.vmap(f)(end * jnp.asarray(t**4, end.dtype))
    weighted = jnp.asarray(4 * t**3 * weights, end.dtype)
    return jax.tree.map(lambda value: jnp.tensordot(weighted, value, 1, precision="highest"), values)
