"""The random-phase approximation at any ζ, by fixed quadrature.

The functions share these options:

- `local_field`: a function G(k, frequency, rs) of scalars, which turns the Coulomb potential v
  into (1 − G) v inside the dielectric function. The frequency is imaginary, in units of the Fermi
  energy kF²/2. G is also given `params` and `zeta` if it has arguments of those names.
- `resolution`: multiplies the nodes of every rule. The default is good to 1e-6 for
  0.1 ≤ rs ≤ 20, x ≤ 20, and k as near as 0.001 to the Fermi surface.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._bosons import integrals
from jaxgas._bosons.integrals import INTEGRAL_BLOCK, PAIR_BLOCK, STRUCTURE_BLOCK, coupling
from jaxgas._bosons.propagator import per_particle
from jaxgas._core import free_gas
from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.errors import check_choice
from jaxgas._core.model import Function, model
from jaxgas._core.transform import call
from jaxgas.derive._coupling import averaged
from jaxgas.derive._fourier import hole_from_structure
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import flat_cbrt, log1p_excess, nudged

__all__ = [
    "correlation_energy",
    "g",
    "g_bar",
    "gc",
    "gc_bar",
    "lindhard",
    "momentum_distribution",
    "quasiparticle_weight",
    "structure_factor",
]


def _responses(q: Array, y: Array, zeta: Array) -> tuple[Array, Array, Array]:
    """R = ½ Σσ kσ R(q/kσ, y/kσ²), and each spin's term over its share of the density."""
    up, down = jax.vmap(lambda u: per_particle(q, y, flat_cbrt(u)))(jnp.stack([1 + zeta, 1 - zeta]))
    return ((1 + zeta) * up + (1 - zeta) * down) / 2, up, down


class _Gas(NamedTuple):
    """Everything but the density, which the averages over the coupling vary."""

    zeta: Array
    local_field: Function | None
    params: Any
    resolution: int

    @property
    def kinks(self) -> list[Array]:
        return [2 * flat_cbrt(1 + self.zeta), 2 * flat_cbrt(1 - self.zeta)]

    def potential(self, q: Array, y: Array, rs: Array) -> Array:
        """γ (1 − G)/q², so that ε = 1 + potential · R."""
        G = self.local_field
        if G is None:
            if self.params is not None:
                raise ValueError("params are for a local_field, and none was given")
            return coupling(rs) / q**2
        field = jax.vmap(lambda y: call(G, q, q, y, rs, params=self.params, zeta=self.zeta))(y)
        return coupling(rs) * (1 - field) / q**2

    def correlation(self, q: Array, spin: str) -> Callable[[Array], Array]:
        """The Fourier transform of a channel of gc, as a function of rs; Sc for the total."""
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        y, weights = integrals.frequencies(q, self.resolution)
        R, up, down = _responses(q, y, self.zeta)
        pair = {"total": R * R, "uu": up * up, "dd": down * down, "ud": up * down}[spin]

        def at(rs: Array) -> Array:
            potential = self.potential(q, y, rs)
            return -3 / (4 * math.pi) * jnp.sum(weights * pair * potential / (1 + potential * R))

        return at

    def hole(self, x: Array, rs: Array, spin: str, average: bool = False) -> Array:
        def excess(q: Array) -> Array:
            at = self.correlation(q, spin)
            return averaged(at, rs, self.resolution, in_turn=True) if average else at(rs)

        return hole_from_structure(excess, x, self.zeta, self.resolution)

    def energy(self, rs: Array) -> Array:
        if self.local_field is None:

            def rings(q: Array, y: Array) -> Array:
                return log1p_excess(self.potential(q, y, rs) * _responses(q, y, self.zeta)[0])

            return integrals.ring_energy(rings, rs, self.kinks, self.resolution)

        def average(q: Array) -> Array:
            return averaged(self.correlation(q, "total"), rs, self.resolution, in_turn=True)

        area = integrals.to_infinity(average, jnp.zeros_like(rs), self.kinks, self.resolution)
        return free_gas.ALPHA / (math.pi * rs) * area

    def sea(self, rs: Array, spin: str) -> integrals.FermiSea:
        check_choice("spin", spin, ("up", "down"))

        def screened(q: Array, y: Array) -> integrals.Screened:
            polarization = self.potential(q, y, rs) * _responses(q, y, self.zeta)[0]
            W = 1 / (q**2 * (1 + polarization))
            return integrals.Screened(W, -polarization * W, 0.0)

        radius = flat_cbrt(1 + self.zeta if spin == "up" else 1 - self.zeta)
        return integrals.FermiSea(screened, rs, radius, self.kinks, self.resolution)


