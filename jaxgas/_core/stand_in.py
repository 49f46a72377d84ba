"""A slow model may declare a fast one that stands in for it on many points."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from jaxgas._core.model import Function


def declare_stand_in(
    slow: Function, choose: Callable[[Mapping[str, Any]], Function | None]
) -> None:
    """`choose(options)` gives a function of the coordinates alone, or None if it has none."""
    vars(slow)["_stand_in"] = (slow, choose)


def fastest(f: Function, options: Mapping[str, Any]) -> tuple[Function, Mapping[str, Any]]:
    """The stand-in of `f` for these options, which it absorbs; otherwise what was given."""
    inner, given = f, options
    if isinstance(f, functools.partial) and not f.args:
        inner, given = f.func, {**f.keywords, **options}
    owner, choose = getattr(inner, "_stand_in", (None, None))
    if owner is inner and choose and (fast := choose(given)):  # a wrapper may copy the attribute
        return fast, {}
    return f, options
