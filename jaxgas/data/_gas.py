"""What reading must know of the gas, in NumPy.

A JAX operation would start XLA's threads, and a process that is forked after that hangs.
"""

import math

import numpy as np

from jaxgas._core.free_gas import ALPHA, HIGH_DENSITY_A
from jaxgas.numerics import Numeric


def spin_sum(zeta: Numeric, p: float) -> Numeric:
    return (1 + zeta) ** p + (1 - zeta) ** p


def kinetic_energy(rs: Numeric, zeta: Numeric) -> Numeric:
    return 3 / 20 * (ALPHA / rs) ** 2 * spin_sum(zeta, 5 / 3)


def hartree_fock_energy(rs: Numeric, zeta: Numeric) -> Numeric:
    return kinetic_energy(rs, zeta) - 3 / (8 * math.pi) * ALPHA / rs * spin_sum(zeta, 4 / 3)


def plasma_frequency(rs: Numeric) -> Numeric:
    return np.sqrt(3 / rs**3)


def rough_correlation(rs: Numeric, zeta: Numeric) -> Numeric:
    """εc to within 10%: Chachiyo's formula with Karasiev's constants (libxc's LDA_C_KARASIEV).

    It only judges whether energies are plausible, and enters no value.
    """
    unpolarised = -HIGH_DENSITY_A / 2 * np.log1p((21.7392245 + 20.4562557 / rs) / rs)
    polarised = -HIGH_DENSITY_A / 4 * np.log1p((28.3559732 + 27.4203609 / rs) / rs)
    weight = (spin_sum(zeta, 4 / 3) - 2) / (spin_sum(1, 4 / 3) - 2)
    return unpolarised + weight * (polarised - unpolarised)
