"""Corradini, Del Sole, Onida and Palummo, Phys. Rev. B 57, 14569 (1998)."""

import jax.numpy as jnp
from jax import Array

from jaxgas import lda
from jaxgas._core.domain import POSITIVE
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters, fixed
from jaxgas.local_field import _limits
from jaxgas.local_field._declare import declare, factor
from jaxgas.local_field._moroni import MORONI, B_plus, MoroniParams
from jaxgas.numerics import Numeric


class CorradiniParams(Parameters):
    """The height and the decay of the Gaussian term, and the constants of B+."""

    a: float
    b: float
    B: MoroniParams = fixed(default=MORONI)


CORRADINI = CorradiniParams(a=1.5, b=1.2)
"""Corradini, Del Sole, Onida, Palummo, PRB 57, 14569: fitted to the data of Moroni et al."""


@factor("density", rs=POSITIVE)
def corradini(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    channel: str = "density",
    params: CorradiniParams = CORRADINI,
    ec: Function = lda.pw92,
) -> Array:
    """The static G+ of Corradini, Del Sole, Onida and Palummo (PRB 57, 14569).

    G+ = C k² + B+ k²/(d + k²) + α k⁴ exp(−β k²), where d = B+/(A+ − C), α = a A+/(rs^¼ B+ d) and
    β = b/(B+ d).

    >>> from jaxgas import local_field
    >>> print(f"{local_field.corradini(1.0, 0.0, 2.0):.6f}")
    0.294041
    """
    A, B, C = _limits.A_plus(ec, rs), B_plus(rs, params.B), _limits.C(ec, rs)
    d = B / (A - C)
    alpha, beta = params.a * A / (rs**0.25 * B * d), params.b / (B * d)
    return k**2 * (C + B / (d + k**2) + alpha * k**2 * jnp.exp(-beta * k**2))


MODEL = declare(
    corradini,
    rs_range=(2.0, 10.0),
    free=("a", "b"),
    bounds={"b": (0.0, None)},
    presets={"CORRADINI": CORRADINI},
    citation="Corradini, Del Sole, Onida, Palummo, Phys. Rev. B 57, 14569 (1998)",
)
