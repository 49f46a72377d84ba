"""The energy of a trial function, at one density and polarisation.

The unknowns form an array of three rows. Its first columns are near splines, by channel, and the
rest are the far unknowns, by mode: screening makes the density mode so stiff at long range that
in channels it would round the others off.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics.quadrature import legendre_projection, panels
from jaxgas.variational._anchors import Anchors, anchors, first_guess
from jaxgas.variational._basis import FAR_FROM, ORDER, Basis, wave_envelope
from jaxgas.variational._free import free_wave, pauli, spins_at
from jaxgas.variational._functional import FreeWave, Params, Spins, pair_terms, wave_terms

_wave_terms = jax.jit(jax.vmap(wave_terms, (1, 0, None, None)), inline=True)  # traced once


class Channel(NamedTuple):
    """Of one channel: g⁰ and its slope at the nodes, kσ δσσ′, f′(0)/f(0), a penalty."""

    g0: Array
    g0_slope: Array
    radius: Array
    cusp: Array
    anchor: Array


class Problem(NamedTuple):
    """All that the energy depends on but the unknowns.

    Attributes:
        channels: the three, stacked.
        v: the interaction at the nodes in x.
        k, k_weights: a rule for (1/8n) ∫ d³k/(2π)³ k², with edges at both 2kσ.
        free: the free gas at those k.
        near_transform, far_transform: those of the basis, at those k.
        guess: [k, mode], where the search starts.
    """

    basis: Basis
    params: Params
    spins: Spins
    channels: Channel
    v: Array
    k: Array
    k_weights: Array
    free: FreeWave
    near_transform: Array
    far_transform: Array
    guess: Array
    anchors: Anchors

    @property
    def shape(self) -> tuple[int, int]:
        return 3, self.near_count + self.far_transform.shape[1]

    @property
    def near_count(self) -> int:
        return self.basis.near.shape[2] - 1

    @property
    def shares(self) -> Array:
        """Of the channels in the total g."""
        return self.spins.to_modes[0]

    @property
    def far_modes(self) -> Array:
        """From the rows of far unknowns to modes. Only the last row moves a vanishing spin."""
        zeta = self.spins.p[0] - self.spins.p[1]
        return jnp.array([[1, 0, 0], [0, 1, 0], [-(zeta**2), 2 * zeta, 1]])

    @property
    def far_channels(self) -> Array:
        return self.spins.to_channels @ self.far_modes

    def by_channel(self, unknowns: Array) -> Array:
        near, far = jnp.split(unknowns, [self.near_count], 1)
        return jnp.hstack([near, self.far_channels @ far])

    def coefficients(self, row: Array, channel: Channel) -> tuple[Array, Array]:
        """One channel's near splines and far unknowns, and g⁰(f² − 1) of the near splines.

        The cusp gives the first spline, and the sum rule the first far unknown.
        """
        lever = channel.cusp / self.basis.in_x.matrix(np.zeros(1), slope=True)[0, 1]
        near = jnp.append((row[0] - lever) / (1 + lever), row[: self.near_count])
        excess = self.basis.near[0] @ near
        hole = channel.g0[: len(excess)] * excess * (2 + excess)
        charge = self.basis.weights[None, : len(hole)] @ hole
        return jnp.concatenate([near, charge, row[self.near_count :]]), hole

    def fields(self, coefficients: Array) -> Array:
        """[4, node]: the near part of f − 1 and its slope, and the far addition to g and its."""
        near, far = jnp.split(coefficients, [self.near_count + 1])
        beyond = len(self.v) - self.basis.near.shape[1]
        return jnp.vstack(
            [jnp.pad(self.basis.near @ near, ((0, 0), (0, beyond))), self.basis.far @ far]
        )

    def pair_energy(self, fields: Array, channel: Channel) -> Array:
        """One channel's part of τ in x, without its share. It couples no two nodes."""
        z, z_slope, added, added_slope = fields
        # f² = (1 + z)² + added/g⁰. Near the origin nothing is added, and f may have either sign.
        ratio = added / channel.g0
        ratio_slope = (added_slope - ratio * channel.g0_slope) / channel.g0
        inner = jnp.where(self.basis.x > FAR_FROM, 1 + z, 1)
        f = jnp.sqrt(inner**2 + ratio)
        excess, slope = z + ratio / (inner + f), (inner * z_slope + ratio_slope / 2) / f
        terms = pair_terms(channel.g0, excess, slope, channel.radius, self.params)
        return self.basis.weights @ (terms + channel.anchor * added * ratio / 4) / 2

    def interaction(self) -> tuple[Array, Array]:
        """The potential energy's weights on the total near hole and density-mode far unknowns."""
        pull = self.basis.weights * self.v / 2
        far, nodes = pull @ self.basis.far[0], self.basis.near.shape[1]
        return pull[:nodes] + far[0] * self.basis.weights[:nodes], far[1:]

    def potential_energy(self, unknowns: Array, holes: Array) -> Array:
        near, far = self.interaction()
        return self.shares @ holes @ near + unknowns[0, self.near_count :] @ far

    def modes(self, unknowns: Array, holes: Array, on_splines: bool = False) -> Array:
        """[k, mode]: the transform of gc at the nodes in k, or as the coefficients of splines."""
        source: Any = self.basis if on_splines else self
        near = source.near_transform @ (self.spins.to_modes @ holes).T
        return near + source.far_transform @ (self.far_modes @ unknowns[:, self.near_count :]).T

    def wave_energy(self, modes: Array) -> Array:
        """The part of τ in k, from [mode, k]. It couples no two k."""
        terms = _wave_terms(modes, self.free, self.spins, self.params)
        held = self.anchors.plasmon * (modes[:2] - self.anchors.target) ** 2
        return self.k_weights @ terms + held.sum()

    @property
    def step_stiffness(self) -> Array:
        """[mode, unknown, unknown]: the Hessian of the penalty on the steps."""
        steps = self.basis.far_steps
        return 2 * jnp.einsum("sj,ms,sl->mjl", steps, self.anchors.steps, steps)

    def step_penalty(self, unknowns: Array) -> Array:
        steps = unknowns[:, self.near_count :] @ self.basis.far_steps.T
        return jnp.sum(self.anchors.steps * steps**2)

    def energy(self, unknowns: Array) -> Array:
        """E[g], in units of kF²."""
        coefficients, holes = jax.vmap(self.coefficients)(self.by_channel(unknowns), self.channels)
        pairs = jax.vmap(self.pair_energy)(jax.vmap(self.fields)(coefficients), self.channels)
        waves = self.wave_energy(self.modes(unknowns, holes).T)
        kinetic = self.shares @ pairs + waves + self.step_penalty(unknowns)
        return kinetic + self.potential_energy(unknowns, holes)


