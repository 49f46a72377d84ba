"""Conventions, and the gas without correlation. Hartree atomic units throughout.

kF = α/rs is that of the unpolarised gas at every ζ; x = kF r and k = q/kF.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.errors import check_choice
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import flat_cbrt, nudged, power, sphere_form_factor

ALPHA = (9 * math.pi / 4) ** (1 / 3)
KAPPA = 4 * ALPHA / (3 * math.pi)

CHANNELS = ("uu", "dd", "ud")
PAIR_SPINS = ("total", *CHANNELS)
ENERGY_SPINS = ("total", "parallel", "antiparallel")

# The high-density limit at ζ = 0: εc → A ln rs + B + C rs ln rs + D rs.
HIGH_DENSITY_A = (1 - math.log(2)) / math.pi**2
HIGH_DENSITY_B = -0.0469205
HIGH_DENSITY_C = 0.0092292
HIGH_DENSITY_D = -0.01
# There g↑↓(0) → 1 + ON_TOP_SLOPE · rs.
ON_TOP_SLOPE = -2 * (math.pi**2 + 6 * math.log(2) - 3) / (5 * math.pi * ALPHA)


def density(rs: Numeric) -> Numeric:
    return 3 / (4 * math.pi * rs**3)


def plasmon_coefficient(rs: Numeric) -> Numeric:
    """kF²/(2ωp), the limit of S(k)/k² at small k."""
    return ALPHA**2 / (2 * (np if isinstance(rs, np.ndarray) else jnp).sqrt(3 * rs))


def off_zero(rs: Array) -> Array:
    """rs, moved off 0 by less than a result can show, for formulas that reach 0 as a limit."""
    return nudged(rs, 1e-32, 1e-8)


def with_density_limits(energy: Callable[[Array], Array], rs: Array) -> Array:
    """An exchange or correlation energy with its limits: −∞ at rs = 0, and 0 at zero density."""
    between = (rs > 0) & (rs < jnp.inf)
    return jnp.where(between, energy(jnp.where(between, rs, 1)), jnp.where(rs > 0, 0, -jnp.inf))


def spin_sum(zeta: Numeric, p: float) -> Array:
    """(1 + ζ)ᵖ + (1 − ζ)ᵖ."""
    return power(1 + zeta, p) + power(1 - zeta, p)


def phi(zeta: Numeric) -> Array:
    return spin_sum(zeta, 2 / 3) / 2


def occupation(zeta: Numeric, spin: str) -> Numeric:
    """2nσ/n, which is (kFσ/kF)³, for the spin of a parallel channel."""
    return 1 + zeta if spin == "uu" else 1 - zeta


def pair_weight(zeta: Numeric, spin: str) -> Numeric:
    """The share of a channel in the total g."""
    check_choice("spin", spin, PAIR_SPINS)
    if spin == "total":
        return 1.0
    return (1 + zeta) * (1 - zeta) / 2 if spin == "ud" else occupation(zeta, spin) ** 2 / 4


def structure_weight(zeta: Numeric, spin: str) -> Numeric:
    """√(nσ nσ′)/n, the factor between the Fourier transform of gσσ′ − 1 and Sσσ′ − δσσ′."""
    check_choice("spin", spin, PAIR_SPINS)
    if spin == "total":
        return 1.0
    return power((1 + zeta) * (1 - zeta), 1 / 2) / 2 if spin == "ud" else occupation(zeta, spin) / 2


def kinetic_energy(rs: Numeric, zeta: Numeric) -> Array:
    return 3 / 20 * (ALPHA / rs) ** 2 * spin_sum(zeta, 5 / 3)


def channel_exchange_energy(rs: Numeric, zeta: Numeric, spin: str) -> Array:
    return -3 / (8 * math.pi) * ALPHA / rs * power(occupation(zeta, spin), 4 / 3)


def exchange_energy(rs: Numeric, zeta: Numeric) -> Array:
    return channel_exchange_energy(rs, zeta, "uu") + channel_exchange_energy(rs, zeta, "dd")


def hartree_fock_energy(rs: Numeric, zeta: Numeric) -> Array:
    return kinetic_energy(rs, zeta) + exchange_energy(rs, zeta)


def exact_shape(y2: Array) -> Array:
    """J(y) = −(9/2) [(sin y − y cos y)/y³]², as a function of y²."""
    return -(sphere_form_factor(y2) ** 2) / 2


def exchange_hole(
    x: Array, zeta: Numeric, spin: str = "total", shape: Callable[[Array], Array] = exact_shape
) -> Array:
    """gx − 1 = ½ Σ± (1 ± ζ)² J((1 ± ζ)^⅓ x), or that of one channel."""
    check_choice("spin", spin, PAIR_SPINS)
    if spin == "ud":
        return jnp.zeros_like(x)
    if spin == "total":
        up, down = (u**2 * shape((flat_cbrt(u) * x) ** 2) for u in (1 + zeta, 1 - zeta))
        return (up + down) / 2
    return 2 * shape(power(occupation(zeta, spin), 2 / 3) * x**2)


def structure_factor(k: Array, zeta: Numeric, spin: str = "total") -> Array:
    """Sx: 3k/4 − k³/16 below k = 2 and 1 above, with k in units of each spin's Fermi radius."""
    check_choice("spin", spin, PAIR_SPINS)
    if spin == "ud":
        return jnp.zeros_like(k)
    if spin == "total":
        up, down = (occupation(zeta, s) * structure_factor(k, zeta, s) for s in ("uu", "dd"))
        return (up + down) / 2
    radius = flat_cbrt(occupation(zeta, spin))
    overlap = (k < 2 * radius) | (k == 0)
    q = k / jnp.where(overlap & (radius > 0), radius, 1)
    return jnp.where(overlap, 3 * q / 4 - q**3 / 16, 1)
