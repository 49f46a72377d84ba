"""Descend a sum of squares with any optimizer of optax.

It works in rounds. Each starts afresh in variables u, scaled and rotated by the Gauss-Newton
matrix, in which the loss is a round bowl that falls from 1/2 to 0 over a distance of 1.
"""

import contextlib
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from jax.extend.core import concrete_or_error

from jaxgas.fit._descent import Bowl

_ROUND, _PATIENCE = 200, 6  # steps, and rounds in a row that may gain nothing


class _Round:
    def __init__(self, bowl: Bowl) -> None:
        damping, (_, s, Vt) = bowl.short_step(), bowl.axes
        self._origin, self._gain = bowl, max(bowl.gain(damping), 1e-300)
        self._basis = bowl.size[:, None] * (Vt.T * np.sqrt(self._gain / (s**2 + damping))) @ Vt

    def at(self, u: Any) -> tuple[Bowl, float, np.ndarray]:
        """The point, and the loss with its gradient."""
        with jax.disable_jit(False):
            bowl = Bowl(self._origin.problem, self._origin.theta + self._basis @ np.asarray(u))
        loss = (bowl.chi2 - self._origin.chi2 + self._gain) / (2 * self._gain)
        if not np.isfinite(loss):
            return bowl, np.inf, np.zeros(len(u))
        inside = bowl.theta == self._origin.theta + self._basis @ np.asarray(u)
        return bowl, loss, (bowl.r @ bowl.J * inside) @ self._basis / self._gain

    def loss(self, u: Array) -> Array:
        """For optimizers that call it themselves, with Gauss and Newton's second derivative."""
        here = concrete_or_error(np.asarray, u)
        bowl, value, slope = self.at(here)
        change = np.where(np.isfinite(bowl.J), bowl.J, 0) @ self._basis @ (u - here)
        return value + slope @ (u - here) + jnp.sum(change**2) / (2 * self._gain)


class _Stepper:
    """An optimizer's update, whichever of optax's conventions it follows."""

    def __init__(self, optimizer: Any) -> None:
        self._optimizer = optax.with_extra_args_support(optimizer)
        self._compiled: Callable[..., Any] | None = jax.jit(self._update)

    def init(self, u: np.ndarray) -> tuple[Any, Any]:
        params = jnp.asarray(u)
        if _looks_ahead(self._optimizer, params):
            params = optax.LookaheadParams.init_synced(params)
        return params, self._optimizer.init(params)

    def _update(self, params: Any, state: Any, value: Any, grad: Any, loss: Any = None) -> Any:
        def wanted(u: Array, *_: Any, obj_fn: Any = None, grad_fn: Any = None) -> Array:
            """A line search passes on every argument that it does not know itself."""
            if loss is None:
                raise _NeedsLoss
            return loss(u)

        functions = {"value_fn": wanted, "obj_fn": wanted, "grad_fn": jax.grad(wanted)}
        return self._optimizer.update(grad, state, params, value=value, grad=grad, **functions)

    def __call__(self, params: Any, state: Any, value: Any, grad: Any, loss: Any) -> Any:
        if self._compiled:
            with contextlib.suppress(_NeedsLoss):
                return self._compiled(params, state, value, grad)
        self._compiled = None
        with jax.disable_jit():  # a line search then calls the loss with numbers
            return self._update(params, state, jnp.asarray(value), jnp.asarray(grad), loss)


class _NeedsLoss(Exception):
    """The optimizer calls the loss itself."""


def _looks_ahead(optimizer: Any, params: Array) -> bool:
    with contextlib.suppress(Exception):
        both = optax.LookaheadParams.init_synced(params)
        states = jax.tree.leaves(
            jax.eval_shape(optimizer.init, both),
            lambda node: isinstance(node, optax.LookaheadState),
        )
        return any(isinstance(state, optax.LookaheadState) for state in states)
    return False


def _one_round(stepper: _Stepper, start: Bowl, caution: float) -> Iterator[Bowl]:
    frame = _Round(start)
    params, state = stepper.init(np.zeros(len(start.theta)))
    _, value, grad = frame.at(np.zeros(len(start.theta)))
    for _ in range(_ROUND):
        updates, state = stepper(params, state, value, grad, frame.loss)
        moved = jax.tree.map(
            lambda u, change, part=caution: np.asarray(u) + part * np.asarray(change),
            params,
            updates,
        )
        bowl, loss, slope = frame.at(getattr(moved, "fast", moved))
        if not np.isfinite(loss) or slope @ grad < -0.8 * (grad @ grad):
            caution /= 2  # the step went into NaN, or as far up the other side
        if np.isfinite(loss):
            params, value, grad = moved, loss, slope
        yield bowl
        if grad @ grad < 1e-4 or value < 5e-5 or caution < 1e-9:
            return


def descent(optimizer: Any, best: Bowl) -> Iterator[Bowl]:
    """The best point after each step. It ends when rounds of ever shorter steps gain nothing."""
    stepper, stalls = _Stepper(optimizer), 0
    while stalls < _PATIENCE:
        before, steps = best.chi2, _one_round(stepper, best, 4.0**-stalls)
        while bowl := _next(steps, optimizer):
            best = min(best, bowl, key=lambda point: point.chi2)
            yield best
        stalls = 0 if best.chi2 < before * (1 - 1e-12) else stalls + 1


def _next(steps: Iterator[Bowl], optimizer: Any) -> Bowl | None:
    try:
        with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
            return next(steps, None)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        inside = [
            frame.f_code.co_qualname.partition(".")[0]
            for frame, _ in traceback.walk_tb(error.__traceback__)
            if frame.f_globals["__name__"].startswith("optax") and "." in frame.f_code.co_qualname
        ]
        own = getattr(optimizer.update, "__qualname__", "given").partition(".")[0]
        name = " > ".join(dict.fromkeys([own, *inside]))
        raise TypeError(
            f"the optimizer {name} cannot be used: a fit offers it one vector of parameters, with "
            f"value, grad, value_fn, obj_fn and grad_fn, and it said: {error}"
        ) from error
