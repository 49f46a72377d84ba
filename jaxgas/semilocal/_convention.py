"""What the functionals share: `formula`, and the reason why valid input can give NaN."""

from typing import Any

import numpy as np

from jaxgas._core.formula import formula
from jaxgas._core.function import F, Function
from jaxgas._core.ingredients import open_coulomb_energy
from jaxgas.numerics import Numeric


def _explain(rho_0: Numeric, rho_1: Numeric, ec: Function | None, **_: Any) -> None:
    """Valid input gives NaN only through the `ec` of the user's choice."""
    if ec is None:
        return
    energy = open_coulomb_energy(ec)
    if not energy.polarized and np.any(rho_0 != rho_1):
        raise ValueError(f"{energy.name} is for zeta = 0, but the spin densities differ")
    raise ValueError(f"{energy.name} must be defined and negative at every density given")


def functional(kernel: F) -> F:
    """Decorate a kernel whose positional arguments are tuples of scalars, one for each spin."""
    return formula(kernel, explain=_explain)
