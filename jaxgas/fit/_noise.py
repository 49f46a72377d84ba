"""The errors of the data, as the map that makes residuals independent and of variance 1."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxgas.data import Dataset
from jaxgas.fit._gas import numbered, states
from jaxgas.fit._selection import Selected, Selection

_LONGEST_CURVE = 5000  # points, for which a correlation matrix is built


class Whitener(NamedTuple):
    """L⁻¹, where LLᵀ is the covariance, for the last axis of a NumPy or JAX array.

    Each group holds the members and the inverse roots of correlated curves of one length.
    """

    sigma: Any
    groups: tuple[tuple[Any, Any], ...] = ()
    order: Any = None

    def __call__(self, rows: Any) -> Any:
        xp, lead = rows.__array_namespace__(), rows.shape[:-1]
        rows = rows / self.sigma.reshape(*(1,) * len(lead), -1)
        mixed = [
            xp.einsum("gij,...gj->...gi", inverse, rows[..., members]).reshape(*lead, -1)
            for members, inverse in self.groups
        ]
        return xp.concatenate([rows, *mixed], axis=-1)[..., self.order] if mixed else rows


@dataclasses.dataclass(frozen=True)
class Noise:
    """σ of each row, and the correlation matrix of each group of rows that has one."""

    sigma: np.ndarray
    groups: tuple[tuple[np.ndarray, np.ndarray], ...]

    def whitener(self, keep: Any = True) -> Whitener:
        """Of all the rows, or of some. The others then get no weight."""
        keep, groups = np.broadcast_to(keep, self.sigma.shape), []
        order, size = np.arange(len(keep)), len(keep)
        for length in sorted({len(members) for members, _ in self.groups}):
            alike = [group for group in self.groups if len(group[0]) == length]
            members, matrices = map(np.stack, zip(*alike, strict=True))
            both = keep[members][:, None] & keep[members][..., None]
            roots = np.linalg.cholesky(np.where(both, matrices, np.eye(length)))
            groups.append((members, np.linalg.inv(roots)))
            order[members.ravel()], size = size + np.arange(members.size), size + members.size
        return Whitener(
            np.where(keep, self.sigma, np.inf), tuple(groups), order if groups else None
        )

    @property
    def correlated(self) -> np.ndarray:
        mask = np.zeros(len(self.sigma), bool)
        for members, _ in self.groups:
            mask[members] = True
        return mask


def curves(points: Dataset) -> list[np.ndarray]:
    """The points of each state and spin, in the order of their coordinate. Energies form none."""
    if points.coordinate is None:
        return []
    curve = numbered(states(points), points.spin)
    order = np.lexsort((points.coordinate, curve))
    return np.split(order, np.flatnonzero(np.diff(curve[order])) + 1)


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
