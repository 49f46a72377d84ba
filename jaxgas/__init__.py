"""Differentiable models of the uniform electron gas.

A model is a pure function of arrays and a parameter pytree; everything else is a transform of
such functions. Submodules load on first use, and no JAX setting is changed.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from jaxgas._core.errors import JaxgasWarning
from jaxgas._jax import forks as _forks  # noqa: F401
from jaxgas._version import __version__ as __version__

if TYPE_CHECKING:
    from jaxgas import (
        batch,
        constraints,
        data,
        derive,
        dft,
        erf_gas,
        exchange,
        fit,
        gsb,
        gz,
        lam,
        lda,
        local_field,
        on_top,
        overhauser,
        plot,
        pw92,
        rpa,
        semilocal,
        variational,
        warm,
    )
    from jaxgas._core.declaration import CurvePrior, Model
    from jaxgas._core.formula import formula

__all__ = [
    "CurvePrior",
    "JaxgasWarning",
    "Model",
    "batch",
    "constraints",
    "data",
    "derive",
    "dft",
    "erf_gas",
    "exchange",
    "fit",
    "formula",
    "gsb",
    "gz",
    "lam",
    "lda",
    "local_field",
    "on_top",
    "overhauser",
    "plot",
    "pw92",
    "rpa",
    "semilocal",
    "variational",
    "warm",
]

_HOMES = {
    "CurvePrior": "jaxgas._core.declaration",
    "Model": "jaxgas._core.declaration",
    "formula": "jaxgas._core.formula",
}


def __getattr__(name: str) -> Any:
    if home := _HOMES.get(name):
        return getattr(importlib.import_module(home), name)
    if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"jaxgas.{name}"):
        return importlib.import_module(f"jaxgas.{name}")
    raise AttributeError(f"module 'jaxgas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
