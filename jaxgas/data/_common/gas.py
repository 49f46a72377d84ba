"""What reading must know of the gas, in NumPy.

A JAX operation would start XLA's threads, and a process that is forked after that hangs.
"""

import math

import numpy as np
from numpy.typing import NDArray

from jaxgas._core.free_gas import ALPHA
from jaxgas.data._dataset import Floats
from jaxgas.numerics import Numeric

BOHR_IN_ANGSTROM = 0.529177210544  # CODATA 2022


def spin_sum(zeta: Numeric, p: float) -> Numeric:
    return (1 + zeta) ** p + (1 - zeta) ** p


def spin_share(zeta: Numeric, spin: NDArray[np.str_]) -> Floats:
    """The fraction of the electrons among which the pairs of a parallel channel are formed."""
    return np.select([spin == "uu", spin == "dd"], [(1 + zeta) / 2, (1 - zeta) / 2], 1.0)


def populations(electrons: float, zeta: float, source: str) -> tuple[int, int]:
    """N↑ and N↓."""
    up = electrons * (1 + zeta) / 2
    if abs(up - round(up)) > 0.3:
        raise ValueError(
            f"{source}: {electrons:g} electrons cannot have zeta = {zeta:g}, which is "
            "(N↑ − N↓)/N. Give zeta=, as 1 or 40/118"
        )
    return round(up), round(electrons) - round(up)


def side(rs: Numeric, electrons: Numeric) -> Numeric:
    """That of a cubic cell."""
    return rs * np.cbrt(4 * math.pi * electrons / 3)


def fermi_wavenumber(rs: Floats, unit: str | None) -> Floats:
    """kF times a unit of length: "bohr", "angstrom", "rs", or "kF" for 1/kF."""
    if unit in ("kF", "rs"):
        return np.full(len(rs), ALPHA if unit == "rs" else 1.0)
    return ALPHA / rs / (BOHR_IN_ANGSTROM if unit == "angstrom" else 1.0)


def fermi_energy(rs: Numeric) -> Numeric:
    return (ALPHA / rs) ** 2 / 2


def kinetic_energy(rs: Numeric, zeta: Numeric) -> Numeric:
    return 3 / 20 * (ALPHA / rs) ** 2 * spin_sum(zeta, 5 / 3)


def exchange_energy(rs: Numeric, zeta: Numeric, mu: Floats | None = None) -> Numeric:
    """With `mu`, that of the interaction erf(μr)/r."""
    spins = [(1 + sign * zeta) ** (4 / 3) for sign in (1, -1)]
    if mu is not None:
        spins = [s * _long_range_share(s**0.25 * ALPHA / rs, mu) for s in spins]
    return -3 / (8 * math.pi) * ALPHA / rs * (spins[0] + spins[1])


def _long_range_share(k: Floats, mu: Floats) -> Floats:
    """Of the exchange energy of a Fermi sphere of radius k. The closed form cancels for k < μ."""
    p = k / np.where(mu > 0, mu, 1)
    low, high = np.minimum(p, 1), np.maximum(p, 1)
    short = sum(-2 * (-(low**2)) ** j / (math.factorial(j + 2) * (2 * j + 1)) for j in range(1, 19))
    rest = high**-3 - 3 / high + (2 / high - high**-3) * np.exp(-(high**2))
    long = 2 / (3 * high) * (2 * math.sqrt(math.pi) * np.vectorize(math.erf)(high) + rest)
    return np.where(p < 1, 1 - short, long) * (mu > 0)


def hartree_fock_energy(rs: Numeric, zeta: Numeric, mu: Floats | None = None) -> Numeric:
    return kinetic_energy(rs, zeta) + exchange_energy(rs, zeta, mu)


def plasma_frequency(rs: Numeric) -> Numeric:
    return np.sqrt(3 / rs**3)
