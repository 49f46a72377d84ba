"""Semilocal functionals over any εc: energies per electron from ρ, σ and τ.

The first axis of `rho` and `tau` is (↑, ↓), and that of `sigma` is (↑↑, ↑↓, ↓↓), with
σij = ∇ni·∇nj and τi = ½ Σ |∇ψ|². Any further axes broadcast.
"""

from jaxgas.semilocal._pbe import PBE, PBESOL, PBEParams, pbe
from jaxgas.semilocal._r2scan import R2SCAN, R2SCANParams, R2SCANSwitch, r2scan

__all__ = [
    "PBE",
    "PBESOL",
    "R2SCAN",
    "PBEParams",
    "R2SCANParams",
    "R2SCANSwitch",
    "pbe",
    "r2scan",
]
