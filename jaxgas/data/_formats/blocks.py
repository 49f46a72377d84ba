"""What readers of Monte Carlo blocks share: their mean, with a record of how it was found."""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxgas.data import _series
from jaxgas.data._dataset import Floats
from jaxgas.data._shrinkage import shrunk_covariance

MAX_CORRELATED = 1500  # points; the time grows as the cube
_FEWEST_FOR_COVARIANCE = 8


class Grouping(NamedTuple):
    """Which blocks of a file are used, and how many of them are averaged into a row on reading."""

    first: int
    size: int
    total: int

    @staticmethod
    def of(total: int, columns: int, source: str, options: dict[str, Any]) -> "Grouping":
        first = options["equilibration"] if _is_given(options) else 0
        if first >= total:
            raise ValueError(f"{source}: equilibration={first} leaves none of its {total} blocks")
        cells = min(max(total * columns // 8, 2**19), 2**21)
        return Grouping(first, math.ceil((total - first) / max(64, cells // columns)), total)

    @property
    def counts(self) -> Floats:
        return np.diff(np.arange(self.first, self.total, self.size), append=float(self.total))


class Estimate(NamedTuple):
    mean: Floats
    err: Floats | None
    covariance: Floats | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def _is_given(options: dict[str, Any]) -> bool:
    return options.get("equilibration", "auto") != "auto"


def estimate(
    rows: Floats,
    grouping: Grouping,
    source: str,
    options: dict[str, Any],
    *,
    weights: Floats | None = None,
    channels: int = 1,
) -> Estimate:
    """The mean of (rows, columns) after equilibration, with its error and covariance."""
    weights = grouping.counts if weights is None else weights
    if not (weights > 0).all():
        raise ValueError(f"{source}: the weights of its blocks must be positive")
    skip = 0 if _is_given(options) or len(rows) < 4 else _series.equilibration(rows)
    rows, weights = rows[skip:], weights[skip:]
    dropped, how = (
        grouping.first + skip * grouping.size,
        "as asked" if _is_given(options) else "automatic",
    )
    notes = [f"{dropped} of {grouping.total} blocks dropped as equilibration ({how})"]
    if not np.ptp(rows, axis=0).any():
        doubt = f"{source}: the series is too short, or constant, so that it has no error"
        return Estimate(rows[0], None, None, tuple(notes), (doubt,))
    average, doubts = _series.average(rows, weights), []
    independent = len(rows) / average.inefficiency
    notes.append(f"reblocked: the rest are worth about {independent:.0f} independent blocks")
    if independent < _series.FEWEST_INDEPENDENT:
        doubts.append(
            f"{source}: the series is too short for a reliable error: its "
            f"{grouping.total - dropped} blocks are worth about {independent:.0f} independent "
            f"ones, and {_series.FEWEST_INDEPENDENT} are needed. The error is probably too small"
        )
    elif _series.drifts(rows):
        doubts.append(
            f"{source}: the series still drifts after {dropped} blocks, so that it is not "
            "equilibrated. Run longer, or drop more with equilibration="
        )
    if rows.shape[1] == 1 or options.get("covariance", True) is not True:
        return Estimate(average.mean, average.err, None, tuple(notes), tuple(doubts))
    count, points = average.deviations.shape
    if points > MAX_CORRELATED or count < _FEWEST_FOR_COVARIANCE:
        doubts.append(
            f"{source}: the correlations of its {points} points are ignored, so a fit's errors may "
            f"be too small. A covariance needs {_FEWEST_FOR_COVARIANCE} blocks or more, and at "
            f"most {MAX_CORRELATED} points, to which spin= may bring them"
        )
        return Estimate(average.mean, average.err, None, tuple(notes), tuple(doubts))
    covariance, shrinkage = shrunk_covariance(average.deviations, channels)
    notes.append(f"covariance of {points} points from {count} blocks, shrinkage {shrinkage:g}")
    err = np.sqrt(covariance.diagonal())
    return Estimate(average.mean, err, covariance, tuple(notes), tuple(doubts))
