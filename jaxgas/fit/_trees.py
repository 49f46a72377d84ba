"""Parameter pytrees to JSON and back. Reading imports nothing but our own models."""

import collections
import dataclasses
import sys
from typing import Any

import jax
import numpy as np

from jaxgas._catalog._discovery import modules_of
from jaxgas._core.params import Parameters, public_name


def _our_type(name: str) -> type | None:
    """A type such as "gsb.Params", from one of our modules that declare a model."""
    module, _, name = name.partition(".")
    homes = [*modules_of(module), sys.modules.get(f"jaxgas.{module}")]
    kinds = (getattr(home, name, None) for home in homes if len(homes) > 1)
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, Parameters)), None)


def _record(fields: dict[str, Any]) -> Any:
    """A named tuple that pickles, though its class has no home."""
    base: Any = collections.namedtuple("Params", fields)  # type: ignore[misc]
    methods = {"__slots__": (), "__reduce__": lambda self: (_record, (self._asdict(),))}
    return _ByFields("Params", (base,), methods)(**fields)


class _ByFields(type):
    """Classes that are equal if their fields are, so that JAX finds their pytrees alike."""

    def __eq__(cls: Any, other: Any) -> bool:
        return isinstance(other, _ByFields) and cls._fields == other._fields  # type: ignore[attr-defined]

    def __hash__(cls: Any) -> int:
        return hash(cls._fields)


def encode(node: Any) -> Any:
    """Numbers stay numbers. Anything else is an object that gives its "type"."""
    if node is None or isinstance(node, float | int):
        return node
    if isinstance(node, np.ndarray):
        return {"type": "array", "shape": list(node.shape), "items": node.ravel().tolist()}
    if isinstance(node, Parameters) and _our_type(public_name(type(node))) is type(node):
        fields = {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}  # type: ignore[arg-type]
        return {
            "type": public_name(type(node)),
            "fields": {k: encode(v) for k, v in fields.items()},
        }
    if type(node) in (list, tuple):
        return {"type": type(node).__name__, "items": [encode(item) for item in node]}
    if isinstance(node, dict) and all(isinstance(key, str | int) for key in node):
        kind = "ordered_dict" if isinstance(node, collections.OrderedDict) else "dict"
        return {"type": kind, "items": [[key, encode(item)] for key, item in node.items()]}
    children = jax.tree.flatten_with_path(node, is_leaf=lambda child: child is not node)[0]
    names = [jax.tree_util.keystr(path, simple=True) for path, _ in children]
    if not all(name.isidentifier() for name in names):  # its children have places, not names
        return encode(tuple(child for _, child in children))
    fields = {name: encode(child) for name, (_, child) in zip(names, children, strict=True)}
    return {"type": "record", "fields": fields}


def decode(node: Any) -> Any:
    """The pytree. A user's own class comes back as a named tuple with the same fields."""
    if node is None or isinstance(node, float | int):
        return node
    kind = node["type"]
    if kind == "array":
        return np.array(node["items"], np.float64).reshape(node["shape"])
    if kind in ("dict", "ordered_dict"):
        items = [(key, decode(item)) for key, item in node["items"]]
        return dict(items) if kind == "dict" else collections.OrderedDict(items)
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(map(decode, node["items"]))
    fields = {name: decode(item) for name, item in node["fields"].items()}
    if kind == "record":
        if any(name.startswith("_") for name in fields):  # which a named tuple cannot have
            return collections.OrderedDict(fields)
        return _record(fields)
    if (found := _our_type(kind)) is None:
        raise ValueError(f"unknown parameter type {kind!r}")
    return found(**fields)
