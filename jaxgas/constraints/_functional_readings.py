"""What is read off a semilocal functional at one density and polarisation, in JAX.

Exchange is what remains of a functional as the density is scaled up (Levy, PRA 43, 4637). That
parts one that has no `part`.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.numerics import Numeric

_SQUEEZED = 1e-15  # the rs at which exchange is all
_FAINT = 1e-6  # an s² that is 0 to exchange, and at that rs infinite to correlation
_S = np.concatenate([[0], np.geomspace(0.03, 100, 36)])
_ALPHA = np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 5, 10, 100])

Energy = Callable[[Array, Array, Array], Array]


def _gas(rs: Numeric, zeta: Numeric, p: Numeric, alpha: Numeric) -> tuple[Array, Array, Array]:
    """ρ, σ and τ at this s² and α, where ζ is constant. No spin is quite empty."""
    n, kF = free_gas.density(rs), ALPHA / rs
    u = 1 + (1 - 4 * jnp.finfo(rs.dtype).eps) * jnp.stack([zeta, -zeta])
    sigma = p * (kF * n) ** 2 * jnp.stack([u[0] ** 2, u[0] * u[1], u[1] ** 2])
    return n / 2 * u, sigma, n * kF**2 * (p / 4 * u + alpha * 3 / 20 * u ** (5 / 3))


def _energy(model: Resolved, params: Any, part: str | None = None) -> Energy:
    f: Any = model.functional
    given = model.keywords("correlation_energy", params) | ({"part": part} if part else {})
    options = f.check_options(given)

    def energy(rho: Array, sigma: Array, tau: Array) -> Array:
        return f.kernel(*(*rho, *sigma, *tau)[: len(f.domains)], **options)

    return energy


def _has_parts(model: Resolved) -> bool:
    return model["correlation_energy"].takes("part")


def _correlation(model: Resolved, params: Any, rs: Array, *shape: Numeric) -> Array:
    if _has_parts(model):
        return _energy(model, params, "c")(*_gas(rs, *shape))
    f, squeezed = _energy(model, params), jnp.full_like(rs, _SQUEEZED)
    return f(*_gas(rs, *shape)) - f(*_gas(squeezed, *shape)) * _SQUEEZED / rs


def _second_order(f: Energy, rs: Array, p: float) -> Array:
    """The coefficient of n kF s² in the energy of a slowly varying, unpolarised gas.

    There τ = τU + σ/72n + ∇²n/6, whose last term is integrated by parts.
    """

    def slopes(rs: Array) -> tuple[Array, Array]:
        rho, *rest = _gas(rs, jnp.zeros_like(rs), p, 1.0)
        sigma, tau = jax.grad(lambda *at: rho.sum() * f(rho, *at), (0, 1))(*rest)
        return sigma.sum() / 4, tau.sum() / 2

    (in_sigma, in_tau), (_, change) = jax.jvp(slopes, (rs,), (-rs / 3,))  # n ∂/∂n
    return 4 * ALPHA / rs * (free_gas.density(rs) * in_sigma + in_tau / 72 - change / 6)


def _mu(model: Resolved, params: Any, rs: Array, zeta: Array) -> Array:
    """μ in Fx → 1 + μs²."""
    if _has_parts(model):
        return -4 * math.pi / 3 * _second_order(_energy(model, params, "x"), rs, 1e-20)
    squeezed = jnp.full_like(rs, _SQUEEZED)
    return -4 * math.pi / 3 * _second_order(_energy(model, params), squeezed, _FAINT)


def _beta(model: Resolved, params: Any, rs: Array, zeta: Array) -> Array:
    """β in H → βt²."""
    f = _energy(model, params, "c" if _has_parts(model) else None)
    exchange = 0 if _has_parts(model) else -3 / (4 * math.pi) * _mu(model, params, rs, zeta)
    return 4 / math.pi * (_second_order(f, rs, 1e-20) - exchange)


def _over_shapes(f: Callable[[Array, Array], Array], alphas: Numeric, like: Array) -> Array:
    p, alpha = (jnp.asarray(a.ravel(), like.dtype) for a in np.meshgrid(_S**2 + 1e-20, alphas))
    return jax.vmap(f)(p, alpha)


def _largest_correlation(model: Resolved, params: Any, rs: Array, zeta: Array) -> Array:
    return _over_shapes(lambda *at: _correlation(model, params, rs, zeta, *at), _ALPHA, rs).max()


def _least_energy(model: Resolved, params: Any, rs: Array, zeta: Array) -> Array:
    """In units of the unpolarised gas's |εx|."""
    f = _energy(model, params)
    least = _over_shapes(lambda *at: f(*_gas(rs, zeta, *at)), _ALPHA, rs).min()
    return least * rs * (4 * math.pi / (3 * ALPHA))


def _one_electron(model: Resolved, params: Any, rs: Array, zeta: Array) -> Array:
    found = _over_shapes(lambda *at: _correlation(model, params, rs, zeta, *at), [0.0], rs)
    return found[jnp.argmax(jnp.abs(found))]


READINGS: dict[str, Callable[[Resolved, Any, Array, Array], Array]] = {
    "functional_mu": _mu,
    "functional_beta": _beta,
    "largest_correlation": _largest_correlation,
    "least_energy": _least_energy,
    "one_electron": _one_electron,
}
