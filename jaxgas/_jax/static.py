"""Which static values may serve as the key of a compiled program."""

import dataclasses
from types import FunctionType
from typing import Any

import jax
import numpy as np

PLAIN = (type(None), bool, int, float, str, bytes)


def is_in_package(f: Any) -> bool:
    """Return whether a function's code is jaxgas's. A wrapper may have copied its `__module__`."""
    return isinstance(f, FunctionType) and f.__globals__.get("__name__", "").startswith("jaxgas.")


def is_shipped(thing: Any) -> bool:
    """Return whether a class, or a function that encloses nothing, is defined by jaxgas."""
    if isinstance(thing, FunctionType):
        return is_in_package(thing) and not thing.__closure__
    return isinstance(thing, type) and thing.__module__.startswith("jaxgas.")


def is_fixed(value: Any) -> bool:
    """Return whether a value means the same for good, so that its program need not be traced again.

    A user's bare function does not: it may read a global that changes. One of our own objects
    answers by its attribute `is_fixed`, or else by its fields.
    """
    if type(value) in PLAIN or isinstance(value, np.dtype | jax.tree_util.PyTreeDef):
        return True
    if isinstance(value, tuple):
        return all(map(is_fixed, value))
    if not is_shipped(type(value)):
        return is_shipped(value)
    if hasattr(value, "is_fixed"):
        return bool(value.is_fixed)
    return dataclasses.is_dataclass(value) and all(map(is_fixed, list_fields(value)))


def list_fields(value: Any) -> tuple[Any, ...]:
    return tuple(getattr(value, field.name) for field in dataclasses.fields(value))
