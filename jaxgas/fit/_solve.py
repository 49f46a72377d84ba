"""The third stage of a fit: find the minimum, or say why not.

The host runs the compiled loop some rounds at a time, so that it can show progress and be stopped.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgas._compile import compile
from jaxgas.fit import _gradients, _rounds
from jaxgas.fit._bowl import Bowl, chi2_at, doubts
from jaxgas.fit._optimizers import Method
from jaxgas.fit._pose import Posed
from jaxgas.fit._problem import Problem
from jaxgas.fit._state import CONVERGED, RUNNING, State, blank, is_running
from jaxgas.fit._variables import Point

Show = Callable[[str], None]

DEFAULT = Method()
_MANY = 30  # parameters, from which one fit is worth compiling its gradient for


class Solution(NamedTuple):
    """The best point, and how the search ended. A fit on gradients alone has no `bowl`."""

    posed: Posed
    problem: Problem
    point: Point
    bowl: Bowl | None
    status: int
    steps: int

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED


def _loop(posed: Posed, advance: Any, static: tuple[Any, ...], *like: Any) -> Callable[..., Any]:
    """`advance`, compiled, on NumPy arrays. A user's optimizer is traced here, once."""
    quick = not posed.heavy and len(posed.problem.targets) * len(posed.start) < 100_000
    program = compile(advance, *static, tuning="quick" if quick else "brisk").specialize(*like)
    return lambda *arrays: jax.device_get(program(*arrays))


def _static(posed: Posed, method: Method) -> tuple[Any, ...]:
    return *method, len(posed.start) > _MANY and not posed.heavy


def _values(problem: Problem, theta: Any) -> Any:
    return problem.values(theta)


def point_at(posed: Posed, problem: Problem, theta: np.ndarray) -> Point:
    """The model at θ, or at the nearest point within the bounds."""
    if posed.by_gradient:
        values = np.asarray(compile(_values)(problem, theta))
        return Point(theta, values, np.empty((0, len(values))))
    arguments = problem, blank(problem, theta), np.zeros((), int)
    return _loop(posed, _rounds.advance, _static(posed, DEFAULT), *arguments)(*arguments).point


def lower_ground(posed: Posed, problem: Problem, state: State) -> State | None:
    """A new start from the lowest of the `doubts`, if that is lower than this minimum."""
    (steps, count), bowl, best = doubts(state.bowl), state.bowl, None
    problem, least = problem.stiffened(state.stiffness), bowl.chi2
    for step in steps[:count]:
        point = point_at(posed, problem, state.point.theta + bowl.size * step)
        with np.errstate(all="ignore"):
            chi2 = chi2_at(problem, point)
        if chi2 < least - _rounds.LOWER * bowl.unit:
            best, least = point.theta, chi2
    return None if best is None else blank(problem, best, state.steps + 1, state.stiffness)


def resume(
    posed: Posed,
    problem: Problem,
    state: State,
    method: Method,
    doubt: bool,
    show: Show | None = None,
) -> Solution:
    most = posed.selection.request.max_steps
    rounds = 1 if posed.heavy or not method.is_default else 20
    advance = None
    while True:
        if is_running(state, most):
            until = np.asarray(min(state.steps + rounds, most))
            advance = advance or _loop(
                posed, _rounds.advance, _static(posed, method), problem, state, until
            )
            state = advance(problem, state, until)
            if show:
                show(f"step {state.steps}: χ² = {state.bowl.chi2:.6g}")
        elif doubt and state.status == CONVERGED and (lower := lower_ground(posed, problem, state)):
            state = lower
        else:
            ending = int(state.status), int(state.steps)
            return Solution(
                posed, problem.stiffened(state.stiffness), state.point, state.bowl, *ending
            )


def descend(
    posed: Posed, problem: Problem, theta: np.ndarray, show: Show | None = None
) -> Solution:
    """On gradients alone."""
    method, most = posed.selection.request.method, posed.selection.request.max_steps
    run = jax.device_get(compile(_gradients.begin, *method, tuning="quick")(theta))
    advance = _loop(posed, _gradients.advance, tuple(method), problem, run, np.zeros((), int))
    while run.status == RUNNING and run.steps < most:
        run = advance(problem, run, np.asarray(min(run.steps + 50, most)))
        if show:
            show(f"step {run.steps}: χ² = {run.best.chi2:.6g}")
    point = point_at(posed._replace(by_gradient=True), problem, run.best.theta)
    return Solution(posed, problem, point, None, int(run.status), int(run.steps))


def solve(posed: Posed) -> Solution:
    request, problem = posed.selection.request, posed.problem
    if posed.by_gradient:
        return descend(posed, problem, posed.start, request.show)
    return resume(posed, problem, blank(problem, posed.start), request.method, True, request.show)
