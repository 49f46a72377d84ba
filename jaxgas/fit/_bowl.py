"""χ² near a point as Gauss and Newton see it, with each parameter in units of its size."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._jax.unstable import vmap_in_turn
from jaxgas.fit._problem import Problem
from jaxgas.fit._variables import Point

# Directions in which doubling the parameters is worth less than this many standard errors are flat.
_FLAT = 1e-2
_FEW_COLUMNS = 32


class Bowl(NamedTuple):
    """J = U s Vt, but for the parameters that are pinned. Its methods take NumPy or JAX.

    Attributes:
        unit: the χ² of one standard error, as the residuals show it; for exact data, of rounding.
        pull: s Uᵀr, half the slope of χ² along each row of `Vt`.
        flat: the least damping.
    """

    chi2: Any
    unit: Any
    size: Any
    s: Any
    Vt: Any
    pull: Any
    flat: Any

    def step(self, damping: Any) -> Any:
        return -(self.pull / (self.s**2 + damping)) @ self.Vt

    def gain(self, damping: Any) -> Any:
        """The fall in χ² that a step promises."""
        return self.pull @ (self.pull / (self.s**2 + damping))

    def damping(self, radius: Any) -> Any:
        """The least, to a factor of 2, at which the step is no longer than this."""
        xp = self.s.__array_namespace__()
        tried = self.flat * 2.0 ** xp.arange(127.0)
        lengths = ((self.pull[None] / (self.s[None] ** 2 + tried[:, None])) ** 2).sum(1)
        return xp.where(lengths <= radius**2, tried, tried[-1]).min()

    def within(self, errors: float) -> Any:
        """Whether the minimum is at most so many standard errors away."""
        return self.gain(self.flat) <= errors**2 * self.unit


def chi2_at(problem: Problem, point: Point) -> Any:
    """Infinite where the model or its slope is undefined."""
    xp, r = point.values.__array_namespace__(), problem.residuals(point.values)
    return xp.where(xp.isfinite(r @ r + point.slopes.sum()), r @ r, xp.inf)


def _triangle(columns: Array) -> Array:
    """R of the QR decomposition, from the matrix's columns as rows.

    A few go by modified Gram-Schmidt, whose R is as good. LAPACK would wake threads for them, which
    then spin and take a core from the fit.
    """
    if len(columns) > _FEW_COLUMNS:
        return vmap_in_turn(partial(jnp.linalg.qr, mode="r"))(columns.T)

    def project(rest: Array, i: Array) -> tuple[Array, Array]:
        length = jnp.linalg.norm(rest[i])
        axis = rest[i] / jnp.where(length > 0, length, 1)
        row = jnp.where(jnp.arange(len(rest)) < i, 0, rest @ axis)
        return rest - jnp.outer(row, axis), row

    return jax.lax.scan(project, columns, jnp.arange(len(columns)))[1]


def _svd(matrix: Array) -> tuple[Array, ...]:
    """One at a time: XLA's threads can all end up waiting, if several run batches of LAPACK."""
    return vmap_in_turn(lambda one: tuple(jnp.linalg.svd(one)))(matrix)


def bowl_at(problem: Problem, point: Point, chi2: Array) -> Bowl:
    finite, limits = jnp.isfinite(chi2), jnp.finfo(chi2.dtype)
    size = jnp.maximum(jnp.abs(point.theta), problem.scale)
    r = jnp.where(finite, problem.residuals(point.values), 0)
    J = jnp.where(finite, problem.jacobian(point.slopes), 0) * size[:, None]
    data = jnp.where(problem.is_data, problem.targets / problem.whiten.sigma, 0)
    count = jnp.minimum(problem.is_data.sum(dtype=chi2.dtype), 10_000)
    unit = jnp.maximum(r @ r / count, limits.eps / 2 * (data @ data)) + limits.tiny**0.5
    # A pinned parameter gets a stiff direction of its own, along which nothing pulls.
    pinned = problem.pinned(point.theta, J @ r)
    stiff = jnp.eye(len(J) + 1, len(J)) * jnp.where(pinned, 2 * jnp.sqrt(unit), 0)[None]
    J = jnp.where(pinned[:, None], 0, J)
    R = _triangle(jnp.block([jnp.vstack([J, r]), stiff]))
    U, s, Vt = _svd(R[:-1, :-1])
    flat = _FLAT**2 * unit + limits.eps**1.5 * s[0] ** 2
    return Bowl(chi2, unit, size, s, jnp.where(pinned[None], 0, Vt), s * (R[:-1, -1] @ U), flat)


def doubts(bowl: Bowl) -> tuple[Any, Any]:
    """Steps along the directions that J leaves undetermined, shortest first, and their count.

    There J cannot tell a minimum from a saddle, such as b = 0 in a model with b², nor from a
    plateau, such as a large b in exp(−bx).
    """
    xp, count = bowl.s.__array_namespace__(), len(bowl.s)
    reach = xp.sqrt(bowl.unit) / xp.maximum(bowl.s, 1e-12 * xp.sqrt(bowl.unit))  # a standard error
    blind = xp.where((reach > 1e3)[:, None], bowl.Vt, 0)
    k, last = xp.arange(26.0)[None], reach[-6:, None]
    mixed = xp.asarray(np.random.default_rng(0).normal(size=(6, count))) @ blind
    unseen = (blind**2).sum(0)
    alone = xp.argsort(unseen)[-6:]
    kinds = [
        (bowl.Vt[-6:], last / 5**k, (last > 1) & ((k < 3) | (last > 1e3))),
        # as for a product of two parameters that start at 0
        (mixed, 5 ** (k[:, :12] - 8), (reach > 1e3).sum() > 1),
        (xp.eye(count)[alone], 1 - 0.5 ** k[:, 1:11], unseen[alone, None] > 0.1),
    ]
    steps = [(axes[:, None] * lengths[..., None]) for axes, lengths, _ in kinds]
    wanted = [xp.broadcast_to(kind[2], s.shape[:2]) for kind, s in zip(kinds, steps, strict=True)]
    forward = xp.concatenate([s.reshape(-1, count) for s in steps])
    both, mask = (
        xp.concatenate([forward, -forward]),
        xp.concatenate([w.ravel() for w in wanted] * 2),
    )
    return both[xp.argsort(xp.where(mask, (both**2).sum(1), xp.inf), stable=True)], mask.sum()
