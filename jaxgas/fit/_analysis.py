"""The fourth stage of a fit: the errors, and what a reader should be told."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgas.fit import _resample, _statistics
from jaxgas.fit._descent import Bowl
from jaxgas.fit._noise import curves
from jaxgas.fit._record import Fold
from jaxgas.fit._solve import Solution


class Analysis(NamedTuple):
    solution: Solution
    covariance: np.ndarray
    error_scale: float
    dof: float
    undetermined: tuple[str, ...]
    bootstrap: np.ndarray
    folds: tuple[Fold, ...]
    message: str
    notes: tuple[str, ...]


def analyse(solution: Solution) -> Analysis:
    bowl, problem = solution.bowl, solution.bowl.problem
    request, points = problem.selection.request, len(problem.values)
    chi2 = float(bowl.r[:points] @ bowl.r[:points])
    dof = _statistics.degrees_of_freedom(bowl.J, points, bowl.size)
    scale = math.sqrt(chi2 / dof) if 0.5 < dof < chi2 else 1.0
    covariance = scale**2 * _statistics.covariance(bowl.J, bowl.size)
    runaways = dict(_runaways(solution, covariance))
    notes = [*runaways.values(), *_on_bounds(solution), *_on_correlation(solution)]
    notes += _on_prior(solution, scale)
    samples, folds = np.empty((0, len(bowl.theta))), tuple[Fold, ...]()
    if solution.converged:
        samples = _resample.bootstrap(problem, bowl.theta, scale)
        folds = tuple(_resample.cross_validate(problem)) if request.cross_validate else ()
        if failed := request.bootstrap - len(samples):
            notes.append(f"{failed} of {request.bootstrap} replicas failed, and are left out")
    undetermined = _statistics.undetermined(bowl.J[:points] / scale, bowl.size, problem.names)
    message = _message(solution, list(runaways))
    return Analysis(
        solution, covariance, scale, dof, undetermined, samples, folds, message, tuple(notes)
    )


def _runaways(solution: Solution, covariance: np.ndarray) -> Iterator[tuple[str, str]]:
    """The parameters that have grown far beyond their start, to where χ² hardly feels them."""
    problem = solution.bowl.problem
    for name, start, value, error in zip(
        problem.names, problem.start, solution.bowl.theta, np.diag(covariance) ** 0.5, strict=True
    ):
        if abs(value) > 30 * max(abs(start), 1) and error > abs(value):
            yield name, f"{name} has run off, from {start:.3g} to {value:.3g}: hold it, or bound it"


def _on_bounds(solution: Solution) -> Iterator[str]:
    problem = solution.bowl.problem
    for side, bounds in zip(("lower", "upper"), problem.bounds[:, problem.free], strict=True):
        for i in np.flatnonzero(solution.bowl.theta == bounds):
            yield f"{problem.names[i]} rests on its {side} bound, {bounds[i]:g}"


def _on_prior(solution: Solution, scale: float) -> Iterator[str]:
    """A prior that precise data contradict moves the result by more than its errors say."""
    bowl, problem = solution.bowl, solution.bowl.problem
    if problem.prior and solution.converged:
        alone = Bowl(dataclasses.replace(problem, prior=None), bowl.theta)
        if (pull := alone.gain(alone.short_step()) / scale**2) > max(9, len(bowl.theta)):
            yield (
                f"the prior holds the fit about {pull**0.5:.0f} standard errors from what the data "
                "alone prefer; if they resolve every parameter, switch it off"
            )


def _on_correlation(solution: Solution) -> Iterator[str]:
    """Residuals that follow their neighbours are not the independent ones that χ² takes."""
    problem, offset, pairs = solution.bowl.problem, 0, [np.empty((2, 0), int)]
    for selected in problem.selection.used:
        pairs += [offset + np.stack([c[:-1], c[1:]]) for c in curves(selected.points)]
        offset += len(selected.points)
    left, right = solution.bowl.r[np.concatenate(pairs, 1)]
    if len(left) >= 30 and left @ right > max(0.5 * (left @ left), 1e-3 * len(left)):
        yield (
            f"neighbouring residuals are correlated ({left @ right / (left @ left):.2f}), so the "
            "errors are too small: give a correlation length, or bootstrap over curves"
        )


def _message(solution: Solution, runaways: list[str]) -> str:
    bowl, status, steps = solution
    ran_off = f"{', '.join(runaways)} ran off"
    if solution.converged:
        return f"converged in {steps} steps" + f", but {ran_off}" * bool(runaways)
    left = f"χ² could fall by {bowl.gain(bowl.least_damping):.2g}"
    if status == "stuck":
        return (
            f"stuck after {steps} steps, though {left}: {f'{ran_off}, or ' * bool(runaways)}the "
            "steps overshoot, or lead to where the model is undefined (NaN). Free fewer "
            "parameters, bound them, or start elsewhere"
        )
    moving = bowl.problem.names[np.abs(bowl.step(bowl.least_damping)).argmax()]
    advice = f"{ran_off}: hold or bound it" if runaways else f"allow more, or hold {moving}"
    return f"not converged in {steps} steps; {left}: {advice}"
