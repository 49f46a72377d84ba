"""The fourth stage of a fit: the errors, and what a reader should be told."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgas.fit import _resample, _statistics
from jaxgas.fit._bowl import Bowl
from jaxgas.fit._noise import curves
from jaxgas.fit._priors import MARGIN
from jaxgas.fit._record import Fold
from jaxgas.fit._solve import Solution
from jaxgas.fit._state import STUCK, UNSETTLED, WALLED
from jaxgas.fit._variables import whole


class Analysis(NamedTuple):
    """`bootstrap` holds all of θ, and the rest only what moves."""

    solution: Solution
    covariance: np.ndarray | None
    error_scale: float
    dof: float
    undetermined: tuple[str, ...]
    bootstrap: np.ndarray
    folds: tuple[Fold, ...]
    message: str
    notes: tuple[str, ...]


class _Errors(NamedTuple):
    covariance: np.ndarray | None = None
    scale: float = 1.0
    dof: float = 0.0
    undetermined: tuple[str, ...] = ()


def analyse(solution: Solution) -> Analysis:
    posed, theta, errors = solution.posed, solution.point.theta, _errors(solution)
    request, runaways = posed.selection.request, dict(_runaways(solution, errors.covariance))
    notes = [*runaways.values(), *_on_bounds(solution), *_on_correlation(solution)]
    notes += _on_prior(solution, errors.scale)
    samples, folds = np.empty((0, len(theta))), tuple[Fold, ...]()
    if solution.converged:
        samples = _resample.bootstrap(posed, theta, errors.scale)
        folds = tuple(_resample.cross_validate(posed)) if request.cross_validate else ()
        if failed := request.bootstrap - len(samples):
            notes.append(f"{failed} of {request.bootstrap} replicas failed, and are left out")
    return Analysis(
        solution, *errors, samples, folds, message(solution, list(runaways)), tuple(notes)
    )


def _linear(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, and their Jacobian in what moves, with a column for each parameter.

    A bound narrows no error, and so the walls do not count, unless one pins a parameter.
    """
    problem, point = solution.problem, solution.point
    if problem.is_wall is not None:
        problem = problem.stiffened(
            problem.weights * np.isin(np.arange(len(problem.weights)), _pins(solution))
        )
    return problem.residuals(point.values), problem.jacobian(point.slopes)[solution.posed.moves].T


def _pins(solution: Solution) -> np.ndarray:
    walls = solution.problem.terms[-1]
    return np.flatnonzero(solution.problem.is_wall)[walls.lower == walls.upper]


def _errors(solution: Solution) -> _Errors:
    posed, points = solution.posed, solution.posed.points
    if solution.bowl is None:
        return _Errors()
    (r, J), size = _linear(solution), solution.bowl.size[posed.moves]
    chi2, dof = float(r[:points] @ r[:points]), _statistics.degrees_of_freedom(J, points, size)
    scale = math.sqrt(chi2 / dof) if 0.5 < dof < chi2 else 1.0
    undetermined = _statistics.undetermined(J[:points] / scale, size, posed.names)
    return _Errors(scale**2 * _statistics.covariance(J, size), scale, dof, undetermined)


def _runaways(solution: Solution, covariance: np.ndarray | None) -> Iterator[tuple[str, str]]:
    """The parameters that have grown far beyond their start, to where χ² hardly feels them."""
    posed = solution.posed
    errors = [] if covariance is None else np.diag(covariance) ** 0.5
    ends = posed.start[posed.moves], solution.point.theta[posed.moves]
    for error, name, start, value in zip(errors, posed.names, *ends, strict=False):
        if abs(value) > 30 * max(abs(start), 1) and error > abs(value):
            yield name, f"{name} has run off, from {start:.3g} to {value:.3g}: hold it, or bound it"


