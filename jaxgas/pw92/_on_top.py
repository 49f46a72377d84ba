"""The value and the cusp of ḡ at x = 0 (Section IV), and the model's free parameters."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.params import Parameters, fixed
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import gauss_legendre


class Params(Parameters):
    """d(ζ) = d0 + d2 ζ² sets the range of f2 (45); α and β shape the on-top value (28)."""

    d0: float
    d2: float
    alpha: float = fixed()
    beta: float = fixed()


PUBLISHED = Params(d0=0.305, d2=-0.136, alpha=0.193, beta=0.525)
"""Perdew, Wang, PRB 46, 12947: d fitted to Ceperley's g, α and β to Yasuhara's on-top value."""


def P_minus_one(rs: Numeric, params: Params) -> Numeric:
    """P − 1, where P = (1 + α rs)/(1 + β rs + αβ rs²) is ḡ↑↓(0) (28)."""
    alpha, beta = params.alpha, params.beta
    return rs * (alpha - beta - alpha * beta * rs) / (1 + beta * rs + alpha * beta * rs**2)


def P(rs: Numeric, params: Params) -> Numeric:
    return (1 + params.alpha * rs) / (1 + params.beta * rs * (1 + params.alpha * rs))


def _low_density_limit(params: Params, t: Numeric, weights: Numeric) -> Numeric:
    """rs H as rs → ∞ by Eq. 34, ∫ dr/(1 + βr + αβr²), mapped to [0, 1]."""
    root = (params.alpha * params.beta) ** 0.5
    return (weights / (root * (1 - t) ** 2 + params.beta * t * (1 - t) + root * t**2)).sum()


def H(rs: Array, params: Params) -> Array:
    """kF ḡ′(0)/ḡ(0) = (1 + γ rs)/(2 + δ rs + ε rs²) (33, 35).

    The paper matches this form to both limits of Eq. 34: γ − δ/2 = (α − β)/3 and γ/ε as above,
    with ε ≈ αβ. The printed constants follow α and β along the same relations.
    """
    rule: tuple[np.ndarray, ...] = gauss_legendre(16)
    limit = _low_density_limit(params, *(jnp.asarray(part, rs.dtype) for part in rule))
    growth = params.alpha * params.beta / (PUBLISHED.alpha * PUBLISHED.beta)
    epsilon = 0.10161 * growth
    gamma = 0.3393 * growth * limit / float(_low_density_limit(PUBLISHED, *rule))
    shift = (params.alpha - params.beta) - (PUBLISHED.alpha - PUBLISHED.beta)
    delta = 0.9 + 2 * (gamma - 0.3393 - shift / 3)
    return (1 + gamma * rs) / (2 + delta * rs + epsilon * rs**2)
