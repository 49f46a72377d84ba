"""The package's warning, and the errors that several layers raise."""

import contextlib
import importlib
from collections.abc import Collection, Iterator
from types import ModuleType

_ADVICE = (
    "must be written with jax.numpy, since JAX traces it: use jnp.log for np.log or math.log, and "
    "jnp.where for an `if` on a number"
)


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


@contextlib.contextmanager
def advising_jax(name: str) -> Iterator[None]:
    """Put a plain first line on JAX's error for a function that is written with NumPy or `if`."""
    from jax import errors

    try:
        yield
    except (errors.ConcretizationTypeError, errors.TracerArrayConversionError) as error:
        if _ADVICE not in str(error):
            error.args = (f"{name} {_ADVICE}\n{error}",)
        raise
