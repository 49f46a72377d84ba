"""One round of an optimizer of optax, in variables u that are scaled and rotated by a `Bowl`.

In them the loss is a round bowl, which falls from 1/2 to 0 over a distance of 1.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.fit._bowl import chi2_at
from jaxgas.fit._optimizers import Method, Stepper, choose, explained, position
from jaxgas.fit._problem import Problem
from jaxgas.fit._state import State
from jaxgas.fit._variables import Point, linearize
from jaxgas.numerics.shards import varying

_FEW, _MANY = 8, 200  # steps: of the default, and of any other optimizer
_USUAL_RATE = 0.05


class Walk(NamedTuple):
    """Where the optimizer is, and the best point so far. `caution` shortens its steps."""

    params: Any
    memory: Any
    value: Array
    grad: Array
    caution: Array
    best: Point
    chi2: Array
    overshot: Array
    taken: Array
    done: Array


def _has_reverse_mode(problem: Problem, theta: Array) -> bool:
    try:
        jax.eval_shape(jax.grad(problem.chi2), theta)
    except (NotImplementedError, ValueError):  # as for a while loop
        return False
    return True


def _sloped(problem: Problem, theta: Array, reverse: bool) -> tuple[Point, Array, Array]:
    """The point, which in reverse mode holds only θ; χ², and its gradient."""
    if reverse:
        chi2, slope = jax.value_and_grad(problem.chi2)(theta)
        return Point(theta, None, None), jnp.where(chi2 < jnp.inf, chi2, jnp.inf), slope
    point = linearize(problem.values, theta)
    by_value = jax.grad(lambda values: jnp.sum(problem.residuals(values) ** 2))(point.values)
    return point, chi2_at(problem, point), point.slopes @ by_value


def walked(method: Method, reverse: bool, problem: Problem, state: State, damping: Array) -> Walk:
    """From a blank state it only evaluates the start."""
    import optax

    start, bowl = state.point, state.bowl
    own, is_blank = method.is_default, jnp.isnan(bowl.chi2)
    reverse = reverse and _has_reverse_mode(problem, start.theta)
    optimizer = optax.lbfgs(None, _FEW, linesearch=None) if own else method.made(_USUAL_RATE)
    stepper, gain = Stepper(optimizer), bowl.gain(damping) + jnp.finfo(jnp.result_type(float)).tiny
    basis = bowl.Vt.T @ (jnp.sqrt(gain / (bowl.s**2 + damping))[:, None] * bowl.Vt)

    longest = jnp.minimum(1, 3 * jnp.linalg.norm(bowl.step(damping)))

    def at(u: Array) -> tuple[Point, Array, Array, Array]:
        """The point, χ², and the loss with its gradient."""
        aim = start.theta + bowl.size * jnp.where(is_blank, 0, basis @ u)
        point, chi2, slope = _sloped(problem, problem.within_bounds(aim), reverse)
        slope = jnp.where((aim == point.theta) & jnp.isfinite(chi2 + slope.sum()), slope, 0)
        return (
            point,
            chi2,
            ((chi2 - bowl.chi2) / gain + 1) / 2,
            slope * bowl.size @ basis / gain / 2,
        )

    @jax.custom_jvp
    def loss(u: Array) -> Array:
        return at(u)[2]

    @loss.defjvp
    def _(u: tuple[Array], change: tuple[Array]) -> tuple[Array, Array]:
        *_, value, grad = at(*u)
        return value, grad @ change[0]

    def step(walk: Walk) -> Walk:
        with explained(optimizer):
            updates, memory = stepper.step(walk.params, walk.memory, walk.value, walk.grad, loss)
        part = walk.caution
        if own:
            length = jnp.linalg.norm(basis @ updates)
            part *= jnp.where(length > longest, longest / length, 1)
        params = jax.tree.map(lambda u, du: u + part * du.astype(u.dtype), walk.params, updates)
        point, chi2, value, grad = at(position(params))
        if own:  # a backtracking line search, whose trials take their turns in this same loop
            kept, far = value < walk.value, jnp.linalg.norm(basis @ params) > state.leash
            caution = jnp.where(kept, 1, walk.caution / 3)
            done = kept & (far | (grad @ grad < 1e-4)) | (updates @ walk.grad >= 0)
        else:  # more caution after a step into NaN, or as far up the other side
            kept = value < jnp.inf
            wild = ~kept | (grad @ walk.grad < -0.8 * (walk.grad @ walk.grad))
            caution = jnp.where(wild, walk.caution / 2, walk.caution)
            done = kept & ((grad @ grad < 1e-4) | (value < 5e-5)) | (caution < 1e-9)
        params, memory, last, grad = choose(kept, (params, memory, value, grad), walk[:4])
        best, chi2 = choose(~(chi2 >= walk.chi2), (point, chi2), (walk.best, walk.chi2))
        return Walk(
            params, memory, last, grad, caution, best, chi2,
            overshot=walk.overshot | ~(value < walk.value),
            taken=walk.taken + 1,
            done=done | is_blank | (walk.taken + 1 >= (_FEW if own else _MANY)),
        )  # fmt: skip

    with explained(optimizer):
        params, memory = stepper.init(jnp.zeros_like(start.theta))
    walk = Walk(
        params,
        memory,
        value=jnp.full_like(gain, 0.5),
        grad=bowl.pull / jnp.sqrt((bowl.s**2 + damping) * gain) @ bowl.Vt,
        caution=jnp.ones_like(gain) if own else 0.25 ** state.stalls.astype(float),
        best=Point(start.theta, None, None) if reverse else start,
        chi2=bowl.chi2,
        overshot=jnp.array(False),
        taken=0 * state.stalls,
        done=is_blank & reverse,
    )
    walk = jax.lax.while_loop(lambda walk: ~walk.done, step, varying(walk, start))
    if not reverse:
        return walk
    point = linearize(problem.values, problem.within_bounds(walk.best.theta))
    chi2 = chi2_at(problem, point)
    best, chi2 = choose(~(chi2 >= bowl.chi2), (point, chi2), (start, bowl.chi2))
    return walk._replace(best=best, chi2=chi2)
