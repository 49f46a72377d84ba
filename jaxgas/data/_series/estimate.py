"""The mean of Monte Carlo blocks, with a record of how it was found."""

from typing import NamedTuple

import numpy as np

from jaxgas.data._common.line import Series
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Floats
from jaxgas.data._series import reblocking
from jaxgas.data._series.equilibration import drifts, equilibration
from jaxgas.data._series.shrinkage import shrunk_covariance

MAX_CORRELATED = 1500  # points; the time grows as the cube
_FEWEST_FOR_COVARIANCE = 8


class Estimate(NamedTuple):
    mean: Floats
    err: Floats | None
    covariance: Floats | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def estimate(
    rows: Floats, series: Series, source: str, options: Options, *, channels: int = 1
) -> Estimate:
    """The mean of (rows, columns) after equilibration, with its error and covariance."""
    weights = series.counts * (1 if series.weights is None else series.weights)
    is_given = options.get("equilibration", "auto") != "auto"
    if not (weights > 0).all():
        raise ValueError(f"{source}: the weights of its blocks must be positive")
    skip = 0 if is_given or len(rows) < 4 else equilibration(rows)
    rows, weights = rows[skip:], weights[skip:]
    dropped, how = (
        series.first + skip * series.size,
        "as asked" if is_given else "automatic",
    )
    notes = [f"{dropped} of {series.total} blocks dropped as equilibration ({how})"]
    if not np.ptp(rows, axis=0).any():
        doubt = f"{source}: the series is too short, or constant, so that it has no error"
        return Estimate(rows[0], None, None, tuple(notes), (doubt,))
    average, doubts = reblocking.average(rows, weights), []
    independent = len(rows) / average.inefficiency
    notes.append(f"reblocked: the rest are worth about {independent:.0f} independent blocks")
    if independent < reblocking.FEWEST_INDEPENDENT:
        doubts.append(
            f"{source}: the series is too short for a reliable error: its "
            f"{series.total - dropped} blocks are worth about {independent:.0f} independent "
            f"ones, and {reblocking.FEWEST_INDEPENDENT} are needed. The error is probably too small"
        )
    elif drifts(rows):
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
