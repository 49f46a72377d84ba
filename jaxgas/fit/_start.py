"""The end of the second stage: what the model gives at the start, and whether a fit can begin."""

import numpy as np

from jaxgas.fit._gas import keywords_for
from jaxgas.fit._parameters import listed
from jaxgas.fit._pose import Posed, too_few
from jaxgas.fit._predict import Points, evaluate
from jaxgas.fit._reactions import ReactionData
from jaxgas.fit._solve import point_at
from jaxgas.fit._variables import Point


def values_before(posed: Posed) -> np.ndarray:
    """With the parameters as they were given, even outside their bounds."""
    variables = posed.problem.variables.at(posed.before)
    unbounded = np.repeat([[-np.inf], [np.inf]], len(variables.free), 1)
    problem = (posed.initial or posed.problem)._replace(variables=variables, bounds=unbounded)
    return point_at(posed, problem, posed.before[variables.free]).values


def started(posed: Posed) -> Posed:
    point, targets = point_at(posed, posed.problem, posed.start), posed.problem.targets
    _check(posed, point)
    if np.isnan(targets).any():
        before = values_before(posed)
        targets = np.where(
            np.isnan(targets), np.where(np.isfinite(before), before, point.values), targets
        )
        posed = posed._replace(problem=posed.problem._replace(targets=targets))
    posed = posed if posed.by_gradient else _without_idle(posed, point)
    if posed.by_gradient and posed.problem.is_wall is not None:
        raise ValueError("a fit on gradients alone cannot keep bounds on tied parameters")
    return posed


def _check(posed: Posed, point: Point) -> None:
    name, offset = posed.selection.request.model.name, 0
    bad = ~np.isfinite(point.values) | ~np.isfinite(point.slopes).all(0)
    for points in (selected.points for selected in posed.selection.used):
        for i in np.flatnonzero(bad[offset : offset + len(points)]).tolist():
            if isinstance(points, ReactionData):
                raise ValueError(
                    f"{points.name}: the gradient of {name} is not finite on its grids"
                )
            _let_it_explain(posed, Points.of(points), i)
            raise ValueError(
                f"{points.locate(i)}: with the starting parameters, "
                f"{'the gradient of ' * bool(np.isfinite(point.values[offset + i]))}{name} is not "
                f"finite at rs = {points.rs[i]:g}, zeta = {points.zeta[i]:g} ({points.spin[i]})"
            )
        offset += len(points)
    if bad.any():
        raise ValueError(f"the prior or a penalty of {name} is not finite at the start")


def _let_it_explain(posed: Posed, points: Points, i: int) -> None:
    """A model that knows why it gave NaN raises the reason, when called with plain numbers."""
    model, variables = posed.selection.request.model, posed.problem.variables
    if model[points.quantity].explain:
        x = 0.0 if points.coordinate is None else points.coordinate[i]
        ways = keywords_for(model, points.quantity, points.gas or {}, len(points.rs))
        at = {"rs": points.rs, "zeta": points.zeta, **next(gas for mask, gas in ways if mask[i])}
        here = {"x": x} | {name: column[i] for name, column in at.items()}
        params = posed.layout.build(variables.vector)
        evaluate(model, points.quantity, str(points.spin[i]), params, here)


def _without_idle(posed: Posed, point: Point) -> Posed:
    """Hold the parameters that neither the data nor a penalty depend on."""
    problem, start, request = posed.problem, posed.start, posed.selection.request
    size, idle = np.maximum(np.abs(start), problem.scale), np.ones(len(start), bool)
    for nudge in (0, -1e-3, 1e-3):  # a slope may vanish by accident at the start
        if idle.any():
            theta = start + nudge * size * np.linspace(0.5, 1, len(start))
            slopes = (point_at(posed, problem, theta) if nudge else point).slopes
            J = problem.jacobian(np.where(np.isfinite(slopes), slopes, 0))
            effect = np.abs(np.delete(J, posed.prior[0], 1)).max(1) * size
            idle &= (effect <= 1e-13 * effect.max()) & ((effect == 0) | (size > 1e-6))
    held = listed(np.array(posed.names)[idle].tolist())
    if idle.all():
        apart = " and ".join(request.model.apart) if not request.model.is_ours else ""
        raise ValueError(
            f"these data do not depend on {held}, so they cannot fit {request.model.name}"
            + f"; its {apart} has other params: to fit those, give that function" * bool(apart)
        )
    by_gradient = bool(np.isfinite(posed.noise.sigma).sum() < (~idle).sum())
    if by_gradient and not request.optimizer:
        raise too_few(posed.selection, int((~idle).sum()))
    notes = [f"held at their starting values, since the data do not depend on them: {held}"]
    return posed._replace(
        problem=problem._replace(bounds=np.where(idle, start, problem.bounds)),
        by_gradient=by_gradient,
        notes=(*posed.notes, *notes * bool(held)),
    )
