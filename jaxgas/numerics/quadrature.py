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


def legendre_projection(order: int) -> np.ndarray:
    """The matrix from values at the Gauss nodes to their interpolant's Legendre coefficients."""
    nodes, weights = gauss_legendre(order)
    legendre = np.polynomial.legendre.legvander(2 * nodes - 1, order - 1)
    return (2 * np.arange(order)[:, None] + 1) * legendre.T * weights


def panels(edges: Numeric, order: int) -> tuple[Numeric, Numeric]:
    """Gauss nodes and weights between successive edges (NumPy or JAX), shaped (panels, order)."""
    nodes, weights = (part[None, :].astype(edges.dtype) for part in gauss_legendre(order))
    start, width = edges[:-1, None], (edges[1:] - edges[:-1])[:, None]
    return start + width * nodes, width * weights


def graded_panels(end: Numeric, extra_edges: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, end], cut at those of the extra edges that fall inside.

    The edges only say where the integrand needs care, so no derivative passes through them.
    """
    inner = jnp.clip(jax.lax.stop_gradient(extra_edges), 0, end)
    edges = jnp.sort(jnp.concatenate([inner, jnp.asarray([0, end], inner.dtype)]))
    nodes, weights = panels(edges, order)
    return nodes.ravel(), weights.ravel()


def mean_from_zero(
    f: Callable[[Array], Numeric], end: Array, order: int, in_turn: bool = False
) -> Numeric:
    """The mean of a scalar function over [0, end]; it may return a pytree.

    The substitution z = end·t⁴ tames roots and logarithms of z, and crowds the nodes towards 0,
    where a long interval has its structure. `in_turn` takes one node at a time, to save memory.
    """
    t, weights = gauss_legendre(order)
    nodes = end * jnp.asarray(t**4, end.dtype)
    values = jax.lax.map(jax.checkpoint(f), nodes) if in_turn else jax.vmap(f)(nodes)
    weighted = jnp.asarray(4 * t**3 * weights, end.dtype)
    return jax.tree.map(
        lambda value: jnp.tensordot(weighted, value, 1, precision="highest"), values
    )
