"""The package's warning, and the errors that several layers raise."""

import importlib
from collections.abc import Collection
from types import ModuleType


class JaxgasWarning(UserWarning):
    """A result was computed, but its input deserves a second look."""


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise a ValueError that lists the choices, unless `value` is one of them."""
    if not isinstance(value, str | int) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def check_count(name: str, value: object, least: int = 1) -> None:
    """Raise a ValueError unless `value` is an int, and no smaller than `least`."""
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be an int, {least} or more; got {value!r}")


def optional_import(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which the extra jaxgas[{extra}] provides: "
            f'run pip install ".[{extra}]" in a clone of jaxgas'
        ) from error
