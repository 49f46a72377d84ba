"""Richardson and Ashcroft, Phys. Rev. B 50, 8170 (1994), as corrected by Lein, Gross and Perdew,
Phys. Rev. B 61, 13431 (2000), and read by Kaplan's program UEG_LFF.

Their variables are z = (q/2kF)² and the frequency w = u/2kF², a quarter of ours.
"""

import math
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import lda, rpa
from jaxgas._bosons.integrals import PAIR_BLOCK, provided
from jaxgas._core.domain import Domain
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import PAIR_SPINS
from jaxgas._core.function import Function, kernel
from jaxgas._core.params import Parameters, fixed
from jaxgas.local_field import _limits
from jaxgas.local_field._declare import NO_ON_TOP, declare, factor
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import known_to_order
from jaxgas.numerics.special import derivative

_DENSEST = 0.003  # Gn has poles below rs = 0.002
_NO_POLES = Domain(lambda rs: (rs >= 0) & (rs < 75), "must lie in [0, 75): Gn has poles beyond", 1)


class RichardsonAshcroftParams(Parameters):
    """α shapes Gs, and λn0 = −4A− n1 rs/(1 + n2 rs). Only frequencies feel Gn's γ and δ."""

    alpha: float
    n1: float
    n2: float
    gamma: float = fixed()
    delta: float = fixed()


RICHARDSON_ASHCROFT = RichardsonAshcroftParams(alpha=0.9, n1=0.11, n2=0.33, gamma=0.68, delta=1.18)
"""Richardson, Ashcroft, PRB 50, 8170."""


def _quartic(z: Array, a: Numeric, b: Numeric, c: Numeric, limit: Numeric, s: Numeric = 1) -> Array:
    """(a z + limit · b (sz)⁴)/(1 + c z + b (sz)⁴), or NaN if that has a pole at some z."""
    no_pole = (b > 0) & ((c >= 0) | (27 * c**4 < 256 * b * s**4))
    larger = jnp.where(s * z > 1, s * z, 1)  # its fourth power would overflow
    one, power = (1 / larger) ** 4, b * (s * z / larger) ** 4
    return provided(no_pole, (a * z * one + limit * power) / ((1 + c * z) * one + power))


def _Gs(z: Array, w: Array, static: Numeric, fast: Numeric, h: Numeric, alpha: float) -> Array:
    """The spin-symmetric part, from λs0, λs∞ and h = 1 − g(0)."""
    v, s = (9 * fast / (16 * h) + 1 - 3 / (4 * alpha)) * w, 1 / (1 + w)
    a = fast + (static - fast) / (1 + v**2)
    c = (3 * fast * v / (4 * h) - 4 / 3 + 1 / alpha) / (1 + v)
    b = a / (3 * a - 2 * h * c - 8 * h / 3 * s)  # the paper's b, times (1 + w)⁴
    return _quartic(z, a, b, c, 2 * h / 3, s)


def _Ga(z: Array, static: Array, g0: Array) -> Array:
    """The spin-antisymmetric part at w = 0, from λa0."""
    beta = (4 * g0 - 1) / 3
    return _quartic(z, static, static / (3 * (static - beta)), -1 / 3, beta)


def _Gn(z: Array, w: Array, static: Array, fast: Array, params: RichardsonAshcroftParams) -> Array:
    """The part that comes from the change of the occupation numbers, from λn0 and λn∞."""
    v = params.gamma * w
    a = fast + (static - fast) / (1 + v**2)
    rise = 3 * params.gamma / params.delta * v * (v / (1 + v))
    c = (rise - (3 * static + fast) / (3 * static + 2 * fast)) / (1 + v**2)
    t = a + fast * (1 + 2 / 3 * c * (1 + v))
    b = 2 * a / (t - jnp.sqrt(t**2 + 4 * a * fast / 3))  # the paper's b, times (1 + v)²
    power = b * (z / (1 + v)) ** 2
    no_pole = (b > 0) & (c * (1 + v) > -2 * jnp.sqrt(b))
    return provided(no_pole, z * ((a - fast * power / 3) / (1 + c * z + power)))


