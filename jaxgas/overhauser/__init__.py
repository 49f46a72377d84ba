"""The extended Overhauser model: Gori-Giorgi and Perdew, Phys. Rev. B 64, 155102 (2001).

Pairs of electrons scatter in the screened potential W(s)/rs, with s = r/rs. The model is reliable
for s ≲ 1, and does not obey the charge sum rule. The solver is good to 1e-7 for rs ≤ 20 and s ≤ 5.

The solver's functions share these options:

- `params`: by default the radius of the screening charge, up to 2 × `resolution`.
- `potential`: your own W(s), a function of a scalar, such that s·W(s) is smooth and tends to 1 at
  s = 0. It is also given `params` and `rs` if it has arguments of those names.
- `radius`: where your potential ends, as a number or a function of the params, up to
  4 × `resolution`. Give it if W has a kink there. Without it, W is cut at s = 12 × `resolution`.
- `polarization`: "scaled" is the paper's scaling of the unpolarised gas (Eq. 41); "true" averages
  over the true distribution of the relative momentum (Eqs. 42 to 44).
- `resolution`: multiplies the panels, and adds partial waves and momenta.
"""

from jaxgas._core.declaration import Model
from jaxgas._core.free_gas import ALPHA
from jaxgas.overhauser._pairs import g, g_bar, gc, phase_shifts
from jaxgas.overhauser._potential import PUBLISHED, Params
from jaxgas.overhauser._short_range import (
    FIT,
    FIT_TO_SOLUTION,
    Coefficients,
    FitParams,
    coefficients,
    fitted_coefficients,
    short_range,
)

__all__ = [
    "FIT",
    "FIT_TO_SOLUTION",
    "PUBLISHED",
    "Coefficients",
    "FitParams",
    "Params",
    "coefficients",
    "fitted_coefficients",
    "g",
    "g_bar",
    "gc",
    "phase_shifts",
    "short_range",
]


MODEL = Model(
    g=g,
    quantities={
        f.__name__: f for f in (gc, g_bar, phase_shifts, coefficients, fitted_coefficients)
    },
    rs_range=(0.0, 20.0),
    x_range=(0.0, ALPHA),
    presets={"PUBLISHED": PUBLISHED, "FIT": FIT, "FIT_TO_SOLUTION": FIT_TO_SOLUTION},
    citation="Gori-Giorgi, Perdew, Phys. Rev. B 64, 155102 (2001)",
)
