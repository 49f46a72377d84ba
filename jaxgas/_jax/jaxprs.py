"""How the versions of JAX lay out a jaxpr. None of this is stable, so callers have a fallback.

Up to JAX 0.10 a closed jaxpr wraps an open one. Later there is one class, which holds its own
constants. Under the flags `jax_custom_jvp3` and its fellows, a custom rule or a checkpoint is an
object of its own, which one generic primitive calls.
"""

import inspect
from typing import Any

import jax

_WRAPPERS = {
    "jit": "jaxpr",
    "eval_jaxpr": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
}


def drop_constants(closed: Any) -> Any:
    """Return what `jax.core.eval_jaxpr` takes: the jaxpr, holding none of its constants' values."""
    if hasattr(closed, "with_consts"):
        return closed.with_consts([None] * len(closed.consts))
    return closed.jaxpr


def called_object(eqn: Any) -> Any:
    """Return the object that an equation calls under the upgrade flags, or None."""
    return eqn.params["_prim"] if eqn.primitive.name == "call_hi_primitive" else None


def wrapped_body(eqn: Any) -> Any:
    """Return the jaxpr that an equation does no more than call, or None if it is an operation."""
    if key := _WRAPPERS.get(eqn.primitive.name):
        return eqn.params[key]
    traced = getattr(called_object(eqn), "traced", None)
    if traced is not None and len(traced.jaxpr.invars) == len(eqn.invars):
        return traced.jaxpr
    return None


def has_custom_rule(eqn: Any) -> bool:
    """Return whether an equation calls a `jax.custom_jvp` or a `jax.custom_vjp`."""
    if called_object(eqn) is not None:
        return wrapped_body(eqn) is not None
    return eqn.primitive.name in ("custom_jvp_call", "custom_vjp_call")


def count_enclosed(eqn: Any) -> int:
    """Return how many arrays the function with a custom rule closes over."""
    if (called := called_object(eqn)) is not None:
        return len(called.in_avals[0])
    return int(eqn.params["num_consts"])


def file_of_rule(eqn: Any) -> str:
    """Return the file that defines the rule of a `custom_jvp`. A `custom_vjp` raises."""
    if (called := called_object(eqn)) is not None:
        rule = inspect.getclosurevars(inspect.unwrap(called.jvp_rule)).nonlocals["jvp_fun"]
        return getattr(getattr(inspect.unwrap(rule), "__code__", None), "co_filename", "")
    return str(eqn.params["jvp_jaxpr_fun"].debug_info.func_filename)


def trace_rule(eqn: Any) -> tuple[Any, list[Any]]:
    """Return the jaxpr of a `custom_jvp`'s rule, and that jaxpr's constants."""
    if (called := called_object(eqn)) is not None:
        tangents = jax.tree.map(lambda aval: aval.to_tangent_aval(), called.in_avals)
        closed = jax.make_jaxpr(lambda *both: called.jvp_rule(*both))(called.in_avals, tangents)
        return closed, closed.consts
    is_zero = [False] * (len(eqn.invars) - count_enclosed(eqn))
    rule, constants, _ = eqn.params["jvp_jaxpr_fun"].call_wrapped(*is_zero)
    return rule, constants
