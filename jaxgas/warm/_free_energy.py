"""Three fits of one formula for the free energy of exchange and correlation.

KSDT: Karasiev, Sjostrom, Dufty and Trickey, Phys. Rev. Lett. 112, 076403 (2014).
corrKSDT: Karasiev, Dufty and Trickey, Phys. Rev. Lett. 120, 076401 (2018).
GDSMFB: Groth, Dornheim, Sjostrom, Malone, Foulkes and Bonitz, Phys. Rev. Lett. 119, 135001 (2017).
"""

import math

import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, NON_NEGATIVE, UNPOLARIZED
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA, with_density_limits
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import as_ratio, known_to_order
from jaxgas.numerics.powers import variable_power
from jaxgas.warm._presets import CORRKSDT, GDSMFB, KSDT, FreeEnergyParams, FreeEnergyRow, near


def rs_times_f(rs: Array, t: Array, row: FreeEnergyRow, omega: float = 1.0) -> Array:
    """rs fᵢ(rs, t): f0 for ω = 1, and f1 for ω = 2^⅓."""
    p, q = as_ratio(t)
    p2, q2 = p * p, q * q

    def pade(v1: Numeric, v2: Numeric, v3: Numeric, v4: Numeric, v5: Numeric) -> Array:
        """(v1 + v2 t² + v3 t⁴)/(1 + v4 t² + v5 t⁴), with t = p/q."""
        return (q2 * (v1 * q2 + v2 * p2) + v3 * p2**2) / (q2 * (q2 + v4 * p2) + v5 * p2**2)

    inverse = 1 / jnp.where(t < 1e-3, 1e-3, t)  # below, each tanh is 1 and the exponential 0
    tanh, tanh_of_root = jnp.tanh(inverse), jnp.tanh(jnp.sqrt(inverse))
    top = 0.75 * q2**2 + p2 * (3.04363 * q2 - 0.09227 * p * q + 1.7035 * p2)
    a = ALPHA / math.pi * tanh * top / (q2**2 + p2 * (8.31051 * q2 + 5.1105 * p2))
    b5 = math.sqrt(3 / 2) * omega * ALPHA * row.b3
    b = tanh_of_root * pade(row.b1, row.b2, row.b3, row.b4, b5)
    d = tanh_of_root * pade(row.d1, row.d2, row.d3, row.d4, row.d5)
    e = tanh * pade(row.e1, row.e2, row.e3, row.e4, row.e5)
    c = (row.c1 + row.c2 * jnp.exp(-row.c3 * inverse)) * e
    root = jnp.sqrt(rs)
    return -(omega * a + b * root + c * rs) / (1 + d * root + e * rs)


def _fxc(rs: Array, zeta: Array, theta: Numeric, params: FreeEnergyParams) -> Array:
    theta = jnp.asarray(theta, rs.dtype)

    def energy(rs: Array) -> Array:
        f0 = rs_times_f(rs, theta, params.unpolarized)
        f1 = rs_times_f(rs, theta * 2 ** (-2 / 3), params.polarized, 2 ** (1 / 3))
        h = (2 / 3 + params.h1 * rs) / (1 + params.h2 * rs)
        m = 2 - h * jnp.exp(-theta * (params.lambda1 + params.lambda2 * theta * jnp.sqrt(rs)))
        powers = variable_power(1 + zeta, m) + variable_power(1 - zeta, m)
        return (f0 + (f1 - f0) * (powers - 2) / (jnp.exp(math.log(2) * m) - 2)) / rs

    return with_density_limits(energy, rs)


@formula(rs=ANY_DENSITY, theta=NON_NEGATIVE)
def gdsmfb(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, params: FreeEnergyParams = GDSMFB
) -> Array:
    """fxc of Groth et al. (PRL 119, 135001) in hartree per electron, for rs ≤ 20.

    fxc = f0(rs, θ) + [f1(rs, θ/2^⅔) − f0(rs, θ)] Φ(rs, θ, ζ), where each fᵢ is
    −(ω a + b √rs + c rs)/(rs [1 + d √rs + e rs]) and a to e depend on the temperature.

    >>> from jaxgas import warm
    >>> print(f"{warm.gdsmfb(4.0, 0.6, theta=0.5):.7f}")
    -0.1469655
    """
    return _fxc(rs, zeta, theta, params)


@formula(rs=ANY_DENSITY, theta=NON_NEGATIVE)
def ksdt(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, params: FreeEnergyParams = KSDT
) -> Array:
    """fxc of Karasiev et al. (PRL 112, 076403): the formula of `gdsmfb`, fitted to earlier data.

    >>> from jaxgas import warm
    >>> print(f"{warm.ksdt(4.0, 0.6, theta=0.5):.7f}")
    -0.1460947
    """
    return _fxc(rs, zeta, theta, params)


@formula(rs=ANY_DENSITY, zeta=UNPOLARIZED, theta=NON_NEGATIVE)
def corrksdt(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, params: FreeEnergyRow = CORRKSDT
) -> Array:
    """fxc of Karasiev, Dufty and Trickey (PRL 120, 076401): f0 of `ksdt`, refitted. ζ = 0 alone.

    >>> from jaxgas import warm
    >>> print(f"{warm.corrksdt(1.0, theta=1.0):.7f}")
    -0.3954583
    """
    theta = jnp.asarray(theta, rs.dtype)
    fxc = with_density_limits(lambda rs: rs_times_f(rs, theta, params) / rs, rs)
    return fxc + known_to_order(zeta, 1)


_NO_POLES = {f"{letter}?": (0.0, None) for letter in "bde"}

MODELS = {
    "gdsmfb": Model(
        free_energy=gdsmfb,
        rs_range=(0.1, 20.0),
        presets={"GDSMFB": GDSMFB},
        free=("b?", "c1", "c2", "d?", "e?", "h?", "lambda1"),
        bounds=_NO_POLES,
        prior=near(GDSMFB),
        citation="Groth, Dornheim, Sjostrom, Malone, Foulkes, Bonitz, Phys. Rev. Lett. 119, 135001"
        " (2017)",
    ),
    "ksdt": Model(
        free_energy=ksdt,
        rs_range=(1.0, 40.0),
        presets={"KSDT": KSDT},
        bounds=_NO_POLES,
        prior=near(KSDT),
        citation="Karasiev, Sjostrom, Dufty, Trickey, Phys. Rev. Lett. 112, 076403 (2014)",
    ),
    "corrksdt": Model(
        free_energy=corrksdt,
        rs_range=(0.1, 20.0),
        presets={"CORRKSDT": CORRKSDT},
        bounds=_NO_POLES,
        prior=near(CORRKSDT),
        citation="Karasiev, Dufty, Trickey, Phys. Rev. Lett. 120, 076401 (2018)",
    ),
}
