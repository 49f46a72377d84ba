"""Estimates of the part of εc that comes from pairs of parallel spins."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._core.arguments import name_of
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, POSITIVE, UNPOLARIZED
from jaxgas._core.formula import formula
from jaxgas._core.function import Function
from jaxgas._core.ingredients import coulomb_correlation, open_coulomb_energy
from jaxgas.lda._pw92 import pw92
from jaxgas.numerics import Numeric


def _polarized(ec: Function, rs: Array, params: Any) -> Array:
    if not open_coulomb_energy(ec).polarized:
        raise ValueError(f"this needs the energy at zeta = 1, but {name_of(ec)} is for zeta = 0")
    options = {} if params is None else {"params": params}
    return coulomb_correlation(ec, "this estimate", **options)(rs, jnp.ones_like(rs))


@formula(rs=ANY_DENSITY, m=POSITIVE)
def parallel_scaled(
    rs: Numeric, zeta: Numeric = 0.0, *, m: float = 12, ec: Function = pw92, params: Any = None
) -> Array:
    """Σ± ((1 ± ζ)/2)^(2 − 2/m) εc(rs, 1), for the energy `ec` with its `params`.

    m = 3 is Perdew and Wang's choice (PRB 46, 12947, Eq. 52), m = 12 that of PRB 62, 2227.

    >>> from jaxgas import lda
    >>> print(f"{lda.parallel_scaled(10.0) / lda.pw92(10.0):.0%}")
    32%
    """
    weight = ((1 + zeta) / 2) ** (2 - 2 / m) + ((1 - zeta) / 2) ** (2 - 2 / m)
    return weight * _polarized(ec, rs, params)


@formula(rs=ANY_DENSITY, zeta=UNPOLARIZED)
def parallel_stoll(
    rs: Numeric, zeta: Numeric = 0.0, *, ec: Function = pw92, params: Any = None
) -> Array:
    """εc(2^⅓ rs, 1), the estimate of Stoll et al. for the unpolarised gas: each spin on its own.

    >>> from jaxgas import lda
    >>> print(f"{lda.parallel_stoll(10.0) / lda.pw92(10.0):.0%}")
    49%
    """
    return _polarized(ec, 2 ** (1 / 3) * rs, params)


MODELS = {
    "parallel_scaled": Model(
        correlation_energy=parallel_scaled,
        citation="Perdew, Wang, Phys. Rev. B 46, 12947 (1992); Phys. Rev. B 62, 2227 (2000)",
    ),
    "parallel_stoll": Model(
        correlation_energy=parallel_stoll,
        citation="Stoll et al., as quoted in Phys. Rev. B 62, 2227 (2000)",
    ),
}
