"""The integrals over the hole: its charge and its energies."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erf

from jaxgas._core import free_gas
from jaxgas._core.arguments import PAIR
from jaxgas._core.domain import POSITIVE, UP_TO_INFINITY
from jaxgas._core.erf_exchange import long_and_short
from jaxgas._core.errors import check_count
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import ModelFunction
from jaxgas._core.transform import Recipe, smaller_block, transform
from jaxgas.derive._coupling import averaged
from jaxgas.derive._fourier import TO_K, X_NODES, sample_hole
from jaxgas.derive._state import with_coupling
from jaxgas.numerics import Numeric, radial


@transform(takes=PAIR, gives="other", holds_for=ANY_GAS)
def hole_charge(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """(4/3π) ∫ x² (g − 1) dx as a function of (rs, ζ): −1 for g, and 0 for gc.

    Pass g or its correlation part; they are told apart by their values far out. A spin channel is
    weighted by the density of its second spin, so "uu" and "dd" should give −1 and "ud" 0.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.hole_charge(gsb.g)(2.0, spin='uu'):.6f}")
    -1.000000
    """
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        spin = options.get("spin", "total")
        share = 1 if spin == "total" else free_gas.occupation(zeta, spin) / 2
        samples, radius = sample_hole(g, rs, zeta, options, resolution)
        return share * TO_K * radial.moment(samples, 2) / radius**3

    return Recipe(kernel, block=smaller_block(g, X_NODES * resolution))


def _hole_energy(
    source: ModelFunction,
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


@transform(takes=PAIR, gives="same", holds_for=["mu", "theta"])
def hole_energy(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """(2kF/3π) ∫ x (g − 1) dx as a function of (rs, ζ), in hartree per electron.

    It is εx for gx, uc for gc, εc for ḡc, and εx + εc for ḡ. Spin channels carry their weight in
    the total, so "uu", "dd" and "ud" add up. A g with a `mu` is weighted by its own interaction.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.hole_energy(gsb.gc_bar)(2.0):.6f}  {gsb.correlation_energy(2.0):.6f}")
    -0.042972  -0.042972
    """
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        mu = g.facts(options).mu
        return _hole_energy(g, rs, zeta, options, resolution, mu)[0] / rs

    return Recipe(kernel, domains={"rs": POSITIVE}, block=smaller_block(g, X_NODES * resolution))


@transform(takes=PAIR, gives="other", holds_for=ANY_GAS)
def long_range_hole_energy(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """(2kF/3π) ∫ x (g − 1) erf(μx/kF) dx as a function of (rs, ζ, *, mu): a share of `hole_energy`.

    `mu` is in 1/bohr, and broadcasts like rs. For gx this is the erf gas's exchange energy. For ḡc
    it is the long-range share of the Coulomb gas's εc, which is **not** the εc of the erf gas,
    whose hole is another: at rs = 2 it is up to 30% larger. A `mu` of g itself is set by a partial.

    >>> from jaxgas import derive, exchange
    >>> print(f"{derive.long_range_hole_energy(exchange.g)(2.0, mu=0.5):.6f}")
    -0.168886
    """
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, *, mu: Any, **options: Any) -> Array:
        options |= {"mu": g.defaults["mu"]} if "mu" in g.defaults else {}
        return _hole_energy(g, rs, zeta, options, resolution, mu)[0] / rs

    # Its mu is not the gas's. So a gas that has one too has, to a consumer, some other interaction.
    implied = {**g.implied, "part": "long"}
    implied |= {"interaction": True} if g.facts({}).mu is not None else {}
    return Recipe(
        kernel,
        required={"mu": UP_TO_INFINITY},
        domains={"rs": POSITIVE},
        implied=implied,
        block=smaller_block(g, X_NODES * resolution),
    )


@transform(takes=PAIR, gives="c", holds_for=["mu"])
def correlation_energy(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """εc(rs, ζ) implied by a physical g or gc: the hole's energy, averaged over the coupling.

    For a function that is already averaged, use `hole_energy`.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.correlation_energy(gsb.g)(2.0):.6f}")
    -0.042972
    """
    check_count("resolution", resolution)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        facts, spin = g.facts(options), options.get("spin", "total")
        at = with_coupling(g, options, rs, "correlation_energy")
        if facts.mu is None:
            spins = {"total": ("uu", "dd"), "ud": ()}.get(spin, (spin,))
            exchange: Numeric = sum(free_gas.channel_exchange_energy(1.0, zeta, s) for s in spins)
        else:  # like the other, rs times it is the same at every coupling
            exchange = rs * long_and_short(rs, zeta, facts.mu, spin)[0]

        def correlation(r: Array) -> Array:
            mu = None if facts.mu is None else at(r)["mu"]
            energy, far = _hole_energy(g, r, zeta, at(r), resolution, mu)
            return energy - far * exchange

        return averaged(correlation, rs, resolution, g.jumps, in_turn=True) / rs

    terms = "other" if g.terms == "other" else "c"
    return Recipe(
        kernel, domains={"rs": POSITIVE}, terms=terms, block=smaller_block(g, X_NODES * resolution)
    )
