"""A function as the program that it traces to. Equal programs compute the same from equal input."""

import hashlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import jax
import numpy as np

_LIBRARIES = tuple(
    str(Path(file)) for file in (Path(jax.__file__).parent, Path(__file__).parents[1])
)
_ORDERS = 3  # of a user's own derivative rule that are compared


class Trace:
    """A jaxpr without its constants, which `evaluate` takes as arguments."""

    def __init__(self, jaxpr: Any, trees: tuple[Any, Any], key: Hashable) -> None:
        self._jaxpr, self._trees, self._key, self._hash = jaxpr, trees, key, hash(key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and (self._key, self._trees) == (other._key, other._trees)

    def evaluate(self, constants: list[Any], *arguments: Any) -> Any:
        leaves, tree = jax.tree.flatten(arguments)
        shapes = [variable.aval.shape for variable in self._jaxpr.invars]
        if (tree, list(map(np.shape, leaves))) != (self._trees[0], shapes):
            raise TypeError(f"expected {self._trees[0]} with the shapes {shapes}; got {arguments}")
        return self._trees[1].unflatten(jax.core.eval_jaxpr(self._jaxpr, constants, *leaves))


def trace(f: Callable[..., Any], like: tuple[Any, ...], final: bool) -> tuple[Trace, list[Any]]:
    """`f` as it is now, and its constants. One that is `final` will not be differentiated."""
    # The lambda is new, so JAX has no earlier trace of it.
    closed, results = jax.make_jaxpr(lambda *a: f(*a), return_shape=True)(*like)
    constants = [c if isinstance(c, jax.Array) else np.array(c) for c in closed.consts]
    reader = _Reader()
    try:
        key = reader.program(closed.jaxpr, 0 if final else _ORDERS)
        key = (key, *map(_content, constants)) if reader.rules_hold_constants else key
        hash(key)
    except Exception:  # what cannot be compared equals nothing, and is compiled anew
        key = object()
    # Later versions of JAX keep the constants within the jaxpr, where a cache must not hold them.
    bare = closed.replace(jaxpr=closed.jaxpr, consts=[None] * len(constants)).jaxpr
    return Trace(bare, (jax.tree.structure(like), jax.tree.structure(results)), key), constants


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
        if hasattr(value, "consts"):
            return self.program(value.jaxpr, orders), *map(_content, value.consts)
        if hasattr(value, "eqns"):
            return self.program(value, orders)
        if isinstance(value, tuple | list):
            return tuple(self._value(part, orders) for part in value)
        return _content(value) if isinstance(value, float | np.ndarray) else value

    def _parameters(self, eqn: Any, orders: int) -> Hashable:
        name, params = eqn.primitive.name, eqn.params
        if name not in ("custom_jvp_call", "custom_vjp_call", "custom_vmap_call"):
            return tuple((key, self._value(value, orders)) for key, value in params.items())
        # A rule is Python that has not run yet. Ours and JAX's are pure, but for what they enclose.
        body = params["call" if name == "custom_vmap_call" else "call_jaxpr"]
        spelled = self._value(body, orders)
        if not orders or name == "custom_vmap_call":
            return spelled
        self.rules_hold_constants |= params["num_consts"] > 0
        if (file := str(body.jaxpr.debug_info.func_filename)).startswith(_LIBRARIES):
            return spelled, file
        zeros = [False] * (len(eqn.invars) - params["num_consts"])
        rule, constants, _ = params["jvp_jaxpr_fun"].call_wrapped(*zeros)  # a custom_vjp has none
        return spelled, self.program(rule, orders - 1), *map(_content, constants)
