"""The weak prior that keeps a fit of GSB physical.

Spin-summed data fix only g↑↓ + g↑↑, and least squares then sends the two channels far off in
opposite directions for a tiny gain. A prior on the parameters does not stop that; one on the curve
g↑↓ − g↑↑ does. A weaker one on the total g holds it where no data do: at other densities, or
everywhere in a fit to energies alone.
"""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas.data import Dataset


@dataclasses.dataclass(frozen=True)
class Prior:
    """A Gaussian prior on two curves, centred on those of the starting parameters."""

    difference_width: float = 0.01
    total_width: float = 0.02
    densities: tuple[float, ...] = (0.8, 2.0, 4.0, 7.0, 10.0)
    distances: int = 40
    farthest: float = 6.0

    @property
    def size(self) -> int:
        """The number of its residuals."""
        return 2 * len(self.densities) * self.distances

    def __str__(self) -> str:
        return (
            f"g↑↓ − g↑↑ (width {self.difference_width}) and g (width {self.total_width}) stay near "
            f"their starting curves, at {self.size // 2} points with "
            f"{min(self.densities):g} ≤ rs ≤ {max(self.densities):g} and x ≤ {self.farthest:g}"
        )

    def points(self) -> list[Dataset]:
        grid = np.meshgrid(np.linspace(0, self.farthest, self.distances), self.densities)
        x, rs = (axis.ravel() for axis in grid)
        return [Dataset("g", rs, 0 * x, 0 * x, np.full(len(x), spin), x) for spin in ("ud", "uu")]

    def in_widths(self, predicted: Array) -> Array:
        """The curves, from the model's values at `points`."""
        ud, uu = jnp.split(predicted, 2)
        return jnp.append((ud - uu) / self.difference_width, (ud + uu) / 2 / self.total_width)


def prior_for(model: Resolved) -> Prior | None:
    return Prior() if model.name == "gsb" else None
