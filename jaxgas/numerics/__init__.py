"""Special functions, quadrature and blocked evaluation. Internal, and free of physics."""

from typing import Any, TypeAlias

Numeric: TypeAlias = Any
"""A number, a list of numbers, or a NumPy or JAX array."""

__all__: list[str] = []
