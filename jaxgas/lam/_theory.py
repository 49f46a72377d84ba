"""The singlet and triplet channels, and the observables that they add up to."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypedDict

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons import integrals
from jaxgas._bosons.integrals import DEEP, SHALLOW, Frequencies, coupling
from jaxgas._bosons.propagator import imaginary_part, per_particle
from jaxgas._bosons.theory import Theory
from jaxgas._core.function import Function
from jaxgas._core.ingredients import call_potential, warn_of_unused_params
from jaxgas.lam._potentials import mixed_f, mixed_g
from jaxgas.numerics.special import log1p_excess


class Channel(NamedTuple):
    """One channel at one wave vector, over the frequencies: ε = 1 + P1 + P2."""

    F: Array
    G: Array
    split: Array  # F − G = f − g, without the Coulomb potential to cancel
    R: Array
    I: Array

    def terms(self, gamma: Array) -> tuple[Array, Array]:
        """P1 and P2."""
        squares = self.split * (self.F + self.G)
        return gamma * self.F * self.R, gamma**2 / 4 * squares * (self.R**2 + self.I**2)

    def rings(self, gamma: Array) -> Array:
        """ln ε − P1."""
        P1, P2 = self.terms(gamma)
        return log1p_excess(P1 + P2) + P2

    def total(self, gamma: Array, q: Array) -> Array:
        """The integrand of Sc, from the derivative of the energy with respect to e²."""
        P1, P2 = self.terms(gamma)
        per_gamma = self.F * self.R * (P1 + P2) - 2 * gamma * self.terms(jnp.ones_like(q))[1]
        return q**2 * per_gamma / (1 + P1 + P2)

    def antiparallel(self, gamma: Array) -> Array:
        """The integrand of J, from the derivative with respect to both potentials."""
        P = sum(self.terms(gamma))
        return (self.R * P - gamma / 2 * self.split * (self.R**2 + self.I**2)) / (1 + P)

    def screened(self, gamma: Array) -> integrals.Screened:
        P, pairs = sum(self.terms(gamma)), gamma / 2 * self.split * (self.F + self.G)
        parts = (self.F + pairs * self.R, pairs * self.R - self.F * P, pairs * self.I)
        return integrals.Screened(*(part / (1 + P) for part in parts))


class Options(TypedDict, total=False):
    f: Function
    g: Function
    params: Any
    resolution: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Lam(Theory):
    """The theory for one pair of potentials."""

    f: Function = mixed_f
    g: Function = mixed_g
    params: Any = None
    resolution: int = 1

    def _potentials(self, q: Array) -> tuple[Array, Array]:
        warn_of_unused_params(self.params, self.f, self.g)
        f, g = (call_potential(each, q, q, params=self.params) for each in (self.f, self.g))
        return f, g

    def channels(self, q: Array, rule: Frequencies) -> tuple[Channel, Channel]:
        """The singlet and the triplet. The bosons conserve spin, so each has weight 1."""
        f, g = self._potentials(q)
        R = per_particle(q, rule.y, low=rule.low)
        I = jax.vmap(lambda y: imaginary_part(q, y))(rule.y)
        return Channel(1 / q**2 + f, 1 / q**2 + g, f - g, R, I), Channel(f, g, f - g, R, I)

    def softness(self, dtype: Any) -> tuple[Array, Array]:
        """Wave vectors, and each channel's (|G| − F) R(q, 0) γ/(2rs): stable below 1/rs."""

        def at(q: Array) -> Array:
            f, g = self._potentials(q)
            singlet = jnp.maximum(g - f, -2 / q**2 - g - f)
            return jnp.stack([singlet, jnp.abs(g) - f]) * per_particle(q, 0 * q) * coupling(1) / 2

        grid = np.concatenate(
            [np.geomspace(1e-4, 0.1, 30), np.arange(21, 600) / 200, np.geomspace(3, 100, 40)]
        )
        q = jnp.asarray(grid, dtype)
        return q, jax.lax.stop_gradient(jax.vmap(at, out_axes=1)(q))

    def stable(self, rs: Array) -> Array:
        return integrals.provided(rs * self.softness(rs.dtype)[1].max() < 1, rs)

    def correlation(
        self, q: Array, zeta: Array, spin: str, alone: bool = False
    ) -> Callable[[Array], Array]:
        # Near an instability, the lowest frequencies count in a narrow range of q.
        rule = integrals.frequencies(q, self.resolution, DEEP if alone else SHALLOW)
        singlet, triplet = self.channels(q, rule)

        def at(rs: Array) -> Array:
            gamma = coupling(rs)
            total = singlet.total(gamma, q) + triplet.total(gamma, q)
            ud = singlet.antiparallel(gamma) - triplet.antiparallel(gamma)
            integrand = {"total": total, "ud": ud}.get(spin, 2 * total - ud)
            return -3 / (4 * math.pi) * rule.integral(integrand)

        return at

    def energy(self, rs: Array) -> Array:
        rs = self.stable(rs)

        def rings(q: Array, rule: Frequencies) -> Array:
            return jnp.add(*(channel.rings(coupling(rs)) for channel in self.channels(q, rule)))

        return integrals.ring_energy(rings, rs, [jnp.full_like(rs, 2)], self.resolution)

    def sea(self, rs: Array) -> integrals.FermiSea:
        rs, one = self.stable(rs), jnp.ones_like(rs)

        def screened(q: Array, rule: Frequencies) -> integrals.Screened:
            parts = (channel.screened(coupling(rs)) for channel in self.channels(q, rule))
            return jax.tree.map(jnp.add, *parts)

        return integrals.FermiSea(screened, rs, one, [2 * one], self.resolution)


def explain_instability(rs: np.ndarray, f: Function, g: Function, params: Any, **_: Any) -> None:
    """Raise a ValueError that says which channel gives way, if one does."""
    q, softness = map(np.asarray, Lam(f=f, g=g, params=params).softness(float))
    channel, where = np.unravel_index(softness.argmax(), softness.shape)
    if rs.max() * softness.max() >= 1:
        raise ValueError(
            f"rs = {rs.max()} is out of domain: from rs = {1 / softness.max():.3g} on, the "
            f"{('singlet', 'triplet')[channel]} channel is unstable (at k = {q[where]:.2g} its "
            "frequency turns imaginary), and the theory has no ground state"
        )
