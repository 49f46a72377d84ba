"""The pair functions, the energy and the momentum distribution."""

from typing import Unpack

from jax import Array

from jaxgas._bosons.integrals import INTEGRAL_BLOCK, PAIR_BLOCK, STRUCTURE_BLOCK
from jaxgas._bosons.theory import quantities_of
from jaxgas._core import free_gas
from jaxgas._core.domain import ANY_DENSITY
from jaxgas.numerics import Numeric
from jaxgas.rpa._refusals import explain, explain_hole
from jaxgas.rpa._theory import Dielectric, Options

_quantity = quantities_of(Dielectric, explain=explain)


@_quantity(block=STRUCTURE_BLOCK)
def structure_factor(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """S(k), or one spin channel.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.structure_factor(1.0, 2.0):.6f}")
    0.496596
    """
    return Dielectric(**options).structure_factor(k, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK, explain=explain_hole)
def gc(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """The correlation part of g.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.gc(1.0, 1.0):.6f}")
    -0.223942
    """
    return Dielectric(**options).hole(x, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK, explain=explain_hole)
def gc_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """`gc` averaged over the coupling constant.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.gc_bar(1.0, 1.0):.6f}")
    -0.121703
    """
    return Dielectric(**options).hole(x, rs, zeta, spin, average=True)


@_quantity(block=PAIR_BLOCK, explain=explain_hole)
def g(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """Exact exchange plus `gc`. It turns negative at short range as rs grows.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.g(0.0, 4.0):.6f}")
    -1.599015
    """
    return Dielectric(**options).pair_function(x, rs, zeta, spin)


@_quantity(block=PAIR_BLOCK, explain=explain_hole)
def g_bar(
    x: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "total", **options: Unpack[Options]
) -> Array:
    """`g` averaged over the coupling constant.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.g_bar(1.0, 1.0):.6f}")
    0.470135
    """
    return Dielectric(**options).pair_function(x, rs, zeta, spin, average=True)


@_quantity(rs=ANY_DENSITY, block=INTEGRAL_BLOCK)
def correlation_energy(rs: Numeric, zeta: Numeric = 0.0, **options: Unpack[Options]) -> Array:
    """εc in hartree per electron. With a local field it is the average of uc over the coupling.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.correlation_energy(1.0):.6f}")
    -0.078799
    """
    return free_gas.with_density_limits(lambda rs: Dielectric(**options).energy(rs, zeta), rs)


@_quantity(block=INTEGRAL_BLOCK)
def momentum_distribution(
    k: Numeric, rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "up", **options: Unpack[Options]
) -> Array:
    """n(k) of `spin` "up" or "down", to first order in the self-energy.

    On the Fermi surface it is the limit from inside. A local field screens the interaction as
    v/ε, which keeps tc equal to the kinetic energy of n(k) if G depends on k alone.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.momentum_distribution(0.5, 1.0):.6f}")
    0.986803
    """
    return Dielectric(**options).sea(rs, zeta, spin).occupation(k)


@_quantity(block=INTEGRAL_BLOCK)
def quasiparticle_weight(
    rs: Numeric, zeta: Numeric = 0.0, *, spin: str = "up", **options: Unpack[Options]
) -> Array:
    """Z, the step of n(k) at the Fermi surface of `spin` "up" or "down"; NaN for an empty spin.

    Like n(k) it is of first order, equal to 2 − 1/Z of G0W0, and negative at large rs.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.quasiparticle_weight(1.0):.6f}")
    0.837318
    """
    return Dielectric(**options).sea(rs, zeta, spin).jump()
