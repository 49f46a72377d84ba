"""Moroni, Ceperley and Senatore, Phys. Rev. Lett. 75, 689 (1995)."""

import jax.numpy as jnp
from jax import Array

from jaxgas import lda
from jaxgas._core.domain import POSITIVE
from jaxgas._core.free_gas import off_zero
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters
from jaxgas.local_field import _limits
from jaxgas.local_field._declare import declare, factor
from jaxgas.numerics import Numeric


class MoroniParams(Parameters):
    """B+ = (1 + a1 rs^½ + a2 rs^(3/2))/(3 + b1 rs^½ + b2 rs^(3/2)), the constant at large k."""

    a1: float
    a2: float
    b1: float
    b2: float


MORONI = MoroniParams(a1=2.15, a2=0.435, b1=1.57, b2=0.409)
"""Moroni, Ceperley, Senatore, PRL 75, 689: fitted for 2 ≤ rs ≤ 10."""


def B_plus(rs: Array, params: MoroniParams) -> Array:
    root = jnp.sqrt(off_zero(rs))
    return (1 + root * (params.a1 + params.a2 * rs)) / (3 + root * (params.b1 + params.b2 * rs))


@factor("density", m=POSITIVE)
def moroni(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    channel: str = "density",
    params: MoroniParams = MORONI,
    ec: Function = lda.pw92,
    m: float = 8,
) -> Array:
    """The static G+ that Moroni, Ceperley and Senatore fitted to their DMC data (PRL 75, 689).

    G+ = k² {C + (A+ − C) [1 + ((A+ − C) k²/B+)ᵐ]^(−1/m)}. They took m = 8 at rs = 2 and 5, and
    m = 4 at rs = 10; here m is the same at every rs, so that G is smooth.

    >>> from jaxgas import local_field
    >>> print(f"{local_field.moroni(1.0, 0.0, 2.0):.6f}")
    0.267735
    """
    A, B, C = _limits.A_plus(ec, rs), B_plus(rs, params), _limits.C(ec, rs)
    t = (A - C) * k**2 / B
    larger = jnp.where(t > 1, t, 1)  # taken out of the bracket, which would overflow
    ratio = jnp.where(t > 1, 1 / larger, t)
    return C * k**2 + B * t / larger * (1 + ratio**m) ** (-1 / m)


MODEL = declare(
    moroni,
    rs_range=(2.0, 10.0),
    bounds=dict.fromkeys(("a1", "a2", "b1", "b2"), (0.0, None)),
    presets={"MORONI": MORONI},
    citation="Moroni, Ceperley, Senatore, Phys. Rev. Lett. 75, 689 (1995)",
)
