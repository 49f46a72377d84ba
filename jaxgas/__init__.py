"""Differentiable models of the uniform electron gas.

A model is a pure function of arrays and a parameter pytree; everything else is a transform of
such functions. Submodules load on first use, and no JAX setting is changed.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from jaxgas._core.errors import JaxgasWarning

if TYPE_CHECKING:
    from jaxgas import (
        batch,
        constraints,
        data,
        derive,
        dft,
        exchange,
        fit,
        gsb,
        lam,
        lda,
        on_top,
        overhauser,
        plot,
        pw92,
        rpa,
    )

__version__ = "0.1.0"

__all__ = [
    "JaxgasWarning",
    "batch",
    "constraints",
    "data",
    "derive",
    "dft",
    "exchange",
    "fit",
    "gsb",
    "lam",
    "lda",
    "on_top",
    "overhauser",
    "plot",
    "pw92",
    "rpa",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return importlib.import_module(f"jaxgas.{name}")
    raise AttributeError(f"module 'jaxgas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