def discretize(basis: Basis, zeta: Array, v: Array, params: Params) -> Problem:
    """The problem for an interaction that is given at `basis.x`, in units of kF²."""
    spins = spins_at(zeta)
    k, dk, overlap = _wave_rule(basis.k_edges, 2 * spins.radius)
    free = jax.vmap(free_wave, (0, None, 0))(k, spins.radius, overlap)
    transforms = np.hstack([basis.near_transform, basis.far_transform])
    at_k = jax.vmap(lambda k: wave_envelope(k) * basis.in_k(transforms, k))(k)
    near, far = jnp.split(at_k, [basis.near_transform.shape[1]], 1)
    weights, guess = 3 / 16 * k**4 * dk, first_guess(basis, spins, v, k, free)
    held = anchors(basis, spins, v, k, weights, free, guess)
    channels = _channels(basis.x, spins, v, held)
    return Problem(basis, params, spins, channels, v, k, weights, free, near, far, guess, held)


def _wave_rule(fixed: np.ndarray, kinks: Array) -> tuple[Array, Array, Array]:
    """Nodes, weights, and whether each node is below each kink, also where two kinks meet."""
    edges = jnp.append(kinks, fixed)
    order = jnp.argsort(edges)
    k, dk = panels(edges[order], ORDER)
    below = jnp.arange(len(k))[:, None] < jnp.argmax(order[:, None] == np.arange(2)[None], 0)[None]
    return k.ravel(), dk.ravel(), jnp.repeat(below, ORDER, 0)


def _channels(x: np.ndarray, spins: Spins, v: Array, held: Anchors) -> Channel:
    """The cusps are ¼ and ½ of x v(x) at 0, to which the first panel's nodes extrapolate."""
    scale = spins.radius[:, None] ** 2
    g0, slope = jax.jvp(pauli, (scale * x[None] ** 2,), (2 * scale * x[None],))
    at_zero = (-1.0) ** np.arange(ORDER) @ legendre_projection(ORDER)
    charge = (at_zero * x[:ORDER]) @ v[:ORDER]
    return Channel(
        jnp.pad(g0, ((0, 1), (0, 0)), constant_values=1),
        jnp.pad(slope, ((0, 1), (0, 0))),
        jnp.pad(spins.radius, (0, 1)),
        charge * jnp.array([1 / 4, 1 / 4, 1 / 2]),
        held.minority,
    )
