"""The names that JAX does not promise to keep, each with what jaxgas does without it.

If one vanishes, jaxgas gets slower and says so once in its log. No other module looks them up.
"""

import contextlib
import functools
import importlib
import logging
from collections.abc import Callable
from typing import Any

import jax

_log = logging.getLogger("jaxgas")


@functools.cache
def report_loss(what: str, cost: str) -> None:
    """Log, once, that this version of JAX lacks something, and what that costs."""
    _log.warning("JAX %s lacks %s, so %s", jax.__version__, what, cost)


def find(name: str, cost: str) -> Any:
    """Return JAX's object of this dotted name. If there is none, log the cost and return None."""
    module, _, attribute = name.rpartition(".")
    try:
        return getattr(importlib.import_module(module), attribute)
    except (AttributeError, ImportError):
        report_loss(name, cost)
        return None


def is_tracer(value: Any) -> bool:
    """Return whether a value stands for an array within `jit`, `grad` or `vmap`."""
    if not isinstance(value, jax.Array):
        return False
    if tracer := find("jax.core.Tracer", "tracers are told by the name of their class"):
        return isinstance(value, tracer)
    return any(kind.__name__ == "Tracer" for kind in type(value).__mro__)


def evaluate_now() -> contextlib.AbstractContextManager[Any]:
    """Return a context in which JAX computes at once, even within a `jit`."""
    context = find("jax.core.eval_context", "constants are folded while tracing")
    return context() if context else jax.ensure_compile_time_eval()


def at_most(length: Any, most: int) -> Any:
    """Return the lesser of a symbolic length and a number; failing that, the number."""
    min_dim = find("jax.core.min_dim", "short arrays of symbolic length are padded to a block")
    return min_dim(length, most) if min_dim else most


def vmap_in_turn(f: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return `f`, which `jax.vmap` then runs in a loop, so that memory holds one evaluation."""
    wrap = find("jax.custom_batching.sequential_vmap", "mapped fits call LAPACK in batches")
    return wrap(f) if wrap else f
