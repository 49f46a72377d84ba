"""Least squares in θ, as a pytree of arrays and staged functions. All of it is pure."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgas.fit._noise import Whitener
from jaxgas.fit._variables import Variables


class Problem(NamedTuple):
    """The residuals are weights·(L⁻¹(values(θ) − targets) − shift), and θ has bounds.

    Attributes:
        terms: functions of the parameters, whose results are the rows: the data, padded to a round
            number of rows that have no weight; the prior; the penalties; the walls.
        whiten: L⁻¹.
        shift, weights: 0 and 1, but for a bootstrap replica or a fold.
        is_data, is_wall: of each row. A wall keeps a tied parameter within its bounds; without
            any, `is_wall` is None.
        bounds: the lower and the upper, which are equal for a parameter that is held.
        scale: the least size of each parameter.
    """

    variables: Variables
    terms: tuple[Any, ...]
    targets: Any
    whiten: Whitener
    shift: Any
    weights: Any
    is_data: Any
    is_wall: Any
    bounds: Any
    scale: Any

    def values(self, theta: Array) -> Array:
        leaves = self.variables(theta)
        return jnp.concatenate([term(leaves) for term in self.terms])

    def residuals(self, values: Any) -> Any:
        return self.weights * (self.whiten(values - self.targets) - self.shift)

    def chi2(self, theta: Array) -> Array:
        r = self.residuals(self.values(theta))
        return r @ r

    def jacobian(self, slopes: Any) -> Any:
        """Of the residuals, with a row for each parameter."""
        return self.weights[None] * self.whiten(slopes)

    def stiffened(self, stiffness: Any) -> "Problem":
        if self.is_wall is None:
            return self
        xp = self.weights.__array_namespace__()
        return self._replace(weights=xp.where(self.is_wall, stiffness, self.weights))

    def within_bounds(self, theta: Any) -> Any:
        xp, (lower, upper) = theta.__array_namespace__(), self.bounds
        return xp.where(theta < lower, lower, xp.where(theta > upper, upper, theta))

    def pinned(self, theta: Any, slope: Any) -> Any:
        """The parameters that are held, or that this slope of χ² pushes against a bound."""
        lower, upper = self.bounds
        return (lower == upper) | (theta == lower) & (slope > 0) | (theta == upper) & (slope < 0)
