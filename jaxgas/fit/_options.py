"""A model's options in a fit file, and how a result hands them to a function."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from jaxgas._core.arguments import name_of, open_partial
from jaxgas._core.door import open_declared, takes_option

_MARKS = ("function", "object", "number")


def plain(value: Any, exact: bool = False) -> Any:
    """For JSON. What cannot be stored is named. Unless `exact`, infinity is an open end: None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item, exact) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return plain(value.tolist(), exact)
    if isinstance(value, list | tuple | set):
        return [plain(item, exact) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)} if exact else None
    if value is None or isinstance(value, str | int | float):
        return value
    if callable(value):
        return {"function": f"{getattr(value, '__module__', '')}:{name_of(value)}"}
    return {"object": repr(value)}


class _Unstored(Exception):
    """It holds the name of a function, or the text of an object."""


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        items = tuple(map(_restored, value))
        is_array = all(isinstance(item, int | float | np.ndarray) for item in items)
        return np.array(items) if is_array and len(set(map(np.shape, items))) == 1 else items
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and (mark := next(iter(value))) in _MARKS:
        if mark == "number":
            return float(value[mark])
        raise _Unstored(value[mark])
    return {key: _restored(item) for key, item in value.items()}


def restored(stored: Mapping[str, Any], fit: str, advice: str) -> dict[str, Any]:
    """The options that `plain` stored. `advice` says how to give one that it could not."""
    found = {}
    for key, value in stored.items():
        try:
            found[key] = _restored(value)
        except _Unstored as name:
            raise ValueError(
                f"{fit} was fitted with {key} = {name}: {advice.format(key)}"
            ) from None
    return found


def leaves_open(f: Callable[..., Any], key: str) -> bool:
    """Whether `f`, or the function that it was derived from, takes an option and has not set it."""
    if declared := open_declared(f):
        return declared.takes(key) and key not in declared.bound
    return takes_option(f, key) and key not in open_partial(f)[2]