def _explain(frequency: np.ndarray, channel: str, **_: Any) -> None:
    if channel == "spin" and frequency.any():
        raise ValueError(
            f"frequency = {frequency.max():g} is out of domain: it must be 0 for G−, since the "
            "published Ga has poles at high frequency"
        )
    raise ValueError("with this ec or these params, the factor has a pole at that rs and frequency")


@factor("density", "spin", rs=_NO_POLES, explain=_explain)
def richardson_ashcroft(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    channel: str = "density",
    params: RichardsonAshcroftParams = RICHARDSON_ASHCROFT,
    ec: Function = lda.pw92,
) -> Array:
    """Richardson and Ashcroft's G+ = Gs + Gn, and at frequency 0 their G− = Ga + Gn (PRB 50, 8170).

    Each part is a ratio of polynomials in k², matched to the limits at low and high frequency.
    Gn has poles beyond rs = 75, which is refused, and below rs = 0.002, where every average over
    the coupling passes. So below rs = 0.003 it is left out, and with it the term C k².

    >>> from jaxgas import local_field
    >>> print(f"{local_field.richardson_ashcroft(1.0, 1.0, 2.0):.6f}")
    0.265977
    """
    z, w, g0 = k**2 / 4, frequency / 4, _limits.g0(rs)
    A_minus, kept = _limits.A_minus(ec, rs), rs >= _DENSEST
    n_static = jnp.where(kept, -4 * A_minus * params.n1 * rs / (1 + params.n2 * rs), 0)
    lambdas = jnp.where(kept, n_static, -0.1), jnp.where(kept, -12 * _limits.C(ec, rs), -0.4)
    Gn = jnp.where(kept, _Gn(z, w, *lambdas, params), 0)
    if channel == "spin":
        return (_Ga(z, 4 * A_minus - n_static, g0) + Gn) * (1 + known_to_order(w, 0))
    s_fast = 3 / 5 - 4 * math.pi / 5 * _limits.interaction(ec, rs)
    return _Gs(z, w, 4 * _limits.A_plus(ec, rs) - n_static, s_fast, 1 - g0, params.alpha) + Gn


@formula(block=PAIR_BLOCK)
def high_density_gc(
    x: Numeric,
    *,
    spin: str = "total",
    params: RichardsonAshcroftParams = RICHARDSON_ASHCROFT,
    resolution: int = 1,
) -> Array:
    """The limit of gc/rs as rs → 0 at fixed x and ζ = 0, by Eq. 11 of Phys. Rev. B 62, 2227.

    To first order gc↑↓ is that of the RPA, so gc↑↑ = 2gc − gc(RPA), where gc has the factor of
    Richardson and Ashcroft in its limit rs → 0. The exact gc↑↑ vanishes at x = 0; this one misses.

    >>> from jaxgas import local_field
    >>> print(f"{local_field.high_density_gc(0.0, spin='uu'):.5f}")
    0.02461
    """
    check_choice("spin", spin, PAIR_SPINS)
    weight = {"total": 1, "ud": 0}.get(spin, 2)

    def G(k: Array, frequency: Array, rs: Array) -> Array:
        return weight * _Gs(k**2 / 4, frequency / 4, 1, 3 / 5, 1 / 2, params.alpha)

    zero = jnp.zeros_like(x)
    gc = partial(kernel(rpa.gc), x, zeta=zero, local_field=G, resolution=resolution)
    return derivative(gc)(zero)


MODEL = declare(
    richardson_ashcroft,
    spin=True,
    further={"high_density_gc": high_density_gc},
    undefined={**NO_ON_TOP, "magnetic": "its G− is for frequency 0 alone"},
    rs_range=(0.1, 20.0),
    presets={"RICHARDSON_ASHCROFT": RICHARDSON_ASHCROFT},
    citation="Richardson, Ashcroft, Phys. Rev. B 50, 8170 (1994), with the corrections of Lein, "
    "Gross, Perdew, Phys. Rev. B 61, 13431 (2000)",
)
