"""Rewrite a traced function for the CPU, after differentiation and whoever wrote it.

Nested derivatives repeat whole subexpressions, which XLA does not always merge, and it leaves
invariant work inside loops. Here each distinct operation is emitted once, before the loop if it is
the same for every point, and scalar library calls give way to arithmetic that vectorises.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import Literal

from jaxgas.numerics import vectorized

# The primitives that only wrap a computation, and the parameter that holds it.
_WRAPPERS = {"jit": "jaxpr", "custom_jvp_call": "call_jaxpr", "custom_vjp_call": "call_jaxpr"}
_REPLACEMENTS = {
    "cbrt": vectorized.cbrt,
    "log": vectorized.log,
    "log1p": vectorized.log1p,
    "sin": vectorized.sin,
    "cos": vectorized.cos,
}
_VARYING = object()  # stands for a value that differs from point to point, before the loop


@jax.custom_batching.custom_vmap
def _any_point(flag: Array) -> Array:
    """Whether the flag holds anywhere along the axes being mapped."""
    return flag


_any_point.def_vmap(lambda _size, _batched, flags: (_any_point(flags.any(0)), False))


def _value(x: Any) -> Any:
    return x.val if isinstance(x, Literal) else x


def _identity(x: Any) -> Any:
    return (np.asarray(x.val).tobytes(), x.aval) if isinstance(x, Literal) else id(x)


class _Emitter:
    """Evaluates a jaxpr into the current trace, and remembers what it has emitted."""

    def __init__(self, earlier: "_Emitter | None" = None) -> None:
        self._in_loop = earlier is not None
        self._seen: dict[Any, tuple[Any, Any]] = dict(earlier._seen) if earlier else {}

    def run(self, closed: Any, arguments: Sequence[Any]) -> list[Any]:
        jaxpr, given = closed.jaxpr, [*closed.consts, *arguments]
        values = dict(zip([*jaxpr.constvars, *jaxpr.invars], given, strict=True))

        def read(atom: Any) -> Any:
            return atom if isinstance(atom, Literal) else values[atom]

        for eqn in jaxpr.eqns:
            inputs = [read(atom) for atom in eqn.invars]
            if eqn.primitive.name in _WRAPPERS:
                outputs = self.run(eqn.params[_WRAPPERS[eqn.primitive.name]], inputs)
            elif eqn.primitive.name == "cond" and not eqn.effects:
                outputs = self._branches(eqn, *inputs)
            elif any(x is _VARYING for x in inputs) or (eqn.effects and not self._in_loop):
                outputs = [_VARYING] * len(eqn.outvars)
            else:
                outputs = self._emit(eqn, inputs)
            values.update(zip(eqn.outvars, outputs, strict=True))
        return [read(atom) for atom in jaxpr.outvars]

    def _branches(self, eqn: Any, index: Any, *operands: Any) -> list[Any]:
        """Skip a branch that no point of the block takes; `vmap` alone would run them all."""
        branches = eqn.params["branches"]
        if not self._in_loop:
            for branch in branches:
                self.run(branch, operands)
            return [_VARYING] * len(eqn.outvars)

        def taken(branch: Any) -> list[Array]:
            outputs = _Emitter(self).run(branch, operands)
            return [
                jnp.asarray(_value(x), v.aval.dtype)
                for x, v in zip(outputs, eqn.outvars, strict=True)
            ]

        def skipped() -> list[Array]:
            return [jnp.zeros(v.aval.shape, v.aval.dtype) for v in eqn.outvars]

        index = _value(index)
        cases = [
            jax.lax.cond(_any_point(index == i), partial(taken, branch), skipped)
            if branch.jaxpr.eqns
            else taken(branch)
            for i, branch in enumerate(branches)
        ]
        return [jax.lax.select_n(index, *outputs) for outputs in zip(*cases, strict=True)]

    def _once(self, label: Any, f: Callable[..., Any], inputs: Sequence[Any]) -> Any:
        key = (label, *map(_identity, inputs))
        if key not in self._seen:  # the inputs are kept, so that their ids stay theirs
            self._seen[key] = (f(*map(_value, inputs)), inputs)
        return self._seen[key][0]

    def _emit(self, eqn: Any, inputs: list[Any]) -> list[Any]:
        primitive, params = eqn.primitive, eqn.params
        if primitive.name == "convert_element_type" and isinstance(inputs[0], Literal):
            return [Literal(np.asarray(inputs[0].val, params["new_dtype"]), eqn.outvars[0].aval)]
        label = object() if eqn.effects else (primitive, *params.items())
        try:
            hash(label)
        except TypeError:
            label = id(eqn)
        if self._in_loop and (label, *map(_identity, inputs)) not in self._seen:
            faster = self._faster(eqn, inputs)
            if faster is not None:
                return [faster]
        outputs = self._once(label, lambda *x: primitive.bind(*x, **params), inputs)
        return outputs if primitive.multiple_results else [outputs]

    def _faster(self, eqn: Any, inputs: list[Any]) -> Array | None:
        name = eqn.primitive.name
        if name not in (*_REPLACEMENTS, "pow") or eqn.invars[0].aval.dtype != jnp.float64:
            return None
        if name != "pow":
            return self._once(name, _REPLACEMENTS[name], inputs)
        base, exponent = inputs
        if not isinstance(exponent, Literal) or np.ndim(exponent.val) or abs(exponent.val) > 4:
            return None
        thirds = np.rint(3 * exponent.val)
        if thirds % 3 == 0 or not abs(3 * exponent.val - thirds) < 1e-14:
            return None
        root = self._once("cbrt", vectorized.cbrt, [base])  # all the powers of one base share it
        return self._once(thirds, lambda r: jnp.where(r < 0, jnp.nan, r ** int(thirds)), [root])


def streamline(f: Callable[..., Any], arrays: Sequence[Array]) -> Callable[..., Any]:
    """`f` of scalars, rewritten for mapping over these arrays in the current trace.

    Custom derivative rules are lost, so the result must not be differentiated.
    """
    scalars = [jax.ShapeDtypeStruct((), array.dtype) for array in arrays]
    closed, shapes = jax.make_jaxpr(f, return_shape=True)(*scalars)
    fixed = [array.reshape(()) if array.size == 1 else _VARYING for array in arrays]
    before = _Emitter()
    before.run(closed, fixed)

    def rewritten(*point: Array) -> Any:
        arguments = [
            x if known is _VARYING else known for x, known in zip(point, fixed, strict=True)
        ]
        outputs = _Emitter(before).run(closed, arguments)
        return jax.tree.unflatten(
            jax.tree.structure(shapes), [jnp.asarray(_value(x)) for x in outputs]
        )

    return rewritten
