"""A function as the program that it traces to. Equal programs compute the same from equal input."""

import functools
import hashlib
import logging
import os
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxgas._jax import jaxprs, unstable

_log = logging.getLogger("jaxgas")

_LIBRARIES = (f"{Path(jax.__file__).parent}{os.sep}", f"{Path(__file__).parents[1]}{os.sep}")
_DEFJVPS = "custom_derivatives.py"  # where JAX makes one rule out of those that a user gives it
_ORDERS = 3  # of a user's own derivative rule that are compared
_RECOMPILES = "a bare function compiles at every call"


class Trace:
    """A program without its constants, which `evaluate` takes as arguments.

    Args:
        run: gives the leaves of the result from the constants and the leaves of the arguments.
        like: the arguments that it was traced for.
        results: the structure of what it gives.
        key: is equal for equal programs.
    """

    is_fixed = True

    def __init__(self, run: Callable[..., Any], like: Any, results: Any, key: Hashable) -> None:
        leaves, self._arguments = jax.tree.flatten(like)
        self._run, self._shapes, self._results = run, list(map(np.shape, leaves)), results
        self._key, self._hash = (key, self._arguments, results), hash(key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self._key == other._key

    def evaluate(self, constants: list[Any], *arguments: Any) -> Any:
        leaves, tree = jax.tree.flatten(arguments)
        if (tree, list(map(np.shape, leaves))) != (self._arguments, self._shapes):
            raise TypeError(
                f"expected {self._arguments} with the shapes {self._shapes}; got {arguments}"
            )
        return self._results.unflatten(self._run(constants, *leaves))


def trace(f: Callable[..., Any], like: tuple[Any, ...], final: bool) -> tuple[Trace, list[Any]]:
    """Trace `f` as it is now, and return its constants too.

    A trace that is `final` will not be differentiated, so its derivative rules are not compared.
    """
    # The lambda is new, so JAX has no earlier trace of it.
    closed, shapes = jax.make_jaxpr(lambda *a: f(*a), return_shape=True)(*like)
    results = jax.tree.structure(shapes)
    if not (taken_apart := _take_apart(closed)):
        again = functools.partial(_call_again, f, jax.tree.structure(like))
        return Trace(again, like, results, key=object()), []
    run, constants = taken_apart
    return Trace(run, like, results, _key_of(closed, constants, final)), constants


def _take_apart(closed: Any) -> tuple[Callable[..., Any], list[Any]] | None:
    """Return a function that runs the jaxpr on any constants, and its own; or else None."""
    if not (eval_jaxpr := unstable.find("jax.core.eval_jaxpr", _RECOMPILES)):
        return None
    try:
        constants = [c if isinstance(c, jax.Array) else np.array(c) for c in closed.consts]
        return functools.partial(eval_jaxpr, jaxprs.drop_constants(closed)), constants
    except (AttributeError, TypeError) as error:
        unstable.report_loss(f"the layout of a jaxpr that jaxgas knows ({error})", _RECOMPILES)
        return None


def _call_again(f: Callable[..., Any], structure: Any, _: list[Any], *leaves: Any) -> list[Any]:
    return jax.tree.leaves(f(*structure.unflatten(leaves)))


def _key_of(closed: Any, constants: list[Any], final: bool) -> Hashable:
    """Spell a jaxpr out. One that cannot be compared equals nothing, and is compiled anew."""
    reader = _Reader()
    try:
        key = reader.program(closed, 0 if final else _ORDERS)
        if reader.rules_hold_constants:
            key = (key, *map(_content, constants))
        hash(key)
    except Exception as error:
        _log.info("a function compiles again, since its trace cannot be compared: %r", error)
        return object()
    return key


def _content(value: Any) -> Hashable:
    array = np.asarray(value)
    data = array.tobytes()
    return array.dtype, array.shape, data if len(data) <= 64 else hashlib.blake2b(data).digest()


class _Reader:
    """Spells a jaxpr out in hashable values, with `orders` derivatives of its custom rules."""

    def __init__(self) -> None:
        self.rules_hold_constants = False
        self._seen: dict[tuple[Any, int], Hashable] = {}

    def program(self, jaxpr: Any, orders: int) -> Hashable:
        if (jaxpr, orders) in self._seen:
            return self._seen[jaxpr, orders]
        inputs = (*jaxpr.constvars, *jaxpr.invars)
        places = {variable: place for place, variable in enumerate(inputs)}

        def atom(a: Any) -> Hashable:
            return (a.aval, _content(a.val)) if hasattr(a, "val") else places[a]

        tokens: list[Any] = [len(jaxpr.constvars), *(variable.aval for variable in inputs)]
        for eqn in jaxpr.eqns:
            tokens += eqn.primitive, tuple(map(atom, eqn.invars)), self._parameters(eqn, orders)
            places.update({v: (len(tokens), i) for i, v in enumerate(eqn.outvars)})
        tokens += map(atom, jaxpr.outvars)
        self._seen[jaxpr, orders] = len(self._seen)  # a second use refers to the first
        return tuple(tokens)

    def _value(self, value: Any, orders: int) -> Hashable:
        if hasattr(value, "eqns"):
            constants = getattr(value, "consts", ())
            return self.program(value, orders), *map(_content, constants)
        if isinstance(value, tuple | list):
            return tuple(self._value(part, orders) for part in value)
        return _content(value) if isinstance(value, float | np.ndarray) else value

    def _parameters(self, eqn: Any, orders: int) -> Hashable:
        if jaxprs.has_custom_rule(eqn):
            body = self._value(jaxprs.wrapped_body(eqn), orders)
            return (body, self._rule(eqn, orders)) if orders else body
        if eqn.primitive.name == "custom_vmap_call":
            return self._value(eqn.params["call"], orders)
        called = jaxprs.called_object(eqn)
        params = eqn.params if called is None else {"kind": type(called), **called.params}
        return tuple((key, self._value(value, orders)) for key, value in params.items())

    def _rule(self, eqn: Any, orders: int) -> Hashable:
        """A rule is Python that has not run yet. Ours and JAX's are fixed, if not their arrays."""
        self.rules_hold_constants |= jaxprs.count_enclosed(eqn) > 0
        file = jaxprs.file_of_rule(eqn)
        if file.startswith(_LIBRARIES) and not file.endswith(_DEFJVPS):
            return file
        rule, constants = jaxprs.trace_rule(eqn)
        return self.program(rule, orders - 1), *map(_content, constants)
