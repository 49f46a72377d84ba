"""The public functions."""

from typing import Any

from jax import Array

from jaxgas._bosons.integrals import INTEGRAL_BLOCK, PAIR_BLOCK, STRUCTURE_BLOCK
from jaxgas._core import free_gas
from jaxgas._core.domain import UNPOLARIZED
from jaxgas._core.model import Function, model
from jaxgas.lam._potentials import mixed_f, mixed_g
from jaxgas.lam._theory import Theory, explain_instability
from jaxgas.numerics import Numeric


@model(zeta=UNPOLARIZED, explain=explain_instability, block=STRUCTURE_BLOCK)
def structure_factor(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """S(k), or one spin channel.

    >>> from jaxgas import lam
    >>> print(f"{lam.structure_factor(0.5, 1.0):.6f}")
    0.255717
    """
    return free_gas.structure_factor(k, zeta, spin) + Theory(f, g, params, resolution).structure(
        k, rs, spin
    )


@model(zeta=UNPOLARIZED, explain=explain_instability, block=PAIR_BLOCK)
def gc(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """The correlation part of g.

    >>> from jaxgas import lam
    >>> print(f"{lam.gc(1.0, 1.0):.6f}")
    -0.131451
    """
    return Theory(f, g, params, resolution).hole(x, rs, spin)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=PAIR_BLOCK)
def gc_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """`gc` averaged over the coupling constant.

    >>> from jaxgas import lam
    >>> print(f"{lam.gc_bar(1.0, 1.0):.6f}")
    -0.070790
    """
    return Theory(f, g, params, resolution).hole(x, rs, spin, average=True)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=PAIR_BLOCK)
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """Exact exchange plus `gc`. It turns negative at short range as rs grows.

    >>> from jaxgas import lam
    >>> print(f"{lam.g(0.0, 4.0):.6f}")
    -0.749441
    """
    hole = Theory(f, g, params, resolution).hole(x, rs, spin)
    return 1 + (free_gas.exchange_hole(x, zeta, spin) + hole)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=PAIR_BLOCK)
def g_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """`g` averaged over the coupling constant.

    >>> from jaxgas import lam
    >>> print(f"{lam.g_bar(1.0, 1.0):.6f}")
    0.521048
    """
    hole = Theory(f, g, params, resolution).hole(x, rs, spin, average=True)
    return 1 + (free_gas.exchange_hole(x, zeta, spin) + hole)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=INTEGRAL_BLOCK)
def correlation_energy(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """εc in hartree per electron.

    >>> from jaxgas import lam
    >>> print(f"{lam.correlation_energy(1.0):.6f}")
    -0.052638
    """
    return free_gas.with_density_limits(Theory(f, g, params, resolution).energy, rs)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=INTEGRAL_BLOCK)
def momentum_distribution(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """n(k), to first order in the self-energy. At k = 1 it is the limit from inside.

    >>> from jaxgas import lam
    >>> print(f"{lam.momentum_distribution(0.5, 1.0):.6f}")
    0.992002
    """
    return Theory(f, g, params, resolution).sea(rs).occupation(k)


@model(zeta=UNPOLARIZED, explain=explain_instability, block=INTEGRAL_BLOCK)
def quasiparticle_weight(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    f: Function = mixed_f,
    g: Function = mixed_g,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """Z, the step of n(k) at k = 1.

    >>> from jaxgas import lam
    >>> print(f"{lam.quasiparticle_weight(1.0):.6f}")
    0.891035
    """
    return Theory(f, g, params, resolution).sea(rs).jump()
