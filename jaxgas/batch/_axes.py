"""The variables in which a model is smooth, and the pieces between its kinks and jumps.

They are ln rs; ∛(1 + ζ) − ∛(1 − ζ), in which both roots are analytic; and x or k, compressed at
long range. The pieces of k end at the two Fermi diameters, and so move with ζ.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.interpolation import Terms, spline_terms
from jaxgas.numerics.special import flat_cbrt, power

_HALFWAY = {"x": 10.0, "k": 2.0}  # the value that is mapped to 1/2, as infinity is to 1
PAST_KINKS = 3.0  # a k above every 2kFσ


class Axis(NamedTuple):
    """One coordinate of a table.

    Attributes:
        name: "rs", "zeta", "x" or "k".
        edges: the ends of its pieces, but for those at the Fermi diameters.
        diameters: how many Fermi diameters part it further.
        closed: the edges that belong to the piece below them.
        flat: the ends, ζ = ±1, at which the slope in ζ is finite. There the splines are multiplied
            by 1 ∓ ζ, and a power of ζ joins the basis for each.
        cells, degree: of the splines in each piece.
    """

    name: str
    edges: tuple[float, ...]
    diameters: int = 0
    closed: tuple[float, ...] = ()
    flat: tuple[float, ...] = ()
    cells: int = 0
    degree: int = 0

    @property
    def pieces(self) -> int:
        return len(self.edges) - 1 + self.diameters

    @property
    def piece_size(self) -> int:
        return self.cells + self.degree + len(self.flat)

    def points(self, u: np.ndarray, zeta: float = 0.0) -> np.ndarray:
        """The coordinate at the positions u of each piece in turn, never past a jump."""
        edges = self._edges(np.cbrt(1 - abs(zeta)), np.cbrt(1 + abs(zeta)))
        pieces = []
        for low, high in itertools.pairwise(edges):
            start, stop = self._smooth(low), self._smooth(high)
            inside = self._from_smooth(start + u * (stop - start))
            if self.name == "rs":
                low = low if low == edges[0] else math.nextafter(low, high)
                high = high if high == edges[-1] else math.nextafter(high, low)
            pieces.append(np.select([u == 0, u == 1], [low, high], np.clip(inside, low, high)))
        return np.concatenate(pieces)

    def basis(self, u: Numeric, value: Numeric, xp: Numeric) -> Terms:
        """The basis of a piece at its position u, where the coordinate has this value."""
        splines = spline_terms(u, self.cells, self.degree, xp)
        if not self.flat:
            return splines
        factor = math.prod(1 - end * value for end in self.flat)
        powers = [(self.cells + self.degree + n, value**n) for n in range(len(self.flat))]
        return [(i, factor * spline) for i, spline in splines] + powers

    def terms(self, value: Array, zeta: Array) -> Terms:
        """The basis of the whole axis at a point."""
        size = jnp.where(zeta >= 0, zeta, -zeta)
        edges = self._edges(flat_cbrt(1 - size), flat_cbrt(1 + size))
        start, stop, *rest = (self._smooth(edge) for edge in edges)
        offset: Numeric = 0
        for edge, (low, high) in zip(edges[1:], itertools.pairwise([stop, *rest]), strict=False):
            past = value > edge if self.closed and edge in self.closed else value >= edge
            start, stop = jnp.where(past, low, start), jnp.where(past, high, stop)
            offset += past.astype(np.int32) * self.piece_size
        per_width = 1 / jnp.where(stop > start, stop - start, 1.0)
        u = (self._smooth(value) - start) * per_width
        return [(offset + i, function) for i, function in self.basis(u, value, jnp)]

    def _edges(self, minority: Numeric, majority: Numeric) -> Sequence[Numeric]:
        kinks = ([], [2.0], [2 * minority, 2 * majority])[self.diameters]
        return [self.edges[0], *kinks, *self.edges[1:]]

    def _smooth(self, value: Numeric) -> Numeric:
        if self.name in _HALFWAY:
            return value / (value + _HALFWAY[self.name])
        if self.name == "rs":
            return jnp.log(value) if isinstance(value, Array) else math.log(value)
        return self._root(1 + value) - self._root(1 - value)

    def _root(self, u: Numeric) -> Numeric:
        """At a flat end the slope of the root is huge but finite, so that 1 ∓ ζ = 0 annuls it."""
        if not isinstance(u, Array):
            return math.cbrt(u)
        tiny = 1e-60 if u.dtype == jnp.float64 else 1e-12
        return power(u + jnp.where(u == 0, tiny, 0.0) if self.flat else u, 1 / 3)

    def _from_smooth(self, t: np.ndarray) -> np.ndarray:
        if self.name in _HALFWAY:
            return _HALFWAY[self.name] * t / (1 - t)
        if self.name == "rs":
            return np.exp(t)
        cardano = np.cbrt(4 + np.sqrt(16 + t**6))
        roots = cardano - t**2 / cardano  # their sum s solves s³ + 3t²s = 8
        return t * (3 * roots**2 + t**2) / 8
