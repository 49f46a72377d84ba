"""The response functions and the kernel at imaginary frequency, in hartree atomic units."""

import math
from functools import partial
from typing import Any, Unpack

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons.integrals import coupling, provided
from jaxgas._bosons.theory import quantities_of
from jaxgas._core.domain import POSITIVE, UNPOLARIZED
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import kernel
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import known_to_order
from jaxgas.numerics.special import nudged
from jaxgas.rpa._field import Field, FieldOptions
from jaxgas.rpa._refusals import explain_response
from jaxgas.rpa._theory import responses

UNITS = {"chi": "1/(Ha bohr^3)", "chi_spin": "1/(Ha bohr^3)", "fxc": "Ha bohr^3"}

_quantity = quantities_of(Field, rs=POSITIVE)


def _off_zero(k: Array) -> Array:
    return nudged(k, 1e-30, 1e-8)


def _over_k_squared(
    field: Field, k: Array, y: Array, rs: Array, zeta: Array, channel: str
) -> Array:
    """G/k². It is even in k, so at the origin √(k² + δ²) keeps its limit and its curvature."""
    delta = 1e-5 if k.dtype == jnp.float64 else 3e-4
    q = jnp.where(k < 1e-8, jnp.sqrt(k**2 + delta**2), k)
    return field.G(q, y, rs, zeta, channel) / q**2


def _response(field: Field, k: Array, y: Array, rs: Array, zeta: Array, channel: str) -> Array:
    q = _off_zero(k)
    R = responses(q, y, zeta)[0]
    # Numerator and denominator carry the q² that the Coulomb potential would divide by.
    scale, bare = (q**2, 1) if channel == "density" else (jnp.ones_like(q), 0)
    potential = coupling(rs) * (bare - scale * _over_k_squared(field, k, y, rs, zeta, channel))
    dielectric = scale + potential * R
    return provided(dielectric > 0, -ALPHA / (2 * math.pi**2 * rs) * R * scale / dielectric)


@formula
def lindhard(k: Numeric, frequency: Numeric = 0.0, zeta: Numeric = 0.0) -> Array:
    """The response −χ0 of the free gas at imaginary frequency, in units of kF/π².

    The frequency is in units of kF²/2. At ζ = 0 the static value tends to 1 as k → 0.

    >>> from jaxgas import rpa
    >>> print(rpa.lindhard(2.0, 0.0))
    0.5
    """
    return responses(_off_zero(k), frequency, zeta)[0] / 2


@_quantity(explain=partial(explain_response, channel="density"))
def chi(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    **options: Unpack[FieldOptions],
) -> Array:
    """The density response χ = χ0/[1 − v (1 − G+) χ0], with v = 4π/q², in 1/(hartree·bohr³).

    >>> from jaxgas import rpa
    >>> print(f"{rpa.chi(1.0, 0.0, 2.0):.6f}")
    -0.040120
    """
    return _response(Field(**options), k, frequency, rs, zeta, "density")


@_quantity(zeta=UNPOLARIZED, explain=partial(explain_response, channel="spin"))
def chi_spin(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    **options: Unpack[FieldOptions],
) -> Array:
    """The spin response χs = χ0/(1 + v G− χ0) of the unpolarised gas, in the units of `chi`.

    >>> from jaxgas import local_field, rpa
    >>> G = local_field.kaplan_kukkonen
    >>> print(f"{rpa.chi_spin(0, 0, 2, local_field=G) / rpa.chi_spin(0, 0, 2):.4f}")
    1.2995
    """
    response = _response(Field(**options), k, frequency, rs, zeta, "spin")
    return response + known_to_order(zeta, 1)


@_quantity(explain=explain_response)
def fxc(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    channel: str = "density",
    **options: Unpack[FieldOptions],
) -> Array:
    """The kernel fxc = −4π G/q² of G+, or of G− for `channel` "spin", in hartree·bohr³.

    >>> from jaxgas import local_field, rpa
    >>> print(f"{rpa.fxc(0.0, 0.0, 2.0, local_field=local_field.moroni):.4f}")
    -3.6539
    """
    reduced = _over_k_squared(Field(**options), k, frequency, rs, zeta, channel)
    return -4 * math.pi * (rs / ALPHA) ** 2 * reduced


_ORIGIN: dict[str, Any] = {"k": np.zeros(()), "frequency": np.zeros(())}


@_quantity(zeta=UNPOLARIZED, explain=partial(explain_response, channel="spin", **_ORIGIN))
def spin_susceptibility(rs: Numeric, zeta: Numeric = 0.0, **options: Unpack[FieldOptions]) -> Array:
    """The uniform, static χs over Pauli's."""
    zero = jnp.zeros_like(rs)
    return -(math.pi**2) * rs / ALPHA * kernel(chi_spin)(zero, zero, rs, zeta, **options)
