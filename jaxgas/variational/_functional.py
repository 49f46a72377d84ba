"""The kinetic correlation energy τ[g], in units of kF², as docs/variational.md states it.

    τ = (n/2) Σ wσσ′ ∫ d³x `pair_terms` + (1/8n) ∫ d³k/(2π)³ k² `wave_terms`

A leading axis of three runs over the channels ↑↑, ↓↓ and ↑↓, and ↑↓ stands for both orders.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.params import Parameters, fixed

FIRST, SECOND = np.array([0, 1, 0]), np.array([0, 1, 1])  # the two spins of each channel


class Params(Parameters):
    """The constants of the functional. None depends on rs or ζ.

    Attributes:
        a: of the like-spin term, for the exchange diagrams that two-body scattering misses.
        b: of the term of fourth order in the density fluctuations.
        h: of the like-spin term at long wavelength, which with `a` makes B of A ln rs + B exact.
        e: of the term that couples density fluctuations to those of the spin.
        m: of the term that stiffens large spin fluctuations. Energies barely feel it.
    """

    a: float
    b: float
    h: float = 0.0
    e: float = 0.0
    m: float = fixed(default=0.05)


DEFAULT = Params(a=-0.6194, b=-0.6859, h=0.4618, e=0.9966)  # what `jaxgas fit variational` finds
TWO_TERM = Params(a=-0.544, b=-0.620)
BARE = Params(a=0.0, b=0.0, m=0.0)


class Spins(NamedTuple):
    """pσ = (1 ± ζ)/2 and kσ = (2pσ)^⅓, for ↑ and ↓."""

    p: Array
    radius: Array

    @property
    def w(self) -> Array:
        """wσσ′ = pσ pσ′, for one order of each channel."""
        return self.p[FIRST] * self.p[SECOND]

    @property
    def to_modes(self) -> Array:
        """From channels to modes: density with density, density with spin, and spin with spin."""
        up, down = self.p
        return jnp.array([[up**2, down**2, 2 * up * down], [up, -down, down - up], [1, 1, -2]])

    @property
    def to_channels(self) -> Array:
        up, down = self.p
        return jnp.array([[1, 2 * down, down**2], [1, -2 * up, up**2], [1, down - up, -up * down]])


class FreeWave(NamedTuple):
    """The free gas at one k: sσ for both spins, and cσσ′ for the three channels."""

    s: Array
    c: Array


def pair_terms(g0: Array, excess: Array, slope: Array, radius: Array, params: Params) -> Array:
    """g⁰ [f′² + a δσσ′ kσ² (f − 1)²], from f − 1 and f′. `radius` is kσ, and 0 for ↑↓."""
    return g0 * (slope**2 + params.a * radius**2 * excess**2)


def wave_terms(modes: Array, free: FreeWave, spins: Spins, params: Params) -> Array:
    """ring + Lindhard + rest + like + coupling at one k, from the modes of gc's transform."""
    s_first, s_second, s = free.s[FIRST], free.s[SECOND], jnp.sum(spins.p * free.s)
    orders = jnp.array([1.0, 1.0, 2.0])
    delta2 = spins.w * jnp.sum(spins.to_channels * modes[None], 1) ** 2
    d2, d = delta2 / (s_first * s_second), modes[0] / s
    magnetic = jnp.sum(orders * d2) - d**2

    ring = _screening(modes, free, spins) - jnp.sum(orders * delta2)
    stiffness = (1 / free.c - 1) * (s_first + s_second) / (2 * s_first * s_second)
    lindhard = jnp.sum(orders * stiffness * _saturated(d2))
    rest = params.b * s * (2 * d / (2 + d)) ** 4 + params.m * magnetic**2 / s
    like = params.h * jnp.sum((1 - free.s) ** 3 * _saturated(d2[:2]))
    both = 4 * spins.w[2]  # 1 − ζ²
    unlike = 2 * both * d2[2]
    bracket = s * (4 * d**2 + unlike / (1 + unlike)) - 14 * both * magnetic / (1 + 4 * magnetic)
    return ring + lindhard + rest + like + params.e * _saturated(d**2) * bracket


def _saturated(d2: Array) -> Array:
    return d2 / (1 + 16 * d2)


def structure(modes: Array, free: FreeWave, spins: Spins) -> tuple[Array, Array, Array]:
    """S = S⁰ + Δ between the unit vectors of density, (√p↑, √p↓), and of spin, (√p↓, −√p↑).

    Screening makes the first entry far smaller than the last, which the channels would round off.
    The mixed entry is given without its factor √(p↑p↓).
    """
    (up, down), (s_up, s_down) = spins.p, free.s
    return (
        up * s_up + down * s_down + modes[0],
        s_up - s_down + modes[1],
        down * s_up + up * s_down + up * down * modes[2],
    )


def _screening(modes: Array, free: FreeWave, spins: Spins) -> Array:
    """Tr[S⁰⁻¹ Δ S⁻¹ Δ S⁰⁻¹] = Σσ Δσᵀ S⁻¹ Δσ/sσ², over the columns Δσ, by completing the square."""
    up, down = spins.p
    density, mixed, spin = structure(modes, free, spins)
    tilt = jnp.stack([down, -up])
    with_density, with_spin = modes[0] + tilt * modes[1], modes[1] + tilt * modes[2]
    lean = up * down * mixed / spin
    form = up * down * with_spin**2 / spin
    form += (with_density - lean * with_spin) ** 2 / (density - lean * mixed)
    return jnp.sum(spins.p * form / free.s**2)
