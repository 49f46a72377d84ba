"""The last stage of a fit: its `Result`."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._version import __version__
from jaxgas.constraints import Report, _measure
from jaxgas.fit._analysis import Analysis
from jaxgas.fit._gas import gas_of
from jaxgas.fit._noise import noise_of
from jaxgas.fit._pose import Posed
from jaxgas.fit._predict import predicted
from jaxgas.fit._reactions import joint_prediction, with_energies
from jaxgas.fit._record import DatasetFit
from jaxgas.fit._resample import fold
from jaxgas.fit._result import Result
from jaxgas.fit._selection import Selection
from jaxgas.fit._start import values_before
from jaxgas.fit._variables import slopes_of_whole, whole


def report(analysis: Analysis) -> Result:
    solution, posed = analysis.solution, analysis.solution.posed
    selection, layout, theta = posed.selection, posed.layout, solution.point.theta
    model, variables = selection.request.model, posed.problem.variables
    vector = whole(variables, theta)
    before, after = layout.build(posed.before.copy()), layout.build(vector.copy())
    followers = [] if posed.by_gradient else posed.followers
    slopes = slopes_of_whole(variables, theta)[posed.moves] if followers else np.empty(0)
    replicas = [whole(variables, sample) for sample in analysis.bootstrap if posed.followers]
    initial = values_before(posed)
    values = np.stack([initial, solution.point.values])[:, : posed.points]
    return Result(
        model=model.name,
        params=after,
        params_before=before,
        free=tuple(posed.names),
        tied={layout.names[i]: slopes[:, i].tolist() for i in followers},
        covariance=analysis.covariance,
        error_scale=analysis.error_scale,
        converged=solution.converged,
        message=analysis.message,
        steps=solution.steps,
        dof=analysis.dof,
        datasets=tuple(_dataset_fits(selection, values)),
        held_out=_held_out(posed, vector),
        undetermined=analysis.undetermined,
        prior=posed.prior[1],
        notes=(*selection.doubts, *posed.notes, *analysis.notes, *_on_data(selection)),
        options=selection.request.recorded(),
        bootstrap=analysis.bootstrap[:, posed.moves],
        cross_validation=analysis.folds,
        cross_validation_before=tuple(fold(posed, each.rs, initial) for each in analysis.folds),
        version=__version__,
        _tied_replicas={
            layout.names[i]: [float(v[i]) for v in replicas] for i in posed.followers if replicas
        },
        _conditions=partial(_conditions, model, before, after),
        _model=model,
    )


def _conditions(model: Resolved, before: Any, after: Any) -> tuple[Report, Report]:
    grid = _measure.grid_for(model)
    before, after = (_measure.report(model, p, grid) for p in (before, after))
    return before, after


def _on_data(selection: Selection) -> Iterator[str]:
    request = selection.request
    yield from (note for selected in selection.sets for note in selected.notes)
    for points in (selected.points for selected in selection.used):
        for name, column in gas_of(points).items():
            span = " to ".join(dict.fromkeys(f"{end:g}" for end in (column.min(), column.max())))
            yield f"{points.name}: fitted at its own {name}, {span}"
        if request.weighted and points.covariance is not None:
            yield f"{points.name}: χ² and the errors use its covariance"
        elif request.correlation_length and points.coordinate is not None:
            yield f"{points.name}: errors are correlated over {request.correlation_length:g}"


def _held_out(posed: Posed, after: np.ndarray) -> tuple[DatasetFit, ...]:
    if (unseen := posed.selection.held_out) is None:
        return ()
    sets, layout = [selected.points for selected in unseen.used], posed.layout
    predict = partial(joint_prediction, unseen.request.model, layout, sets)
    values = [predicted(predict(v), layout.split(v), posed.heavy) for v in (posed.before, after)]
    return tuple(_dataset_fits(unseen, np.stack(values)))


def _dataset_fits(selection: Selection, values: np.ndarray) -> Iterator[DatasetFit]:
    """From the model's values before and after."""
    misfits = values - selection.column("value")
    ends = np.cumsum([len(selected.points) for selected in selection.sets])[:-1]
    pieces = (
        np.split(rows, ends, 1) for rows in (misfits, noise_of(selection).whitener()(misfits))
    )
    for selected, misfit, white in zip(selection.sets, *pieces, strict=True):
        points, chi2 = selected.points, (white**2).sum(1).tolist()
        rms = np.sqrt((misfit**2).mean(1)).tolist() if len(points) else [math.nan] * 2
        origin = "assigned" if points.assigned_errors else "given"
        own = selection.request.weighted and points.err is not None
        yield DatasetFit(
            points.name, points.quantity, len(points), selected.left_out, selected.weight,
            origin if own else "assumed", chi2[0], chi2[1], rms[0], rms[1],
            points.citation, points.sha256, with_energies(points, misfit),
        )  # fmt: skip
