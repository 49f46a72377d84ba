"""The second stage of a fit: its residuals, as a function of the free parameters."""

from typing import Any, NamedTuple

import numpy as np

from jaxgas._catalog import PREDICTS
from jaxgas.fit import _priors
from jaxgas.fit._noise import Noise, noise_of
from jaxgas.fit._parameters import Layout, bounds_of, chosen, flatten, listed, tied
from jaxgas.fit._predict import is_heavy, round_up
from jaxgas.fit._problem import Problem
from jaxgas.fit._reactions import are_reactions, joint_prediction
from jaxgas.fit._selection import Selection
from jaxgas.fit._variables import tie_of, variables_of

_MANY, _TOO_MANY = 1000, 4000  # parameters for a Jacobian: with fewer points, and at all


class Posed(NamedTuple):
    """A problem, and what its numbers mean.

    Attributes:
        before: every parameter, as given.
        start: θ, within its bounds.
        followers: the parameters that the tie sets.
        noise: of every row.
        prior: its rows, and its description.
        heavy: whether the model is slow.
        by_gradient: whether it is solved without a Jacobian, and so gives no covariance.
        initial: with reactions, the problem at the densities of the start.
    """

    selection: Selection
    problem: Problem
    layout: Layout
    before: np.ndarray
    start: np.ndarray
    followers: list[int]
    noise: Noise
    prior: tuple[slice, str]
    heavy: bool
    by_gradient: bool
    notes: tuple[str, ...]
    initial: Problem | None = None

    @property
    def points(self) -> int:
        return int(self.problem.is_data.sum())

    @property
    def moves(self) -> np.ndarray:
        """Which of θ are not held."""
        return np.less(*self.problem.bounds)

    @property
    def names(self) -> list[str]:
        return [self.layout.names[i] for i in self.problem.variables.free[self.moves]]


def _free(selection: Selection, params: Any, bounds: np.ndarray, followers: list[int]) -> Any:
    """The numbers that a fit moves, and those that it would but for their equal bounds."""
    request, names = selection.request, flatten(params)[0].names
    patterns = request.model.declared.free if request.free is None else request.free
    asked = np.setdiff1d(chosen(params, patterns), followers).astype(int)
    pinned = asked[np.equal(*bounds[:, asked])]
    if len(pinned) == len(asked):
        reasons = ((followers, "follow from others"), (pinned, "are pinned by equal bounds"))
        why = (f"; {listed([names[i] for i in some])} {how}" for some, how in reasons if len(some))
        raise ValueError("no parameter is free" + "".join(why))
    return np.setdiff1d(asked, pinned), pinned


def too_few(selection: Selection, count: int) -> ValueError:
    points = len(selection.column("rs"))
    why = f"{points} points cannot fix {count} parameters: add data, or free fewer"
    if count <= points:
        why = f"{count} parameters are too many for a Jacobian: free fewer"
    return ValueError(f"{why}; or name an optimizer, for a fit without errors")


def pose(selection: Selection) -> Posed:
    request, model = selection.request, selection.request.model
    params = model.declared.tie(model.params) if model.declared.tie else model.params
    (layout, before), followers = flatten(params), tied(params, model.declared)
    bounds = bounds_of(params, model.declared.bounds, request.bounds or {})
    free, pinned = _free(selection, params, bounds, followers)
    start, moving = np.clip(before, *bounds), np.union1d(free, followers).astype(int)
    for i in np.setdiff1d(np.flatnonzero(start != before), [*moving, *pinned]).tolist():
        raise ValueError(
            f"{layout.names[i]} = {before[i]:g} is outside its bounds, and is not free"
        )
    notes = [
        f"{layout.names[i]} lay outside its bounds, and starts on the nearer one"
        for i in free[start[free] != before[free]]
    ] + [f"{layout.names[i]} is held at {start[i]:g} by its equal bounds" for i in pinned]

    sets, noise = [s.points for s in selection.used], noise_of(selection)
    heavy = are_reactions(sets).any() or any(is_heavy(model, PREDICTS[s.quantity]) for s in sets)
    heavy, points = bool(heavy), len(noise.sigma)
    spare = (0, 128 * round_up(-(-points // 128)) - points)
    data = _priors.Term(
        joint_prediction(model, layout, sets, start).padded(points + spare[1]),
        np.pad(selection.column("value"), spare, "edge"),
        np.pad(noise.sigma, spare, constant_values=np.inf),
    )
    prior = _priors.prior_of(model, layout, before, moving) if request.prior else None
    penalties = [_priors.penalty_of(model, layout, *p) for p in (request.penalties or {}).items()]
    walls = _priors.walls_of(before, bounds, followers)
    terms = [term for term in (data, prior, *penalties, walls) if term and len(term.width)]
    noise = Noise(np.concatenate([term.width for term in terms]), noise.groups)
    row = np.arange(len(noise.sigma))
    problem = Problem(
        variables_of(layout, start, free, tie_of(model, layout)),
        tuple(term.f for term in terms),
        np.concatenate([term.centre for term in terms]),
        noise.whitener(),
        shift=np.zeros(len(row)),
        weights=np.ones(len(row)),
        is_data=row < points,
        is_wall=row >= len(row) - len(walls.width) if len(walls.width) else None,
        bounds=bounds[:, free],
        scale=np.where(before == 0, 1, np.abs(before))[free],
    )
    enough = points if request.optimizer else len(row) - spare[1]
    by_gradient = len(free) > min(max(_MANY, enough), _TOO_MANY)
    if by_gradient and not request.optimizer:
        raise too_few(selection, len(free))
    rows = slice(len(data.width), len(data.width) + (len(prior.width) if prior else 0))
    return Posed(
        selection, problem, layout, before, start[free], followers, noise,
        (rows, prior.description if prior else ""), heavy, by_gradient, tuple(notes),
    )  # fmt: skip
