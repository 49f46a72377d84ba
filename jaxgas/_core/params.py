"""Parameter sets: ours are immutable dataclasses, and a user's any pytree."""

import dataclasses
import sys
from collections.abc import Iterator
from typing import Any, Self, dataclass_transform

import jax
import numpy as np

from jaxgas._jax.unstable import is_tracer


def fixed(**kwargs: Any) -> Any:
    """A field that theory fixes, so a fit leaves it alone unless it is asked for by name."""
    return dataclasses.field(metadata={"fixed": True}, **kwargs)


def at_most(bound: float) -> Any:
    """A field that a fit keeps at or below a bound."""
    return dataclasses.field(metadata={"at_most": bound})


def static(**kwargs: Any) -> Any:
    """A field that is part of the formula's shape, and no pytree leaf."""
    return dataclasses.field(metadata={"static": True}, **kwargs)


@dataclass_transform(frozen_default=True, field_specifiers=(at_most, fixed, static))
class Parameters:
    """A subclass becomes a frozen dataclass, registered as a pytree.

    Fit files name a subclass by its module's public name and its own, so neither may change.
    """

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_dataclass(dataclasses.dataclass(frozen=True)(cls))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]


def public_name(kind: Any) -> str:
    """A class or function as users write it: "gsb.Params" for ours, and else its bare name."""
    package, _, module = kind.__module__.partition(".")
    return f"{module.partition('.')[0]}.{kind.__name__}" if package == "jaxgas" else kind.__name__


@jax.tree_util.register_static
class _Count(int):
    """A whole number that is part of a pytree's structure, and no leaf."""


@jax.tree_util.register_static
class _Word(str):
    """The same for a text."""


def hidden(leaf: Any) -> Any:
    """A leaf that is no parameter, as a part of the structure."""
    if callable(leaf):
        return jax.tree_util.Partial(leaf)
    return _Word(leaf) if isinstance(leaf, str) else _Count(leaf)


def _is_network(node: Any) -> bool:
    """An Equinox module of arrays, in which whole numbers are settings."""
    is_module = isinstance(node, getattr(sys.modules.get("equinox"), "Module", ()))
    return is_module and any(getattr(leaf, "ndim", 0) for leaf in jax.tree.leaves(node))


def are_constants(params: Any) -> Iterator[bool]:
    """For each leaf, whether it is no parameter, as a network's activation is not."""
    for node in jax.tree.leaves(params, _is_network):
        settings = (int, str) if _is_network(node) else bool
        yield from (callable(x) or isinstance(x, settings) for x in jax.tree.leaves(node))


def traceable(params: Any) -> Any:
    """The pytree with floats alone for its leaves, so that a compiled program can take it."""
    leaves, structure = jax.tree.flatten(params)

    def made(leaf: Any, is_constant: bool) -> Any:
        if is_constant:
            return hidden(leaf)
        return leaf if is_tracer(leaf) else np.asarray(leaf, float)

    return jax.tree.unflatten(structure, map(made, leaves, are_constants(params)))
