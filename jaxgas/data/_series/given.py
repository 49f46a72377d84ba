"""Errors and covariances that the user gives."""

import dataclasses

import numpy as np

from jaxgas.data._common.line import Points
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Floats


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


def check_option(options: Options, label: str, files: int) -> None:
    if isinstance(matrix := options.get("covariance"), np.ndarray):
        if files > 1:
            raise ValueError(f"{label}: covariance= is that of one file, not of {files}")
        if (
            matrix.size and len(matrix) == matrix.shape[1]
        ):  # the points will say what shape is right
            check(matrix, label)


def with_assigned_error(points: Points, options: Options) -> Points:
    if "err" not in options:
        return points
    if points.err is not None:
        raise ValueError(
            f"{points.locate(0)}: errors are given both with the data and by the option err=. "
            "Keep one; in columns=, '_' skips a column"
        )
    return dataclasses.replace(points, err=np.full(len(points.value), options["err"]))
