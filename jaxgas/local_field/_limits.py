"""The limits of a static factor that follow from εc: G± → A± k² and G± → C k² + B±."""

import math
from functools import partial

import jax.numpy as jnp
from jax import Array

from jaxgas import derive, on_top
from jaxgas._core.free_gas import ALPHA, off_zero
from jaxgas._core.function import Function, kernel
from jaxgas._core.ingredients import open_coulomb_energy
from jaxgas.numerics.special import derivative


def _of(transform: Function, ec: Function, rs: Array) -> Array:
    """A quantity that `derive` makes of εc, at ζ = 0."""
    energy = open_coulomb_energy(ec)
    energy.facts({}).require_correlation("a local-field factor", energy.name)
    quantity = transform(energy)
    return quantity.at_point(quantity.defaults)(rs, jnp.zeros_like(rs))


def A_plus(ec: Function, rs: Array) -> Array:
    """The compressibility sum rule: 1/4 − (kF²/4π) dvc/dn, which is taken in rs as n overflows."""
    slope = derivative(partial(_of, derive.potential, ec))(off_zero(rs))
    return 1 / 4 + math.pi / (4 * ALPHA) * rs**2 * slope


def A_minus(ec: Function, rs: Array) -> Array:
    """The susceptibility sum rule: (1 − 3π αc/kF)/4."""
    return (1 - 3 * math.pi * rs / ALPHA * _of(derive.spin_stiffness, ec, off_zero(rs))) / 4


def C(ec: Function, rs: Array) -> Array:
    """π tc/(2kF)."""
    return math.pi * rs / (2 * ALPHA) * _of(derive.kinetic_correlation, ec, off_zero(rs))


def interaction(ec: Function, rs: Array) -> Array:
    """uc/kF."""
    return rs / ALPHA * _of(derive.interaction_correlation, ec, off_zero(rs))


def g0(rs: Array) -> Array:
    """g(0) of Perdew and Wang, PRB 46, 12947, Eq. 29."""
    return kernel(on_top.pw92)(rs, jnp.zeros_like(rs))
