"""The effective static approximation: Dornheim, Moldabekov and Tolias, Phys. Rev. B 103, 165102."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons.integrals import provided
from jaxgas._core.domain import UNPOLARIZED, Domain
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA, off_zero
from jaxgas._core.params import Parameters
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import known_to_order, steep
from jaxgas.numerics.special import derivative, nudged, power
from jaxgas.warm._declare import declare
from jaxgas.warm._free_energy import rs_times_f
from jaxgas.warm._presets import GDSMFB, near

_BELOW_POLES = Domain(
    lambda theta: (theta >= 0) & (theta <= 5),
    "must lie in [0, 5], beyond which the ESA's coefficients run into poles",
    1.0,
)


class ESARow(Parameters):
    """One of a, b, c and d, as (p + q rs)/(1 + r rs), with p = p1 + p2 θ + p3 θ^(3/2) and so on."""

    p1: float
    p2: float
    p3: float
    q1: float
    q2: float
    q3: float
    r1: float
    r2: float
    r3: float


class ESAParams(Parameters):
    """The four coefficients, and the wave vector km = km1 + km2 θ + km3 θ² of the switch."""

    a: ESARow
    b: ESARow
    c: ESARow
    d: ESARow
    km1: float
    km2: float
    km3: float


ESA = ESAParams(
    ESARow(0.66477593, -4.59280227, 1.24649624, -1.27089927, 1.26706839, -0.4327608,
           2.09717766, 1.15424724, -0.65356955),
    ESARow(-1.0206202, 5.16041218, -0.23880981, 1.07356921, -1.67311761, 0.58928105,
           0.8469662, 1.54029035, -0.71145445),
    ESARow(-2.31252076, 5.83181391, 2.29489749, 1.76614589, -0.09710839, -0.33180686,
           0.56560236, 1.10948188, -0.43213648),
    ESARow(1.3742155, -4.01393906, -1.65187145, -1.75381153, -1.17022854, 0.76772906,
           0.63867766, 1.07863273, -0.35630091),
    km1=2.64, km2=0.31, km3=0.08,
)  # fmt: skip
"""Dornheim, Moldabekov, Tolias, PRB 103, 165102, as in the authors' program."""


def _compressibility(rs: Array, theta: Array) -> Array:
    """A = −(kF²/4π) ∂²(n fxc)/∂n² at fixed T, from GDSMFB."""

    def per_volume(n: Array) -> Array:
        """n fxc, at n times the density, in units of n/rs."""
        root = jnp.cbrt(n)
        return n * root * rs_times_f(rs / root, theta / root**2, GDSMFB.unpolarized)

    return -(ALPHA**2) / 3 * derivative(per_volume, 2)(jnp.ones_like(rs))


def _on_top(root: Array, rs: Array) -> Array:
    """g(0), of √θ and rs."""
    theta = root**2
    g1 = (0.18315 + 18.4377 * theta) / (1 + 24.1339 * theta + 1.86499 * theta**3)
    g2 = (-0.0784043 - 0.24368 * root) / (1 + 0.252577 * theta + 0.127043 * theta**2)
    g3 = (1.02232 + 2.23663 * root + 0.448937 * root**3) / (
        1 + 0.445526 * theta + 0.408504 * theta**2
    )
    g4 = (0.0837741 + 0.0589015 * root) / (1 - 0.598508 * theta + 0.513162 * theta**2)
    return (1 + g1 * jnp.sqrt(rs) + g2 * rs) / (2 * (1 + g3 * rs + g4 * rs**3))


def _coefficient(row: ESARow, rs: Array, theta: Array) -> Array:
    last = power(theta, 1.5)
    p = row.p1 + row.p2 * theta + row.p3 * last
    q = row.q1 + row.q2 * theta + row.q3 * last
    r = row.r1 + row.r2 * theta + row.r3 * last
    return provided(1 + r * rs > 0, (p + q * rs) / (1 + r * rs))


def _explain(k: np.ndarray, rs: np.ndarray, theta: Numeric, params: ESAParams, **_: Any) -> None:
    if not isinstance(theta, Array):
        lost = np.isnan(esa(jnp.asarray(k), 0.0, rs, theta=theta, params=params))
        k, rs, theta = (np.broadcast_to(a, lost.shape).flat[lost.argmax()] for a in (k, rs, theta))
        raise ValueError(
            f"k = {k:.3g} is out of domain: at rs = {rs:g} and theta = {theta:g} it is near or "
            "past a pole of the ESA"
        )


_NO_AVERAGE = {
    "free_energy": "the average over rs runs through densities at which the ESA has poles"
}


@formula(
    terms="other", zeta=UNPOLARIZED, theta=_BELOW_POLES, explain=_explain, undefined=_NO_AVERAGE
)
def esa(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    params: ESAParams = ESA,
) -> Array:
    """The static G of Dornheim et al. (PRB 103, 165102), for 0.7 ≤ rs ≤ 20 and θ ≤ 4.

    G = (1 − w) A k² (1 + a k + b √k)/(1 + c k + d k^(5/4) + A k²) + w [1 − g(0)], where
    w = ½ [1 + tanh 3(k − km)], and A obeys the compressibility sum rule of `gdsmfb`.

    For rs < 1 the denominator can vanish. Where it has fallen below a tenth of 1 + A k², G is out
    of domain, unless 1 − w < 1e-8 has put that term out of sight.

    >>> from jaxgas import warm
    >>> print(f"{warm.esa(2.0, 0.0, 2.0, theta=1.0):.6f}")
    0.863307
    """
    theta, rs, q = jnp.asarray(theta, k.dtype), off_zero(rs), nudged(k, 1e-40, 1e-12)
    a, b, c, d = (_coefficient(row, rs, theta) for row in (params.a, params.b, params.c, params.d))
    km = params.km1 + params.km2 * theta + params.km3 * theta**2
    w, rest = jax.nn.sigmoid(6 * (k - km)), jax.nn.sigmoid(6 * (km - k))
    Ak2 = _compressibility(rs, theta) * k**2
    denominator = 1 + c * k + d * q**1.25 + Ak2
    pole = denominator < (1 + Ak2) / 10
    fitted = Ak2 * (1 + a * k + b * jnp.sqrt(q)) / jnp.where(pole, 1, denominator)
    G = jnp.where(pole, 0, rest * fitted) + w * (1 - steep(_on_top, power(theta, 0.5), rs))
    return provided(~pole | (rest < 1e-8), G) + known_to_order(zeta, 1)


MODEL = declare(
    esa,
    undefined=dict.fromkeys(("free_energy", "g_bar", "correlation_energy"), _NO_AVERAGE),
    rs_range=(0.7, 20.0),
    theta_range=(0.0, 4.0),
    prior=near(ESA, 0.01),  # its terms nearly cancel, so that 10% leads into poles
    presets={"ESA": ESA},
    citation="Dornheim, Moldabekov, Tolias, Phys. Rev. B 103, 165102 (2021)",
)