@model()
def lindhard(k: Numeric, frequency: Numeric = 0.0, zeta: Numeric = 0.0) -> Array:
    """The response −χ0 of the free gas at imaginary frequency, in units of kF/π².

    The frequency is in units of kF²/2. At ζ = 0 the static value tends to 1 as k → 0.

    >>> from jaxgas import rpa
    >>> print(rpa.lindhard(2.0, 0.0))
    0.5
    """
    return _responses(nudged(k, 1e-30, 1e-8), frequency, zeta)[0] / 2


@model(block=STRUCTURE_BLOCK)
def structure_factor(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """S(k), or one spin channel.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.structure_factor(1.0, 2.0):.6f}")
    0.496596
    """
    gas = _Gas(zeta, local_field, params, resolution)
    transform = integrals.vanishing_at_origin(lambda q: gas.correlation(q, spin)(rs), k)
    return (
        free_gas.structure_factor(k, zeta, spin) + free_gas.structure_weight(zeta, spin) * transform
    )


@model(block=PAIR_BLOCK)
def gc(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """The correlation part of g.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.gc(1.0, 1.0):.6f}")
    -0.223942
    """
    return _Gas(zeta, local_field, params, resolution).hole(x, rs, spin)


@model(block=PAIR_BLOCK)
def gc_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """`gc` averaged over the coupling constant.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.gc_bar(1.0, 1.0):.6f}")
    -0.121703
    """
    return _Gas(zeta, local_field, params, resolution).hole(x, rs, spin, average=True)


@model(block=PAIR_BLOCK)
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """Exact exchange plus `gc`. It turns negative at short range as rs grows.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.g(0.0, 4.0):.6f}")
    -1.599015
    """
    hole = _Gas(zeta, local_field, params, resolution).hole(x, rs, spin)
    return 1 + (free_gas.exchange_hole(x, zeta, spin) + hole)


@model(block=PAIR_BLOCK)
def g_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """`g` averaged over the coupling constant.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.g_bar(1.0, 1.0):.6f}")
    0.470135
    """
    hole = _Gas(zeta, local_field, params, resolution).hole(x, rs, spin, average=True)
    return 1 + (free_gas.exchange_hole(x, zeta, spin) + hole)


@model(rs=ANY_DENSITY, block=INTEGRAL_BLOCK)
def correlation_energy(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """εc in hartree per electron. With a local field it is the average of uc over the coupling.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.correlation_energy(1.0):.6f}")
    -0.078799
    """
    return free_gas.with_density_limits(_Gas(zeta, local_field, params, resolution).energy, rs)


@model(block=INTEGRAL_BLOCK)
def momentum_distribution(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "up",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """n(k) of `spin` "up" or "down", to first order in the self-energy.

    On the Fermi surface it is the limit from inside. A local field screens the interaction as
    v/ε, which keeps tc equal to the kinetic energy of n(k) if G depends on k alone.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.momentum_distribution(0.5, 1.0):.6f}")
    0.986803
    """
    return _Gas(zeta, local_field, params, resolution).sea(rs, spin).occupation(k)


@model(block=INTEGRAL_BLOCK)
def quasiparticle_weight(
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "up",
    local_field: Function | None = None,
    params: Any = None,
    resolution: int = 1,
) -> Array:
    """Z, the step of n(k) at the Fermi surface of `spin` "up" or "down"; NaN for an empty spin.

    Like n(k) it is of first order, equal to 2 − 1/Z of G0W0, and negative at large rs.

    >>> from jaxgas import rpa
    >>> print(f"{rpa.quasiparticle_weight(1.0):.6f}")
    0.837318
    """
    return _Gas(zeta, local_field, params, resolution).sea(rs, spin).jump()


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=correlation_energy,
    quantities={
        f.__name__: f
        for f in (gc, g_bar, gc_bar, momentum_distribution, quasiparticle_weight, lindhard)
    },
    rs_range=(0.1, 20.0),
    citation="The random-phase approximation, as in Lam, Phys. Rev. B 3, 3243 (1971)",
)
