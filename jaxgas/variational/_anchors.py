"""Hold the trial function to its known asymptotes, where the energy is too weak to do so.

An error at a distance x costs as little as x⁻⁴, so the minimum would trade small errors at short
range for large ones far out. Three penalties forbid that. The exact solution obeys them, so they
add next to nothing to the energy, and no derivative passes through their weights.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.derive._fourier import TO_K
from jaxgas.variational._basis import TAIL_SLOPE, Basis
from jaxgas.variational._functional import FreeWave, Spins, structure

_ASYMPTOTIC = 20.0  # in units of the longest physical length
_FIRM = 30.0  # a penalty over the energy's own stiffness
_PLASMON_NODES = 4


class Anchors(NamedTuple):
    """The weights of the three penalties.

    Attributes:
        steps: [mode, step]. Beyond every physical length the tail is a pure x⁻⁴: no step is left.
        plasmon, target: [mode, k]. At the lowest k, a Coulomb tail gives the density mode in
            closed form, and leaves the mixed entry of S no slope.
        minority: [channel, node]. As a spin empties, its f tends to 1 at long range.
    """

    steps: Array
    plasmon: Array
    target: Array
    minority: Array


def plasmon_pole(k: Array, s: Array, nv: Array) -> Array:
    """d = S/s − 1 for S = s/√(1 + 4 n v s²/k²), from n times the transform of v."""
    return jax.lax.rsqrt(1 + 4 * jnp.maximum(nv, 0) * (s / k) ** 2) - 1


def first_guess(basis: Basis, spins: Spins, v: Array, k: Array, free: FreeWave) -> Array:
    """[k, mode] in the plasmon-pole form. All of v but a Coulomb tail is transformed roughly."""
    tail = basis.x[-1] * v[-1]
    kernel = (1 + (k[:, None] * basis.x[None]) ** 2 / 2) ** -2
    nv = TO_K * tail / k**2 + kernel @ (basis.weights * (v - tail / basis.x))
    s, split = free.s @ spins.p, free.s[:, 0] - free.s[:, 1]
    return plasmon_pole(k, s, nv)[:, None] * jnp.stack([s, split, split**2 / s], 1)


def anchors(
    basis: Basis, spins: Spins, v: Array, k: Array, k_weights: Array, free: FreeWave, guess: Array
) -> Anchors:
    charge = basis.x * v
    s, split = free.s @ spins.p, free.s[:, 0] - free.s[:, 1]
    target = jnp.stack([s, split]) * plasmon_pole(k, s, TO_K * charge[-1] / k**2)[None]
    charge, spins, k, k_weights, free, guess, S = jax.lax.stop_gradient(
        (charge, spins, k, k_weights, free, guess, s + target[0])
    )
    most = jnp.abs(charge).max() + 1e-30
    coulombic = charge[-1] > 1e-6 * most
    reach = jnp.abs(jnp.diff(charge)) @ basis.x[1:] / most
    length = reach + jax.lax.rsqrt(jnp.where(coulombic, charge[-1], most))

    lengths = length + np.array([0.0, 1, 1]) / spins.radius.min()
    beyond = jnp.maximum(basis.steps[None] / (_ASYMPTOTIC * lengths[:, None] + 30) - 1, 0) ** 3
    density, _, spin = structure(guess.T, FreeWave(free.s.T, free.c.T), spins)
    both = spins.w[2]
    stiffness = jnp.stack([density**-3, 2 * both / (density**2 * spin), both**2 / spin**3])
    felt = (k_weights * (TAIL_SLOPE * k) ** 2)[:, None] * jnp.exp(
        -((k[:, None] * basis.steps[None] / 2) ** 2)
    )

    lowest = coulombic & (np.arange(len(k))[None] < np.array([[_PLASMON_NODES], [1]]))
    firm = _FIRM * jnp.exp(-length / 500) / (length + 20) ** 3
    plasmon = firm * jnp.stack([k**2 / S**3, _FIRM * both / k**2])
    minority = (1 + (basis.x[None] / 30) ** 3) / (225 + 225 * (spins.radius[:, None] / 0.05) ** 8)
    return Anchors(
        _FIRM * beyond * (stiffness @ felt),
        jnp.where(lowest, plasmon, 0),
        target,
        jnp.pad(minority, ((0, 1), (0, 0))),
    )
