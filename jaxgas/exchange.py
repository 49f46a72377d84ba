"""Exchange alone: the Hartree-Fock gas, and the smooth hole of Perdew and Wang."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import exprel

__all__ = ["energy", "g", "structure_factor"]


@jax.jit  # traced once for both spins
def _smooth_shape(y2: Array) -> Array:
    """⟨J⟩ of PRB 46, 12947, Eq. 19, with its two terms in A/y² combined."""
    A, B, C, D = 0.59, -0.54354, 0.027678, 0.18843
    pade = 1 / (1 + 4 * A / 9 * y2)
    return -A * D * pade * exprel(-D * y2) + (4 * A**2 / 9 * pade + B + C * y2) * jnp.exp(-D * y2)


@formula(terms="x")
def g(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", smooth: bool = False
) -> Array:
    """gx = 1 + ½ Σ± (1 ± ζ)² J((1 ± ζ)^⅓ x), the same at every rs.

    J(y) = −(9/2) [(sin y − y cos y)/y³]², or with `smooth` its average over the Friedel
    oscillations (Perdew, Wang, PRB 46, 12947, Eq. 19).

    >>> from jaxgas import exchange
    >>> print(f"{exchange.g(1.0, 2.0):.6f}")
    0.591838
    """
    shape = _smooth_shape if smooth else free_gas.exact_shape
    return 1 + free_gas.exchange_hole(x, zeta, spin, shape)


@formula(terms="x")
def structure_factor(k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total") -> Array:
    """Sx = 3k/4 − k³/16 below k = 2 and 1 above, each spin with its own Fermi radius.

    >>> from jaxgas import exchange
    >>> print(exchange.structure_factor(1.0, 2.0))
    0.6875
    """
    return free_gas.structure_factor(k, zeta, spin)


@formula(rs=ANY_DENSITY, terms="x")
def energy(rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total") -> Array:
    """εx = −(3kF/8π) Σ± (1 ± ζ)^(4/3) in hartree per electron, all of it from parallel spins.

    >>> from jaxgas import exchange
    >>> print(f"{exchange.energy(1.0):.6f}")
    -0.458165
    """
    check_choice("spin", spin, free_gas.ENERGY_SPINS)
    if spin == "antiparallel":
        return jnp.zeros_like(rs)
    return free_gas.with_density_limits(lambda rs: free_gas.exchange_energy(rs, zeta), rs)


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    quantities={"energy": energy},
    undefined={"correlation_energy": "it is the gas without correlation"},
    citation="Hartree-Fock; the smooth hole of Perdew, Wang, Phys. Rev. B 46, 12947 (1992)",
)
