"""The response of the warm gas: at imaginary frequency and time, and at real frequency."""

import functools
import math
from typing import Any, Unpack

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._bosons.integrals import coupling, provided
from jaxgas._bosons.theory import quantities_of
from jaxgas._core.domain import NON_NEGATIVE, POSITIVE, Domain
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import Function, kernel
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import exprel
from jaxgas.rpa._field import Field, FieldOptions
from jaxgas.warm._gas import off_origin
from jaxgas.warm._refusals import explain
from jaxgas.warm._theory import Theory

_REAL = Domain(lambda w: abs(w) < math.inf, "must be finite", 1.0)
_PERIOD = Domain(lambda tau: (tau >= 0) & (tau <= 1), "must lie in [0, 1], in units of 1/T", 0.5)

quantity = quantities_of(Field, theta=NON_NEGATIVE, explain=explain)


def zero_at_origin(value: Array, k: Array, rs: Array, theta: Numeric) -> Array:
    """Screening, or the Pauli principle at θ = 0, leaves no fluctuation at k = 0."""
    vanishes = (k == 0) & ((rs > 0) | (theta == 0))
    return value - jax.lax.stop_gradient(jnp.where(vanishes, value, 0))


@quantity(terms="other", rs=POSITIVE, block=4096)
def chi(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    **options: Unpack[FieldOptions],
) -> Array:
    """χ = χ0/[1 − v (1 − G) χ0] at an imaginary frequency, in 1/(hartree·bohr³).

    The Matsubara frequencies are 2πlθ, and 0 gives the static response.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.chi(1.0, 0.0, 2.0, theta=1.0):.6f}")
    -0.028327
    """
    theory, q = Theory.of(zeta, theta, **options), off_origin(k)
    R = theory.gas.response(q, frequency)
    R += theory.gas.doubt_kinks(q, y=frequency)
    dielectric = q**2 + coupling(rs) * (1 - theory.G(q, rs)) * R
    response = -ALPHA / (2 * math.pi**2 * rs) * R * q**2 / dielectric
    return zero_at_origin(provided(dielectric > 0, response), k, rs, theta)


@quantity(terms="other", tau=_PERIOD, block=256)
def imaginary_time(
    k: Numeric,
    tau: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    **options: Unpack[FieldOptions],
) -> Array:
    """The density's correlation F(k, τ) in imaginary time, with 0 ≤ τ ≤ 1 in units of 1/T.

    It is S(k) at both ends, and ∫ S(k, ω) exp(−ωτ/θ) dω between them.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.imaginary_time(1.0, 0.5, 2.0, theta=1.0):.6f}")
    0.371146
    """
    F = Theory.of(zeta, theta, **options).imaginary_time(off_origin(k), tau, rs)
    return zero_at_origin(F, k, rs, theta)


@quantity(terms="other", omega=_REAL, block=4096)
def dynamic_structure_factor(
    k: Numeric,
    omega: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    **options: Unpack[FieldOptions],
) -> Array:
    """S(k, ω) per unit of ω, which is in units of EF and of either sign: ∫ S(k, ω) dω = S(k).

    At small k and θ the plasmon is narrower than any grid. At θ = 0, outside the continuum, it is
    a delta function, and is left out: it lies at the zero of `dielectric`.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.dynamic_structure_factor(1.0, 2.0, 2.0, theta=1.0):.6f}")
    0.146782
    """
    theory, q = Theory.of(zeta, theta, **options), off_origin(k)
    gas, v = theory.gas, theory.potential(q, rs)
    R = gas.at_real_frequency(q, omega)
    screened = gas.absorption(q, omega) / ((1 + v * R.real) ** 2 + (v * R.imag) ** 2)
    near = jnp.abs(omega) < (600 if q.dtype == jnp.float64 else 60) * gas.theta
    a = jnp.where(near, omega, 0) / jnp.where(near, gas.theta, 1)
    # ω/(1 − exp(−ω/θ)), in a form that does not overflow.
    thermal = gas.theta * jnp.exp(jnp.where(a < 0, a, 0)) / exprel(jnp.where(a < 0, a, -a))
    bose = jnp.where(near, thermal, jnp.where(omega < 0, 0, omega))
    S = theory.if_stable(3 / (4 * math.pi) * screened * bose, v, gas.response(q, 0 * q))
    return zero_at_origin(S, k, rs, theta)


@quantity(terms="other", omega=_REAL, block=4096)
def dielectric(
    k: Numeric,
    omega: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    **options: Unpack[FieldOptions],
) -> Array:
    """The complex ε(k, ω) = 1 − v χ0/(1 + v G χ0), just above the real ω, in units of EF.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.dielectric(1.0, 2.0, 2.0, theta=1.0):.6f}")
    1.070393+0.488151j
    """
    theory, q = Theory.of(zeta, theta, **options), off_origin(k)
    R = theory.gas.at_real_frequency(q, omega)
    v, G = (part.astype(R.dtype) for part in (coupling(rs) / q**2, theory.G(q, rs)))
    metallic = (k == 0) & (omega == 0) & (rs > 0)
    return jnp.where(metallic, jnp.inf, 1 + v * R / (1 - G * v * R))


def part_of_dielectric(part: str) -> Function:
    """Its "real" or "imag" part, for tables."""

    @functools.wraps(kernel(dielectric))
    def taken(*coordinates: Array, **options: Any) -> Array:
        return getattr(kernel(dielectric)(*coordinates, **options), part)

    taken.__name__ = f"dielectric_{part}"
    return formula(
        taken, terms="other", omega=_REAL, theta=NON_NEGATIVE, block=4096, explain=explain
    )
