"""The gas whose electrons interact by erf(μr)/r, and its complement for range-separated DFT.

Paziani, Moroni, Gori-Giorgi and Bachelet, Phys. Rev. B 73, 155111 (2006). μ is in 1/bohr.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, Domain, check
from jaxgas._core.erf_exchange import long_and_short
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA, HIGH_DENSITY_A
from jaxgas._core.function import Function
from jaxgas._core.ingredients import coulomb_correlation, open_coulomb_energy
from jaxgas._core.params import Parameters, fixed
from jaxgas.lda import pw92
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import as_ratio, steep
from jaxgas.numerics.special import exprel, flat_cbrt, horner, power

__all__ = ["PUBLISHED", "Params", "correlation_energy", "exchange_energy"]

_ANY_RANGE = Domain(lambda mu: mu >= 0, "must be ≥ 0", 1.0)


class Params(Parameters):
    """b0/rs, which is fitted to the erf gas, and the constants of the limits that it joins.

    a, c and d are those of Q (Eq. 22), which holds at high density. The rest describe the Coulomb
    gas at contact: g0 is g↑↓(0), h is g″(0) at ζ = 1 (Eq. 32), and D2 and D3 are Eqs. 33 and 34.
    """

    b0: float
    a: float = fixed(default=5.84605)
    c: float = fixed(default=3.91744)
    d: float = fixed(default=3.44851)
    g0_slope: float = fixed(default=0.7317)
    g0_C: float = fixed(default=0.0819306)
    g0_D: float = fixed(default=-0.0127713)
    g0_E: float = fixed(default=0.00185898)
    g0_decay: float = fixed(default=0.752411)
    h1: float = fixed(default=0.022655)
    h2: float = fixed(default=0.4319)
    h3: float = fixed(default=0.04)
    D2_constant: float = fixed(default=-0.388)
    D2_slope: float = fixed(default=0.676)
    D2_decay: float = fixed(default=0.547)
    D3_constant: float = fixed(default=-4.95)
    D3_decay: float = fixed(default=0.31)


PUBLISHED = Params(b0=0.784949)
"""Paziani, Moroni, Gori-Giorgi, Bachelet, PRB 73, 155111, with the digits of Quantum Package."""


def _part(
    parts: Callable[[Array], tuple[Array, Array]], rs: Array, mu: Array, part: str, dense: Array
) -> Array:
    """One of the long and the short `parts`. At rs = 0 the long one is `dense`, unless μ = ∞."""
    check_choice("part", part, ("long", "short"))
    energy = free_gas.with_density_limits(lambda rs: parts(rs)[part == "short"], rs)
    if part == "long":
        return jnp.where((rs == 0) & (mu < jnp.inf), dense, energy)
    return jnp.where((rs == 0) & (mu == jnp.inf), 0, energy)


@formula(rs=ANY_DENSITY, mu=_ANY_RANGE, terms="x")
def exchange_energy(rs: Numeric, zeta: Numeric = 0.0, *, mu: Numeric, part: str = "long") -> Array:
    """εx of the interaction erf(μr)/r, or with `part="short"` of erfc(μr)/r. Both are exact.

    The short part is −(3kF/8π) Σ± (1 ± ζ)^(4/3) F(p), where p = (1 ± ζ)^⅓ kF/μ and
    F = 1 − (2/3p) [2√π erf(p) − 3/p + 1/p³ + (2/p − 1/p³) exp(−p²)]. It is libxc's LDA_X_ERF.
    `mu` runs from 0 to ∞ inclusive, and broadcasts with `rs` and `zeta`.

    >>> from jaxgas import erf_gas
    >>> print(f"{erf_gas.exchange_energy(2.0, mu=0.5, part='short'):.7f}")
    -0.0601969
    """
    mu = jnp.asarray(mu, rs.dtype)
    parts = partial(long_and_short, zeta=zeta, mu=mu)
    return _part(parts, rs, mu, part, dense=-mu / math.sqrt(math.pi))


def _scaled_Q(phi: Array, rest: tuple[Array, Params]) -> Array:
    """φ³ Q(μ√rs/φ), Eq. 22."""
    y, p = rest[0] / phi, rest[1]
    b_less_d = 3 / (4 * math.pi * ALPHA * HIGH_DENSITY_A)
    excess = y**2 * ((b_less_d + p.c * y) / horner((1, p.a, p.d), y))
    return -2 * HIGH_DENSITY_A * phi**3 * jnp.log1p(excess)


def _large_mu_terms(rs: Array, zeta: Array, p: Params) -> tuple[Array, ...]:
    """Kn = b0ⁿ Cn for n = 2 to 5, where εc^LR → εc + Σ Cn/μⁿ (Eqs. 28 to 34)."""
    near = jnp.where(rs < 1e6, rs, 1e6)  # further out the exponentials are 0, and rs⁴ overflows
    opposite, decay = (1 - zeta) * (1 + zeta), jnp.exp(-p.g0_decay * near)
    rise = horner((p.g0_decay - p.g0_slope, p.g0_C, p.g0_D, p.g0_E), near) * decay
    g0 = decay + near * rise
    hole = p.g0_decay * exprel(-p.g0_decay * rs) - rise  # (1 − g0)/rs

    rs_c4 = opposite * (p.D2_constant + p.D2_slope * near) * jnp.exp(-p.D2_decay * near)
    rs2_c5 = opposite * (p.D3_constant + near) * jnp.exp(-p.D3_decay * near)
    for u in (1 + zeta, 1 - zeta):
        # h has the argument rs/t, infinite for an empty spin. c4 lacks its free-gas term.
        t = flat_cbrt(u / 2)
        free = ALPHA**2 / 10 * power(u, 8 / 3)
        denominator = t * t / rs + p.h2 * t + p.h3 * rs
        rs_c4 -= free * ((p.h1 + p.h2) * t / rs + p.h3) / denominator
        rs2_c5 += free * t * (t / rs - p.h1) / denominator

    root = math.sqrt(2 * math.pi)
    return (
        p.b0**2 * 3 / 16 * opposite * hole,
        p.b0**3 * -1 / (2 * root) * opposite * g0,
        p.b0**4 * -9 / 64 * rs_c4,
        p.b0**5 * -9 / (40 * root) * rs2_c5,
    )


def _explain(zeta: Numeric, ec: Function, **_: Any) -> None:
    check("zeta", zeta, open_coulomb_energy(ec).domains["zeta"])


@formula(rs=ANY_DENSITY, mu=_ANY_RANGE, explain=_explain)
def correlation_energy(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    mu: Numeric,
    part: str = "long",
    ec: Function = pw92,
    params: Params = PUBLISHED,
) -> Array:
    """εc of the erf gas (Eq. 26), or with `part="short"` what it lacks of the Coulomb gas's `ec`.

    With m = b0 μ, the long part is
    [φ³ Q(μ√rs/φ) + (4K3 + K5) m³ + (6εc + 4K2 + K4) m⁴ + K3 m⁵ + (4εc + K2) m⁶ + εc m⁸]/(1 + m²)⁴.
    `mu` runs from 0 to ∞ inclusive, and broadcasts with `rs` and `zeta`. Through φ, the slope in ζ
    is infinite at |ζ| = 1. To give `ec` other parameters, bind them with `functools.partial`.

    >>> from jaxgas import erf_gas
    >>> print(f"{erf_gas.correlation_energy(2.0, 0.5, mu=0.5):.6f}")
    -0.020849
    """
    mu, coulomb = jnp.asarray(mu, rs.dtype), coulomb_correlation(ec, "erf_gas")

    def parts(rs: Array) -> tuple[Array, Array]:
        e = coulomb(rs, zeta)
        K2, K3, K4, K5 = _large_mu_terms(rs, zeta, params)
        finite = jnp.where(mu < jnp.inf, mu, 1)
        p, q = as_ratio(params.b0 * rs * finite, (mu < jnp.inf).astype(rs.dtype))
        m = [p**n * q ** (8 - n) for n in range(9)]  # mⁿ, all times q⁸

        y = jnp.where(m[0] > 0, finite, 0) * jnp.sqrt(rs)
        idle = (y < jnp.finfo(y.dtype).eps ** 2) & (jnp.abs(zeta) == 1)  # Q = 0 annuls φ′ = ∞
        phi = free_gas.phi(jnp.where(idle, jax.lax.stop_gradient(zeta), zeta))
        moved = steep(_scaled_Q, phi, (y, params)) * m[0]
        moved += (4 * K3 + K5) * m[3] + (4 * K2 + K4) * m[4] + K3 * m[5] + K2 * m[6]
        long = (e * (6 * m[4] + 4 * m[6] + m[8]) + moved) / (p * p + q * q) ** 4
        short = (e * (m[0] + 4 * m[2]) - moved) / (p * p + q * q) ** 4
        return jnp.where(p < q, long, e - short), jnp.where(p < q, e - long, short)

    return _part(parts, rs, mu, part, dense=jnp.zeros_like(rs))


MODEL = Model(
    correlation_energy=correlation_energy,
    quantities={"exchange_energy": exchange_energy},
    units={"exchange_energy": "Ha"},
    bounds={"b0": (0.0, None)},
    presets={"PUBLISHED": PUBLISHED},
    default_data=(),  # the published energies are those of the Coulomb gas
    citation="Paziani, Moroni, Gori-Giorgi, Bachelet, Phys. Rev. B 73, 155111 (2006)",
)
