"""From whatever a user calls a model to its declaration, its functions and their options."""

from jaxgas._catalog._discovery import by_name, function_named, imported, model_names
from jaxgas._catalog._resolve import resolve
from jaxgas._catalog._resolved import PREDICTS, Resolved

__all__ = [
    "PREDICTS",
    "Resolved",
    "by_name",
    "function_named",
    "imported",
    "model_names",
    "resolve",
]
