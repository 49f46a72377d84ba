"""The integrals over frequency and wave vector that turn a dielectric function into observables."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons.propagator import ALWAYS_FAR
from jaxgas._core.errors import check_count
from jaxgas._core.free_gas import ALPHA
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import graded_panels, panels
from jaxgas.numerics.special import nan_unless, nudged, only_if

# Points evaluated at once, by the number of quadrature nodes that each needs.
STRUCTURE_BLOCK, INTEGRAL_BLOCK, PAIR_BLOCK = 2048, 8, 32

_SHRINKING = 4.0 ** -np.arange(1, 10)  # panel edges that close in on a singular point
_AROUND_KINK = np.array([-1 / 4, -1 / 16, -1 / 64, 0, 1 / 64, 1 / 16, 1 / 4])
_TAIL_FROM = 6.0
SHALLOW, DEEP = 5, 13  # depths of `frequencies`: the second for structure at very low frequency


def coupling(rs: Numeric) -> Numeric:
    """γ."""
    return 2 / (math.pi * ALPHA) * rs


def provided(condition: Array, value: Array) -> Array:
    """The value where the condition holds, and elsewhere NaN, in its derivatives too."""
    return value * (1 + nan_unless(condition, value))


def off_origin(q: Array) -> Array:
    """q, moved off 0, where every integrand is 0/0, by less than the rules can resolve."""
    return nudged(q, 1e-8, 1e-4)


def vanishing_at_origin(f: Callable[[Array], Array], q: Array) -> Array:
    """f(q) for an f that is linear in q near 0, like Sc."""
    moved = off_origin(q)
    value = f(moved)
    return value - jax.lax.stop_gradient(value * (moved - q) / moved)


class Frequencies(NamedTuple):
    """Rising nodes, the first of which stands for y = 0. `low` is that of `per_particle`."""

    y: Array
    low: int
    scale: Array
    weights: Array  # over the scale

    def integral(self, values: Array) -> Array:
        """∫ dy. XLA compiles and runs this product much faster than a weighted sum."""
        return self.scale * jnp.dot(values, self.weights, precision="highest")


def frequencies(q: Array, resolution: int, depth: int = SHALLOW) -> Frequencies:
    """The trapezoid rule in t = ln[y/q(q + 2)]; it converges exponentially.

    Its steps are even from t = −`depth` up to the plasmon of the smallest q. Outside, where the
    integrands are powers of y, they grow exponentially.
    """
    check_count("resolution", resolution)
    step = 0.45 / resolution
    bottom, top, margin = 1 - depth - resolution, 22, 2.6
    if q.dtype != jnp.float64:
        bottom, top, margin = max(bottom, -7), 11, 2.3
    s = step * np.arange(math.floor((bottom - margin) / step), (top + 1.5) / step)
    below, above = np.exp(bottom - s), np.exp(s - top)
    nodes = np.exp(s - below + above)
    weights = step * nodes * (1 + below + above)
    scale, low = q * (q + 2), int(np.sum(nodes <= ALWAYS_FAR))
    return Frequencies(scale * nodes.astype(q.dtype), low, scale, jnp.asarray(weights, q.dtype))


def _near_kinks(kinks: Sequence[Array], dtype: Numeric) -> Array:
    offsets = 1 + jnp.asarray(_AROUND_KINK, dtype)
    return jnp.concatenate([kink * offsets for kink in kinks])


def to_infinity(
    f: Callable[[Array], Array], start: Array, kinks: Sequence[Array], resolution: int
) -> Array:
    """∫ f(q) dq from `start` on, for an f that is singular there and falls as q⁻² or faster."""
    order, dtype = 8 * resolution, start.dtype
    regular = jnp.asarray([*_SHRINKING, 1, 2, 3.5], dtype)
    edges = jnp.concatenate([regular, _near_kinks(kinks, dtype) - start])
    near, near_weights = graded_panels(_TAIL_FROM, edges, order)
    t, weights = (
        jnp.asarray(p.ravel(), dtype) for p in panels(np.array([0, 1 / 16, 1 / 4, 1]), order)
    )
    q = start + jnp.concatenate([near, _TAIL_FROM / t])
    values = jax.vmap(f)(off_origin(q))
    return jnp.sum(jnp.concatenate([near_weights, _TAIL_FROM / t**2 * weights]) * values)


def ring_energy(
    rings: Callable[[Array, Frequencies], Array], rs: Array, kinks: Sequence[Array], resolution: int
) -> Array:
    """εc = (3kF²/8π) ∫ q² dq ∫ dy rings(q, y), where rings is ln ε less its first order."""

    def shell(q: Array) -> Array:
        rule = frequencies(q, resolution)
        return q**2 * rule.integral(rings(q, rule))

    integral = to_infinity(shell, jnp.zeros_like(rs), kinks, resolution)
    return 3 / (8 * math.pi) * (ALPHA / rs) ** 2 * integral


class Screened(NamedTuple):
    """The interaction that moves electrons out of the Fermi sphere, summed over channels.

    Attributes:
        P: the paper's P/ε.
        induced: P/ε less the bare potential, formed without cancellation.
        Q: the paper's Q/ε.
    """

    P: Array
    induced: Array
    Q: Numeric


class FermiSea(NamedTuple):
    """One spin's Fermi sphere, and the screened interaction `screened(q, y)` that acts on it."""

    screened: Callable[[Array, Frequencies], Screened]
    rs: Array
    radius: Array
    kinks: Sequence[Array]
    resolution: int

    def occupation(self, k: Array) -> Array:
        """n(k). On the Fermi surface it is the limit from inside."""
        inside = (k <= self.radius) & (self.radius > 0)
        moved = self._moved(k, inside)
        return jnp.where(inside, 1 - moved, moved)

    def jump(self) -> Array:
        """Z, the step of n(k) at the Fermi surface."""
        moved = jax.vmap(lambda inside: self._moved(self.radius, inside))(jnp.array([True, False]))
        return only_if(self.radius > 0, 1 - moved.sum())

    def _over_frequency(self, q: Array, A: Array, B: Array) -> Array:
        """∫ dy (P ξ + Q η)/ε, over B − A; ξ + iη = (B − A)/[(A − iy)(B − iy)]."""
        rule = frequencies(q, self.resolution, DEEP)
        y, (P, induced, Q) = rule.y, self.screened(q, rule)
        # ξ integrates to zero, so P may lose its static value: that is what makes k = kF regular.
        dynamic = jnp.where(q > 1, induced - induced[0], P - P[0])
        terms = (dynamic * (A * B - y**2) + Q * y * (A + B)) / (A**2 + y**2) / (B**2 + y**2)
        return rule.integral(terms)

    def _moved(self, k: Array, inside: Array) -> Array:
        """The holes inside the Fermi sphere, or the particles outside it."""
        kf, dtype = self.radius, k.dtype
        middle, half = jnp.where(inside, kf, k), jnp.where(inside, k, kf)

        def crossing(t: Array) -> Array:  # |k − kF| < q < k + kF, over the length 2·half
            q = off_origin(middle - half + half * t)
            A = q * (2 * k + jnp.where(inside, q, -q))
            B = (middle - half) * (middle + half)
            return q * (B - A) * self._over_frequency(q, A, B)

        ends = jnp.asarray([*(2 * _SHRINKING), 1, *(2 - 2 * _SHRINKING[:6])], dtype)
        kinks = (_near_kinks(self.kinks, dtype) - middle + half) / off_origin(half)
        t, weights = graded_panels(2, jnp.concatenate([ends, kinks]), 8 * self.resolution)
        share = jnp.where(inside, 1, kf / jnp.where(inside | (k == 0), 1, k))  # half/k
        total = share * jnp.sum(weights * jax.vmap(crossing)(t))

        def beyond(q: Array) -> Array:  # q > k + kF, for holes only; here B − A = −4kq
            return -4 * q**2 * self._over_frequency(q, q * (q + 2 * half), q * (q - 2 * half))

        total += jnp.where(
            inside, to_infinity(beyond, middle + half, self.kinks, self.resolution), 0
        )
        return coupling(self.rs) / (2 * math.pi) * total
