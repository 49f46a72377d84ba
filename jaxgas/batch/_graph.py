"""A traced function as a graph in which each distinct operation stands once.

Nested derivatives repeat whole subexpressions, which XLA does not always merge. An operation
that it does not know is carried along as it is.
"""

import dataclasses
import functools
import operator
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxgas._jax.jaxprs import wrapped_body
from jaxgas.numerics import vectorized

_COMMUTATIVE = ("add", "add_any", "mul")
_FOLDED: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
}
_VECTORIZED = ("atan", "atan2", "atanh", "cbrt", "exp", "expm1", "log", "log1p", "sin", "cos")
CHEAP = {
    *("abs", "add", "add_any", "floor", "integer_pow", "max", "min", "mul", "neg", "square", "sub"),
    *("and", "eq", "ge", "gt", "is_finite", "le", "lt", "ne", "not", "or", "select_n", "xor"),
    *("bitcast_convert_type", "broadcast_in_dim", "convert_element_type"),
    *("shift_left", "shift_right_logical"),
}


@dataclasses.dataclass(eq=False)
class Node:
    """A value, or a list of them.

    Attributes:
        name: of the operation.
        label: what else tells it from other operations.
        compute: gives the value from those of the inputs.
        varies: whether it differs from point to point.
        aval: its shape and dtype; None for a list.
        number: the value of a literal scalar.
        branch: the results of a branch of a `cond`. The first input says whether a point takes it.
    """

    name: str
    compute: Callable[..., Any]
    inputs: Sequence["Node"] = ()
    varies: bool = False
    aval: Any = None
    number: Any = None
    branch: Sequence["Node"] = ()
    label: Hashable = None
    order: int = 0


def needed(
    results: Iterable[Node], known: Container[Node] = (), branches: bool = False
) -> list[Node]:
    """The nodes from the known ones to the results, in order."""
    found: set[Node] = set()
    pending = list(results)
    while pending:
        if (node := pending.pop()) not in found and node not in known:
            found.add(node)
            pending += [*node.inputs, *(node.branch if branches else ())]
    return sorted(found, key=lambda node: node.order)


