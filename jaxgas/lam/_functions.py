"""The public functions."""

from typing import Unpack

from jax import Array

from jaxgas._bosons.integrals import INTEGRAL_BLOCK, PAIR_BLOCK, STRUCTURE_BLOCK
from jaxgas._bosons.theory import quantities_of
from jaxgas._core import free_gas
from jaxgas._core.domain import UNPOLARIZED
from jaxgas.lam._theory import Lam, Options, explain_instability
from jaxgas.numerics import Numeric

_quantity = quantities_of(Lam, zeta=UNPOLARIZED, explain=explain_instability)


@_quantity(block=STRUCTURE_BLOCK)
def structure_factor(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """S(k), or one spin channel.

    >>> from jaxgas import lam
    >>> print(f"{lam.structure_factor(0.5, 1.0):.6f}")
    0.255717
    """
    return Lam(**options).structure_factor(k, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK)
def gc(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """The correlation part of g.

    >>> from jaxgas import lam
    >>> print(f"{lam.gc(1.0, 1.0):.6f}")
    -0.131451
    """
    return Lam(**options).hole(x, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK)
def gc_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """`gc` averaged over the coupling constant.

    >>> from jaxgas import lam
    >>> print(f"{lam.gc_bar(1.0, 1.0):.6f}")
    -0.070790
    """
    return Lam(**options).hole(x, rs, zeta, spin, average=True)


@_quantity(block=PAIR_BLOCK)
def g(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """Exact exchange plus `gc`. It turns negative at short range as rs grows.

    >>> from jaxgas import lam
    >>> print(f"{lam.g(0.0, 4.0):.6f}")
    -0.749441
    """
    return Lam(**options).pair_function(x, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK)
def g_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """`g` averaged over the coupling constant.

    >>> from jaxgas import lam
    >>> print(f"{lam.g_bar(1.0, 1.0):.6f}")
    0.521048
    """
    return Lam(**options).pair_function(x, rs, zeta, spin, average=True)


@_quantity(block=INTEGRAL_BLOCK)
def correlation_energy(rs: Numeric, zeta: Numeric = 0.0, **options: Unpack[Options]) -> Array:
    """εc in hartree per electron.

    >>> from jaxgas import lam
    >>> print(f"{lam.correlation_energy(1.0):.6f}")
    -0.052638
    """
    return free_gas.with_density_limits(Lam(**options).energy, rs)


@_quantity(block=INTEGRAL_BLOCK)
def momentum_distribution(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, **options: Unpack[Options]
) -> Array:
    """n(k), to first order in the self-energy. At k = 1 it is the limit from inside.

    >>> from jaxgas import lam
    >>> print(f"{lam.momentum_distribution(0.5, 1.0):.6f}")
    0.992002
    """
    return Lam(**options).sea(rs).occupation(k)


@_quantity(block=INTEGRAL_BLOCK)
def quasiparticle_weight(rs: Numeric, zeta: Numeric = 0.0, **options: Unpack[Options]) -> Array:
    """Z, the step of n(k) at k = 1.

    >>> from jaxgas import lam
    >>> print(f"{lam.quasiparticle_weight(1.0):.6f}")
    0.891035
    """
    return Lam(**options).sea(rs).jump()
