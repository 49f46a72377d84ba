"""The integrals over the hole: its charge and its energies."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erf

from jaxgas._core import free_gas
from jaxgas._core.domain import POSITIVE, UP_TO_INFINITY
from jaxgas._core.erf_exchange import long_and_short
from jaxgas._core.errors import check_count
from jaxgas._core.model import Function, Traits
from jaxgas._core.transform import (
    PAIR,
    memoized,
    name_of,
    traits_of,
    with_required,
)
from jaxgas.derive._coupling import averaged
from jaxgas.derive._fourier import TO_K, X_NODES, integral_of, sample_hole
from jaxgas.derive._state import with_coupling
from jaxgas.numerics import Numeric, radial


@memoized
def hole_charge(g: Function, *, resolution: int = 1) -> Function:
    """(4/3π) ∫ x² (g − 1) dx as a function of (rs, ζ): −1 for g, and 0 for gc.

    Pass g or its correlation part; they are told apart by their values far out. A spin channel is
    weighted by the density of its second spin, so "uu" and "dd" should give −1 and "ud" 0.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.hole_charge(gsb.g)(2.0, spin='uu'):.6f}")
    -1.000000
    """
    source = traits_of(g, PAIR)
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        spin = options.get("spin", "total")
        share = 1 if spin == "total" else free_gas.occupation(zeta, spin) / 2
        samples, radius = sample_hole(source, rs, zeta, options, resolution)
        return share * TO_K * radial.moment(samples, 2) / radius**3

    return integral_of(source, kernel, "hole_charge", X_NODES * resolution, terms="other")


def _hole_energy(
    source: Traits,
    rs: Array,
    zeta: Array,
    options: dict[str, Any],
    resolution: int,
    mu: Numeric,
) -> tuple[Array, Array]:
    """rs times the energy of the hole in the interaction erf(μr)/r, or 1/r for None; and g(∞)."""

    def share(x: Numeric) -> Numeric:
        if mu is None:
            return 1
        most = jnp.minimum(jnp.asarray(mu, rs.dtype), 1e15)  # where erf is 1 at every node
        return erf(most * rs / free_gas.ALPHA * x)

    weight = free_gas.pair_weight(zeta, options.get("spin", "total"))
    samples, radius = sample_hole(source, rs, zeta, options, resolution)
    integral = radial.integral(samples, lambda y: y * share(y / radius)) / radius**2
    return weight * free_gas.ALPHA * TO_K / 2 * integral, samples.level


@memoized
def hole_energy(g: Function, *, resolution: int = 1) -> Function:
    """(2kF/3π) ∫ x (g − 1) dx as a function of (rs, ζ), in hartree per electron.

    It is εx for gx, uc for gc, εc for ḡc, and εx + εc for ḡ. Spin channels carry their weight in
    the total, so "uu", "dd" and "ud" add up. A g with a `mu` is weighted by its own interaction.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.hole_energy(gsb.gc_bar)(2.0):.6f}  {gsb.correlation_energy(2.0):.6f}")
    -0.042972  -0.042972
    """
    source = traits_of(g, PAIR)
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        facts = source.facts(options)
        facts.require("hole_energy", name_of(g), "mu", "theta")
        return _hole_energy(source, rs, zeta, options, resolution, facts.mu)[0] / rs

    return integral_of(
        source, kernel, "hole_energy", X_NODES * resolution, domains={"rs": POSITIVE}
    )


@memoized
def long_range_hole_energy(g: Function, *, resolution: int = 1) -> Function:
    """(2kF/3π) ∫ x (g − 1) erf(μx/kF) dx as a function of (rs, ζ, *, mu): a share of `hole_energy`.

    `mu` is in 1/bohr, and broadcasts like rs. For gx this is the erf gas's exchange energy. For ḡc
    it is the long-range share of the Coulomb gas's εc, which is **not** the εc of the erf gas,
    whose hole is another: at rs = 2 it is up to 30% larger. A `mu` of g itself is set by a partial.

    >>> from jaxgas import derive, exchange
    >>> print(f"{derive.long_range_hole_energy(exchange.g)(2.0, mu=0.5):.6f}")
    -0.168886
    """
    source = traits_of(g, PAIR)
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, *, mu: Any, **options: Any) -> Array:
        options |= {"mu": source.defaults["mu"]} if "mu" in source.defaults else {}
        return _hole_energy(source, rs, zeta, options, resolution, mu)[0] / rs

    # Its mu is not the gas's. So a gas that has one too has, to a consumer, some other interaction.
    implied = {**source.implied, "part": "long"}
    implied |= {"interaction": True} if source.facts({}).mu is not None else {}
    wider, nodes = with_required(source, mu=UP_TO_INFINITY), X_NODES * resolution
    changes = {"domains": {"rs": POSITIVE}, "terms": "other", "implied": implied}
    return integral_of(wider, kernel, "long_range_hole_energy", nodes, **changes)


@memoized
def correlation_energy(g: Function, *, resolution: int = 1) -> Function:
    """εc(rs, ζ) implied by a physical g or gc: the hole's energy, averaged over the coupling.

    For a function that is already averaged, use `hole_energy`.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.correlation_energy(gsb.g)(2.0):.6f}")
    -0.042972
    """
    source = traits_of(g, PAIR)
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        facts, spin = source.facts(options), options.get("spin", "total")
        facts.require("correlation_energy", name_of(g), "mu")
        at = with_coupling(source, options, rs, "correlation_energy")
        if facts.mu is None:
            spins = {"total": ("uu", "dd"), "ud": ()}.get(spin, (spin,))
            exchange: Numeric = sum(free_gas.channel_exchange_energy(1.0, zeta, s) for s in spins)
        else:  # like the other, rs times it is the same at every coupling
            exchange = rs * long_and_short(rs, zeta, facts.mu, spin)[0]

        def correlation(r: Array) -> Array:
            mu = None if facts.mu is None else at(r)["mu"]
            energy, far = _hole_energy(source, r, zeta, at(r), resolution, mu)
            return energy - far * exchange

        return averaged(correlation, rs, resolution, source.jumps, in_turn=True) / rs

    nodes = X_NODES * resolution
    changes = {"domains": {"rs": POSITIVE}, "terms": "other" if source.terms == "other" else "c"}
    return integral_of(source, kernel, "correlation_energy", nodes, **changes)
