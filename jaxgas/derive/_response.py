"""Derivatives of nε with respect to the densities, from those of ε(rs, ζ).

Autodiff works in (rs, ζ), where the terms of a formula mostly depend on one variable each, and no
factor overflows at low density. With N = n ∂/∂n = −(rs/3) ∂/∂rs and Z = ∂/∂ζ, the chain rule is
n ∂/∂n↑,↓ = N + sZ, where s = ±1 − ζ. Applied m times it gives

    nᵐ⁻¹ ∂ᵐ(nε)/∂n₁…∂nₘ = Σⱼ eⱼ(s₁, …, sₘ) (N + 1 − j)(N − j)…(N + 2 − m) Zʲε,

in which eⱼ is the sum of all products of j of the factors.
"""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas.numerics import Numeric

Energy = Callable[[Array, Array], Array]


def _falling(f: Energy, rs: Array, zeta: Array, top: int, count: int) -> list[Array]:
    """f, (N + top) f, (N + top − 1)(N + top) f and so on, up to `count` factors."""
    if count == 0:
        return [f(rs, zeta)]
    lower, slopes = jax.jvp(lambda r: _falling(f, r, zeta, top, count - 1), (rs,), (rs * (-1 / 3),))
    shift = top + 1 - count
    return [*lower, slopes[-1] + shift * lower[-1] if shift else slopes[-1]]


def _along_zeta(energy: Energy, step: Array) -> Energy:
    return lambda rs, zeta: jax.jvp(lambda z: energy(rs, z), (zeta,), (step,))[1]


def _symmetric(factors: Sequence[Array]) -> list[Numeric]:
    """e₀, e₁, …: the coefficients of ∏ (1 + s t) in t."""
    sums: list[Numeric] = [1]
    for s in factors:
        sums = [1, *(a + s * b for a, b in zip(sums[1:], sums, strict=False)), s * sums[-1]]
    return sums


def per_density(value: Array, n: Array, order: int) -> Array:
    """value/nᵒʳᵈᵉʳ⁻¹, one factor at a time, since a power of n can underflow."""
    return value if order <= 1 else per_density(value * (1 / n), n, order - 1)


def at_fixed_zeta(energy: Energy, rs: Array, zeta: Array, order: int) -> list[Array]:
    """ε, ∂(nε)/∂n, n ∂²(nε)/∂n², n² ∂³(nε)/∂n³, up to the given order."""
    return _falling(energy, rs, zeta, 1, order)


def by_spin(
    energy: Energy,
    rs: Array,
    zeta: Array,
    order: int,
    n: Array,
    diverge: bool = False,
    margin: Numeric = None,
) -> list[list[Array]]:
    """[ε], [v↑, v↓], [f↑↑, f↑↓, f↓↓] and so on at the density n, up to the given order.

    At |ζ| = 1 the energy is evaluated `margin` further in, and an entry that names the empty spin
    twice or more is infinite if `diverge`, and else 0.
    """
    up, down = 1 - zeta, -1 - zeta
    if margin is not None:
        zeta -= jnp.where(up == 0, margin, jnp.where(down == 0, -margin, 0))
    finite = ((up != 0) & (down != 0)) | diverge
    columns = [at_fixed_zeta(energy, rs, zeta, order)]
    for j in range(1, order + 1):  # a step of 0 keeps what diverges out of the gradients
        energy = _along_zeta(energy, finite.astype(zeta.dtype) if j > 1 else jnp.ones_like(zeta))
        columns.append(_falling(energy, rs, zeta, 1 - j, order - j))

    def potential(s: Array) -> Array:
        """At |ζ| = 1 the majority's factor is 0, and wins over whatever Zε does there."""
        slope = columns[1][0]
        tame = jax.lax.stop_gradient(jnp.where(jnp.isfinite(slope), slope, 0))
        return columns[0][1] + s * jnp.where(s == 0, tame, slope)

    def entry(ups: int, downs: int) -> Array:
        m = ups + downs
        weights = _symmetric([up] * ups + [down] * downs)
        terms = [w * per_density(columns[j][m - j], n, m) for j, w in enumerate(weights)]
        regular = terms[0] + terms[1]
        bounded = ((up == 0) & (downs < 2)) | ((down == 0) & (ups < 2))
        return jnp.where(bounded, regular, jnp.where(finite, sum(terms[2:], regular), 0))

    results = [[columns[0][0]]]
    if order:
        results.append([potential(up), potential(down)])
    return results + [[entry(m - i, i) for i in range(m + 1)] for m in range(2, order + 1)]
