"""Furness, Kaplan, Ning, Perdew and Sun, J. Phys. Chem. Lett. 11, 8208 and 9248 (2020)."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.free_gas import HIGH_DENSITY_A, spin_sum
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters, fixed
from jaxgas.lda import PW92_MOD, PW92Params
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import horner
from jaxgas.semilocal._convention import functional
from jaxgas.semilocal._ingredients import (
    Energy,
    Point,
    gas_energy,
    per_electron,
    t_squared,
    weight,
    with_gradient,
)
from jaxgas.semilocal._pbe import BETA


class R2SCANSwitch(Parameters):
    """f(ᾱ): SCAN's exponentials, and between them the polynomial of Bartók and Yates.

    The pieces join only for these values, so a fit leaves them alone.
    """

    c1: float = fixed()
    c2: float = fixed()
    d: float = fixed()
    a: tuple[float, ...] = fixed()


class R2SCANParams(Parameters):
    """The constants of r²SCAN. Those that an exact condition sets are fixed.

    Attributes:
        k1: how far Fx of a slowly varying density can rise above 1.
        eta, dp2: they regularise ᾱ, and damp the terms that restore the gradient expansion.
        mu, beta: the gradient coefficients of exchange, and of correlation at rs = 0.
        h0, a1: exchange of a single orbital.
        b1, b2, b3, chi: correlation of a single orbital.
        gamma: the coefficient of ln rs in εc at high density. Change it if εc has another.
        pw92: the constants of εc, unless an `ec` takes PW92's place.
    """

    k1: float
    eta: float = fixed()
    dp2: float = fixed()
    mu: float = fixed()
    beta: float = fixed()
    h0: float = fixed()
    a1: float = fixed()
    b1: float = fixed()
    b2: float = fixed()
    b3: float = fixed()
    chi: float = fixed()
    fx: R2SCANSwitch = fixed()
    fc: R2SCANSwitch = fixed()
    gamma: float = fixed(default=HIGH_DENSITY_A)
    pw92: PW92Params = PW92_MOD


R2SCAN = R2SCANParams(
    k1=0.065, eta=0.001, dp2=0.361, mu=10 / 81, beta=BETA, h0=1.174, a1=4.9479,
    b1=0.0285764, b2=0.0889, b3=0.125541, chi=0.12802585262625815,
    fx=R2SCANSwitch(0.667, 0.8, 1.24, (
        1.0, -0.667, -0.4445555, -0.663086601049,
        1.451297044490, -0.887998041597, 0.234528941479, -0.023185843322,
    )),
    fc=R2SCANSwitch(0.64, 1.5, 0.7, (
        1.0, -0.64, -0.4352, -1.535685604549,
        3.061560252175, -1.915710236206, 0.516884468372, -0.051848879792,
    )),
)  # fmt: skip
"""Furness et al., J. Phys. Chem. Lett. 11, 8208: libxc's MGGA_X_R2SCAN and MGGA_C_R2SCAN."""


def _alpha(point: Point, ds: Numeric, eta: Numeric) -> Array:
    """ᾱ = (τ − τW)/(τU + η τW). In units of n kF², τW is p/2 and τU is 3 ds/10."""
    return (point.tau - point.p / 2) / (3 / 10 * ds + eta / 2 * point.p)


def _f(alpha: Array, f: R2SCANSwitch) -> Array:
    """1 for a single orbital (ᾱ = 0), 0 in the gas (ᾱ = 1), and −d at ᾱ = ∞."""
    below, between = alpha < 0, (alpha >= 0) & (alpha <= 2.5)
    outside = jnp.where(between, 0, alpha)  # clear of the pole at 1
    exponential = jnp.exp(jnp.where(below, -f.c1 * outside, f.c2) / (1 - outside))
    polynomial = horner(f.a, jnp.where(between, alpha, 0))
    return jnp.where(between, polynomial, jnp.where(below, exponential, -f.d * exponential))


def _slope_in_gas(f: R2SCANSwitch) -> Numeric:
    """f′(1)."""
    return sum(j * a for j, a in enumerate(f.a))


def _damping(p: Array, c: R2SCANParams) -> Array:
    return jnp.exp(-((p * (1 / c.dp2**2)) ** 2))


