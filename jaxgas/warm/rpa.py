"""The random-phase approximation at finite temperature, with or without a local-field factor.

`local_field` is a static G(k, frequency, rs), such as `warm.stls` or `warm.esa`. It turns the
Coulomb potential v into (1 − G) v, and is also given `theta`, `zeta` and `params` if it has
arguments of those names. Frequencies are in units of EF = kF²/2, and k in units of kF.

What a factor leaves undefined is out of domain: whatever needs a wave vector at which it has a
pole or makes the gas unstable, and g(0) if it grows as k².
"""

from typing import Any, Unpack

from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.free_gas import with_density_limits
from jaxgas.numerics import Numeric
from jaxgas.rpa._field import FieldOptions
from jaxgas.warm._gas import off_origin
from jaxgas.warm._response import (
    chi,
    dielectric,
    dynamic_structure_factor,
    imaginary_time,
    part_of_dielectric,
    quantity,
    zero_at_origin,
)
from jaxgas.warm._theory import Theory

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


@quantity(block=256)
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
        return zero_at_origin(theory.structure_factor(q, rs), k, rs, theta)
    induced = free_gas.structure_weight(zeta, spin) * theory.correlation(q, spin)(rs)
    return theory.gas.exchange_structure(q, spin) + induced


@quantity(block=64)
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


@quantity(terms="other", rs=ANY_DENSITY, block=16)
def interaction_energy(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, **options: Unpack[FieldOptions]
) -> Array:
    """u = (kF/π) ∫ (S − 1) dk in hartree per electron, exchange included.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.interaction_energy(2.0, theta=1.0, local_field=warm.esa):.6f}")
    -0.276460
    """
    return with_density_limits(Theory.of(zeta, theta, **options).interaction_energy, rs)


@quantity(rs=ANY_DENSITY, block=16)
def free_energy(
    rs: Numeric, zeta: Numeric = 0.0, *, theta: Numeric, **options: Unpack[FieldOptions]
) -> Array:
    """fxc = (1/rs²) ∫ rs′ u drs′ from 0 to rs, at fixed θ, in hartree per electron.

    >>> from jaxgas import warm
    >>> print(f"{warm.rpa.free_energy(2.0, theta=1.0):.6f}")
    -0.250120
    """
    theory = Theory.of(zeta, theta, **options)
    if (G := theory.field.factor) and (reason := G.undefined.get("free_energy")):
        raise ValueError(f"{G.name} gives no free energy: {reason}")
    return with_density_limits(theory.free_energy, rs)


_FURTHER: list[Any] = [interaction_energy, chi, imaginary_time, dynamic_structure_factor]

MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    free_energy=free_energy,
    quantities={f.__name__: f for f in (*_FURTHER, *map(part_of_dielectric, ("real", "imag")))},
    units={"interaction_energy": "Ha", "chi": "1/(Ha bohr^3)", "dynamic_structure_factor": "1/EF"},
    rs_range=(0.1, 20.0),
    citation="The random-phase approximation at finite temperature",
)
