"""From whatever a user calls a model to its declaration, its functions and their options."""

from jaxgas._catalog._discovery import by_name, imported, model_names, module_names
from jaxgas._catalog._resolve import resolve
from jaxgas._catalog._resolved import PREDICTS, Part, Resolved

__all__ = [
    "PREDICTS",
    "Part",
    "Resolved",
    "by_name",
    "imported",
    "model_names",
    "module_names",
    "resolve",
]