def _on_bounds(solution: Solution) -> Iterator[str]:
    posed, problem, theta = solution.posed, solution.problem, solution.point.theta
    names = posed.layout.names
    for side, bounds in zip(("lower", "upper"), problem.bounds, strict=True):
        for i in np.flatnonzero((theta == bounds) & posed.moves)[:24]:
            yield f"{names[problem.variables.free[i]]} rests on its {side} bound, {bounds[i]:g}"
    if problem.is_wall is not None and solution.converged:
        walls, vector = problem.terms[-1], whole(problem.variables, theta)
        near = 10 * MARGIN * problem.whiten.sigma[problem.is_wall]
        for side, bounds in (("lower", walls.lower), ("upper", walls.upper)):
            for i in walls.places[np.abs(vector[walls.places] - bounds) < near]:
                yield f"{names[i]}, which is tied, rests on its {side} bound"


def _on_prior(solution: Solution, scale: float) -> Iterator[str]:
    """A prior that precise data contradict moves the result by more than its errors say."""
    posed, bowl, (rows, _) = solution.posed, solution.bowl, solution.posed.prior
    if bowl is None or rows.start == rows.stop or not solution.converged:
        return
    r = np.delete(solution.problem.residuals(solution.point.values), rows)
    J = np.delete(solution.problem.jacobian(solution.point.slopes), rows, 1) * bowl.size[:, None]
    J[solution.problem.pinned(solution.point.theta, J @ r)] = 0
    U, s, Vt = np.linalg.svd(J.T, full_matrices=False)
    alone = bowl._replace(s=s, Vt=Vt, pull=s * (r @ U))
    if (pull := alone.gain(alone.damping(1.0)) / scale**2) > max(9, posed.moves.sum()):
        yield (
            f"the prior holds the fit about {pull**0.5:.0f} standard errors from what the data "
            "alone prefer; if they resolve every parameter, switch it off"
        )


def _on_correlation(solution: Solution) -> Iterator[str]:
    """Residuals that follow their neighbours are not the independent ones that χ² takes."""
    offset, pairs = 0, [np.empty((2, 0), int)]
    for selected in solution.posed.selection.used if solution.bowl else ():
        pairs += [offset + np.stack([c[:-1], c[1:]]) for c in curves(selected.points)]
        offset += len(selected.points)
    left, right = solution.problem.residuals(solution.point.values)[np.concatenate(pairs, 1)]
    if len(left) >= 30 and left @ right > max(0.5 * (left @ left), 1e-3 * len(left)):
        yield (
            f"neighbouring residuals are correlated ({left @ right / (left @ left):.2f}), so the "
            "errors are too small: give a correlation length, or bootstrap over curves"
        )


def message(solution: Solution, runaways: list[str] | None = None) -> str:
    bowl: Bowl | None = solution.bowl
    steps, ran_off = solution.steps, f"{', '.join(runaways)} ran off" if runaways else ""
    if solution.converged:
        return f"converged in {steps} steps" + f", but {ran_off}" * bool(ran_off)
    if solution.status == UNSETTLED:
        return "the parameters and the densities keep moving each other: free fewer, or bound them"
    if solution.status == WALLED:
        return f"stuck after {steps} steps: the tied parameters cannot be kept within their bounds"
    left = f"χ² could fall by {bowl.gain(bowl.flat):.2g}" if bowl else "χ² could still fall"
    if solution.status == STUCK:
        return (
            f"stuck after {steps} steps, though {left}: {f'{ran_off}, or ' * bool(ran_off)}the "
            "steps overshoot, or lead to where the model is undefined (NaN). Free fewer "
            "parameters, bound them, or start elsewhere"
        )
    advice = "allow more, or change the learning rate"
    if bowl:
        moving = np.abs(bowl.step(bowl.flat))[solution.posed.moves].argmax()
        advice = f"allow more, or hold {solution.posed.names[moving]}"
    return f"not converged in {steps} steps; {left}: " + (
        f"{ran_off}: hold or bound it" if ran_off else advice
    )
