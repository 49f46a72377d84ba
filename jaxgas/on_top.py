"""The on-top value g(0) of five estimates, behind one signature.

`averaged=True` gives ḡ(0), the average over the coupling constant. Only antiparallel pairs meet,
so "uu" and "dd" are 0 and the total is (1 − ζ²)/2 times "ud".
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas import gsb as _gsb
from jaxgas import overhauser as _overhauser
from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import NON_NEGATIVE, UNPOLARIZED
from jaxgas._core.door import as_model
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.function import Function, in_our_order, kernel
from jaxgas.derive import _coupling
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import branch, series
from jaxgas.overhauser._short_range import MODEL as _SHORT_RANGE
from jaxgas.pw92 import MODEL as _PW92
from jaxgas.pw92 import _on_top as _pw92

__all__ = ["gsb", "overhauser", "overhauser_fit", "pw92", "yasuhara"]

_LADDER = tuple(1 / (math.factorial(i) * math.factorial(i + 1)) for i in range(16))


def _in_channel(antiparallel: Array, zeta: Array, spin: str) -> Array:
    shares = {"total": free_gas.pair_weight(zeta, "ud"), "uu": 0, "dd": 0, "ud": 1}
    check_choice("spin", spin, shares)
    return shares[spin] * antiparallel


def _maybe_averaged(f: Callable[[Array], Array], rs: Array, averaged: bool) -> Array:
    return _coupling.averaged(f, rs) if averaged else f(rs)


def _ladder(rs: Array) -> Array:
    """[Σ z²ⁱ/(i! (i + 1)!)]⁻² = [z/I1(2z)]², with z² = κ² rs."""

    def bessel(z2: Array) -> Array:
        return z2 * jnp.exp(-4 * jnp.sqrt(z2)) / jax.lax.bessel_i1e(2 * jnp.sqrt(z2)) ** 2

    z2 = free_gas.KAPPA**2 * rs
    return branch(z2 < 2, z2, lambda z2: series(_LADDER, z2) ** -2, bessel)


@formula
def yasuhara(
    rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", averaged: bool = False
) -> Array:
    """Yasuhara's sum of ladder diagrams (PRB 46, 12947, Eq. 26), with g↑↓(0) the same at every ζ.

    >>> from jaxgas import on_top
    >>> print(f"{on_top.yasuhara(2.0):.4f}")
    0.1497
    """
    return _in_channel(_maybe_averaged(_ladder, rs, averaged), zeta, spin)


@formula
def pw92(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    averaged: bool = False,
    params: _pw92.Params = _pw92.PUBLISHED,
) -> Array:
    """Perdew and Wang's Padé fit to Yasuhara's value (PRB 46, 12947, Eqs. 28 to 30).

    >>> from jaxgas import on_top
    >>> print(f"{on_top.pw92(2.0):.4f}")
    0.1470
    """
    P = partial(_pw92.P, params=params)
    return _in_channel(P(rs) if averaged else _coupling.at_full_coupling(P, rs), zeta, spin)


@formula(zeta=UNPOLARIZED)
def gsb(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    averaged: bool = False,
    params: _gsb.Params = _gsb.PUBLISHED,
) -> Array:
    """`gsb.g` at x = 0: an extrapolation of quantum Monte Carlo data (PRB 61, 7353).

    >>> from jaxgas import on_top
    >>> print(f"{on_top.gsb(2.0):.4f}")
    0.1877
    """
    g = partial(kernel(_gsb.g), jnp.zeros_like(rs), spin="ud", params=params)
    return _in_channel(_maybe_averaged(g, rs, averaged), zeta, spin)


@formula(block=64)
def overhauser(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    averaged: bool = False,
    params: _overhauser.Params = _overhauser.PUBLISHED,
) -> Array:
    """The solution of the Overhauser model (PRB 64, 155102, Eqs. 24 and 47).

    >>> from jaxgas import on_top
    >>> print(f"{on_top.overhauser(2.0):.4f}")
    0.1437
    """
    a0 = kernel(_overhauser.coefficients)(rs, zeta, averaged=averaged, params=params).a0
    return _in_channel(a0, zeta, spin)


@formula
def overhauser_fit(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    averaged: bool = False,
    params: _overhauser.FitParams = _overhauser.FIT,
) -> Array:
    """The fit to that solution, with the exact high-density slope (PRB 64, 155102, Eq. 30).

    >>> from jaxgas import on_top
    >>> print(f"{on_top.overhauser_fit(2.0):.4f}")
    0.1440
    """
    a0 = kernel(_overhauser.fitted_coefficients)(rs, zeta, averaged=averaged, params=params).a0
    return _in_channel(a0, zeta, spin)


def _at_origin(on_top: Function, **declared: Any) -> Model:
    """The model whose pair function is this on-top value, at x = 0 alone."""
    source = as_model(on_top)

    def g(x: Array, rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return source.kernel(rs, zeta, **options)

    domains = {"x": NON_NEGATIVE, **source.domains}
    pair = source.replace(
        kernel=g, domains=domains, is_fixed=True, stands_for=on_top, **in_our_order(domains)
    )
    return Model(g=pair, x_range=(0.0, 0.0), **declared)


def _like(whole: Model) -> dict[str, Any]:
    return {"rs_range": whole.rs_range, "presets": whole.presets, "citation": whole.citation}


MODELS = {
    "yasuhara": _at_origin(yasuhara, citation="Yasuhara, as in Phys. Rev. B 46, 12947 (1992)"),
    "pw92": _at_origin(pw92, **_like(_PW92) | {"rs_range": (0.0, 10.0)}),
    "gsb": _at_origin(gsb, **_like(_gsb.MODEL)),
    "overhauser": _at_origin(overhauser, **_like(_overhauser.MODEL)),
    "overhauser_fit": _at_origin(overhauser_fit, **_like(_SHORT_RANGE)),
}
