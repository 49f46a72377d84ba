"""Newton's method for the minimum, and its derivatives by the implicit function theorem.

The transform of gc is carried along as a variable of its own, which starts in the plasmon-pole form
and agrees with the unknowns only at convergence. That lets each k take as much of a step as keeps S
positive there, so no path from weak coupling is needed.

The energy of `TWO_TERM` is nearly convex, and other constants could lead a distant start astray. So
the search begins with those, and goes over to the constants asked for: at once if it can, and
otherwise in strides that are halved until each is safe.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import cho_solve

from jaxgas.variational._expansion import expand
from jaxgas.variational._functional import TWO_TERM, FreeWave, structure
from jaxgas.variational._problem import Problem

_MOST_STEPS = 300  # the Coulomb gas needs ten, and a dilute one with a soft core far more
_TOLERANCE = 1e-7  # of the last step, whose square is about the error that it leaves
_LONGEST = 0.5  # step in f
_NEAR = 0.2  # a step after which the constants may change
_LEAST_STRIDE = 1 / 16


class Curvature(NamedTuple):
    """The Cholesky factor of the Hessian, once that is scaled to a unit diagonal."""

    factor: Array
    scale: Array

    def solve(self, b: Array) -> Array:
        scaled = cho_solve((self.factor, True), self.scale * b.ravel())
        return (self.scale * scaled).reshape(b.shape)


class _Point(NamedTuple):
    """`share` is how far its constants are on the way from `TWO_TERM` to the problem's."""

    unknowns: Array
    modes: Array
    share: Array


class _State(NamedTuple):
    point: _Point
    safe: _Point  # the last that was near its minimum
    stride: Array
    curvature: Curvature
    error: Array
    steps: Array


def minimize(problem: Problem) -> Array:
    """The unknowns at the minimum, or NaN if there is none to be found."""
    found = _iterate(Problem(problem.basis, *jax.lax.stop_gradient(problem[1:])))
    unknowns = jnp.where(found.error < _TOLERANCE, found.point.unknowns, jnp.nan)

    def tangent_solve(hessian: Callable[[Array], Array], b: Array) -> Array:
        return jax.lax.custom_linear_solve(
            hessian, b, lambda _, b: found.curvature.solve(b), symmetric=True
        )

    return jax.lax.custom_root(jax.grad(problem.energy), unknowns, lambda _, x: x, tangent_solve)


def _iterate(problem: Problem) -> _State:
    size = np.prod(problem.shape)
    guess = _Point(jnp.zeros(problem.shape), problem.guess, jnp.array(0.0))
    no_curvature = Curvature(jnp.zeros((size, size)), jnp.zeros(size))
    return jax.lax.while_loop(
        lambda state: (state.error >= _TOLERANCE) & (state.steps < _MOST_STEPS),
        partial(_advance, problem),
        _State(guess, guess, jnp.array(1.0), no_curvature, jnp.array(jnp.inf), jnp.array(0)),
    )


def _advance(problem: Problem, state: _State) -> _State:
    """Take a step, and choose the constants for the next."""
    share = state.point.share
    params = jax.tree.map(
        lambda end, start: end + (1 - share) * (start - end), problem.params, TWO_TERM
    )
    point, curvature, error = _step(problem._replace(params=params), state.point)
    lost = (share > 0) & ~(error < 1) & (state.stride > _LEAST_STRIDE)
    arrived = (share < 1) & ((error < _NEAR) | (state.steps == _MOST_STEPS // 2))
    stride = jnp.where(lost, state.stride / 2, state.stride)
    safe = _either(arrived, point, state.safe)
    onward = safe._replace(share=jnp.minimum(safe.share + stride, 1))
    error = jnp.where(lost, 1, jnp.where(share < 1, error + 1, error))
    return _State(
        _either(lost | arrived, onward, point), safe, stride, curvature, error, state.steps + 1
    )


def _either(condition: Array, one: _Point, other: _Point) -> _Point:
    return _Point(*(jnp.where(condition, a, b) for a, b in zip(one, other, strict=True)))


def _step(problem: Problem, point: _Point) -> tuple[_Point, Curvature, Array]:
    """A damped step, and its full size: at least 1 where the energy is not convex."""
    local = expand(problem, point.unknowns, point.modes)
    curvature, shifted = _factorize(local.hessian)
    step = -curvature.solve(local.gradient)
    change = local.mismatch + local.jacobian @ step.ravel()
    near, far = jnp.split(problem.by_channel(step), [problem.near_count], 1)
    longest = jnp.maximum(
        jnp.abs(near @ problem.basis.near[0, :, 1:].T).max(),
        jnp.abs(far @ problem.basis.far[0, :, 1:].T / problem.channels.g0).max(),
    )
    length = jnp.minimum(1, _LONGEST / longest)
    least, most = jax.vmap(lambda *at_k: _relative_change(problem, *at_k))(
        point.modes, length * change, problem.free
    )
    modes = point.modes + (length / jnp.maximum(1, -least / 0.7))[:, None] * change
    error = jnp.maximum(longest, jnp.max(jnp.maximum(-least, most)))
    error = jnp.where(shifted, error + 1, error)
    return _Point(point.unknowns + length * step, modes, point.share), curvature, error


def _factorize(hessian: Array) -> tuple[Curvature, Array]:
    """Add to the diagonal until the Hessian is positive, and say whether that was needed."""
    scale = jax.lax.rsqrt(jnp.abs(jnp.diag(hessian)))
    scaled = scale[:, None] * hessian * scale[None, :]

    def attempt(state: tuple[Array, Array]) -> tuple[Array, Array]:
        shift = jnp.where(state[1] > 0, 1e-4 * 3.0 ** state[1], 0)
        shifted = scaled + shift * jnp.eye(len(scale))
        return jax.lax.linalg.cholesky(shifted, symmetrize_input=False), state[1] + 1

    factor, attempts = jax.lax.while_loop(
        lambda state: jnp.isnan(state[0][-1, -1]) & (state[1] < 14),
        attempt,
        (jnp.full_like(hessian, jnp.nan), jnp.array(0.0)),
    )
    return Curvature(factor, scale), attempts > 1


def _relative_change(
    problem: Problem, modes: Array, change: Array, free: FreeWave
) -> tuple[Array, Array]:
    """The two eigenvalues of S⁻¹ δS at one k."""
    both = problem.spins.w[2]
    density, mixed, spin = structure(modes, free, problem.spins)
    determinant = density * spin - both * mixed**2
    trace = change[0] * spin + both * (change[2] * density - 2 * change[1] * mixed)
    mean, product = trace / (2 * determinant), both * (change[0] * change[2] - change[1] ** 2)
    spread = jnp.sqrt(jnp.maximum(mean**2 - product / determinant, 0))
    return mean - spread, mean + spread
