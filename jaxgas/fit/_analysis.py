"""The two looks that a fit takes at its Jacobian: before the first step, and after the last."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxgas._catalog import Resolved
from jaxgas.constraints import _measure
from jaxgas.fit import _statistics
from jaxgas.fit._objective import Objective, linearize
from jaxgas.fit._parameters import flatten, listed, not_fixed
from jaxgas.fit._priors import prior_for
from jaxgas.fit._result import DatasetFit
from jaxgas.fit._selection import Selected
from jaxgas.fit._solve import typical_size


def _at(
    objective: Objective, theta: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    residuals, jacobian = linearize(objective, theta[None], weights[None])
    return residuals[0], jacobian[0]


def _check_finite(model: Resolved, used: Sequence[Selected], r: np.ndarray, J: np.ndarray) -> None:
    bad = np.flatnonzero(~np.isfinite(r) | ~np.isfinite(J).all(1))
    if not bad.size:
        return
    what = f"{'the gradient of ' * bool(np.isfinite(r[bad[0]]))}{model.name}"
    index = bad[0]
    for points in (s.points for s in used):
        if index < len(points):
            raise ValueError(
                f"{points.locate(index)}: with the starting parameters, {what} is not finite at "
                f"rs = {points.rs[index]:g}, zeta = {points.zeta[index]:g} ({points.spin[index]})"
            )
        index -= len(points)
    raise ValueError(f"the prior or a penalty of {what} is not finite with the starting parameters")


def _idle(jacobian: np.ndarray) -> np.ndarray:
    """The columns that are zero but for rounding."""
    effect = np.abs(jacobian).max(0)
    return effect <= 1e-13 * effect.max()


def set_up(
    model: Resolved,
    params: Any,
    patterns: Sequence[str] | None,
    used: Sequence[Selected],
    weights: np.ndarray,
    with_prior: bool,
    penalties: dict[str, float],
) -> tuple[Objective, list[str]]:
    """The objective, without the parameters that nothing depends on, and notes on it."""
    layout, start = flatten(params)
    free = np.array(not_fixed(params) if patterns is None else layout.matching(patterns), int)
    if not free.size:
        raise ValueError("no parameter is free")
    datasets = [s.points for s in used]
    prior = prior_for(model) if with_prior else None
    objective = Objective.of(
        model, layout, start, free.tolist(), datasets, prior, penalties, _measure.grid_for(model)
    )
    r, J = _at(objective, start[free], weights)
    _check_finite(model, used, r, J)
    own = slice(len(weights), len(weights) + len(objective.centre))
    objective = dataclasses.replace(objective, centre=r[own])

    # A slope may vanish by accident at the start, so an idle parameter is looked at twice.
    size = typical_size(start[free], start[free])
    idle = _idle(np.delete(J, own, axis=0) * size)
    if idle.any():
        nudged = start[free] - 1e-3 * size * np.linspace(0.5, 1, len(free))
        idle &= _idle(np.delete(_at(objective, nudged, weights)[1], own, axis=0) * size)
    names = listed([layout.names[i] for i in free[idle]])
    if idle.all():
        raise ValueError(f"these data do not depend on {names}, so they cannot fit {model.name}")
    if len(r) < (~idle).sum():
        raise ValueError(
            f"{len(r)} points cannot fix {(~idle).sum()} parameters: add data, or free fewer"
        )
    notes = [
        f"held at their starting values, since the data do not depend on them: {names}"
    ] * bool(idle.any())
    return dataclasses.replace(objective, free=tuple(free[~idle].tolist())), notes


def at_extremes(objective: Objective, theta: np.ndarray) -> Iterator[str]:
    """Notes on parameters that rest on a bound, or have run off."""
    for i, value in zip(objective.free, theta, strict=True):
        name, start = objective.layout.names[i], objective.start[i]
        if value == objective.ceiling[i]:
            yield f"{name} rests on its upper bound, {value:g}"
        elif abs(value) > 1e3 * max(abs(start), 1):
            yield f"{name} has run off, from {start:.3g} to {value:.3g}: consider holding it fixed"


def _dataset_fit(
    selected: Selected, before: np.ndarray, after: np.ndarray, weighted: bool
) -> DatasetFit:
    points, errors, weight, left_out = selected
    origin = "assigned" if points.assigned_errors else "given"
    origin = origin if weighted and points.err is not None else "assumed"
    chi2 = [float(r @ r) for r in (before, after)]
    rms = [
        math.sqrt(np.mean((r * errors) ** 2) / weight) if len(r) else math.nan
        for r in (before, after)
    ]
    return DatasetFit(
        points.name, points.quantity, len(points), left_out, weight, origin,
        chi2[0], chi2[1], rms[0], rms[1], points.citation, points.sha256, points.options,
    )  # fmt: skip


def findings(
    objective: Objective,
    theta: np.ndarray,
    weights: np.ndarray,
    selected: Sequence[Selected],
    weighted: bool,
) -> dict[str, Any]:
    """The fields of a `Result` that follow from the parameters found."""
    free, points = list(objective.free), len(weights)
    before, (after, J) = (
        _at(objective, objective.start[free], weights)[0],
        _at(objective, theta, weights),
    )
    J = np.where(np.isfinite(J).all(), J, 0)  # a fit that ended in NaN determines nothing
    size, names = (
        typical_size(theta, objective.start[free]),
        [objective.layout.names[i] for i in free],
    )
    chi2, dof = (
        float(after[:points] @ after[:points]),
        _statistics.degrees_of_freedom(J, points, size),
    )
    scale = math.sqrt(chi2 / dof) if 0.5 < dof < chi2 else 1.0
    fitted = objective.start.copy()
    fitted[free] = theta
    ends = np.cumsum([len(s.points) for s in selected])
    pieces = zip(selected, np.split(before, ends), np.split(after, ends), strict=False)
    return {
        "params": objective.layout.build(fitted),
        "params_before": objective.layout.build(objective.start.copy()),
        "free": tuple(names),
        "covariance": scale**2 * _statistics.covariance(J, size),
        "error_scale": scale,
        "dof": dof,
        "datasets": tuple(_dataset_fit(*piece, weighted) for piece in pieces),
        "undetermined": _statistics.undetermined(J[:points] / scale, size, names),
    }
