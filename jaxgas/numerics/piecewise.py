"""Functions on [0, 1], held as their values at the Gauss nodes of fixed panels."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import legendre

from jaxgas.numerics.quadrature import legendre_projection, panels
from jaxgas.numerics.special import horner

_CLOSING_IN = 4.0 ** -np.arange(1, 9)
_WIDENING = 2.0 ** np.arange(1, 12)


class Piecewise(NamedTuple):
    """The edges of the panels, and the number of nodes in each."""

    edges: np.ndarray
    order: int

    @property
    def nodes(self) -> np.ndarray:
        return panels(self.edges, self.order)[0].ravel()

    def interpolate(self, values: Array, t: Array) -> Array:
        """The polynomial through the values of the panel that holds the scalar t."""
        edges, (gauss, _) = jnp.asarray(self.edges, t.dtype), legendre.leggauss(self.order)
        to_powers = jnp.asarray(np.linalg.inv(np.vander(gauss, increasing=True)).T, t.dtype)
        powers = jnp.matmul(values.reshape(-1, self.order), to_powers, precision="highest")
        i = jnp.searchsorted(edges[1:-1], t, method="compare_all")
        return horner(list(powers[i]), 2 * (t - edges[i]) / (edges[i + 1] - edges[i]) - 1)

    def integral_matrix(self, kernel: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        """From f to ∫ kernel(t, s) f(s) ds at the nodes t, for a kernel with a kink at s = t."""
        rows = np.zeros((len(self.nodes), len(self.edges) - 1, self.order))
        for row, t in zip(rows, self.nodes, strict=True):
            below = [t - t * _CLOSING_IN, 1 - (1 - t) * _WIDENING]
            above = [t + (1 - t) * _CLOSING_IN, t + t * _CLOSING_IN, t * _WIDENING]
            cuts = np.unique(np.concatenate([self.edges, [t], *below, *above]).clip(0, 1))
            s, weights = (part.ravel() for part in panels(cuts, self.order))
            i = np.searchsorted(self.edges[1:-1], s)
            local = 2 * (s - self.edges[i]) / np.diff(self.edges)[i] - 1
            basis = legendre.legvander(local, self.order - 1) @ legendre_projection(self.order)
            np.add.at(row, i, (weights * kernel(t, s))[:, None] * basis)
        return rows.reshape(len(rows), -1)
