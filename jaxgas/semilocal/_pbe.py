"""Perdew, Burke and Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)."""

import math

from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.free_gas import HIGH_DENSITY_A
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters, fixed
from jaxgas.lda import PW92_MOD, PW92Params
from jaxgas.numerics import Numeric
from jaxgas.semilocal._convention import functional
from jaxgas.semilocal._ingredients import (
    Point,
    gas_energy,
    per_electron,
    t_squared,
    weight,
    with_gradient,
)


class PBEParams(Parameters):
    """The constants of PBE. None is tied to another.

    Attributes:
        mu, beta: the gradient coefficients of exchange and of correlation.
        kappa: Fx never exceeds 1 + κ.
        gamma: the coefficient of ln rs in εc at high density. Change it if εc has another.
        pw92: the constants of εc, unless an `ec` takes PW92's place.
    """

    mu: float
    beta: float
    kappa: float
    gamma: float = fixed(default=HIGH_DENSITY_A)
    pw92: PW92Params = PW92_MOD


BETA = 0.06672455060314922  # of Ma and Brueckner, with libxc's digits

PBE = PBEParams(mu=BETA * math.pi**2 / 3, beta=BETA, kappa=0.804)
"""Perdew, Burke, Ernzerhof, PRL 77, 3865: libxc's GGA_X_PBE and GGA_C_PBE."""

PBESOL = PBEParams(mu=10 / 81, beta=0.046, kappa=0.804)
"""Perdew et al., PRL 100, 136406: libxc's GGA_X_PBE_SOL and GGA_C_PBE_SOL."""


@functional
def pbe(
    rho: Numeric,
    sigma: Numeric,
    *,
    part: str = "xc",
    params: PBEParams = PBE,
    ec: Function | None = None,
) -> Array:
    """PBE's energy (PRL 77, 3865) in hartree per electron, or its `part` "x" or "c".

    Exchange is that of the gas times Fx = 1 + κ − κ/(1 + μs²/κ). Correlation is εc + H, where
    H = γφ³ ln[1 + w (y + y²)/(1 + y + y²)], w = exp(−εc/γφ³) − 1 and y = βt²/γw is the paper's At².

    εc is PW92 with `params.pw92`, or any `ec(rs, zeta)` that is negative. To give that other
    parameters, bind them with `functools.partial`.

    >>> from jaxgas import lda, semilocal
    >>> rho, sigma = [0.3, 0.2], [0.2, 0.05, 0.1]
    >>> print(f"{semilocal.pbe(rho, sigma):.6f}")
    -0.660735
    >>> print(f"{semilocal.pbe(rho, sigma, part='c', ec=lda.vwn5):.6f}")
    -0.057532
    """
    mu, beta, kappa, gamma = params.mu, params.beta, params.kappa, params.gamma
    gas = gas_energy(ec, params.pw92)

    def enhancement(point: Point) -> Array:
        return 1 + kappa - kappa / (1 + mu / kappa * point.p)

    def correlation(point: Point, zeta: Array, phi: Array) -> Array:
        uniform, scale = gas(point.rs, zeta), gamma * phi**3
        w = weight(uniform, scale)
        y = beta / gamma * t_squared(point, phi) / w
        g = 1 / (1 + y + y**2)
        return with_gradient(uniform, scale, w, g, y * g * (1 + y))

    return per_electron(enhancement, correlation, part, rho, sigma)


MODEL = Model(
    functional=pbe,
    bounds={"mu": (0.0, None), "beta": (0.0, None), "kappa": (0.0, None)},
    presets={"PBE": PBE, "PBESOL": PBESOL},
    citation="Perdew, Burke, Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)",
)
