"""Where a search for the minimum stands."""

from typing import Any, NamedTuple

from jaxgas.fit._bowl import Bowl
from jaxgas.fit._problem import Problem
from jaxgas.fit._variables import Point

RUNNING, CONVERGED, STUCK, WALLED, UNSETTLED = range(5)

# Rounds that go further than this on one Jacobian often end in a false minimum.
_LEASH = 0.2


class State(NamedTuple):
    """The best point, and the bowl there. Lengths are in units of the parameters' size.

    Attributes:
        radius: of the next Gauss-Newton step.
        leash: the distance at which a round of the default optimizer ends.
        stiffness: the weight of the walls.
        stalls: the last rounds that gained nothing.
    """

    point: Point
    bowl: Bowl
    radius: Any
    leash: Any
    stiffness: Any
    stalls: Any
    steps: Any
    status: Any


def blank(
    problem: Problem, theta: Any, steps: Any = 0, stiffness: Any = 1.0, leash: float = _LEASH
) -> State:
    """At θ, after so many steps, with nothing known of it: χ² is NaN."""
    xp, count, rows = theta.__array_namespace__(), len(theta), len(problem.targets)
    one, zero, ones = xp.ones(()), xp.zeros((), int), xp.ones(count)
    point = Point(theta, xp.zeros(rows), xp.zeros((count, rows)))
    bowl = Bowl(xp.nan * one, one, ones, ones, xp.zeros((count, count)), 0 * ones, one)
    counts = zero, zero + steps - 1, zero + RUNNING
    return State(point, bowl, one, leash * one, stiffness * one, *counts)


def is_running(state: State, until: Any) -> Any:
    """A blank state is always evaluated."""
    is_blank = state.bowl.chi2 != state.bowl.chi2
    return (state.status == RUNNING) & ((state.steps < until) | is_blank)
