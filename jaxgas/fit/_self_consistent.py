"""A fit to reactions: fit at fixed densities, converge again, and repeat until nothing moves."""

import numpy as np

from jaxgas.fit._pose import Posed
from jaxgas.fit._problem import Problem
from jaxgas.fit._reactions import ReactionData, are_reactions, joint_prediction
from jaxgas.fit._solve import Solution, point_at, solve
from jaxgas.fit._state import UNSETTLED
from jaxgas.fit._variables import whole

ROUNDS = 25
_NOISE = 1e-8  # hartree: ten times the tolerance of a calculation


def _converged_at(posed: Posed, theta: np.ndarray) -> Problem:
    selection, problem = posed.selection, posed.problem
    sets, at = [s.points for s in selection.used], whole(problem.variables, theta)
    data = joint_prediction(selection.request.model, posed.layout, sets, at)
    return problem._replace(terms=(data.padded(len(problem.terms[0].cells)), *problem.terms[1:]))


def _is_negligible(found: Solution, before: np.ndarray, rows: np.ndarray) -> bool:
    """Whether a fit has moved the values by nothing, beside their misfit or the noise."""
    problem, after = found.problem, found.point.values
    after, change = after.copy(), after[rows] - before[rows]
    after[rows] = np.where(np.abs(change) <= _NOISE, before[rows], after[rows])
    start, end = problem.residuals(before), problem.residuals(after)
    return bool(np.linalg.norm(end - start) <= 1e-4 * np.linalg.norm(start) + 1e-6)


def self_consistent(first: Posed) -> Solution:
    """`solve`, at a point where every reaction has its self-consistent energy."""
    sets = [selected.points for selected in first.selection.used]
    if not (rows := np.flatnonzero(are_reactions(sets))).size:
        return solve(first)
    systems = next(points.systems for points in sets if isinstance(points, ReactionData))
    posed, steps = first, 0
    point = start = point_at(first, first.problem, first.start)
    for systems.round in range(1, ROUNDS + 1):
        found = solve(posed)
        steps += found.steps
        if found.converged and _is_negligible(found, point.values, rows):
            break
        theta = found.point.theta
        posed = posed._replace(problem=_converged_at(posed, theta), start=theta)
        point = point_at(posed, posed.problem, theta)
        if not found.converged:
            break
    else:
        found = found._replace(status=UNSETTLED)
    energies = zip(start.values[rows], point.values[rows], first.problem.targets[rows], strict=True)
    notes = [
        f"{points.name}: {before:.8g} → {after:.8g} Ha, self-consistently, for {target:.8g}"
        for points, (before, after, target) in zip(
            (points for points in sets if isinstance(points, ReactionData)), energies, strict=True
        )
    ]
    if first.selection.request.bootstrap or first.selection.request.cross_validate:
        notes.append("replicas and folds keep the densities of the fitted parameters")
    problem = found.problem._replace(terms=posed.problem.terms)
    posed = first._replace(
        problem=posed.problem, initial=first.problem, notes=(*first.notes, *notes)
    )
    return found._replace(posed=posed, problem=problem, point=point, steps=steps)
