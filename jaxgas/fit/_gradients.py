"""The compiled loop for more parameters than a Jacobian is good for: one run of an optimizer on χ²
and its gradient, in the parameters as they are, and in memory linear in their number.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.fit._optimizers import Method, Stepper, choose, explained, position
from jaxgas.fit._problem import Problem
from jaxgas.fit._state import CONVERGED, RUNNING, STUCK
from jaxgas.numerics.precision import full_precision

_LITTLE = 1e-3  # of χ²
_PERFECT = 1e-2  # a χ² that leaves 0.1 standard errors to go at most
_USUAL_RATE = 1e-3


class Best(NamedTuple):
    theta: Any
    chi2: Any
    grad: Any


class Run(NamedTuple):
    """`mark` is χ² when it last fell by more than a little, and `marked` the step at which."""

    params: Any
    memory: Any
    best: Best
    caution: Any
    mark: Any
    marked: Any
    steps: Any
    status: Any


@full_precision()
def begin(optimizer: Any, rate: Any, theta: Array) -> Run:
    with explained(made := Method(optimizer, rate).made(_USUAL_RATE)):
        params, memory = Stepper(made).init(theta)
    worst, zero = jnp.array(jnp.inf, float), jnp.zeros((), int)
    best = Best(theta, worst, 0 * theta)
    return Run(params, memory, best, jnp.ones(()), worst, zero, zero - 1, zero + RUNNING)


def _step(method: Method, problem: Problem, run: Run) -> Run:
    """After a step into NaN, the optimizer starts again from the best point, with shorter steps."""
    optimizer, theta = method.made(_USUAL_RATE), position(run.params)
    chi2, grad = jax.value_and_grad(problem.chi2)(theta)
    finite, grad = jnp.isfinite(chi2 + grad.sum()), jnp.where(problem.pinned(theta, grad), 0, grad)
    best = choose(finite & (chi2 < run.best.chi2), Best(theta, chi2, grad), run.best)
    with explained(optimizer):
        stepper = Stepper(optimizer)
        updates, memory = stepper.step(
            run.params, run.memory, chi2, grad, lambda u: problem.chi2(problem.within_bounds(u))
        )
        afresh = stepper.init(best.theta)
    params = jax.tree.map(
        lambda u, du: problem.within_bounds(u + run.caution * du.astype(u.dtype)),
        run.params,
        updates,
    )
    fell = best.chi2 < (1 - _LITTLE) * run.mark
    mark, marked = choose(fell, (best.chi2, run.steps), (run.mark, run.marked))
    params, memory = choose(finite, (params, memory), afresh)
    caution = jnp.where(finite, run.caution, run.caution / 2)
    return Run(params, memory, best, caution, mark, marked, run.steps + 1, run.status)


def _has_paused(run: Run) -> Array:
    idle = run.steps - run.marked > jnp.maximum(100, run.steps // 4)
    return idle | (run.best.chi2 < _PERFECT) | (run.caution < 1e-9)


def _judged(problem: Problem, run: Run) -> Run:
    """A pause is the end if a step down the gradient, of the best length, gains little too."""
    theta, chi2, grad = run.best
    change = jax.jvp(lambda t: problem.residuals(problem.values(t)), (theta,), (grad,))[1]
    level = (grad @ grad) ** 2 <= 4 * _LITTLE * chi2 * (change @ change)
    converged = _has_paused(run) & level & (chi2 < jnp.inf) | (chi2 < _PERFECT)
    status = jnp.where(converged, CONVERGED, jnp.where(run.caution < 1e-9, STUCK, RUNNING))
    marked = jnp.where(_has_paused(run), run.steps, run.marked)
    return run._replace(status=status.astype(int), marked=marked)


@full_precision()
def advance(optimizer: Any, rate: Any, problem: Problem, run: Run, until: Any) -> Run:
    """Steps of `Method(optimizer, rate)`, until the search ends or has taken so many."""

    def stretch(run: Run) -> Run:
        run = jax.lax.while_loop(
            lambda run: ~_has_paused(run) & (run.steps < until),
            lambda run: _step(Method(optimizer, rate), problem, run),
            run,
        )
        return _judged(problem, run)

    return jax.lax.while_loop(
        lambda run: (run.status == RUNNING) & (run.steps < until), stretch, run
    )
