"""Derivatives of nε with respect to the densities, from those of ε(rs, ζ).

Autodiff works in (rs, ζ), where the terms of a formula mostly depend on one variable each, and no
factor overflows at low density. Then n ∂/∂n↑,↓ = N + (±1 − ζ) Z, with N = −(rs/3) ∂/∂rs and
Z = ∂/∂ζ.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

Energy = Callable[[Array, Array], Array]


def _with_N(f: Callable[[Array], Any], rs: Array) -> tuple[Any, Any]:
    return jax.jvp(f, (rs,), (rs * (-1 / 3),))


def at_fixed_zeta(energy: Energy, rs: Array, zeta: Array, order: int) -> list[Array]:
    """ε, ∂(nε)/∂n and n ∂²(nε)/∂n², up to the given order."""
    if order == 0:
        return [energy(rs, zeta)]
    if order == 1:
        e, Ne = _with_N(lambda r: energy(r, zeta), rs)
        return [e, e + Ne]
    lower, slopes = _with_N(lambda r: at_fixed_zeta(energy, r, zeta, 1), rs)
    return [*lower, slopes[1]]


def by_spin(
    energy: Energy, rs: Array, zeta: Array, order: int, n: Array, diverge: bool = False
) -> list[list[Array]]:
    """[ε], [v↑, v↓] and [f↑↑, f↑↓, f↓↓] at the density n, up to the given order.

    At |ζ| = 1 the kernel of the empty spin with itself is infinite if `diverge`, and else 0.
    """
    if order == 0:
        return [[energy(rs, zeta)]]

    def with_Z(rs: Array, zeta: Array) -> tuple[Array, Array]:
        return jax.jvp(lambda z: energy(rs, z), (zeta,), (jnp.ones_like(zeta),))

    up, down = 1 - zeta, -1 - zeta
    e, Ze = with_Z(rs, zeta)
    _, v, *second = at_fixed_zeta(energy, rs, zeta, order)
    # At |ζ| = 1 the majority's factor is 0, and wins over whatever Ze does there.
    tame = jax.lax.stop_gradient(jnp.where(jnp.isfinite(Ze), Ze, 0))
    results = [[e], [v + s * jnp.where(s == 0, tame, Ze) for s in (up, down)]]
    if order == 2:
        NZe = _with_N(lambda r: with_Z(r, zeta)[1], rs)[1]
        finite = (jnp.abs(zeta) < 1) | diverge
        ZZe = jax.jvp(lambda z: with_Z(rs, z)[1], (zeta,), (finite.astype(zeta.dtype),))[1]

        total, mixed, spin = second[0] / n, NZe / n, ZZe / n

        def entry(s: Array, t: Array) -> Array:
            regular = total + (s + t) * mixed
            return jnp.where(s * t == 0, regular, jnp.where(finite, regular + s * t * spin, 0))

        results.append([entry(up, up), entry(up, down), entry(down, down)])
    return results
