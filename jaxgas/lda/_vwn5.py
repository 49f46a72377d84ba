"""Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980)."""

import math

import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import with_density_limits
from jaxgas._core.params import Parameters, at_most, fixed
from jaxgas.lda._interpolation import EXACT_CURVATURE, interpolate
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import gauss_legendre
from jaxgas.numerics.special import only_if


class VWN5Row(Parameters):
    """The constants of one Padé form. It is NaN unless y0 ≤ 0, and X > 0 from y0 on."""

    A: float = fixed()
    b: float
    c: float
    y0: float = at_most(0.0)


class VWN5Params(Parameters):
    """The constants of ε0, ε1 and αc."""

    unpolarized: VWN5Row
    polarized: VWN5Row
    stiffness: VWN5Row


VWN5 = VWN5Params(
    VWN5Row(0.0310907, 3.72744, 12.9352, -0.10498),
    VWN5Row(0.01554535, 7.06042, 18.0578, -0.325),
    VWN5Row(-1 / (6 * math.pi**2), 1.13107, 13.0045, -0.0047584),
)
"""Vosko, Wilk, Nusair, Can. J. Phys. 58, 1200, fitted to Ceperley and Alder: libxc's LDA_C_VWN."""


def _bracket(y: Array, b: Numeric, c: Numeric) -> Array:
    """ln(y²/X) + (2b/Q) atan(Q/(2y + b)), with X = y² + by + c and Q = √(4c − b²)."""
    Q, real = jnp.sqrt(jnp.abs(4 * c - b**2)), 4 * c > b**2
    # A fit may pass 4c = b², where Q turns imaginary and the form carries on smoothly.
    T = jnp.where(real, jnp.arctan2(Q, 2 * y + b), jnp.arctanh(jnp.where(real, 0, Q / (2 * y + b))))
    closed = -jnp.log1p((b + c / y) / y) + 2 * b * T / Q
    # At large y the two terms cancel to leading order; their sum is −2c ∫ dy/(yX) from y to ∞.
    t, weights = (jnp.asarray(part, y.dtype) for part in gauss_legendre(7))
    integral = -2 * c * jnp.sum(weights * t / (y**2 + b * y * t + c * t**2))
    value = jnp.where((y**2 > 16 * c) & (y > 2 * b), integral, closed)
    return only_if(real | ((b > 0) & (c > 0)), value)


def _pade(rs: Array, row: VWN5Row) -> Array:
    y, b, c = jnp.sqrt(rs), row.b, row.c
    y0 = only_if(row.y0 <= 0, row.y0)
    X0 = y0**2 + b * y0 + c
    return row.A * (_bracket(y, b, c) - b * y0 / X0 * _bracket(y - y0, b + 2 * y0, X0))


@formula(rs=ANY_DENSITY)
def vwn5(rs: Numeric, zeta: Numeric = 0.0, *, params: VWN5Params = VWN5) -> Array:
    """εc of Vosko, Wilk and Nusair (Can. J. Phys. 58, 1200), in hartree per electron.

    With y = √rs, X = y² + by + c, Q = √(4c − b²) and T = atan(Q/(2y + b)), ε0, ε1 and αc are each
    A {ln(y²/X) + 2bT/Q − (b y0/X(y0)) [ln((y − y0)²/X) + 2(b + 2y0) T/Q]}.

    >>> from jaxgas import lda
    >>> print(f"{lda.vwn5(2.0):.6f}")
    -0.044783
    """

    def energy(rs: Array) -> Array:
        e0, e1 = _pade(rs, params.unpolarized), _pade(rs, params.polarized)
        return interpolate(e0, e1, _pade(rs, params.stiffness), zeta, EXACT_CURVATURE)

    return with_density_limits(energy, rs)


MODEL = Model(
    correlation_energy=vwn5,
    presets={"VWN5": VWN5},
    citation="Vosko, Wilk, Nusair, Can. J. Phys. 58, 1200 (1980)",
)
