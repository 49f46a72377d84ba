"""The dependence on ζ that the correlation energies share."""

from jax import Array

from jaxgas._core.free_gas import spin_sum
from jaxgas.numerics import Numeric

EXACT_CURVATURE = 4 / (9 * (2 ** (1 / 3) - 1))  # f″(0)


def f(zeta: Array) -> Array:
    """The ζ-dependence of exchange, scaled to run from 0 to 1."""
    return (spin_sum(zeta, 4 / 3) - 2) / (2 ** (4 / 3) - 2)


def interpolate(e0: Array, e1: Array, stiffness: Array, zeta: Array, curvature: Numeric) -> Array:
    """εc = ε0 + αc f (1 − ζ⁴)/f″(0) + (ε1 − ε0) f ζ⁴, of Vosko, Wilk and Nusair."""
    return e0 + f(zeta) * (stiffness * (1 - zeta**4) * (1 / curvature) + (e1 - e0) * zeta**4)
