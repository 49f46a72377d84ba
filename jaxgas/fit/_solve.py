"""The third stage of a fit: find the minimum, or say why not."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgas.fit._descent import Bowl, levenberg_marquardt, lower_ground
from jaxgas.fit._problem import Problem

# Converged: the step to the minimum is below _CLOSE standard errors, or below _NEAR when the
# optimizer can get no further.
_CLOSE, _NEAR = 1e-3, 0.1

Method = Callable[[Bowl], Iterator[Bowl]]


class Solution(NamedTuple):
    """The best point, and how the search ended: "converged", "stuck" or "out of steps"."""

    bowl: Bowl
    status: str
    steps: int

    @property
    def converged(self) -> bool:
        return self.status == "converged"


def solve(problem: Problem) -> Solution:
    request, method = problem.selection.request, levenberg_marquardt
    if request.optimizer is not None:
        from jaxgas.fit._optax import descent

        method = partial(descent, request.optimizer)
    return minimize(problem, problem.start, method, request.show)


def _within(bowl: Bowl, errors: float) -> bool:
    return bowl.gain(bowl.least_damping) <= errors**2 * bowl.unit


def minimize(
    problem: Problem,
    theta: np.ndarray,
    method: Method = levenberg_marquardt,
    show: Callable[[str], None] = lambda text: None,
    doubt_saddles: bool = True,
) -> Solution:
    bowl, steps, most = Bowl(problem, theta), 0, problem.selection.request.max_steps
    path = method(bowl)
    while np.isfinite(bowl.chi2):
        show(f"step {steps}: χ² = {bowl.chi2:.6g}")
        if not _within(bowl, _CLOSE):
            if steps >= most:
                return Solution(bowl, "out of steps", steps)
            if following := next(path, None):
                bowl, steps = following, steps + 1
                continue
            if not _within(bowl, _NEAR):
                break
        if not doubt_saddles or (lower := lower_ground(bowl)) is bowl:
            return Solution(bowl, "converged", steps)
        if steps >= most:
            return Solution(lower, "out of steps", steps)
        bowl, path, steps = lower, method(lower), steps + 1
    return Solution(bowl, "stuck", steps)
