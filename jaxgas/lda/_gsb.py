"""Gori-Giorgi, Sacchetti and Bachelet, Phys. Rev. B 61, 7353 (2000), Appendix B."""

import math

import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, UNPOLARIZED
from jaxgas._core.formula import formula
from jaxgas._core.params import Parameters
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import horner


class GSBParams(Parameters):
    """The constants of Eq. B1 that the high-density limit leaves free."""

    alpha2: float
    beta4: float
    beta5: float
    beta6: float


GSB = GSBParams(5.0, 45.0, 32.0, 12.7)
"""Gori-Giorgi, Sacchetti, Bachelet, PRB 61, 7353, Appendix B."""


@formula(rs=ANY_DENSITY, zeta=UNPOLARIZED)
def gsb(rs: Numeric, zeta: Numeric = 0.0, *, params: GSBParams = GSB) -> Array:
    """εc of the unpolarised gas (PRB 61, 7353, Eq. B1), in hartree per electron.

    εc = −2A (1 + α1 rs + α2 rs²) ln[1 + 1/(2A Σₙ βn rs^(n/2))] with n = 1 to 6, where α1, β1, β2
    and β3 give it the exact expansion A ln rs + B + C rs ln rs + D rs.

    >>> from jaxgas import lda
    >>> print(f"{lda.gsb(2.0):.6f}")
    -0.043668
    """
    A, B = free_gas.HIGH_DENSITY_A, free_gas.HIGH_DENSITY_B
    C, D = free_gas.HIGH_DENSITY_C, free_gas.HIGH_DENSITY_D
    beta1 = math.exp(B / (2 * A)) / (2 * A)
    beta2 = 2 * A * beta1**2
    beta3 = beta1 * (8 * beta1**2 * A**4 - C * B + D * A) / (2 * A**2)
    betas = (beta1, beta2, beta3, params.beta4, params.beta5, params.beta6)

    def energy(rs: Array) -> Array:
        root = jnp.sqrt(rs)
        logarithm = jnp.log1p(1 / (2 * A * root) / horner(betas, root))
        return -2 * A * horner((1, C / A, params.alpha2), rs) * logarithm

    return free_gas.with_density_limits(energy, rs)


MODEL = Model(
    correlation_energy=gsb,
    presets={"GSB": GSB},
    citation="Gori-Giorgi, Sacchetti, Bachelet, Phys. Rev. B 61, 7353 (2000)",
)