def _fourth_root(z: Array) -> Array:
    return jnp.sqrt(jnp.sqrt(z))


def _enhancement(point: Point, c: R2SCANParams) -> Array:
    p = point.p
    restored = (20 / 27 + 5 * c.eta / 3) * (c.h0 - 1) * _slope_in_gas(c.fx)
    x = (restored * _damping(p, c) + c.mu) * p
    h1 = 1 + c.k1 - c.k1**2 / (c.k1 + x)
    flat = p < 1e-6  # there gx is 1 to 60 digits, and its derivatives would be 0 · ∞
    gx = jnp.where(flat, 1, -jnp.expm1(-c.a1 / _fourth_root(jnp.where(flat, 1, p))))
    return (h1 + _f(_alpha(point, 1, c.eta), c.fx) * (c.h0 - h1)) * gx


def _g(z: Array) -> tuple[Array, Array]:
    """g = (1 + 4z)^(−1/4), and 1 − g without its cancellation."""
    g = 1 / _fourth_root(1 + 4 * z)
    return g, 4 * z * g**2 * g**2 / ((1 + g) * (1 + g**2))


def _correlation(point: Point, zeta: Array, phi: Array, gas: Energy, c: R2SCANParams) -> Array:
    rs, p = point.rs, point.p
    ds = spin_sum(zeta, 5 / 3) / 2
    Gc = (1 - 2.363 * (spin_sum(zeta, 4 / 3) / 2 - 1)) * (1 - zeta**12)

    def local(rs: Array) -> tuple[Array, Array]:
        """εc of a single orbital, less its factor Gc, and that of the gas."""
        return -c.b1 / (1 + c.b2 * jnp.sqrt(rs) + c.b3 * rs), gas(rs, zeta)

    (single, uniform), slopes = jax.jvp(local, (rs,), (rs,))  # each slope is rs ∂/∂rs
    e0 = Gc * with_gradient(single, c.b1, weight(single, c.b1), *_g(c.chi * p))

    scale = c.gamma * phi**3
    w = weight(uniform, scale)
    beta = c.beta * (1 + 0.1 * rs) / (1 + 0.1778 * rs)
    y = beta / c.gamma * t_squared(point, phi) / w
    bracket = 20 * (Gc * slopes[0] - slopes[1]) - 45 * c.eta * (Gc * single - uniform)
    delta_y = _slope_in_gas(c.fc) / 27 * bracket * p * _damping(p, c) / (scale * ds * w)
    e1 = with_gradient(uniform, scale, w, *_g(y - delta_y))

    return e1 + _f(_alpha(point, ds, c.eta), c.fc) * (e0 - e1)


@functional
def r2scan(
    rho: Numeric,
    sigma: Numeric,
    tau: Numeric,
    *,
    part: str = "xc",
    params: R2SCANParams = R2SCAN,
    ec: Function | None = None,
) -> Array:
    """r²SCAN's energy (JPCL 11, 8208) in hartree per electron, or its `part` "x" or "c".

    f(ᾱ) switches between a single orbital (0) and a slowly varying gas (1):
    Fx = [h1 + fx (h0 − h1)] gx and εc = ε1 + fc (ε0 − ε1). The gas enters ε1, through its εc and
    that energy's slope in rs. It is PW92 with `params.pw92`, or any `ec(rs, zeta)` that is
    negative. To give that other parameters, bind them with `functools.partial`.

    >>> from jaxgas import lda, semilocal
    >>> point = [0.3, 0.2], [0.2, 0.05, 0.1], [0.4, 0.3]
    >>> print(f"{semilocal.r2scan(*point, part='c', ec=lda.vwn5):.8f}")
    -0.04676565
    """
    gas = gas_energy(ec, params.pw92)
    return per_electron(
        lambda point: _enhancement(point, params),
        lambda point, zeta, phi: _correlation(point, zeta, phi, gas, params),
        part,
        rho,
        sigma,
        tau,
    )


MODEL = Model(
    functional=r2scan,
    bounds={"k1": (0.0, None)},
    presets={"R2SCAN": R2SCAN},
    citation="Furness, Kaplan, Ning, Perdew, Sun, J. Phys. Chem. Lett. 11, 8208 (2020)",
)
