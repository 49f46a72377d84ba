"""The last stage of a fit: its `Result`."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxgas._catalog import Resolved
from jaxgas._compile import programs
from jaxgas._version import __version__
from jaxgas.constraints import Report, _measure
from jaxgas.fit._analysis import Analysis
from jaxgas.fit._parameters import flatten, tied
from jaxgas.fit._predict import Variables
from jaxgas.fit._problem import Problem
from jaxgas.fit._record import DatasetFit
from jaxgas.fit._result import Result


def report(analysis: Analysis) -> Result:
    solution, problem = analysis.solution, analysis.solution.bowl.problem
    selection, (model, layout, _) = problem.selection, problem.variables
    before, vector = layout.build(problem.before.copy()), problem.vector(solution.bowl.theta)
    if model.declared.tie:
        vector = flatten(model.declared.tie(layout.build(vector)))[1]
    after = layout.build(vector)
    on_data = (note for selected in selection.sets for note in selected.notes)
    return Result(
        model=model.name,
        params=after,
        params_before=before,
        free=tuple(problem.names),
        tied=dict(_tied_slopes(problem, vector)),
        covariance=analysis.covariance,
        error_scale=analysis.error_scale,
        converged=solution.converged,
        message=analysis.message,
        steps=solution.steps,
        dof=analysis.dof,
        datasets=tuple(_dataset_fits(problem, solution.bowl.theta)),
        undetermined=analysis.undetermined,
        prior=problem.prior.description if problem.prior else "",
        notes=(*selection.doubts, *problem.notes, *analysis.notes, *on_data, *_on_noise(problem)),
        options=selection.request.recorded(),
        bootstrap=analysis.bootstrap,
        cross_validation=analysis.folds,
        version=__version__,
        _conditions=partial(_conditions, model, before, after),
        _variables=problem.variables,
    )


def _conditions(model: Resolved, before: Any, after: Any) -> tuple[Report, Report]:
    grid = _measure.grid_for(model)
    return _measure.report(model, before, grid), _measure.report(model, after, grid)


def _all_slopes(variables: Variables, vector: Array) -> Array:
    return variables.linearize(lambda params: ravel_pytree(params)[0], vector)[1]


def _tied_slopes(problem: Problem, vector: np.ndarray) -> Iterator[tuple[str, list[float]]]:
    model, layout, free = problem.variables
    if followers := tied(layout.build(vector), model.declared):
        slopes = jax.device_get(programs.run(_all_slopes, (problem.variables,), vector, quick=True))
        for i in followers:
            yield layout.names[i], slopes[i, np.searchsorted(free, problem.free)].tolist()


def _on_noise(problem: Problem) -> Iterator[str]:
    request = problem.selection.request
    for points in (selected.points for selected in problem.selection.used):
        if request.weighted and points.covariance is not None:
            yield f"{points.name}: χ² and the errors use its covariance"
        elif request.correlation_length and points.coordinate is not None:
            yield f"{points.name}: errors are correlated over {request.correlation_length:g}"


def _dataset_fits(problem: Problem, theta: np.ndarray) -> Iterator[DatasetFit]:
    misfits = np.stack([problem.misfit(t)[0] for t in (problem.before[problem.free], theta)], 1)
    ends = np.cumsum([len(selected.points) for selected in problem.selection.sets])[:-1]
    pieces = (np.split(rows, ends) for rows in (misfits, problem.noise.whiten(misfits)))
    for selected, misfit, white in zip(problem.selection.sets, *pieces, strict=True):
        points, chi2 = selected.points, (white**2).sum(0).tolist()
        rms = np.sqrt((misfit**2).mean(0)).tolist() if len(points) else [math.nan] * 2
        origin = "assigned" if points.assigned_errors else "given"
        own = problem.selection.request.weighted and points.err is not None
        yield DatasetFit(
            points.name, points.quantity, len(points), selected.left_out, selected.weight,
            origin if own else "assumed", chi2[0], chi2[1], rms[0], rms[1],
            points.citation, points.sha256, points.options,
        )  # fmt: skip
