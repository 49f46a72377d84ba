"""The random-phase approximation at finite temperature, with or without a local-field factor.

`local_field` is a static G(k, frequency, rs), such as `warm.stls` or `warm.esa`. It turns the
Coulomb potential v into (1 − G) v, and is also given `theta`, `zeta` and `params` if it has
arguments of those names. Frequencies are in units of EF = kF²/2, and k in units of kF.

What a factor leaves undefined is out of domain: whatever needs a wave vector at which it has a
pole or makes the gas unstable, and g(0) if it grows as k².
"""

import math
from typing import Any, Unpack

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._bosons.integrals import coupling, provided
from jaxgas._bosons.theory import quantities_of
from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY, NON_NEGATIVE, POSITIVE, Domain
from jaxgas._core.free_gas import ALPHA, with_density_limits
from jaxgas._core.transform import name_of
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import exprel
from jaxgas.rpa._field import Field, FieldOptions
from jaxgas.warm._refusals import explain
from jaxgas.warm._theory import Theory, off_origin

__all__ = [
    "chi",
    "dielectric",
    "dynamic_structure_factor",
    "free_energy",
    "g",
    "imaginary_time",
    "interaction_energy",
    "structure_factor",
]

_REAL = Domain(lambda w: abs(w) < math.inf, "must be finite", 1.0)
_PERIOD = Domain(lambda tau: (tau >= 0) & (tau <= 1), "must lie in [0, 1], in units of 1/T", 0.5)

_quantity = quantities_of(Field, theta=NON_NEGATIVE, explain=explain)


def _zero_at_origin(value: Array, k: Array, rs: Array, theta: Numeric) -> Array:
    """Screening, or the Pauli principle at θ = 0, leaves no fluctuation at k = 0."""
    vanishes = (k == 0) & ((rs > 0) | (theta == 0))
    return value - jax.lax.stop_gradient(jnp.where(vanishes, value, 0))


@_quantity(block=256)
def structure_factor(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    spin: str = "total",
    **options: Unpack[FieldOptions],
) -> Array:
    """S(k), or one spin channel.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.structure_factor(1.0, 2.0, theta=1.0):.6f}")
    0.583168
    """
    theory, q = Theory.of(zeta, theta, **options), off_origin(k)
    if spin == "total":
        return _zero_at_origin(theory.structure_factor(q, rs), k, rs, theta)
    induced = free_gas.structure_weight(zeta, spin) * theory.correlation(q, spin)(rs)
    return theory.gas.exchange_structure(q, spin) + induced


@_quantity(block=64)
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    theta: Numeric,
    spin: str = "total",
    **options: Unpack[FieldOptions],
) -> Array:
    """g(x), or one spin channel. It turns negative at short range as rs grows.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.g(1.0, 2.0, theta=1.0):.6f}")
    0.211712
    """
    theory = Theory.of(zeta, theta, **options)
    return 1 + (theory.gas.exchange_hole(x, spin) + theory.hole(x, rs, spin))


@_quantity(terms="other", rs=ANY_DENSITY, block=16)
def interaction_energy(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, **options: Unpack[FieldOptions]
) -> Array:
    """u = (kF/π) ∫ (S − 1) dk in hartree per electron, exchange included.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.interaction_energy(2.0, theta=1.0, local_field=warm.esa):.6f}")
    -0.276460
    """
    return with_density_limits(Theory.of(zeta, theta, **options).interaction_energy, rs)


@_quantity(rs=ANY_DENSITY, block=16)
def free_energy(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, **options: Unpack[FieldOptions]
) -> Array:
    """fxc = (1/rs²) ∫ rs′ u drs′ from 0 to rs, at fixed θ, in hartree per electron.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.free_energy(2.0, theta=1.0):.6f}")
    -0.250120
    """
    G: Any = options.get("local_field")
    if reason := getattr(getattr(G, "func", G), "no_free_energy", None):
        raise ValueError(f"{name_of(G)} gives no free energy: {reason}")
    return with_density_limits(Theory.of(zeta, theta, **options).free_energy, rs)


@_quantity(terms="other", rs=POSITIVE, block=4096)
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
    dielectric = q**2 + coupling(rs) * (1 - theory.G(q, rs)) * R
    response = -ALPHA / (2 * math.pi**2 * rs) * R * q**2 / dielectric
    return _zero_at_origin(provided(dielectric > 0, response), k, rs, theta)


@_quantity(terms="other", tau=_PERIOD, block=256)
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
    return _zero_at_origin(F, k, rs, theta)


@_quantity(terms="other", omega=_REAL, block=4096)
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
    return _zero_at_origin(S, k, rs, theta)


@_quantity(terms="other", omega=_REAL, block=4096)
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


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    free_energy=free_energy,
    quantities={
        f.__name__: f for f in (interaction_energy, chi, imaginary_time, dynamic_structure_factor)
    },
    units={"interaction_energy": "Ha", "chi": "1/(Ha bohr^3)", "dynamic_structure_factor": "1/EF"},
    rs_range=(0.1, 20.0),
    citation="The random-phase approximation at finite temperature",
)
