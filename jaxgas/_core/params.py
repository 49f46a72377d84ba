"""Parameter sets: immutable dataclasses that are pytrees."""

import dataclasses
from typing import Any, Self, dataclass_transform

import jax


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


def public_name(kind: type) -> str:
    """A class as users write it: "gsb.Params" for ours, and the bare name for any other."""
    package, _, module = kind.__module__.partition(".")
    return f"{module.partition('.')[0]}.{kind.__name__}" if package == "jaxgas" else kind.__name__
