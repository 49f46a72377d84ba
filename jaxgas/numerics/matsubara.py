"""Sums over the frequencies y = 2πlθ, l = 0, ±1, …, with as many nodes at θ = 0 as at any other.

The summand h is even, analytic for Re y > 0, and falls as y⁻⁴ beyond some `scale`.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics.quadrature import gauss_legendre

_TERMS = 10
_EULER_MACLAURIN = (1 / 24, -17 / 5760, 367 / 967680, -27859 / 464486400)
_STEP, _BOTTOM, _TOP = 0.45, -5, 3
_CONTOUR_NODES = 112


def _first_weights() -> np.ndarray:
    """Of l = 0, 1, …: the terms to L, and the odd central differences about L + ½."""
    weights = np.zeros(_TERMS + len(_EULER_MACLAURIN) + 1)
    weights[: _TERMS + 1] = [1, *[2] * _TERMS]
    for n, coefficient in enumerate(_EULER_MACLAURIN):
        difference = np.diff(np.eye(2 * n + 2), 2 * n + 1)[:, 0]
        weights[_TERMS - n : _TERMS + n + 2] += 2 * coefficient * difference
    return weights


def plain(theta: Array, scale: Array) -> tuple[Array, Array]:
    """Nodes, the first of them 0, and weights for θ Σ h(y).

    Past the first terms the sum is an integral, by Euler and Maclaurin's midpoint formula. That is
    taken by the trapezoid rule in ln y, with steps that grow where h is a power of y.
    """
    first, dtype = _first_weights(), theta.dtype
    s = _STEP * np.arange(math.floor((_BOTTOM - 2.5) / _STEP), (_TOP + 2) / _STEP)
    below, above = np.exp(_BOTTOM - s), np.exp(s - _TOP)
    nodes = np.exp(s - below + above)
    steps = _STEP / math.pi * nodes * (1 + below + above)
    spacing = 2 * math.pi * theta
    start = (_TERMS + 0.5) * spacing
    # The integral's nodes stay put, or its error would have a slope in θ. A panel of no width, from
    # where it starts back to where it started, carries the derivatives of its lower end.
    scale, fixed = jax.lax.stop_gradient((scale + start, start))
    across, shares = (part.astype(dtype) for part in gauss_legendre(2))
    y = [
        spacing * np.arange(len(first), dtype=dtype),
        start + (fixed - start) * across,
        fixed + scale * nodes.astype(dtype),
    ]
    weights = [
        theta * first.astype(dtype),
        (fixed - start) / math.pi * shares,
        scale * steps.astype(dtype),
    ]
    return jnp.concatenate(y), jnp.concatenate(weights)


def oscillating(theta: Array, scale: Array, tau: Array) -> tuple[Array, Array]:
    """Complex nodes and weights, with θ Σ cos(2πlτ) h(y) = θ h(0) + Re Σ weight · h(node).

    The terms are the residues of h cos[2πl(τ − ½)]/sin πl, which is bounded for 0 ≤ τ ≤ 1 on the
    hyperbola l = sin(π/4 + it) that encloses them. h must fall as y⁻⁶.
    """
    tiny = 1e-9 if theta.dtype == jnp.float64 else 1e-6
    radius = jax.lax.stop_gradient(jnp.maximum(2 * math.pi * theta, tiny * scale))
    step = jax.lax.stop_gradient(jnp.log(400 * (1 + scale / radius))) / _CONTOUR_NODES
    t = step * (jnp.arange(_CONTOUR_NODES, dtype=theta.dtype) + 0.5)
    cosh, sinh = radius * math.sqrt(0.5) * jnp.cosh(t), radius * math.sqrt(0.5) * jnp.sinh(t)
    y, dy = jax.lax.complex(cosh, sinh), jax.lax.complex(step * sinh, step * cosh)

    def wave(share: Array) -> Array:
        """exp(2πil · share)."""
        near = sinh * share < 80 * theta
        rate = jnp.where(near, share, 0) / jnp.where(near, theta, 1)
        return jnp.where(near | (share == 0), jnp.exp(1j * y * rate.astype(y.dtype)), 0)

    return y, dy / math.pi * (wave(tau) + wave(1 - tau)) / (1 - wave(jnp.ones_like(tau)))
