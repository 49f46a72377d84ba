"""What PBE and r²SCAN share: spin scaling, the gas at the local density, and the logarithm in H."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgas._core import domain
from jaxgas._core.errors import check_choice
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import Function, kernel
from jaxgas._core.ingredients import coulomb_correlation, open_coulomb_energy
from jaxgas.lda import PW92Params, pw92
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import nudged, power

Energy = Callable[[Array, Array], Array]
Spins = Sequence[Array]

_NOT_POSITIVE = domain.Domain(lambda ec: ec <= 0, "must be ≤ 0", -1.0)


class Point(NamedTuple):
    """The local density as a gas, and how far from uniform it is.

    Attributes:
        p: s², the square of the reduced gradient |∇n|/(2 kF n).
        tau: τ/(n kF²), which is 3/10 in the unpolarised gas; None for a GGA.
    """

    rs: Array
    kF: Array
    p: Array
    tau: Any

    @staticmethod
    def of(n: Array, sigma: Array, tau: Array | None) -> "Point":
        """No power of n is formed, since it would underflow long before n does."""
        kF, volume = (3 * math.pi**2) ** (1 / 3) * power(n, 1 / 3), 1 / n
        length = 1 / kF
        scaled = None if tau is None else tau * volume * length**2
        return Point(ALPHA * length, kF, sigma * volume * volume * length**2 / 4, scaled)


def gas_energy(ec: Function | None, params: PW92Params) -> Energy:
    """εc(rs, ζ): `ec`, or else PW92 with these constants. It is NaN where it would be positive."""
    if ec is None:
        energy: Energy = functools.partial(kernel(pw92), params=params)
    else:
        energy = coulomb_correlation(ec, "a semilocal functional")
    negative = domain.masked(lambda value: value, {"ec": _NOT_POSITIVE})
    if ec is None or open_coulomb_energy(ec).polarized:
        return lambda rs, zeta: negative(energy(rs, zeta))
    # One of ζ = 0 alone has no spin stiffness. This makes that infinite, where it would be 0.
    return lambda rs, zeta: negative(energy(rs, zeta)) + power(jnp.abs(zeta), 4 / 3)


def _vacuum(like: Array) -> float:
    return 1e-40 if like.dtype == jnp.float64 else 1e-18


def per_electron(
    enhancement: Callable[[Point], Array],
    correlation: Callable[[Point, Array, Array], Array],
    part: str,
    rho: Spins,
    sigma: Spins,
    tau: Sequence[Array | None] = (None, None),
) -> Array:
    """εx from Fx(point), by the spin scaling of Oliver and Perdew, and εc(point, ζ, φ).

    The result is 0 in vacuum. A spin that is lost in the rounding of the other has no exchange.
    """
    check_choice("part", part, ("xc", "x", "c"))
    vacuum = rho[0] + rho[1] <= _vacuum(rho[0])
    up, down = (jnp.where(vacuum, 1, spin) for spin in rho)
    n, terms = up + down, []
    if "x" in part:
        for spin, own_sigma, own_tau in zip((up, down), sigma[::2], tau, strict=True):
            empty = (spin <= 2 * jnp.finfo(n.dtype).eps * n) | (spin <= _vacuum(n) / 2)
            doubled = None if own_tau is None else 2 * own_tau
            point = Point.of(2 * jnp.where(empty, 1, spin), 4 * own_sigma, doubled)
            exchange = -3 / (4 * math.pi) * point.kF * enhancement(point)
            terms.append(jnp.where(empty, 0, spin * (1 / n) * exchange))
    if "c" in part:
        whole_tau = None if tau[0] is None or tau[1] is None else tau[0] + tau[1]
        point = Point.of(n, sigma[0] + 2 * sigma[1] + sigma[2], whole_tau)
        terms.append(correlation(point, _zeta(up, down), _phi(up, down, point)))
    return jnp.where(vacuum, 0, sum(terms[1:], terms[0]))


def _zeta(up: Array, down: Array) -> Array:
    """Written so that at 0 and ±1 its slope along a line of constant ζ is exactly 0."""
    volume = 1 / (up + down)
    zeta, size = (up - down) * volume, 1 - 2 * jnp.where(up < down, up, down) * volume
    return jnp.where(size < 1 / 2, zeta, jnp.where(up < down, -size, size))


def _phi(up: Array, down: Array, point: Point) -> Array:
    """½ Σ± (1 ± ζ)^⅔. Its slope in an empty spin is infinite, but counts only if p > 0."""
    powers = [power(jnp.where((spin == 0) & (point.p == 0), 0, spin), 2 / 3) for spin in (up, down)]
    return (6 * math.pi**2) ** (2 / 3) / (2 * ALPHA**2) * (powers[0] + powers[1]) * point.rs**2


def t_squared(point: Point, phi: Array) -> Array:
    """The square of |∇n|/(2 φ ks n), where ks² = 4kF/π."""
    return math.pi / 4 * point.kF * point.p / phi**2


def weight(energy: Array, scale: Numeric) -> Array:
    """w = exp(−ε/c) − 1, which one can divide by even if ε = 0."""
    return nudged(jnp.expm1(-energy / scale), 1e-50, 1e-12)


def with_gradient(energy: Array, scale: Numeric, w: Array, g: Array, rest: Array) -> Array:
    """ε + H, where H = c ln[1 + w (1 − g)], given c, w, g and 1 − g.

    At large gradients ε and H cancel, and their sum is taken as c ln[1 − g w/(1 + w)].
    """
    slow = g > 1 / 2
    logarithm = jnp.log1p(w * jnp.where(slow, rest, -g / (1 + w)))
    return jnp.where(slow, energy, 0) + scale * logarithm
