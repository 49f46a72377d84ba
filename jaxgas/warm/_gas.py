"""The free gas of both spins: its exchange hole, and its response."""

import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas.numerics import Numeric, fermi, matsubara
from jaxgas.numerics.ends import differentiable_to
from jaxgas.numerics.special import nudged
from jaxgas.warm import _thermodynamics
from jaxgas.warm._spin import SHARP, Spin


def off_origin(k: Array) -> Array:
    return nudged(k, 1e-12, 1e-6)


def exchange_energy(zeta: Array, theta: Array) -> Array:
    """fx/kF."""
    up, down = (_thermodynamics.exchange(u, theta) for u in (1 + zeta, 1 - zeta))
    return (up + down) / 2


class Gas(NamedTuple):
    """Its two spins, up and down, are stacked on the first axis of `spins`."""

    zeta: Array
    theta: Array
    spins: Spin
    p: Array  # with c, the rule of `Spin.momenta`
    c: Array

    @classmethod
    def of(cls, zeta: Array, theta: Array) -> Self:
        theta = jnp.asarray(theta, zeta.dtype)
        spins = jax.vmap(Spin.of, (0, None))(jnp.stack([1 + zeta, 1 - zeta]), theta)
        return cls(zeta, theta, spins, *jax.vmap(Spin.momenta)(spins))

    @property
    def spread(self) -> Array:
        """A typical momentum, by which to place nodes."""
        return jax.lax.stop_gradient(jnp.sqrt(jnp.cbrt(1 + jnp.abs(self.zeta)) ** 2 + self.theta))

    @property
    def kinetic_energy(self) -> Array:
        """ts/EF."""
        return 3 * self.total((self.c * self.p**2).real.sum(1))

    def doubt_slopes(self, doubtful: Array) -> Array:
        """Return 0, whose derivatives in θ are NaN if `doubtful`. At θ = 0 the first is still 0."""
        order = jnp.where(doubtful, jnp.where(self.theta == 0, 1, 0), jnp.inf)
        return differentiable_to(self.theta, order.astype(self.theta.dtype))

    def doubt_kinks(self, k: Array, w: Numeric = 0.0, y: Numeric = 0.0) -> Array:
        """The same where the frequency w + iy is at an end of a sharp continuum, as at k = 2kF."""
        near = jax.vmap(Spin.is_near_edge, (0, None))
        ends = near(self.spins, (k + w / k) / 2) | near(self.spins, (k - w / k) / 2)
        return self.doubt_slopes(ends.any() & (y < 2e-3 * k))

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
        S = {"total": self.total(each), "uu": each[0], "dd": each[1], "ud": 0 * k}[spin]
        is_long_wave = (k < 2e-3) & (self.theta < SHARP) & (spin != "ud")
        return S + self.doubt_kinks(off_origin(k)) + self.doubt_slopes(is_long_wave)

    def responses(self, k: Array, y: Array) -> Array:
        """[spin, y]: R over the spin's share of the density, at imaginary frequencies y ≥ 0.

        R = (2/3) ⟨1/[(k/2)² − (p − iy/2k)²]⟩, where p is the momentum along k, and χ0 = −kF R/2π².
        """
        each = jax.vmap(lambda c, p: fermi.pole_sum(c, p, k / 2, 0, y / (2 * k))[0])
        return 2 / 3 * each(self.c, self.p)

    def response(self, k: Array, y: Array) -> Array:
        """R at one imaginary frequency."""
        return self.total(self.responses(k, y))

    def frequencies(self, k: Array) -> tuple[Array, Array]:
        """Nodes and weights for a Matsubara sum over R², or what falls as fast."""
        return matsubara.plain(self.theta, k * (k + 2 * self.spread))

    def continued(self, k: Array, w: Array, y: Array) -> Array:
        """R at the complex frequencies w + iy, with y ≥ 0."""
        shares = jnp.stack([1 + self.zeta, 1 - self.zeta]).astype(self.c.dtype) / 6
        c, p = (shares[:, None] * self.c).ravel(), self.p.ravel()
        c, p = jnp.concatenate([c, c.conj()]), jnp.concatenate([p, -p.conj()])
        return jax.lax.complex(*fermi.pole_sum(c, p, k / 2, w / (2 * k), y / (2 * k)))

    def absorption(self, k: Array, w: Array) -> Array:
        """Im R/w at the real frequency w: π/2k times the mean occupation between the two ends."""
        lower = ((w / k - k) / 2) ** 2
        each = jax.vmap(Spin.mean_occupation, (0, None, None))(self.spins, lower, w)
        return math.pi / (2 * k) * self.total(each)

    def at_real_frequency(self, k: Array, w: Array) -> Array:
        """R just above the real axis. Its imaginary part keeps its digits however small it is."""
        real = self.continued(k, w, jnp.zeros_like(w)).real + self.doubt_kinks(k, w)
        return jax.lax.complex(real, w * self.absorption(k, w))
