"""Interpolation on [0, 1]: a polynomial needs few samples, and splines are fast."""

import math
from collections.abc import Sequence
from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import Polynomial, chebyshev

from jaxgas.numerics import Numeric
from jaxgas.numerics.special import horner

Terms = Sequence[tuple[Numeric, Numeric]]
"""The basis functions that are not 0 at a point of one axis: each one's index, and its value."""


def chebyshev_nodes(intervals: int) -> np.ndarray:
    """The extrema of a Chebyshev polynomial. Doubling the intervals keeps every node."""
    return (1 + np.sin(np.pi * (np.arange(intervals + 1) / intervals - 1 / 2))) / 2


def polynomial_matrix(intervals: int, u: np.ndarray, lowest: int = 0) -> np.ndarray:
    """From samples at the nodes to their polynomial at u, without the degrees below `lowest`."""
    at_nodes, at_u = (
        chebyshev.chebvander(2 * z - 1, intervals) for z in (chebyshev_nodes(intervals), u)
    )
    return at_u[:, lowest:] @ np.linalg.inv(at_nodes)[lowest:]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@partial(jax.jit, static_argnums=0)
def chebyshev_series(coefficients: tuple[float, ...], z: Array) -> Array:
    """Σ cₙ Tₙ(z) by Clenshaw's recurrence. Its derivative is one more such series."""
    twice, last, before = 2 * z, jnp.zeros_like(z), jnp.zeros_like(z)
    for c in coefficients[:0:-1]:
        last, before = twice * last + (c - before), last
    return z * last + (coefficients[0] - before)


@chebyshev_series.defjvp
def _chebyshev_jvp(
    coefficients: tuple[float, ...], primals: tuple[Array], tangents: tuple[Array]
) -> tuple[Array, Array]:
    slope = tuple(chebyshev.chebder(coefficients).tolist())
    return chebyshev_series(coefficients, *primals), chebyshev_series(slope, *primals) * tangents[0]


@cache
def _spline_pieces(degree: int) -> list[list[float]]:
    """The polynomials, in the position within a cell, of the B-splines that reach into it."""

    def piece(cell: int) -> Polynomial:
        powers = (Polynomial([cell - i, 1]) ** degree for i in range(cell + 1))
        terms = ((-1) ** i * math.comb(degree + 1, i) * p for i, p in enumerate(powers))
        return sum(terms, Polynomial([0])) / math.factorial(degree)

    return [list(map(float, piece(degree - j).coef.real)) for j in range(degree + 1)]


def spline_terms(u: Numeric, cells: int, degree: int, xp: Numeric) -> Terms:
    """The B-splines on equal cells at u, computed by `xp`: NumPy or JAX."""
    cell = xp.clip(xp.floor(u * cells), 0, cells - 1)
    first, within = cell.astype(np.int32), u * cells - cell
    return [(first + j, horner(piece, within)) for j, piece in enumerate(_spline_pieces(degree))]


def design_matrix(terms: Terms, size: int) -> np.ndarray:
    """A row of `size` basis functions for each point."""
    matrix = np.zeros((len(terms[0][1]), size))
    for index, value in terms:
        matrix[np.arange(len(matrix)), index] = value
    return matrix


def along_axis(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)


def tensor_product(coefficients: Array, axes: Sequence[Terms]) -> Array:
    """Σ cᵢⱼ… Bᵢ Bⱼ … at one point. XLA fuses single look-ups with the sum, but not slices."""
    flat = coefficients.reshape(-1)

    def total(axis: int, start: Numeric) -> Array:
        if axis == len(axes):
            return flat.at[start].get(mode="promise_in_bounds", wrap_negative_indices=False)
        stride = math.prod(coefficients.shape[axis + 1 :])
        first, *rest = (value * total(axis + 1, start + i * stride) for i, value in axes[axis])
        return sum(rest, first)

    return total(0, 0)
