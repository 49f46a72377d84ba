"""The minimum at one density, for any interaction, and g and S read from it."""

import dataclasses
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.function import Function
from jaxgas._core.ingredients import call_potential, warn_of_unused_params
from jaxgas.numerics import Numeric
from jaxgas.numerics.costly import Costly
from jaxgas.numerics.special import flat_cbrt, power
from jaxgas.variational._basis import basis, envelope, step, wave_envelope
from jaxgas.variational._free import FEWEST, pauli
from jaxgas.variational._functional import DEFAULT, Params
from jaxgas.variational._problem import discretize
from jaxgas.variational._solver import minimize


class Solution(NamedTuple):
    """E and its potential part in units of kF², and coefficients, by channel.

    Attributes:
        near: of the splines for f − 1.
        far: of the splines and the steps that are added to g.
        waves: of the splines for the transform of gc; its fourth channel is the total.
    """

    energy: Array
    potential_energy: Array
    near: Array
    far: Array
    waves: Array


class Gas(NamedTuple):
    """The options that all the model's functions share."""

    params: Any
    mu: Numeric
    interaction: Function | None
    resolution: int

    @property
    def is_coulomb(self) -> bool:
        return self.mu is None and self.interaction is None

    def potential(self, x: np.ndarray, rs: Array) -> Array:
        """v in units of kF². With λ = 1/kF, it is λ² v(λx) for any v(r)."""
        length = rs / free_gas.ALPHA
        if self.interaction is None:
            cut = 1 if self.mu is None else jax.lax.erf(self.mu * length * x)
            return length * cut / x
        if self.mu is not None:
            raise ValueError("give mu or interaction, not both")
        length = free_gas.off_zero(length)
        own = None if isinstance(self.params, Params) else self.params
        warn_of_unused_params(own, self.interaction)
        at = partial(call_potential, self.interaction, rs, params=own, rs=rs)
        return length * (length * jax.vmap(lambda r: at(r).reshape(()))(length * x))

    def solve(self, rs: Array, zeta: Array, strength: Numeric = 1) -> Solution:
        check_count("resolution", self.resolution)
        params = self.params if isinstance(self.params, Params) else DEFAULT

        def inputs() -> Array:
            v = self.potential(basis(self.resolution).x.astype(rs.dtype), rs)
            numbers = jnp.array([zeta, *jax.tree.leaves(params)], rs.dtype)
            return jnp.append(numbers, strength * v)

        return _solver(self.resolution)(inputs)


@cache
def _solver(resolution: int) -> Costly:
    return Costly(partial(_solve, resolution))


def _solve(resolution: int, inputs: Array) -> Solution:
    """From ζ, the constants, and the interaction at the nodes."""
    trial, first = basis(resolution), 1 + len(dataclasses.fields(Params))
    problem = discretize(trial, inputs[0], inputs[first:], Params(*inputs[1:first]))
    unknowns = minimize(problem)
    coefficients, holes = jax.vmap(problem.coefficients)(
        problem.by_channel(unknowns), problem.channels
    )
    near, far = jnp.split(coefficients.T, [problem.near_count + 1])
    modes = problem.modes(unknowns, holes, on_splines=True)
    return Solution(
        problem.energy(unknowns),
        problem.potential_energy(unknowns, holes),
        jnp.pad(near, ((0, len(trial.in_x) - len(near)), (0, 0))),
        trial.far_parts @ far,
        jnp.hstack([modes @ problem.spins.to_channels.T, modes[:, :1]]),
    )


@partial(jax.jit, static_argnames=("spin", "whole", "resolution"))
def pair_function(
    solution: Solution, x: Array, zeta: Array, *, spin: str, whole: bool, resolution: int
) -> Array:
    """The `whole` g, or gc."""
    check_choice("spin", spin, free_gas.PAIR_SPINS)
    trial = basis(resolution)
    splines, steps = jnp.split(solution.far, [len(trial.in_x)])
    rises = step(x / jnp.asarray(trial.steps, x.dtype), jnp)

    def channel(name: str) -> Array:
        i = free_gas.CHANNELS.index(name)
        z, added = trial.in_x(jnp.stack([solution.near[:, i], splines[:, i]], 1), x) * envelope(x)
        added += jnp.sum(rises * steps[:, i]) * envelope(x)
        g0: Numeric = 1.0
        if name != "ud":
            u = free_gas.occupation(zeta, name)
            g0 = pauli((flat_cbrt(u) ** 2 if spin == "total" else power(u, 2 / 3)) * x**2)
            added = jnp.where(u < FEWEST, 0, added)
        return g0 * ((1 + z) ** 2 if whole else z * (2 + z)) + added

    if spin != "total":
        return channel(spin)
    up, down, unlike = (free_gas.pair_weight(zeta, s) * channel(s) for s in free_gas.CHANNELS)
    return up + down + unlike


@partial(jax.jit, static_argnames=("spin", "resolution"))
def structure(solution: Solution, k: Array, zeta: Array, *, spin: str, resolution: int) -> Array:
    # The total is a small difference, so it needs the very ζ that was solved.
    free = free_gas.structure_factor(k, zeta * (1 - FEWEST) if spin == "total" else zeta, spin)
    coefficients = solution.waves[:, (*free_gas.CHANNELS, "total").index(spin)]
    transform = wave_envelope(k) * basis(resolution).in_k(coefficients, k)
    return free + free_gas.structure_weight(zeta, spin) * transform
