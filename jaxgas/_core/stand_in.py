"""A slow model may declare a fast one that stands in for it, at its default options only."""

import functools
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxgas._core.model import Function


def declare_stand_in(slow: Function, fast: Function) -> None:
    """Let work on many points call `fast`, which takes the coordinates alone, for `slow`."""
    vars(slow)["_stand_in"] = (slow, fast)


def fastest(f: Function, options: Mapping[str, Any]) -> tuple[Function, Mapping[str, Any]]:
    """The stand-in of `f` and no options if these are its defaults; otherwise what was given.

    A traced option never counts as a default, so derivatives in it come from the model itself.
    """
    inner, given = f, options
    if isinstance(f, functools.partial) and not f.args:
        inner, given = f.func, {**f.keywords, **options}
    owner, fast = getattr(inner, "_stand_in", (None, f))
    if owner is not inner:  # also a wrapper that copied the attribute
        return f, options
    defaults = vars(inner)["_traits"][1].defaults
    if all(name in defaults and _same(value, defaults[name]) for name, value in given.items()):
        return fast, {}
    return f, options


def _same(given: Any, default: Any) -> bool:
    leaves, structure = jax.tree.flatten(given)
    expected, expected_structure = jax.tree.flatten(default)
    return expected_structure == structure and all(  # type: ignore[operator]
        not isinstance(leaf, jax.core.Tracer) and np.array_equal(leaf, value)
        for leaf, value in zip(leaves, expected, strict=True)
    )
