"""The second stage of a fit: its residuals, as a function of the free parameters."""

import dataclasses
from typing import Any

import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._core.transform import traits_of
from jaxgas.fit._noise import Noise, noise_of
from jaxgas.fit._parameters import bounds_of, flatten, free_of, listed
from jaxgas.fit._predict import (
    Linearized,
    Points,
    Predictor,
    Variables,
    evaluate,
    predictor,
    stacked,
)
from jaxgas.fit._priors import Prior, penalties_of, prior_of
from jaxgas.fit._selection import Selection


@dataclasses.dataclass(frozen=True)
class Problem:
    """Least squares in θ, the entries of the parameter vector at `free`, within bounds.

    The residuals are those of the data, then of the penalties, then of the prior. A bootstrap
    replica shifts the first, and weights them.
    """

    selection: Selection
    variables: Variables
    before: np.ndarray  # every parameter, free or not
    free: np.ndarray
    bounds: np.ndarray  # (2, every parameter)
    predictors: list[Predictor]
    values: np.ndarray
    noise: Noise
    penalties: Predictor | None
    prior: Prior | None
    notes: tuple[str, ...] = ()
    shift: np.ndarray | float = 0.0
    weights: np.ndarray | float = 1.0

    @property
    def names(self) -> list[str]:
        return [self.variables.layout.names[i] for i in self.free]

    @property
    def start(self) -> np.ndarray:
        return self.within_bounds(self.before[self.free])

    def within_bounds(self, theta: np.ndarray) -> np.ndarray:
        return np.clip(theta, *self.bounds[:, self.free])

    def size(self, theta: np.ndarray) -> np.ndarray:
        """The scale of each parameter, in which steps and errors are judged."""
        start = self.before[self.free]
        return np.maximum(np.abs(theta), np.where(start == 0, 1, np.abs(start)))

    def vector(self, theta: np.ndarray) -> np.ndarray:
        vector = self.before.copy()
        vector[self.free] = theta
        return vector

    def misfit(self, theta: np.ndarray) -> Linearized:
        """The model less the data, and its slopes in all of `variables`."""
        predicted, slopes = stacked(self.predictors, self.vector(theta))
        return predicted - self.values, slopes

    def linearize(self, theta: np.ndarray) -> Linearized:
        """The residuals and their Jacobian."""
        misfit, slopes = self.misfit(theta)
        extras = filter(None, (self.penalties, self.prior and self.prior.residuals))
        with np.errstate(invalid="ignore", over="ignore"):
            r = self.weights * (self.noise.whiten(misfit) - self.shift)
            J = (self.weights * self.noise.whiten(slopes).T).T
        rows, blocks = zip((r, J), *(extra(self.vector(theta)) for extra in extras), strict=True)
        columns = np.searchsorted(self.variables.free, self.free)
        return np.concatenate(rows), np.concatenate(blocks)[:, columns]


def pose(selection: Selection) -> Problem:
    request, model = selection.request, selection.request.model
    params = model.declared.tie(model.params) if model.declared.tie else model.params
    layout, before = flatten(params)
    free = free_of(params, model.declared, request.free)
    variables = Variables(model, layout, tuple(free.tolist()))
    problem = Problem(
        selection,
        variables,
        before,
        free,
        bounds_of(params, model.declared.bounds, request.bounds or {}),
        predictors=[predictor(variables, Points.of(s.points)) for s in selection.used],
        values=selection.column("value"),
        noise=noise_of(selection),
        penalties=penalties_of(variables, request.penalties) if request.penalties else None,
        prior=prior_of(variables, before) if request.prior else None,
    )
    _check_start(problem)
    return _without_idle(problem)


def _check_start(problem: Problem) -> None:
    model, vector = problem.variables.model, problem.vector(problem.start)
    for i in np.flatnonzero(np.clip(vector, *problem.bounds) != vector).tolist():
        name = problem.variables.layout.names[i]
        raise ValueError(f"{name} = {vector[i]:g} is outside its bounds, and is not free")
    for selected, predict in zip(problem.selection.used, problem.predictors, strict=True):
        (values, slopes), points = predict(vector), selected.points
        for i in np.flatnonzero(~np.isfinite(values) | ~np.isfinite(slopes).all(1)).tolist():
            _let_it_explain(model, problem.variables.layout.build(vector), Points.of(points), i)
            raise ValueError(
                f"{points.locate(i)}: with the starting parameters, "
                f"{'the gradient of ' * bool(np.isfinite(values[i]))}{model.name} is not finite at "
                f"rs = {points.rs[i]:g}, zeta = {points.zeta[i]:g} ({points.spin[i]})"
            )
    if (problem.prior or problem.penalties) and not all(
        np.isfinite(part).all() for part in problem.linearize(problem.start)
    ):
        raise ValueError(f"the prior or a penalty of {model.name} is not finite at the start")


def _let_it_explain(model: Resolved, params: Any, points: Points, i: int) -> None:
    """A model that knows why it gave NaN raises the reason, when called with plain numbers."""
    if traits_of(model[points.quantity].function).explain:
        x = 0.0 if points.coordinate is None else points.coordinate[i]
        evaluate(
            model, points.quantity, str(points.spin[i]), params, x, points.rs[i], points.zeta[i]
        )


def _without_idle(problem: Problem) -> Problem:
    """Hold the parameters that neither the data nor a penalty depend on."""
    start, size = problem.start, problem.size(problem.start)
    idle = np.ones(len(start), bool)
    for nudge in (0, -1e-3, 1e-3):  # a slope may vanish by accident at the start
        if idle.any():
            theta = problem.within_bounds(start + nudge * size * np.linspace(0.5, 1, len(start)))
            J = dataclasses.replace(problem, prior=None).linearize(theta)[1]
            effect = np.abs(np.where(np.isfinite(J), J, 0)).max(0) * size
            idle &= (effect <= 1e-13 * effect.max()) & ((effect == 0) | (size > 1e-6))
    names, model = np.array(problem.names), problem.variables.model
    held, moved = listed(names[idle].tolist()), names[start != problem.before[problem.free]]
    if idle.all():
        raise ValueError(f"these data do not depend on {held}, so they cannot fit {model.name}")
    if len(problem.values) < (~idle).sum() and len(problem.linearize(start)[0]) < (~idle).sum():
        raise ValueError(
            f"{len(problem.values)} points cannot fix {(~idle).sum()} parameters: "
            "add data, or free fewer"
        )
    notes = [f"{name} lay outside its bounds, and starts on the nearer one" for name in moved]
    if idle.any():
        notes.append(f"held at their starting values, since the data do not depend on them: {held}")
    return dataclasses.replace(problem, free=problem.free[~idle], notes=tuple(notes))
