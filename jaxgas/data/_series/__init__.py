"""Stage 3: the statistics. Blocks get a mean and errors, and twists their weights."""

import dataclasses

from jaxgas.data._common.line import Blocks, Points, Reading
from jaxgas.data._common.options import Options
from jaxgas.data._series import given, twists
from jaxgas.data._series.estimate import estimate


def analyse(reading: Reading[Points | Blocks]) -> Reading[Points]:
    estimated = reading.map(_with_errors)
    runs = list(estimated.runs)
    given.check_option(reading.options, reading.label, len(runs))
    weights = twists.weights(runs, reading.options, reading.label)
    return dataclasses.replace(estimated, runs=runs, weights=weights)


def _with_errors(parts: list[Points | Blocks], options: Options) -> list[Points]:
    found = []
    for part in parts:
        if isinstance(part, Blocks):
            points, rows, series = part
            mean = estimate(rows, series, points.source, options, channels=len(set(points.spin)))
            part = dataclasses.replace(
                points,
                value=mean.mean,
                err=mean.err,
                covariance=mean.covariance,
                notes=[*points.notes, *mean.notes],
                doubts=[*points.doubts, *mean.doubts],
            )
        elif part.covariance is not None:
            given.check(part.covariance, part.source)
        found.append(given.with_assigned_error(part, options))
    return found
