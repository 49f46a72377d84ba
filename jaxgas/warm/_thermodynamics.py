"""The chemical potential, and the kinetic and exchange free energies, of one spin of the free gas.

The spin has u = 1 ± ζ, and so the Fermi energy u^⅔. Energies and the temperature θ are in units of
the Fermi energy of the unpolarised gas. Each function is a Fermi-Dirac integral at
F½(η) = z = 4u/(3√π θ^(3/2)), or, in a degenerate gas, Sommerfeld's series in t = θ/u^⅔.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import fermi
from jaxgas.numerics.powers import power_log
from jaxgas.numerics.special import power, series

_SERIES_BELOW = 1 / 64

# In powers of t². They begin 1 − π²t²/12, 3/5 − π²t²/4 and 1 + t² [(π²/6) ln t − 0.8775].
_MU = (1, -0.8224670334241132, -1.2176136379250305, -9.161386219641211, -198.7881414, -9066.0577)
_FS = (0.6, -2.4674011002723397, 1.2176136379250305, 3.926308379846233, 54.21494767, 1813.2115)
_FX = (1, -0.8775246530185, 2.97638889270563, 20.177304062691575, 436.5932298, 19772.261)


def is_cold(theta: Array) -> Array:
    """Whether θ is below the Fermi energy of the fewest electrons that ζ can express."""
    return theta < (1e-40 if theta.dtype == jnp.float64 else 1e-8)


def classical(theta: Array) -> Array:
    """z/u, the fugacity of a classical gas."""
    return 4 / (3 * math.sqrt(math.pi)) * theta**-1.5


def _by_degeneracy(
    u: Array,
    theta: Array,
    degenerate: Callable[[Array, Array], Array],
    otherwise: Callable[[Array, Array], Array],
) -> Array:
    """`degenerate(u, t)` or `otherwise(u, θ)`. An empty spin is classical, unless θ = 0."""
    low = ((theta / _SERIES_BELOW) ** 3 < u**2) | is_cold(theta)
    filled = low & (u > 0)
    t = jnp.where(filled, theta, 0) / power(jnp.where(filled, u, 1), 2 / 3)
    warm = otherwise(jnp.where(low, 1, u), jnp.where(low, 1, theta))
    return jnp.where(low, degenerate(jnp.where(low, u, 1), t), warm)


def chemical_potential(u: Array, theta: Array) -> Array:
    """μ = θη."""

    def warm(u: Array, theta: Array) -> Array:
        z = u * classical(theta)
        return theta * (jnp.log(z) + fermi.excess(z))

    return _by_degeneracy(u, theta, lambda u, t: power(u, 2 / 3) * series(_MU, t * t), warm)


def kinetic(u: Array, theta: Array) -> Array:
    """u times the free energy per electron, which is μ − θ F₃/₂/F½."""

    def warm(u: Array, theta: Array) -> Array:
        z1 = classical(theta)
        return theta * (power_log(u, 1) + u * (jnp.log(z1) + fermi.mean_excess(u * z1)))

    return _by_degeneracy(u, theta, lambda u, t: power(u, 5 / 3) * series(_FS, t * t), warm)


def exchange(u: Array, theta: Array) -> Array:
    """u times the exchange free energy per electron, −(3θ²/8u) ∫ F₋½² dη, in units of kF."""

    def degenerate(u: Array, t: Array) -> Array:
        ratio = series(_FX, t * t) + math.pi**2 / 6 * power_log(t, 2)
        return -3 / (4 * math.pi) * power(u, 4 / 3) * ratio

    def warm(u: Array, theta: Array) -> Array:
        return -(u**2) / (3 * math.pi * theta) * fermi.squares(u * classical(theta))

    return _by_degeneracy(u, theta, degenerate, warm)
