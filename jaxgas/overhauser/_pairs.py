"""The pair function: partial waves, averaged over the relative momentum of the pairs."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import Function, kernel
from jaxgas.derive._coupling import averaged
from jaxgas.derive._spin import from_fermi_radii, scaled
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import gauss_legendre
from jaxgas.numerics.special import fade, only_if
from jaxgas.overhauser._potential import PUBLISHED, Radius, explain_radius, largest_phase, screened
from jaxgas.overhauser._radial import Potential, change_in_density, solve

_BLOCK = 128

Momenta = tuple[Array, Array]  # values of q, and their probabilities


def _rule(potential: Potential) -> tuple[Array, Array]:
    t, weights = gauss_legendre(24 + 8 * potential.size)
    return jnp.asarray(t, potential.radius.dtype), jnp.asarray(weights, potential.radius.dtype)


def equal_spheres(radius: Numeric, potential: Potential) -> Momenta:
    """Pairs from two Fermi spheres of the same radius (Eq. 8)."""
    t, weights = _rule(potential)
    return ALPHA * radius * t, weights * (24 * t**2 - 36 * t**3 + 12 * t**5)


def _unequal_spheres(up: Array, down: Array, potential: Potential) -> Momenta:
    """Eq. 44, with its second branch factorised so that it survives an empty spin."""
    U, V = jnp.where(up >= down, up, down), jnp.where(up >= down, down, up)
    t, weights = _rule(potential)
    low = (U - V) / 2 * t
    high, r = (U - V) / 2 + V * t, 2 * t - 1
    p_low = 24 * low**2 * (U - V) / 2
    p_high = 3 / 4 * high * (1 - r) ** 2 * (4 * U * (r + 2) + V * (r + 3) * (r - 1)) * V
    return ALPHA * jnp.concatenate([low, high]), jnp.append(
        weights * p_low, weights * p_high
    ) / U**3


def _correlation(x: Array, rs: Array, momenta: Momenta, spin: str, potential: Potential) -> Array:
    """gc of "uu" or "ud" (Eqs. 6 and 7). The free waves add up to exchange, and are left out."""
    q, weights = momenta
    s = x / ALPHA
    changes = jax.vmap(lambda q: change_in_density(s, q, solve(q, rs, potential), potential))(q)
    by_momentum = changes.sum(1) if spin == "ud" else 2 * changes[:, 1::2].sum(1)
    # Far out, sin(2qs) outruns the nodes in q. Its true average there is below 1e-6: let it go.
    turns = jax.lax.stop_gradient(q.max()) * s / len(_rule(potential)[0])
    return jnp.sum(weights * by_momentum) * fade((turns - 1.1) / 0.4)


@formula(block=_BLOCK, explain=explain_radius)
def gc(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = PUBLISHED,
    potential: Function | None = None,
    radius: Radius = None,
    polarization: str = "scaled",
    resolution: int = 1,
) -> Array:
    """The correlation part of g.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.gc(1.0, 1.0, spin='ud'):.6f}")
    -0.224538
    """
    check_choice("polarization", polarization, ("scaled", "true"))

    def channel(x: Array, rs: Array, spin: str, radii: tuple[Numeric, ...] = (1.0,)) -> Array:
        W = screened(rs, params, potential, radius, resolution)
        momenta = (
            equal_spheres(radii[0], W)
            if len(radii) == 1
            else _unequal_spheres(radii[0], radii[1], W)
        )
        return _correlation(x, rs, momenta, spin, W)

    if polarization == "scaled":
        return scaled(channel, x, rs, zeta, spin)
    return from_fermi_radii(
        lambda *k: channel(x, rs, "uu", k), lambda *k: channel(x, rs, "ud", k), zeta, spin
    )


@formula(block=_BLOCK, explain=explain_radius)
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = PUBLISHED,
    potential: Function | None = None,
    radius: Radius = None,
    polarization: str = "scaled",
    resolution: int = 1,
) -> Array:
    """The pair-distribution function from the solved partial waves, at any distance.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.g(0.0, 1.0, spin='ud'):.6f}")
    0.519161
    """
    options = {"params": params, "potential": potential, "radius": radius, "resolution": resolution}
    hole = kernel(gc)(x, rs, zeta, spin=spin, polarization=polarization, **options)
    return 1 + free_gas.exchange_hole(x, zeta, spin) + hole


@formula(block=_BLOCK, explain=explain_radius)
def g_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = PUBLISHED,
    potential: Function | None = None,
    radius: Radius = None,
    polarization: str = "scaled",
    resolution: int = 1,
) -> Array:
    """`g` averaged over the coupling constant (Eq. 35).

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.g_bar(0.0, 1.0, spin='ud'):.6f}")
    0.729047
    """
    options = {"params": params, "potential": potential, "radius": radius, "resolution": resolution}

    def at(rs: Array) -> Array:
        return kernel(g)(x, rs, zeta, spin=spin, polarization=polarization, **options)

    return averaged(at, rs, in_turn=True)


@formula(block=1024, explain=explain_radius)
def phase_shifts(
    q: Numeric,
    rs: Numeric,
    *,
    waves: int = 8,
    params: Any = PUBLISHED,
    potential: Function | None = None,
    radius: Radius = None,
    resolution: int = 1,
) -> Array:
    """δl in radians, within (−π, π], for l = 0 to `waves` − 1 along the last axis.

    q is rs times the relative momentum. Outside the potential Rl = cos δl jl(qs) − sin δl yl(qs),
    so repulsion makes δl negative.

    >>> from jaxgas import overhauser
    >>> print(f"{overhauser.phase_shifts(1.0, 2.0)[0]:.6f}")
    -0.134943
    """
    check_count("waves", waves)
    W = screened(rs, params, potential, radius, resolution)
    if waves > W.waves:
        raise ValueError(f"waves = {waves} needs a higher resolution: {resolution} has {W.waves}")
    solution = solve(only_if(q * W.radius <= largest_phase(W.size), q), rs, W)
    return jnp.arctan2(solution.sin, solution.cos)[:waves]
