"""The model's public functions."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.domain import ANY_DENSITY, NON_NEGATIVE
from jaxgas._core.formula import formula
from jaxgas._core.function import Function
from jaxgas.numerics import Numeric
from jaxgas.numerics.quadrature import mean_from_zero
from jaxgas.numerics.special import nan_unless
from jaxgas.variational._calls import share_solves
from jaxgas.variational._functional import DEFAULT
from jaxgas.variational._limits import DENSEST, THINNEST, continued, nearest_solved
from jaxgas.variational._solution import Gas, pair_function, structure

_BLOCK = 2048  # solutions held at a time
_COUPLINGS = 16


def _explain(rs: np.ndarray, params: Any, mu: Numeric, interaction: Any, **_: Any) -> None:
    span = f"= {rs.min():g}" if rs.min() == rs.max() else f"in [{rs.min():g}, {rs.max():g}]"
    needs = "" if mu is None and interaction is None else f" Its energy needs rs ≥ {DENSEST:g}."
    finite = "" if interaction is None else " The interaction must be finite at every r > 0."
    raise ValueError(
        f"variational: found no minimum of the functional for rs {span} with {params}. The presets "
        f"have one up to rs = {THINNEST:g}, or 30 with a small mu.{finite}{needs} Pass JAX "
        "arrays to get NaN at the points that fail."
    )


_SHARED: dict[str, Any] = {"explain": _explain, "map_points": share_solves, "mu": NON_NEGATIVE}


def _average(gas: Gas, x: Array, rs: Array, zeta: Array, spin: str, whole: bool) -> Array:
    def at(strength: Array) -> Array:
        solution = gas.solve(rs, zeta, strength)
        return pair_function(solution, x, zeta, spin=spin, whole=whole, resolution=gas.resolution)

    return mean_from_zero(at, jnp.ones((), rs.dtype), _COUPLINGS * gas.resolution)


@formula(block=_BLOCK, **_SHARED)
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """The pair-distribution function g⁰f² that minimises the energy functional.

    >>> from jaxgas import variational
    >>> print(f"{variational.g(1.0, 2.0, 0.5, spin='ud', params=variational.TWO_TERM):.4f}")
    0.6358
    """
    solution = Gas(params, mu, interaction, resolution).solve(rs, zeta)
    return pair_function(solution, x, zeta, spin=spin, whole=True, resolution=resolution)


@formula(block=_BLOCK, **_SHARED)
def gc(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """The correlation part of g. Far out it keeps the digits that g − gx would lose.

    >>> from jaxgas import variational
    >>> print(f"{variational.gc(1.0, 2.0, 0.5, spin='ud', params=variational.TWO_TERM):.4f}")
    -0.3642
    """
    solution = Gas(params, mu, interaction, resolution).solve(rs, zeta)
    return pair_function(solution, x, zeta, spin=spin, whole=False, resolution=resolution)


@formula(block=_BLOCK // _COUPLINGS, **_SHARED)
def g_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """`g` averaged over the strength of the interaction, whose shape and `mu` stay fixed.

    >>> from jaxgas import variational
    >>> print(f"{variational.g_bar(0.0, 2.0, spin='ud', params=variational.TWO_TERM):.4f}")
    0.5645
    """
    return _average(Gas(params, mu, interaction, resolution), x, rs, zeta, spin, whole=True)


@formula(block=_BLOCK // _COUPLINGS, **_SHARED)
def gc_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """The correlation part of `g_bar`. Its integral with the interaction is εc.

    >>> from jaxgas import variational
    >>> print(f"{variational.gc_bar(0.0, 2.0, spin='ud', params=variational.TWO_TERM):.4f}")
    -0.4355
    """
    return _average(Gas(params, mu, interaction, resolution), x, rs, zeta, spin, whole=False)


@formula(block=_BLOCK, **_SHARED)
def structure_factor(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """S(k), or one spin channel: the Fourier transform of `g`.

    >>> from jaxgas import variational
    >>> print(f"{variational.structure_factor(1.0, 2.0, params=variational.TWO_TERM):.4f}")
    0.5325
    """
    solution = Gas(params, mu, interaction, resolution).solve(rs, zeta)
    return structure(solution, k, zeta, spin=spin, resolution=resolution)


@formula(rs=ANY_DENSITY, block=_BLOCK, **_SHARED)
def correlation_energy(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    params: Any = DEFAULT,
    mu: Numeric = None,
    interaction: Function | None = None,
    resolution: int = 1,
) -> Array:
    """εc in hartree per electron: kF² times the minimum of the functional.

    For the Coulomb gas it is continued below rs = 1e-5 as A(ζ) ln rs, and above rs = 100 towards
    the energy of the Wigner crystal. `dft` reads it from a table.

    >>> from jaxgas import variational
    >>> print(f"{variational.correlation_energy(2.0, params=variational.TWO_TERM):.6f}")
    -0.045001
    """
    gas = Gas(params, mu, interaction, resolution)

    def solve(rs: Array) -> tuple[Array, Array]:
        solution, unit = gas.solve(rs, zeta), (free_gas.ALPHA / rs) ** 2
        return unit * solution.energy, unit * solution.potential_energy

    if gas.is_coulomb:
        return free_gas.with_density_limits(
            lambda rs: continued(rs, zeta, *solve(nearest_solved(rs))), rs
        )
    energy = free_gas.with_density_limits(lambda rs: solve(rs)[0], rs)
    return energy * (1 + nan_unless(rs >= DENSEST, rs))
