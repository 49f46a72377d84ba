"""The compiled loop of a fit: rounds of an optimizer of optax, each in variables of its own.

A round takes the Jacobian, damps it until the Gauss-Newton step lies within a radius, and lets the
optimizer start afresh in the variables that whiten it. The radius shrinks after a round that
gained less than half of what it promised, and else grows.

The model stands in the loop once, since compiling it is most of the wait for a fit. So the loop
also serves to evaluate it: the first round from a `blank` state does no more than that.
"""

from typing import Any

import jax
import jax.numpy as jnp

from jaxgas.fit._bowl import bowl_at
from jaxgas.fit._optimizers import Method, choose
from jaxgas.fit._priors import MARGIN
from jaxgas.fit._problem import Problem
from jaxgas.fit._state import CONVERGED, RUNNING, STUCK, WALLED, State, blank, is_running
from jaxgas.fit._walk import walked
from jaxgas.numerics.precision import full_precision

# Converged: the step to the minimum is below _CLOSE standard errors, or below _NEAR when the
# optimizer can get no further.
_CLOSE, _NEAR = 1e-3, 0.1
SEVERAL = 6  # parameters, above which fits that are run many times gain by `reverse`
_PATIENCE = 8  # rounds in a row that may gain nothing
_STIFFEST = 1e18
LOWER = 1e-2  # of a unit of χ², by which a trial must gain to end a minimum's claim


def _round(method: Method, reverse: bool, problem: Problem, state: State) -> State:
    old, problem = state.bowl, problem.stiffened(state.stiffness)
    damping = old.damping(state.radius)
    walk = walked(method, reverse, problem, state, damping)
    fall, length = old.chi2 - walk.chi2, jnp.linalg.norm(old.step(damping))
    gained = ~(fall <= 50 * jnp.finfo(jnp.result_type(float)).eps * old.chi2)
    stalls = jnp.where(gained, 0, state.stalls + 1)
    poor = (fall < old.gain(damping) / 2) & walk.overshot
    radius = jnp.where(poor, length / jnp.where(gained, 2, 20), jnp.minimum(3 * state.radius, 1))

    bowl = bowl_at(problem, walk.best, walk.chi2)
    spent = (stalls >= _PATIENCE) | (walk.chi2 == jnp.inf)
    # Data that are exact to rounding are fitted for as long as χ² halves.
    falling = (fall > bowl.chi2) & (1e-14 * bowl.unit < bowl.chi2) & (bowl.chi2 < bowl.unit)
    close = bowl.within(_CLOSE) & ~falling
    converged = (walk.chi2 < jnp.inf) & (close | spent & bowl.within(_NEAR))
    status = jnp.where(converged, CONVERGED, jnp.where(spent, STUCK, RUNNING)).astype(int)
    state = State(
        walk.best, bowl, radius, state.leash, state.stiffness, stalls, state.steps + 1, status
    )
    return state if problem.is_wall is None else _stiffen(problem, state)


def _stiffen(problem: Problem, state: State) -> State:
    """A minimum that lies beyond a wall is sought again, with the walls stiffer."""
    excess = jnp.where(problem.is_wall, state.point.values / problem.whiten.sigma, 0)
    beyond = jnp.abs(excess).max() > jnp.maximum(MARGIN, 10 * jnp.finfo(jnp.result_type(float)).eps)
    stiffness = jnp.maximum(10 * state.stiffness, jnp.sqrt(state.bowl.unit))
    again = blank(problem, state.point.theta, state.steps, stiffness)
    walled = state._replace(status=jnp.full_like(state.status, WALLED))
    hopeless = stiffness > _STIFFEST
    return choose(beyond & (state.status != RUNNING), choose(hopeless, walled, again), state)


@full_precision()
def advance(
    optimizer: Any, rate: Any, reverse: bool, problem: Problem, state: State, until: Any
) -> State:
    """Rounds of `Method(optimizer, rate)`, until the search ends or has taken so many.

    With `reverse`, steps take their gradient in reverse mode, and not from a Jacobian. That is
    quicker for many parameters, but the model is compiled twice.
    """
    return jax.lax.while_loop(
        lambda state: is_running(state, until),
        lambda state: _round(Method(optimizer, rate), reverse, problem, state),
        state,
    )
