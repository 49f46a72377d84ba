"""Exchange alone at the temperature T = θ EF: the first order in the interaction."""

import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, NON_NEGATIVE
from jaxgas._core.formula import formula
from jaxgas.numerics import Numeric
from jaxgas.warm._gas import Gas, exchange_energy

__all__ = ["free_energy", "g", "structure_factor"]


@formula(terms="x", theta=NON_NEGATIVE, block=2048)
def g(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, spin: str = "total"
) -> Array:
    """gx = 1 − Σσ (nσ/n)² ρσ(x)², the same at every rs; ρσ is the Fourier transform of nσ(k).

    The hole holds Sx(0) − 1 electrons, which is −1 at θ = 0 alone.

    >>> from jaxgas import warm
    >>> print(f"{warm.exchange.g(1.0, 2.0, theta=1.0):.6f}")
    0.717313
    """
    return 1 + Gas.of(zeta, theta).exchange_hole(x, spin)


@formula(terms="x", theta=NON_NEGATIVE, block=512)
def structure_factor(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, spin: str = "total"
) -> Array:
    """Sx = 1 − Σ n(p) n(p + k)/N, the same at every rs. Sx(0) is T (∂n/∂μ)/n.

    >>> from jaxgas import warm
    >>> print(f"{warm.exchange.structure_factor(1.0, 2.0, theta=1.0):.6f}")
    0.862078
    """
    return Gas.of(zeta, theta).exchange_structure(k, spin)


@formula(terms="x", rs=ANY_DENSITY, theta=NON_NEGATIVE)
def free_energy(rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric) -> Array:
    """fx = (kF/π) ∫ (Sx − 1) dk in hartree per electron. It is its own interaction energy.

    It leaves εx as θ² ln θ, so its second derivative in θ is infinite at θ = 0.

    >>> from jaxgas import warm
    >>> print(f"{warm.exchange.free_energy(1.0, theta=1.0):.6f}")
    -0.173851
    """
    reduced = exchange_energy(zeta, jnp.asarray(theta, rs.dtype))
    return free_gas.with_density_limits(lambda rs: free_gas.ALPHA / rs * reduced, rs)


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    free_energy=free_energy,
    undefined={"correlation_energy": "it is the gas without correlation"},
    citation="Exchange in the ideal Fermi gas",
)
