"""The search of `_solve` as one pure function, with the derivative of the minimum."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.sparse.linalg import cg

from jaxgas.fit import _gradients, _rounds
from jaxgas.fit._bowl import doubts
from jaxgas.fit._optimizers import Method, choose
from jaxgas.fit._problem import Problem
from jaxgas.fit._state import CONVERGED, State, blank, is_running
from jaxgas.numerics.precision import full_precision
from jaxgas.numerics.shards import varying


def _lower_ground(problem: Problem, state: State) -> State:
    (steps, count), bowl = doubts(state.bowl), state.bowl

    def trial(i: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        theta = problem.within_bounds(state.point.theta + bowl.size * steps[i])
        chi2 = problem.stiffened(state.stiffness).chi2(theta)
        return choose(chi2 < best[1] - _rounds.LOWER * bowl.unit, (theta, chi2), best)

    count = jnp.where(state.status == CONVERGED, count, 0)
    theta, chi2 = jax.lax.fori_loop(0, count, trial, (state.point.theta, bowl.chi2))
    return choose(chi2 < bowl.chi2, blank(problem, theta, state.steps + 1, state.stiffness), state)


def _as_a_minimum(problem: Problem, found: Array, by_gradient: bool, valid: Array) -> Array:
    """θ, which moves with the problem so that the gradient of χ² stays 0, or a bound holds it."""
    fixed, slope = jax.lax.stop_gradient(problem), jax.grad if by_gradient else jax.jacfwd
    pinned = fixed.pinned(found, slope(fixed.chi2)(found))

    def condition(theta: Array) -> Array:
        return jnp.where(
            pinned, theta - found, slope(problem.chi2)(jnp.where(pinned, found, theta))
        )

    def solve(hessian: Any, change: Array) -> Array:
        if by_gradient:
            inverse = jax.lax.custom_linear_solve(
                hessian, change, lambda f, b: cg(f, b, tol=1e-10, maxiter=2000)[0], symmetric=True
            )
            return inverse * jnp.where(valid, 1, jnp.nan)
        H = jax.jacfwd(hessian)(change)
        norm = jnp.where(jnp.diag(H) > 0, jnp.diag(H), 1) ** -0.5
        ridge = (
            50 * jnp.finfo(jnp.result_type(float)).eps * jnp.eye(len(H))
        )  # for what the data leave open
        return norm * jnp.linalg.solve(H * jnp.outer(norm, norm) + ridge, norm * change)

    return jax.lax.custom_root(condition, found, lambda _, theta: theta, solve)


@full_precision()
def minimum(method: Method, by_gradient: bool, problem: Problem, start: Array, most: Any) -> Array:
    """θ at the minimum, or NaN; on gradients alone, the best θ that the steps reached."""
    fixed = jax.lax.stop_gradient(problem)
    if by_gradient:
        first = varying(_gradients.begin(*method, start), start)
        run = _gradients.advance(*method, fixed, first, most)
        return _as_a_minimum(problem, run.best.theta, True, run.status == CONVERGED)
    state = jax.lax.while_loop(
        lambda state: is_running(state, most),
        lambda state: _lower_ground(
            fixed, _rounds.advance(*method, len(start) > _rounds.SEVERAL, fixed, state, most)
        ),
        varying(blank(fixed, start), start),
    )
    converged = state.status == CONVERGED
    theta = _as_a_minimum(problem.stiffened(state.stiffness), state.point.theta, False, converged)
    return theta * jnp.where(converged, 1, jnp.nan)
