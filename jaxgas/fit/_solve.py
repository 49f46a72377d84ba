"""Minimise a sum of squares with an optax optimizer, for a batch of problems at once.

The work goes in rounds. Each starts by scaling and rotating the parameters with the Gauss-Newton
matrix, so that the minimum lies about 1 away in a round bowl, whatever the units and correlations;
then a compiled loop of optimizer steps runs. The same matrix says when to stop.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from jaxgas.fit._objective import Objective, linearize

# Converged: the step to the minimum is below _CLOSE standard errors, or below _NEAR when the
# optimizer can get no further. Directions in which doubling the parameters is worth less than
# _FLAT standard errors do not count.
_CLOSE, _NEAR, _FLAT = 1e-3, 0.1, 1e-2


class Solution(NamedTuple):
    """For each problem: the best parameters, whether they are a minimum, and how it ended."""

    theta: np.ndarray
    converged: np.ndarray
    steps: np.ndarray
    messages: list[str]


@cache
def _lbfgs() -> Any:
    search = optax.scale_by_zoom_linesearch(20, initial_guess_strategy="one")
    return optax.lbfgs(memory_size=10, linesearch=search)


def _searches(state: Any) -> bool:
    """Whether the optimizer has a line search, which leaves its value and gradient in the state."""
    return all(optax.tree.get_all_with_path(state, key) for key in ("value", "grad"))


class _Walk(NamedTuple):
    u: Array
    value: Array
    grad: Array
    state: Any
    caution: Array  # the fraction of each update taken, halved by a step into NaN
    best_u: Array
    best_value: Array
    steps: Array


@partial(jax.jit, static_argnums=1)
def _round(objective: Objective, optimizer: Any, *batch: Any) -> tuple[Array, Array, Any]:
    """Steps in u, where the parameters are theta + basis·u and the loss starts from 0."""
    optimizer = optax.with_extra_args_support(optimizer)

    def descend(
        theta: Array,
        weights: Array,
        basis: Array,
        chi2: Array,
        gain: Array,
        grad: Array,
        budget: Array,
        caution: Array,
        state: Any,
    ) -> tuple[Array, Array, Any]:
        @jax.jit
        def loss(u: Array) -> Array:
            return (jnp.sum(objective.residuals(theta + basis @ u, weights) ** 2) - chi2) / (
                2 * gain
            )

        def step(walk: _Walk) -> _Walk:
            updates, state = optimizer.update(
                walk.grad, walk.state, walk.u, value=walk.value, grad=walk.grad, value_fn=loss
            )
            if _searches(state):
                u = walk.u + updates
                value, grad = optax.tree.get(state, "value"), optax.tree.get(state, "grad")
            else:
                u = walk.u + walk.caution * updates
                value, grad = jax.value_and_grad(loss)(u)
            finite = jnp.isfinite(value) & jnp.isfinite(grad).all()
            better = finite & (value < walk.best_value)
            caution = jnp.where(finite, walk.caution, walk.caution / 2)
            if _searches(state):  # a line search that gains nothing would only repeat itself
                caution = jnp.where(better, caution, 0)
            u, value, grad = jax.tree.map(partial(jnp.where, finite), (u, value, grad), walk[:3])
            return _Walk(
                u,
                value,
                grad,
                state,
                caution,
                jnp.where(better, u, walk.best_u),
                jnp.where(better, value, walk.best_value),
                walk.steps + 1,
            )

        def going(walk: _Walk) -> Array:
            return (walk.steps < budget) & (walk.caution > 0) & (walk.grad @ walk.grad > 1e-4)

        origin, zero = jnp.zeros_like(theta), jnp.zeros_like(chi2)
        state = optimizer.init(origin) if _searches(state) else state
        first = _Walk(origin, zero, grad, state, caution, origin, zero, 0 * budget)
        walk = jax.lax.while_loop(going, step, first)
        return theta + basis @ walk.best_u, walk.steps, walk.state

    if len(batch[0]) > 1:
        return jax.vmap(descend)(*batch)
    return jax.lax.map(lambda problem: descend(*problem), batch)  # keeps its branches lazy


def typical_size(theta: np.ndarray, start: np.ndarray) -> np.ndarray:
    size = np.maximum(np.abs(theta), np.abs(start))
    return np.where(start == 0, np.maximum(size, 1), size)


def _bowl(
    r: np.ndarray, J: np.ndarray, size: np.ndarray, unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A round's basis, the fall in χ² that it aims at, its gradient, and the whole fall left."""
    J = J * size[:, None, :]
    curvature, axes = np.linalg.eigh(J.mT @ J)
    slope = (r[:, None, :] @ J @ axes)[:, 0]
    least = _FLAT**2 * unit[:, None] + 1e-14 * curvature[:, -1:] + 1e-300
    # The least damping at which a full step changes the parameters by no more than their size.
    trials = (
        np.maximum(curvature, 0)[:, None, :] + least[..., None] * 2.0 ** np.arange(120)[:, None]
    )
    short = np.linalg.norm(slope[:, None, :] / trials, axis=-1) <= 1
    damped = trials[np.arange(len(r)), short.argmax(1)]
    gain = np.maximum((slope**2 / damped).sum(1), 1e-300)
    basis = size[:, :, None] * (axes * np.sqrt(gain[:, None] / damped)[:, None, :]) @ axes.mT
    grad = (axes @ (slope / np.sqrt(gain[:, None] * damped))[..., None])[..., 0]
    return basis, gain, grad, (slope**2 / trials[:, 0]).sum(1)


