"""The gas without interaction, at the temperature T = θ EF."""

import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, NON_NEGATIVE
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas.numerics import Numeric
from jaxgas.warm import _thermodynamics
from jaxgas.warm._spin import Spin

__all__ = ["chemical_potential", "free_energy", "momentum_distribution"]


def _share(zeta: Array, spin: str) -> Array:
    check_choice("spin", spin, ("up", "down"))
    return 1 + zeta if spin == "up" else 1 - zeta


def _in_hartree(energy: Array, rs: Array) -> Array:
    """From units of EF. What is 0 or infinite in them stays so at rs = 0 and ∞."""
    lost = ((rs == 0) & (energy == 0)) | (jnp.isinf(rs) & jnp.isinf(energy))
    return energy * (ALPHA / jnp.where(lost, 1, rs)) ** 2 / 2


@formula(rs=ANY_DENSITY, theta=NON_NEGATIVE, terms="other")
def chemical_potential(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, spin: str = "up"
) -> Array:
    """μ of `spin` "up" or "down", in hartree. That of an empty spin is −∞, unless θ = 0.

    >>> from jaxgas import warm
    >>> print(f"{warm.ideal.chemical_potential(1.0, theta=1.0):.6f}")
    -0.039522
    """
    mu = _thermodynamics.chemical_potential(_share(zeta, spin), jnp.asarray(theta, rs.dtype))
    return _in_hartree(mu, rs)


@formula(rs=ANY_DENSITY, theta=NON_NEGATIVE, terms="other")
def free_energy(rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric) -> Array:
    """fs = Σσ (nσ/n) μσ − (2/3) ts in hartree per electron; the kinetic energy ts at θ = 0.

    >>> from jaxgas import warm
    >>> print(f"{warm.ideal.free_energy(1.0, theta=1.0):.6f}")
    -2.122647
    """
    theta = jnp.asarray(theta, rs.dtype)
    up, down = (_thermodynamics.kinetic(u, theta) for u in (1 + zeta, 1 - zeta))
    return _in_hartree((up + down) / 2, rs)


@formula(theta=NON_NEGATIVE, terms="other")
def momentum_distribution(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, spin: str = "up"
) -> Array:
    """n(k) = 1/(exp[(k² EF − μ)/T] + 1) of `spin` "up" or "down", the same at every rs.

    On the Fermi surface at θ = 0 it is the limit from inside.

    >>> from jaxgas import warm
    >>> print(f"{warm.ideal.momentum_distribution(1.0, 2.0, theta=1.0):.6f}")
    0.264743
    """
    u = _share(zeta, spin)
    return u * Spin.of(u, jnp.asarray(theta, k.dtype)).occupation(k**2)


MODEL = Model(
    free_energy=free_energy,
    quantities={f.__name__: f for f in (chemical_potential, momentum_distribution)},
    units={"chemical_potential": "Ha"},
    citation="The ideal Fermi gas",
)
