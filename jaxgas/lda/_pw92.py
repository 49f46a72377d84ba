"""Perdew and Wang, Phys. Rev. B 45, 13244 (1992)."""

import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import with_density_limits
from jaxgas._core.params import Parameters, fixed, static
from jaxgas.lda._interpolation import EXACT_CURVATURE, interpolate
from jaxgas.numerics import Numeric


class PW92Row(Parameters):
    """The constants of one G(rs). The high-density limit fixes A, β1 and β2."""

    A: float = fixed()
    alpha1: float
    beta1: float = fixed()
    beta2: float = fixed()
    beta3: float
    beta4: float
    p: float = static(default=1.0)


class PW92Params(Parameters):
    """G for ε0, ε1 and −αc, and the value used for f″(0)."""

    unpolarized: PW92Row
    polarized: PW92Row
    stiffness: PW92Row
    curvature: float = fixed(default=1.709921)


PW92 = PW92Params(
    PW92Row(0.031091, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294),
    PW92Row(0.015545, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517),
    PW92Row(0.016887, 0.11125, 10.357, 3.6231, 0.88026, 0.49671),
)
"""Perdew, Wang, PRB 45, 13244, as printed: libxc's LDA_C_PW."""

PW92_MOD = PW92Params(
    PW92.unpolarized.replace(A=0.0310907),
    PW92.polarized.replace(A=0.01554535),
    PW92.stiffness.replace(A=0.0168869),
    EXACT_CURVATURE,
)
"""The same paper's set with more digits of A and the exact f″(0): libxc's LDA_C_PW_MOD."""

PW92_RPA = PW92Params(
    PW92Row(0.031091, 0.082477, 5.1486, 1.6483, 0.23647, 0.20614, p=0.75),
    PW92Row(0.015545, 0.035374, 6.4869, 1.3083, 0.15180, 0.082349, p=0.75),
    PW92Row(0.016887, 0.028829, 10.357, 3.6231, 0.47990, 0.12279),
)
"""The same paper's fit to the random-phase approximation: libxc's LDA_C_PW_RPA."""

PW92_REFIT = PW92Params(
    PW92.unpolarized.replace(alpha1=0.2055491, beta3=1.505962, beta4=0.4781634),
    PW92.polarized.replace(alpha1=0.1773176, beta3=2.679509, beta4=0.5538546),
    PW92.stiffness.replace(alpha1=0.1498880, beta3=1.226169, beta4=0.6631241),
)
"""jaxgas's own refit to QMC of 2002 to 2022, by `make run`. It is not peer reviewed."""


def _G(rs: Array, row: PW92Row) -> Array:
    root = jnp.sqrt(rs)
    last = rs if row.p == 1 else rs**row.p
    denominator = row.beta1 * root + rs * (row.beta2 + row.beta3 * root + row.beta4 * last)
    return -2 * row.A * (1 + row.alpha1 * rs) * jnp.log1p(1 / (2 * row.A * denominator))


@formula(rs=ANY_DENSITY)
def pw92(rs: Numeric, zeta: Numeric = 0.0, *, params: PW92Params = PW92) -> Array:
    """εc of Perdew and Wang (PRB 45, 13244), in hartree per electron.

    ε0, ε1 and −αc each have the form
    G = −2A (1 + α1 rs) ln[1 + 1/(2A (β1 rs^½ + β2 rs + β3 rs^(3/2) + β4 rs^(p+1)))].

    >>> from jaxgas import lda
    >>> print(f"{lda.pw92(2.0, 0.5):.7f}")
    -0.0407397
    """

    def energy(rs: Array) -> Array:
        e0, e1 = _G(rs, params.unpolarized), _G(rs, params.polarized)
        return interpolate(e0, e1, -_G(rs, params.stiffness), zeta, params.curvature)

    return with_density_limits(energy, rs)


MODEL = Model(
    correlation_energy=pw92,
    presets={"PW92": PW92, "PW92_MOD": PW92_MOD, "PW92_RPA": PW92_RPA, "PW92_REFIT": PW92_REFIT},
    citation="Perdew, Wang, Phys. Rev. B 45, 13244 (1992)",
)
