"""Quintic B-splines on the half line z ≥ 0, in the variable z/(z + scale), which reaches ∞."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.special import horner

DEGREE = 5


@dataclasses.dataclass(frozen=True, eq=False)
class Splines:
    """The B-splines with knots at `edges`, which start at 0. The last interval has no end."""

    edges: np.ndarray
    scale: float

    def __len__(self) -> int:
        return len(self.edges) + DEGREE

    @cached_property
    def _knots(self) -> np.ndarray:
        """As −1/(z + scale), which keeps its digits far out. Those at both ends are repeated."""
        return np.pad(np.append(-1 / (self.edges + self.scale), 0), DEGREE, mode="edge")

    @cached_property
    def _stretch(self) -> np.ndarray:
        """The factor that takes (z − edge)/(z + scale) from 0 to 1 across each interval."""
        return np.append((self.edges[1:] + self.scale) / np.diff(self.edges), 1)

    @cached_property
    def _pieces(self) -> np.ndarray:
        """[power, interval, spline]: the polynomials on each interval, by de Boor's recurrence."""
        first = np.arange(len(self.edges))[:, None] + DEGREE
        start, width = self._knots[first], self._knots[first + 1] - self._knots[first]
        pieces = np.zeros((DEGREE + 1, len(self.edges), 1))
        pieces[0] = 1
        for degree in range(1, DEGREE + 1):
            low = self._knots[first + np.arange(1 - degree, 1)]
            high = self._knots[first + np.arange(1, degree + 1)]
            rising = ((start - low) * pieces + width * np.roll(pieces, 1, 0)) / (high - low)
            none = np.zeros_like(pieces[..., :1])
            pieces = np.dstack([pieces - rising, none]) + np.dstack([none, rising])
        return pieces

    @cached_property
    def centres(self) -> np.ndarray:
        """Greville's points, where interpolation is well conditioned: 0 first, and ∞ last."""
        mean = np.convolve(self._knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")
        return np.concatenate([[0], -1 / mean[1:-1] - self.scale, [np.inf]])

    def matrix(self, z: np.ndarray, slope: bool = False) -> np.ndarray:
        """[point, spline]: every spline, or its derivative, at points that are known in advance."""
        interval = np.searchsorted(self.edges, z, side="right") - 1
        edge, stretch = self.edges[interval], self._stretch[interval]
        pieces = self._pieces[:, interval]
        if slope:
            rate = stretch * (edge + self.scale) / (z + self.scale) ** 2
            pieces = np.polynomial.polynomial.polyder(pieces) * rate[:, None]
        values = horner(list(pieces), (stretch * (z - edge) / (z + self.scale))[:, None])
        matrix = np.zeros((len(z), len(self)))
        np.put_along_axis(matrix, interval[:, None] + np.arange(DEGREE + 1), values, 1)
        return matrix

    def __call__(self, coefficients: Numeric, z: Array) -> Array:
        """The sum of the splines at a scalar z. The first axis of `coefficients` runs over them."""
        edges, stretch, pieces = (
            jnp.asarray(part, z.dtype) for part in (self.edges, self._stretch, self._pieces)
        )
        interval = jnp.searchsorted(edges[1:], z, side="right", method="compare_all")
        place = stretch[interval] * ((z - edges[interval]) / (z + self.scale))
        values = horner(list(pieces[:, interval]), place)
        local = jnp.asarray(coefficients, z.dtype)[interval + jnp.arange(DEGREE + 1, dtype="int32")]
        return jnp.sum(local * values.reshape(-1, *(1,) * (local.ndim - 1)), 0)


def graded(spacing: Mapping[float, float], resolution: int = 1) -> np.ndarray:
    """Edges from the first place in `spacing` to the last, as far apart as it says at each.

    The spacing must rise. It is linear in between, so geometric where it is in proportion.
    """
    places, steps = np.array(list(spacing.items())).T
    growth = np.diff(steps) / np.diff(places)
    counts = np.append(0, np.cumsum(np.diff(np.log(steps)) / growth))
    wanted = np.linspace(0, counts[-1], resolution * round(counts[-1]) + 1)
    i = np.searchsorted(counts[1:-1], wanted)
    return places[i] + steps[i] * np.expm1(growth[i] * (wanted - counts[i])) / growth[i]
