"""The pair function that minimises one energy functional, at any density and polarisation.

The model is this package's own, in the tradition of the Fermi-hypernetted-chain Euler-Lagrange
theories, and is not peer reviewed; docs/variational.md states it in full. It is made for
0.1 ≤ rs ≤ 60, and solved up to rs = 100. Where no minimum is found the result is NaN, or for NumPy
inputs an error. Points that share (rs, ζ) share a solve; for many densities see `batch.tabulate`.

The functions share these options:

- `params`: the constants of the functional.
- `mu`: in 1/bohr, makes the interaction erf(μr)/r.
- `interaction`: any v(r) in hartree, a function of a scalar r in bohr that is smooth and at most
  as singular as 1/r. It may close over traced numbers. It is also given `rs`, and any `params`
  that are not a `Params`, if it has arguments of those names.
- `resolution`: multiplies the trial functions, and the nodes of every rule.
"""

import math

from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.door import as_model
from jaxgas.variational._functional import BARE, DEFAULT, TWO_TERM, Params
from jaxgas.variational._functions import (
    correlation_energy,
    g,
    g_bar,
    gc,
    gc_bar,
    structure_factor,
)
from jaxgas.variational._limits import DENSEST
from jaxgas.variational._table import stand_in

__all__ = [
    "BARE",
    "DEFAULT",
    "TWO_TERM",
    "Params",
    "correlation_energy",
    "g",
    "g_bar",
    "gc",
    "gc_bar",
    "structure_factor",
]

as_model(correlation_energy).stand_in = stand_in


def _exact_constant(params: Params) -> Array:
    """B of εc → A ln rs + B stays exact, within 0.05 mHa."""
    limit = free_gas.HIGH_DENSITY_A * math.log(DENSEST) + free_gas.HIGH_DENSITY_B
    return (correlation_energy(DENSEST, params=params) - limit) / 5e-5


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=correlation_energy,
    quantities={"gc": gc, "g_bar": g_bar, "gc_bar": gc_bar},
    rs_range=(0.1, 60.0),
    presets={"DEFAULT": DEFAULT, "TWO_TERM": TWO_TERM, "BARE": BARE},
    bounds={"e": (0, None), "m": (0, None)},  # or the functional is not bounded below
    prior=_exact_constant,
    default_data=("spink", "ruggeri", "azadi-drummond"),
    default_zeta=(0, 1),
    citation="jaxgas's own (docs/variational.md); not peer reviewed",
)
