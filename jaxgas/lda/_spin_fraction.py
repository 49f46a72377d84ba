"""Gori-Giorgi and Perdew, Phys. Rev. B 69, 041103 (2004): the spin resolution of εc."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, POSITIVE
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.function import kernel
from jaxgas._core.params import Parameters, fixed
from jaxgas.lda._interpolation import EXACT_CURVATURE, f
from jaxgas.lda._pw92 import PW92, pw92
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import as_ratio, steep
from jaxgas.numerics.special import power

# PW92 as the authors' program has it. The fit is tied to this energy, whichever F then multiplies.
_PW92 = PW92.replace(
    unpolarized=PW92.unpolarized.replace(A=free_gas.HIGH_DENSITY_A),
    polarized=PW92.polarized.replace(A=free_gas.HIGH_DENSITY_A / 2),
    curvature=EXACT_CURVATURE,
)


class SpinFractionParams(Parameters):
    """B and C are fitted. F meets its estimate at rs = r0, and εxc → −M/rs at low density.

    εc's coefficient of ln rs is I0 − f(ζ) [I_stiffness (1 − ζ⁴) + I_polarized ζ⁴].
    """

    B: float
    C: float
    r0: float = fixed(default=3.28)
    M: float = fixed(default=0.8986)
    I0: float = fixed(default=0.03109)
    I_stiffness: float = fixed(default=0.00988)
    I_polarized: float = fixed(default=0.01555)


SPIN_FRACTION = SpinFractionParams(B=0.178488, C=2.856)
"""Gori-Giorgi, Perdew, PRB 69, 041103, with the digits of Gori-Giorgi's program."""


def _pade(root: Array, coefficients: tuple[Array, ...]) -> Array:
    H, A, L, B, C = coefficients
    p, q = as_ratio(root)
    return (H * q * q + A * p * q + B * L * p * p) / (q * q + C * p * q + B * p * p)


def _up_up(rs: Array, zeta: Array, p: SpinFractionParams) -> Array:
    r0, one = jnp.asarray(p.r0, rs.dtype), jnp.ones_like(zeta)
    drop = f(zeta) * (p.I_stiffness * (1 - zeta**4) + p.I_polarized * zeta**4)
    H = (1 + zeta) / (4 * (1 - drop / p.I0))
    L = p.M * free_gas.pair_weight(zeta, "uu") + free_gas.channel_exchange_energy(1, zeta, "uu")
    L /= p.M + free_gas.exchange_energy(1, zeta)
    ratio = kernel(pw92)(r0, one, params=_PW92) / kernel(pw92)(r0, zeta, params=_PW92)
    S = power((1 + zeta) / 2, 11 / 6) * ratio
    A = (S - H) / jnp.sqrt(r0) + p.C * S + p.B * jnp.sqrt(r0) * (S - L)
    return steep(_pade, power(rs, 1 / 2), (H, A, L, p.B, p.C))


def _parallel(rs: Array, zeta: Array, params: SpinFractionParams) -> Array:
    """F↑↑. At ζ = 1 it is 1, which the rounded constants miss, with the formula's slope in ζ."""
    F, held = (_up_up(rs, z, params) for z in (zeta, jax.lax.stop_gradient(zeta)))
    return jnp.where(zeta == 1, 1 + (F - held), F)


@formula(rs=ANY_DENSITY)
def spin_fraction(
    rs: Numeric, zeta: Numeric = 0.0, *, spin: str, params: SpinFractionParams = SPIN_FRACTION
) -> Array:
    """The share of εc that comes from the pairs of `spin` "uu", "dd" or "ud" (PRB 69, 041103).

    F↑↑ = (H + A √rs + B L rs)/(1 + C √rs + B rs) runs from the high-density limit H(ζ) to the
    low-density one L(ζ), and A(ζ) makes it ((1 + ζ)/2)^(11/6) εc(r0, 1)/εc(r0, ζ) at r0.
    F↓↓(ζ) = F↑↑(−ζ), and F↑↓, which counts both orders, is the rest. "parallel" is ↑↑ and ↓↓
    together, and "antiparallel" is ↑↓. At low density a parallel share can be negative.

    >>> from jaxgas import lda
    >>> print(f"{lda.spin_fraction(2.0, 0.4, spin='ud'):.6f}")
    0.627604
    """
    check_choice("spin", spin, (*free_gas.CHANNELS, *free_gas.ENERGY_SPINS))
    if spin in ("uu", "dd"):
        return _parallel(rs, zeta if spin == "uu" else -zeta, params)
    if spin == "total":
        return jnp.ones_like(rs)
    parallel = _parallel(rs, zeta, params) + _parallel(rs, -zeta, params)
    return parallel if spin == "parallel" else 1 - parallel


@formula(rs=POSITIVE)
def _resolved_energy(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: SpinFractionParams = SPIN_FRACTION,
) -> Array:
    """F times PW92's εc: what a fit compares with energies that are resolved by spin."""
    F = kernel(spin_fraction)(rs, zeta, spin=spin, params=params)
    return F * kernel(pw92)(rs, zeta)


MODEL = Model(
    quantities={"spin_fraction": spin_fraction, "correlation_energy": _resolved_energy},
    bounds={"B": (0.0, None), "C": (0.0, None)},
    presets={"SPIN_FRACTION": SPIN_FRACTION},
    default_data=(),  # the published energies are not resolved by spin
    citation="Gori-Giorgi, Perdew, Phys. Rev. B 69, 041103 (2004)",
)
