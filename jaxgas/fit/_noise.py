"""The errors of the data, as the map that makes residuals independent and of variance 1."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jaxgas.data import Dataset
from jaxgas.fit._selection import Selected, Selection

_LONGEST_CURVE = 5000  # points, for which a correlation matrix is built


@dataclasses.dataclass(frozen=True)
class Noise:
    """σ of each point, and the correlation matrix of each group of points that has one."""

    sigma: np.ndarray
    groups: tuple[tuple[np.ndarray, np.ndarray], ...]

    @cached_property
    def _inverse_roots(self) -> list[np.ndarray]:
        return [np.linalg.inv(np.linalg.cholesky(matrix)) for _, matrix in self.groups]

    def whiten(self, rows: np.ndarray) -> np.ndarray:
        """L⁻¹·rows, where LLᵀ is the covariance."""
        white = (rows.T / self.sigma).T
        for (members, _), inverse in zip(self.groups, self._inverse_roots, strict=True):
            white[members] = inverse @ white[members]
        return white

    def only(self, keep: np.ndarray) -> "Noise":
        """That of some of the points. The others get no weight."""
        groups = ((m[keep[m]], matrix[np.ix_(keep[m], keep[m])]) for m, matrix in self.groups)
        return Noise(np.where(keep, self.sigma, np.inf), tuple(g for g in groups if len(g[0])))

    @property
    def correlated(self) -> np.ndarray:
        mask = np.zeros(len(self.sigma), bool)
        for members, _ in self.groups:
            mask[members] = True
        return mask


def curves(points: Dataset) -> list[np.ndarray]:
    """The points of each rs, ζ and spin, in the order of their coordinate. Energies form none."""
    if points.coordinate is None:
        return []
    order = np.lexsort((points.coordinate, points.spin, points.zeta, points.rs))
    ends = [c[order][1:] != c[order][:-1] for c in (points.rs, points.zeta, points.spin)]
    return np.split(order, np.flatnonzero(np.logical_or.reduce(ends)) + 1)


def _groups(
    selected: Selected, weighted: bool, length: float | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    points, errors = selected.points, selected.errors
    if weighted and points.covariance is not None:
        matrix = points.covariance / np.outer(errors, errors)
        np.fill_diagonal(matrix, 1)  # what a floor adds to an error is independent
        yield np.arange(len(points)), matrix
    elif length and points.coordinate is not None:
        for curve in curves(points):
            if len(curve) > _LONGEST_CURVE:
                raise ValueError(
                    f"{points.locate(curve[0])}: a correlation length takes curves of up to "
                    f"{_LONGEST_CURVE} points, and this one has {len(curve)}; use wider bins"
                )
            x = points.coordinate[curve]
            yield curve, np.exp(-np.abs(x[:, None] - x) / length)


def _is_regular(matrix: np.ndarray) -> bool:
    try:
        return bool(np.diag(np.linalg.cholesky(matrix)).min() > 1e-6)
    except np.linalg.LinAlgError:
        return False


def noise_of(selection: Selection) -> Noise:
    request, groups, offset = selection.request, [], 0
    if request.correlation_length and all(s.points.coordinate is None for s in selection.used):
        raise ValueError("a correlation length is for curves in x or k, and these data have none")
    for selected in selection.used:
        for members, matrix in _groups(selected, request.weighted, request.correlation_length):
            if not _is_regular(matrix):
                raise ValueError(
                    f"{selected.points.name}: the covariance is singular, as if some points "
                    "followed from the others; leave out repeated points, or set an error floor"
                )
            groups.append((offset + members, matrix))
        offset += len(selected.points)
    return Noise(np.concatenate([s.errors / s.weight**0.5 for s in selection.used]), tuple(groups))