class Graph:
    """Makes nodes, each after its inputs."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self._traced: dict[Hashable, Any] = {}
        self._x64 = jax.dtypes.canonicalize_dtype(np.float64) == np.float64

    def leaf(self, value: Any, aval: Any, varies: bool = False) -> Node:
        """An argument or a constant."""
        return self._once(id(value), Node("leaf", lambda: value, (), varies, aval))

    def read(self, jaxpr: Any, arguments: Sequence[Node], replace: bool = True) -> list[Node]:
        """The results of a closed jaxpr. `replace` brings in the functions that vectorise."""
        if jaxpr.effects:
            raise NotImplementedError("side effects must stay as they are")
        pairs = zip(jaxpr.constvars, jaxpr.consts, strict=True)
        known = {var: self._constant(value, var.aval) for var, value in pairs}
        known.update(zip(jaxpr.invars, arguments, strict=True))

        def node(atom: Any) -> Node:
            return self._literal(atom.val, atom.aval) if hasattr(atom, "val") else known[atom]

        for eqn in jaxpr.eqns:
            outputs = self._equation(eqn, [node(atom) for atom in eqn.invars], replace)
            known.update(zip(eqn.outvars, outputs, strict=True))
        return [node(atom) for atom in jaxpr.outvars]

    def _once(self, key: Hashable, node: Node) -> Node:
        node.order = len(self._nodes)
        return self._nodes.setdefault(key, node)

    def _operation(self, node: Node) -> Node:
        if node.name in _COMMUTATIVE:
            node.inputs = sorted(node.inputs, key=lambda source: source.order)
        node.varies = bool(node.branch) or any(source.varies for source in node.inputs)
        return self._once((node.name, node.label, *node.inputs, *node.branch), node)

    def _apply(self, name: str, label: Any, f: Any, inputs: Sequence[Node], aval: Any) -> Node:
        return self._operation(Node(name, f, inputs, aval=aval, label=label))

    def _constant(self, value: Any, aval: Any) -> Node:
        """Each trace has its own copy of a NumPy array, so a small one is known by its content."""
        is_small = not isinstance(value, jax.Array) and 1 < aval.size <= 4096
        return self._literal(value, aval) if is_small else self.leaf(value, aval)

    def _literal(self, value: Any, aval: Any) -> Node:
        with np.errstate(over="ignore"):
            array = np.asarray(value, aval.dtype)
        node = Node("leaf", lambda: array, aval=aval, number=None if array.ndim else array.item())
        return self._once((array.dtype, array.shape, array.tobytes()), node)

    def _parts(self, whole: Node, avals: Sequence[Any]) -> list[Node]:
        return [
            self._apply("part", i, lambda values, i=i: values[i], [whole], aval)
            for i, aval in enumerate(avals)
        ]

    def _equation(self, eqn: Any, inputs: list[Node], replace: bool) -> list[Node]:
        primitive, name = eqn.primitive, eqn.primitive.name
        avals = [var.aval for var in eqn.outvars]
        if not self._x64 and any(aval.dtype in (np.float64, np.int64) for aval in avals):
            raise NotImplementedError("a part in 64 bits must stay as it is")
        if (body := wrapped_body(eqn)) is not None:
            return self.read(body, inputs, replace)
        if name == "cond" and inputs[0].varies:
            return self._branches(eqn.params["branches"], avals, replace, *inputs)
        if same := _unchanged(name, inputs, avals):
            return [same]
        if name in _FOLDED and all(isinstance(node.number, float) for node in inputs):
            return [self._literal(_FOLDED[name](*(node.number for node in inputs)), avals[0])]
        if replace and (faster := self._vectorized(name, inputs, eqn.params)):
            return faster
        label: Any = (primitive, *eqn.params.items())
        try:
            hash(label)
        except TypeError:
            label = id(eqn)
        bind = functools.partial(primitive.bind, **primitive.get_bind_params(eqn.params))
        if primitive.multiple_results:
            return self._parts(self._apply(name, label, bind, inputs, None), avals)
        return [self._apply(name, label, bind, inputs, avals[0])]

    def _branches(
        self, branches: Any, avals: Sequence[Any], replace: bool, index: Node, *operands: Node
    ) -> list[Node]:
        """Keep each branch apart, to be skipped where no point takes it. `vmap` runs them all."""
        cases = []
        for i, branch in enumerate(branches):
            results = self.read(branch, operands, replace)
            if any(node.varies and node not in operands for node in results):
                flag = index.aval.update(dtype=np.dtype(bool))
                taken = self._apply("eq", i, functools.partial(jnp.equal, i), [index], flag)
                node = Node("branch", list, (taken, *operands), branch=results)
                results = self._parts(self._operation(node), avals)
            cases.append(results)
        return [
            self._apply("select_n", None, jax.lax.select_n, [index, *results], aval)
            for aval, *results in zip(avals, *cases, strict=True)
        ]

    def _vectorized(self, name: str, inputs: Sequence[Node], params: Any) -> list[Node] | None:
        constants: tuple[float, ...] = ()
        if name == "pow" and vectorized.root_of(inputs[1].number or 0):
            name, constants, inputs = "power", (inputs[1].number,), inputs[:1]
        elif name == "integer_pow" and params["y"] < 0:
            name, constants = "inverse_power", (-params["y"],)
        elif name not in _VECTORIZED:
            return None
        likes = [jax.ShapeDtypeStruct(node.aval.shape, node.aval.dtype) for node in inputs]
        if not any(node.varies for node in inputs) or likes[0].dtype != np.float64:
            return None
        if (key := (name, *likes, *constants)) not in self._traced:
            f = getattr(vectorized, name)
            broadcast = jax.make_jaxpr(lambda *x: f(*jnp.broadcast_arrays(*x), *constants))
            self._traced[key] = broadcast(*likes)
        return self.read(self._traced[key], inputs, replace=False)


def _unchanged(name: str, inputs: Sequence[Node], avals: Sequence[Any]) -> Node | None:
    """The input that an operation returns as it is, if there is one."""
    if name == "mul" and 1 in (inputs[0].number, inputs[1].number):
        same = inputs[inputs[0].number == 1]
    elif name in ("convert_element_type", "stop_gradient"):
        same = inputs[0]
    else:
        return None
    return same if same.aval.dtype == avals[0].dtype else None