def minimize(
    objective: Objective,
    theta: np.ndarray,
    weights: np.ndarray,
    optimizer: Any,
    max_steps: int,
    report: Callable[[int, float], None] = lambda steps, chi2: None,
) -> Solution:
    """Solve one problem for each row of `theta` and `weights`."""
    optimizer = optimizer or _lbfgs()
    state = jax.vmap(optimizer.init)(theta)
    length, patience = (20, 1) if _searches(state) else (200, 5)
    start, count = objective.start[list(objective.free)], len(theta)
    ceiling = objective.ceiling[list(objective.free)]
    rounding = 1e-20 * np.sum((weights * objective.values) ** 2, axis=1)  # χ² of exact data
    steps, stalls, last = np.zeros(count, int), np.zeros(count, int), np.full(count, np.inf)
    caution = np.ones(count)
    while True:
        r, J = linearize(objective, theta, weights)
        finite = np.isfinite(r).all(1) & np.isfinite(J).all((1, 2))
        r, J = np.where(finite[:, None], r, 0), np.where(finite[:, None, None], J, 0)
        size = typical_size(theta, start)
        pressing = (theta > ceiling - 1e-3 * size) & ((r[:, None, :] @ J)[:, 0] < 0)
        if (theta < ceiling)[pressing].any():
            theta = np.where(pressing, ceiling, theta)
            continue
        J = np.where(pressing[:, None, :], 0, J)  # a parameter pushed against its bound stays there
        chi2 = np.sum(r**2, axis=1)
        unit = np.maximum(
            chi2 / min(weights.shape[1], 10_000), 1e4 * rounding
        )  # one error, squared
        basis, gain, grad, left = _bowl(r, J, size, unit)
        stalls, last = np.where(chi2 < last * (1 - 1e-12), 0, stalls + 1), chi2
        caution = np.where(stalls > 0, caution / 4, caution)  # the steps may have been too long
        stuck = stalls >= patience
        converged = finite & (left <= np.where(stuck, _NEAR, _CLOSE) ** 2 * unit)
        active = finite & ~converged & ~stuck & (steps < max_steps)
        report(int(steps.max()), float(chi2[0]))
        if not active.any():
            break
        budget = np.where(active, np.minimum(length, max_steps - steps), 0)
        # As NumPy arrays, the states of all rounds have one type, and need one compilation.
        problems = (theta, weights, basis, chi2, gain, grad, budget, caution, jax.device_get(state))
        with jax.numpy_dtype_promotion("standard"):  # optax mixes its integer types
            moved, taken, state = _round(objective, optimizer, *problems)
        theta, steps = np.minimum(np.asarray(moved), ceiling), steps + np.asarray(taken)

    def message(i: int) -> str:
        if converged[i]:
            return f"converged in {steps[i]} steps"
        if not finite[i]:
            return "the model or its gradient is not finite at these parameters"
        if stuck[i]:
            return (
                f"stuck after {steps[i]} steps, though χ² could fall by {left[i]:.2g}: the steps "
                "overshoot, or lead to where the model is undefined (NaN). Free fewer parameters, "
                "start elsewhere, or try another optimizer"
            )
        return f"not converged in {max_steps} steps; χ² could fall by {left[i]:.2g}: allow more"

    return Solution(theta, converged, steps, [message(i) for i in range(count)])
