"""Covariances that the user gives: as an array, a file, or a column of a table."""

import dataclasses

import numpy as np

from jaxgas.data._dataset import Dataset, Floats
from jaxgas.data._table import Column, Table

MAX_POINTS = 5000


def from_cells(table: Table, column: Column) -> Floats:
    """From a column whose cell in row i lists the covariances with rows 1 to i."""
    n = len(table)
    if n > MAX_POINTS:
        raise ValueError(f"{table.source}: a covariance is limited to {MAX_POINTS} points")
    matrix = np.zeros((n, n))
    for i, cell in enumerate(column.cells):
        try:
            row = np.array(str(cell).split(), float).reshape(i + 1)
        except ValueError:
            raise ValueError(
                f"{table.locate(i)}: column {column.title!r} must list {i + 1} numbers, the "
                "covariances with this row and those above. Rows cannot be removed or reordered"
            ) from None
        matrix[i, : i + 1] = matrix[: i + 1, i] = row
    check(matrix, table.source)
    return matrix


def check(matrix: Floats, source: str) -> None:
    """Refuse a matrix whose inverse would give some combination of points an infinite weight."""
    if not (np.isfinite(matrix).all() and (matrix.diagonal() >= 0).all()):
        raise ValueError(f"{source}: the covariance must be finite, with a diagonal ≥ 0")
    spread = np.sqrt(matrix.diagonal())
    spread[spread == 0] = 1  # an empty bin
    correlation = matrix / np.outer(spread, spread)
    if abs(correlation - correlation.T).max() > 1e-6:
        raise ValueError(f"{source}: the covariance must be symmetric")
    np.fill_diagonal(correlation, 1 - 1e-10)
    try:
        np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"{source}: the covariance is not positive definite. One from fewer blocks than "
            "points is singular: shrink it towards its diagonal, or read the blocks themselves"
        ) from None


def attached(data: Dataset, matrix: Floats, scale: Floats) -> tuple[Dataset, list[str]]:
    """The data with a covariance of their numbers as written, or with a correlation matrix."""
    n = len(data)
    if matrix.shape != (n, n):
        raise ValueError(
            f"{data.name}: the covariance has shape {matrix.shape}, but there are {n} points"
        )
    check(matrix, data.name)
    note, doubts = "covariance: as given", []
    if data.err is not None and (matrix.diagonal() == 1).all():
        note, scale = (
            "covariance: the given correlations, times the errors",
            np.sign(scale) * data.err,
        )
    covariance = (matrix + matrix.T) / 2 * np.outer(scale, scale)
    result = dataclasses.replace(data, covariance=covariance, err=None, notes=(*data.notes, note))
    assert result.err is not None
    if data.err is not None and (apart := abs(result.err - data.err) > 0.25 * data.err).any():
        i = int(apart.argmax())
        doubts.append(
            f"{data.locate(i)}: the covariance gives an error of {result.err[i]:.3g}, and replaces "
            f"the table's {data.err[i]:.3g}. It must be that of the means, in the values' unit"
        )
    return result, doubts
