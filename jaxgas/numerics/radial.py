"""Integrals over (0, ∞) of functions that decay as y⁻⁴, with or without oscillation.

The function is sampled on Gauss panels up to a finite reach. A series in 1/y is fitted to the
last three quarters of that range, with a smooth weight that is blind to oscillations, and the
samples fade into that series, which carries on to infinity. Fourier integrals take each panel's
interpolating polynomial against the sine exactly (Filon's method), so the same samples serve
every frequency.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.bessel import upward_j
from jaxgas.numerics.quadrature import legendre_projection, panels
from jaxgas.numerics.special import fade, j0

_ORDER = 16  # nodes a panel
_FILON_FROM = 6.0  # phase across half a panel, past which Gauss's rule gives way to Filon's
_NEAR = (0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 6)  # edges of the panels below 8
_AROUND_KINK = (-1 / 4, -1 / 32, 0, 1 / 32, 1 / 4)  # relative offsets of the edges at a kink
_POLE = 2.0  # the a of the tails (y² + a²)⁻ⁿ that are transformed in closed form


class Grid(NamedTuple):
    """Where to sample a function.

    Attributes:
        reach: the last point sampled. Rounding errors in the function grow as its cube.
        powers: those of 1/y in the fitted tail, among them 4 and 6.
        oscillates: whether to resolve oscillations, of period 2.4 or more, all the way out.
        resolution: every panel is cut into this many.
    """

    reach: float
    powers: tuple[float, ...]
    oscillates: bool
    resolution: int = 1


class Samples(NamedTuple):
    """A function less its `level` on its panels, and the terms y⁻⁴ and y⁻⁶ of its smooth tail."""

    edges: Numeric
    values: Array
    c4: Array
    c6: Array
    level: Numeric


def _refine(edges: Numeric, parts: int) -> Numeric:
    """The left edges of the panels, once each is cut into equal parts."""
    steps = np.arange(parts, dtype=edges.dtype)[None, :] / parts
    return (edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * steps).ravel()


@cache
def _outer_region(grid: Grid) -> tuple[np.ndarray, ...]:
    """The edges from 8 on, and the linear maps from the samples there to the tail."""
    if grid.oscillates:
        sampled = np.linspace(8, grid.reach, round((grid.reach - 8) / 4) + 1)
    else:
        sampled = np.geomspace(8, grid.reach, round(2 * np.log2(grid.reach / 8)) + 1)
    edges = np.append(_refine(sampled, grid.resolution), grid.reach * 4.0 ** np.arange(13))
    y, weights = (part.ravel() for part in panels(edges, _ORDER))
    inside = y < grid.reach
    phase = np.clip((y / grid.reach - 1 / 4) / (3 / 4), 0, 1)
    root_weight = np.sqrt(weights) * np.sin(np.pi * phase) ** 5
    basis = (grid.reach / y[:, None]) ** np.array(grid.powers)
    scale = (root_weight / basis[:, 0])[inside]
    fit = np.linalg.pinv(basis[inside] * scale[:, None]) * scale
    keep = fade(4 * y / grid.reach - 3, np)
    return edges, y[inside], keep[inside], fit, basis * (1 - keep[:, None])


def sample(
    f: Callable[[Array], Array],
    grid: Grid,
    dtype: Numeric,
    kinks: Sequence[Array] = (),
    levelled: bool = False,
) -> Samples:
    """Sample a scalar function that is smooth, but for kinks below 6.

    If `levelled`, it tends to a whole number, which is taken off.
    """
    near: Numeric = np.array((*_NEAR, 8), dtype)
    if kinks:
        offsets = 1 + np.array(_AROUND_KINK, dtype)
        extra = [jnp.maximum(jax.lax.stop_gradient(kink), 1e-3) * offsets for kink in kinks]
        near = jnp.sort(jnp.concatenate([near, *extra]))
    xp = jnp if kinks else np
    near = xp.concatenate([_refine(near, grid.resolution), near[-1:]])
    edges, y, keep, fit, tail = (part.astype(dtype) for part in _outer_region(grid))
    y_near = panels(near, _ORDER)[0].ravel()
    found = jax.vmap(f)(xp.concatenate([y_near, y]))
    level = jnp.round(found[-1]) if levelled else 0
    inner, outer = jnp.split(found - level if levelled else found, [y_near.size])
    coefficients = jnp.matmul(fit, outer, precision="highest")
    faded = jnp.pad(keep * outer, (0, len(tail) - len(y)))
    values = jnp.concatenate([inner, faded + jnp.matmul(tail, coefficients, precision="highest")])
    c4, c6 = (coefficients[grid.powers.index(n)] * float(grid.reach) ** n for n in (4, 6))
    return Samples(xp.concatenate([near[:-1], edges]), values.reshape(-1, _ORDER), c4, c6, level)


def integral(samples: Samples, weight: Callable[[Numeric], Numeric]) -> Array:
    """∫ weight(y) f(y) dy, for an elementwise weight that grows no faster than y²."""
    y, weights = panels(samples.edges, _ORDER)
    return jnp.sum(weights * (weight(y) * samples.values))


def moment(samples: Samples, n: int) -> Array:
    """∫ yⁿ f(y) dy, for n ≤ 2."""
    return integral(samples, lambda y: y**n)


def fourier(samples: Samples, omega: Array) -> Array:
    """∫ y² j₀(ωy) f(y) dy for a scalar ω ≥ 0.

    The tails y⁻⁴ and y⁻⁶ make the terms in ω and ω³. They are transformed in closed form, so the
    derivatives are right at ω = 0 too.
    """
    y, weights = panels(samples.edges, _ORDER)
    a, c4 = _POLE, samples.c4
    c6 = samples.c6 + 2 * a**2 * c4
    lorentzian = 1 / (y**2 + a**2)
    rest = y * (samples.values - lorentzian**2 * (c4 + c6 * lorentzian))
    tails = jnp.pi * jnp.exp(-a * omega) * (c4 / (4 * a) + c6 * (1 + a * omega) / (16 * a**3))

    half = (samples.edges[1:] - samples.edges[:-1]) / 2
    fast = omega * half > _FILON_FROM
    gauss = jnp.sum(weights * y * rest * j0(omega * y), axis=1)
    safe_omega = jnp.where(fast, omega, 1)
    phase = jnp.where(fast, omega * half, _ORDER)
    filon = _against_sine(rest, phase, omega * (samples.edges[:-1] + half)) * half / safe_omega
    return tails + jnp.sum(jnp.where(fast, filon, gauss))


def _against_sine(values: Array, phase: Array, centre: Array) -> Array:
    """∫ p(t) sin(centre + phase·t) dt over [−1, 1], for each panel's interpolant p.

    It uses ∫ Pₙ(t) exp(izt) dt = 2 iⁿ jₙ(z); the upward recurrence for jₙ is safe at these phases.
    """
    project = legendre_projection(_ORDER).T * 2 * (-1.0) ** (np.arange(_ORDER) // 2)
    coefficients = jnp.matmul(values, jnp.asarray(project, values.dtype), precision="highest")
    terms = coefficients.T * upward_j(phase, _ORDER)
    return jnp.sin(centre) * terms[0::2].sum(0) + jnp.cos(centre) * terms[1::2].sum(0)
