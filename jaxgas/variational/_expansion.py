"""The energy to second order in the unknowns, at a small part of the cost of `jax.hessian`.

Its terms couple no two nodes, in x or in k. So autodiff gives a small Hessian at each node, and
the matrices of the basis carry those over to the unknowns.
"""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.variational._problem import Channel, Problem


class Expansion(NamedTuple):
    """The energy's derivatives. After a step the modes are off by mismatch + jacobian @ step."""

    gradient: Array
    hessian: Array
    mismatch: Array
    jacobian: Array


def expand(problem: Problem, unknowns: Array, modes: Array) -> Expansion:
    """Expand the terms in x about `unknowns`, and those in k about `modes`."""
    spins, count, size = problem.spins, problem.near_count, unknowns.size
    force, stiffness = _second_order(problem.wave_energy, modes.T)
    on_near, on_far = problem.interaction()
    pull = spins.to_modes.T @ (force @ problem.near_transform).at[0].add(on_near)
    gradient, blocks, holes, transforms = jax.vmap(partial(_in_channel, problem))(
        problem.by_channel(unknowns), problem.channels, problem.shares, pull
    )
    far = (problem.far_modes.T @ force @ problem.far_transform).at[0].add(on_far)
    is_near = (np.arange(unknowns.shape[1]) < count)[None, None]
    mix = jnp.where(is_near, jnp.eye(3)[..., None], problem.far_channels[..., None])
    gradient = jnp.sum(mix * gradient[:, None], 0) + jnp.pad(far, ((0, 0), (count, 0)))
    gradient += jax.grad(problem.step_penalty)(unknowns)
    hessian = _added(
        m[..., None, None] * b[None, :, None] * m[None, None]
        for m, b in zip(mix, blocks, strict=True)
    )
    held = jnp.pad(problem.step_stiffness, ((0, 0), (count, 0), (count, 0)))
    hessian += jnp.eye(3)[:, None, :, None] * held[:, :, None]

    near = spins.to_modes[None, :, :, None] * transforms.transpose(1, 0, 2)[:, None]
    far = problem.far_modes[None, :, :, None] * problem.far_transform[:, None, None]
    jacobian = jnp.concatenate([near, far], 3).reshape(-1, 3, size)
    weighted = _added(stiffness[:, b, :, None] * jacobian[None, :, b] for b in range(3))
    on_near, on_far = (
        _added(to_modes[a, :, None, None] * weighted[a, None] for a in range(3))
        for to_modes in (spins.to_modes, problem.far_modes)
    )
    far_transforms = jnp.broadcast_to(problem.far_transform.T, (3, *problem.far_transform.T.shape))
    rows = [transforms.mT @ on_near, far_transforms @ on_far]  # batched, lest XLA transpose them
    hessian = hessian.reshape(size, size) + jnp.hstack(rows).reshape(size, size)
    mismatch = problem.modes(unknowns, holes) - modes
    gradient += jnp.tensordot(mismatch.T, weighted).reshape(unknowns.shape)
    return Expansion(gradient, hessian, mismatch, jacobian)


def _in_channel(
    problem: Problem, row: Array, channel: Channel, share: Array, pull: Array
) -> tuple[Array, Array, Array, Array]:
    """The gradient and Hessian of share · pair_energy + pull · hole, the hole, and its Jacobian."""
    basis, count, nodes = problem.basis, problem.near_count, len(pull)
    (chain, hole_slopes), (coefficients, hole) = jax.jacfwd(
        lambda row: (problem.coefficients(row, channel),) * 2, has_aux=True
    )(row)
    force, stiffness = _second_order(
        lambda fields: share * problem.pair_energy(fields, channel), problem.fields(coefficients)
    )
    on_far = jnp.tensordot(force[2:], basis.far)
    gradient = jnp.append(jnp.tensordot(force[:2, :nodes], basis.near), on_far)
    # The hole is quadratic in f, and acts through its charge too.
    bend = 2 * channel.g0[:nodes] * (pull + on_far[0] * basis.weights[:nodes])
    near = stiffness[:2, :2, :nodes].at[0, 0].add(bend)
    mixed = _sandwich(basis.near, stiffness[:2, 2:, :nodes], basis.far[:, :nodes])
    hessian = jnp.block(
        [
            [_sandwich(basis.near, near, basis.near), mixed],
            [mixed.T, _sandwich(basis.far, stiffness[2:, 2:], basis.far)],
        ]
    )
    transform = problem.near_transform @ hole_slopes[:, :count]
    return gradient @ chain + pull @ hole_slopes, chain.T @ hessian @ chain, hole, transform


def _added(terms: Iterable[Array]) -> Array:
    """One fused loop, where XLA would store the terms of a reduction."""
    return reduce(jnp.add, terms)


def _sandwich(left: np.ndarray, local: Array, right: np.ndarray) -> Array:
    weighted = local[:, 0, :, None] * right[None, 0] + local[:, 1, :, None] * right[None, 1]
    return jnp.tensordot(left, weighted, ((0, 1), (0, 1)))


def _second_order(total: Callable[[Array], Array], fields: Array) -> tuple[Array, Array]:
    """The gradient [field, node] and Hessian [field, field, node] of a sum over nodes."""
    seeds = jnp.broadcast_to(jnp.eye(len(fields))[..., None], (len(fields), *fields.shape))
    return jax.vmap(lambda seed: jax.jvp(jax.grad(total), (fields,), (seed,)), out_axes=(None, 0))(
        seeds
    )
