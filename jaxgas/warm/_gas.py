"""The free gas of both spins: its exchange hole, and its response."""

import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas.warm import _thermodynamics
from jaxgas.warm._spin import Spin


def exchange_energy(zeta: Array, theta: Array) -> Array:
    """fx/kF."""
    return sum(_thermodynamics.exchange(u, theta) for u in (1 + zeta, 1 - zeta)) / 2


class Gas(NamedTuple):
    """Its two spins, up and down, are stacked on the first axis of `spins`."""

    zeta: Array
    theta: Array
    spins: Spin

    @classmethod
    def of(cls, zeta: Array, theta: Array) -> Self:
        theta = jnp.asarray(theta, zeta.dtype)
        return cls(
            zeta, theta, jax.vmap(Spin.of, (0, None))(jnp.stack([1 + zeta, 1 - zeta]), theta)
        )

    def total(self, each: Array) -> Array:
        """The mean over the electrons of something given for each spin."""
        return ((1 + self.zeta) * each[0] + (1 - self.zeta) * each[1]) / 2

    def exchange_hole(self, x: Array, spin: str = "total") -> Array:
        """gx − 1, which is −ρ² for parallel spins."""
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        up, down = -(jax.vmap(Spin.density_matrix, (0, None))(self.spins, x) ** 2)
        total = sum(free_gas.pair_weight(self.zeta, s) * h for s, h in (("uu", up), ("dd", down)))
        return {"total": total, "uu": up, "dd": down, "ud": jnp.zeros_like(x)}[spin]

    def overlaps(self, k: Array) -> Array:
        """1 − Sσσ of exchange, for each spin."""
        return jax.vmap(Spin.overlap, (0, None))(self.spins, k)

    def exchange_structure(self, k: Array, spin: str = "total") -> Array:
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        each = 1 - self.overlaps(k)
        return {"total": self.total(each), "uu": each[0], "dd": each[1], "ud": 0 * k}[spin]

    def absorption(self, k: Array, w: Array) -> Array:
        """Im R/w at the real frequency w: π/2k times the mean occupation between the two ends."""
        lower = ((w / k - k) / 2) ** 2
        each = jax.vmap(Spin.mean_occupation, (0, None, None))(self.spins, lower, w)
        return math.pi / (2 * k) * self.total(each)
