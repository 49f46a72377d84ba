"""Where executables are kept between processes. Only the command line sets it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxgas._jax.static import PLAIN, is_shipped, list_fields

Store = Callable[[str | None, Callable[[], Any], Callable[[Any], Any]], Any]
"""`store(name, lower, build)` is `build(lower())`. A name says all that the program depends on."""

current: Store | None = None


class _Nameless(Exception):
    """A value may mean something else in another process."""


def name_program(*parts: Any) -> str | None:
    """Return a name that is the same in every process, or None if a user's code is among the parts.

    One of our own objects gives its attribute `spelling`, or else its fields.
    """
    try:
        return _spell(parts)
    except _Nameless:
        return None


def _spell(value: Any) -> str:
    if type(value) in PLAIN or isinstance(value, np.dtype):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"({','.join(map(_spell, value))})"
    if isinstance(value, jax.tree_util.PyTreeDef):
        return _spell((value.node_data(), value.children()))
    if is_shipped(value) or (isinstance(value, type) and value.__module__ == "builtins"):
        return f"{value.__module__}.{value.__qualname__}"
    if is_shipped(type(value)):
        if spelling := getattr(value, "spelling", None):
            return str(spelling)
        if dataclasses.is_dataclass(value) and not hasattr(value, "is_fixed"):
            return _spell((type(value), *list_fields(value)))
    raise _Nameless
