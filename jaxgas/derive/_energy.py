"""What follows from an energy per electron, ε(rs, ζ)."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.arguments import ENERGY
from jaxgas._core.domain import POSITIVE
from jaxgas._core.door import as_model
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.transform import Recipe, transform
from jaxgas.derive._coupling import at_full_coupling
from jaxgas.derive._exchange import is_short_range, missing_exchange
from jaxgas.derive._response import Energy, at_fixed_zeta, by_spin
from jaxgas.derive._spin import require_polarized
from jaxgas.derive._state import SCALABLE, at_fixed_temperature, movable, with_coupling
from jaxgas.derive._thermal import internal
from jaxgas.numerics.special import derivative, nan_unless


def _interaction(
    source: ModelFunction, options: dict[str, Any], rs: Array, zeta: Array, job: str
) -> Array:
    """λ ∂ε/∂λ for the interaction λv, by the theorem of Hellmann and Feynman."""
    at = with_coupling(source, options, rs, job)
    value, slope = jax.jvp(lambda r: source.kernel(r, zeta, **at(r)), (rs,), (rs,))
    return 2 * value + slope


@transform(takes=ENERGY, gives="other", holds_for=SCALABLE)
def kinetic_correlation(ec: ModelFunction) -> Recipe:
    """tc = −∂(rs εc)/∂rs, the kinetic part of the correlation energy.

    With a `mu` it gains μ ∂εc/∂μ. Of a free energy it is the internal less the interaction energy.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.kinetic_correlation(lda.pw92)(2.0):.4f}")
    0.0246
    """
    name = "kinetic_correlation"

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        if (theta := movable(ec, options, "theta", rs, name)) is not None:
            energy = internal(lambda t: ec.kernel(rs, zeta, **options | {"theta": t}), theta)
            return energy - _interaction(ec, options, rs, zeta, name)
        at = with_coupling(ec, options, rs, name)
        return -at_full_coupling(lambda r: ec.kernel(r, zeta, **at(r)), rs)

    return Recipe(kernel)


@transform(takes=ENERGY, gives="other", holds_for=SCALABLE)
def interaction_correlation(ec: ModelFunction) -> Recipe:
    """uc = εc − tc, the interaction's part of the correlation energy.

    Of an energy or a free energy that holds exchange, it is the whole interaction energy.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.interaction_correlation(lda.pw92)(2.0):.4f}")
    -0.0693
    """
    name = "interaction_correlation"

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return _interaction(ec, options, rs, zeta, name)

    return Recipe(kernel)


def _by_density(source: ModelFunction, formula: Function, name: str, **changes: Any) -> Recipe:
    """A derivative in the densities. Its `spin` is its own; the energy keeps its default."""
    own = {"spin": source.defaults["spin"]} if "spin" in source.defaults else {}

    def kernel(rs: Array, zeta: Any = 0.0, *, spin: str = "total", **options: Any) -> Array:
        at = at_fixed_temperature(source, own | options, rs, name)
        return formula(lambda r, z: source.kernel(r, z, **at(r)), rs, zeta, spin)

    defaults = {**source.defaults, "spin": "total"}
    return Recipe(kernel, defaults=defaults, **changes)


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def potential(energy: ModelFunction) -> Recipe:
    """v(rs, ζ) = ∂(nε)/∂nσ for `spin` "up" or "down"; "total" is ∂(nε)/∂n at fixed ζ.

    That of a free energy is taken at fixed T, and not at fixed θ.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.potential(lda.pw92)(2.0, 0.5, spin='down'):.4f}")
    -0.0721
    """

    def formula(f: Energy, rs: Array, zeta: Array, spin: str) -> Array:
        check_choice("spin", spin, ("total", "up", "down"))
        if spin == "total" or not energy.polarized:  # at ζ = 0 both spins feel the same potential
            return at_fixed_zeta(f, rs, zeta, 1)[1]
        return by_spin(f, rs, zeta, 1, free_gas.density(rs))[1][("up", "down").index(spin)]

    return _by_density(energy, formula, "potential")


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def kernel(energy: ModelFunction) -> Recipe:
    """f(rs, ζ) = ∂²(nε)/∂nσ∂nσ′ for `spin` "uu", "ud" or "dd"; "total" is ∂²(nε)/∂n² at fixed ζ.

    In hartree·bohr³. The entry of an empty spin with itself diverges, and is infinite. That of a
    free energy is taken at fixed T.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.kernel(lda.pw92)(2.0):.4f}")
    -0.2421
    """

    def formula(f: Energy, rs: Array, zeta: Array, spin: str) -> Array:
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        if spin == "total":
            return at_fixed_zeta(f, rs, zeta, 2)[2] / free_gas.density(rs)
        require_polarized(energy)
        entries = by_spin(f, rs, zeta, 2, free_gas.density(rs), diverge=True)[2]
        return entries[("uu", "ud", "dd").index(spin)]

    return _by_density(energy, formula, "kernel", domains={"rs": POSITIVE})


def _in_zeta(f: Callable[[Array], Array], order: int) -> Callable[[Array], Array]:
    """Reverse mode first, which adds up the divergent terms at |ζ| = 1 before they are infinite."""
    return f if order == 0 else derivative(jax.grad(f), order - 1)


@transform(takes=None, gives="other", holds_for=ANY_GAS)
def zeta_derivative(f: ModelFunction, order: int = 1) -> Recipe:
    """∂ⁿf/∂ζⁿ of an energy, a pair function or a structure factor.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.zeta_derivative(lda.pw92)(2.0, 1.0):.7f}")
    0.0780745
    """
    check_count("order", order, 0)
    require_polarized(f)
    if list(f.domains)[-1] != "zeta":
        raise ValueError(f"this needs the dependence on zeta, but {f.name} has no zeta")

    def kernel(*values: Array, **options: Any) -> Array:
        return _in_zeta(lambda zeta: f.kernel(*values[:-1], zeta, **options), order)(values[-1])

    return Recipe(kernel) if order else Recipe(kernel, terms=f.terms)


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def spin_stiffness(ec: ModelFunction) -> ModelFunction:
    """αc = ∂²εc/∂ζ², by default at ζ = 0.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.spin_stiffness(lda.pw92)(2.0):.4f}")
    0.0311
    """
    return as_model(zeta_derivative(ec, 2))


def _over_free_gas(
    source: ModelFunction, measure: Callable[..., Array], sign: int, name: str
) -> Recipe:
    """[measure(ts + εx + εc)/measure(ts)]^sign, for a measure that is linear in the energy."""

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        if (facts := source.facts(options)).has_exchange:
            facts = facts._replace(terms=None)
        facts.require_correlation(name, source.name, "mu")

        def xc(r: Array, z: Array) -> Array:
            return missing_exchange(source, options, r, z) + source.kernel(r, z, **options)

        ratio = (1 + measure(xc, rs, zeta) / measure(free_gas.kinetic_energy, rs, zeta)) ** sign
        if facts.mu is None or facts.range:
            return ratio
        return ratio + nan_unless(~is_short_range(source, options, rs, zeta), rs)

    def explain(**given: Any) -> None:
        facts, options = source.facts(given), {n: v for n, v in given.items() if n not in ENERGY}
        if facts.mu is not None and is_short_range(source, options, jnp.ones(()), jnp.zeros(())):
            facts._replace(range="short").require(name, source.name, "mu")
        if source.explain:
            source.explain(**given)

    return Recipe(kernel, domains={"rs": POSITIVE}, explain=explain)


@transform(takes=ENERGY, gives="other", holds_for=["mu"])
def pressure(ec: ModelFunction) -> Recipe:
    """P/P₀: the pressure n² ∂ε/∂n of the gas with energy ts + εx + εc, over that of the free gas.

    Here and in the two responses, εx is that of the energy's own interaction, and is not added to
    an energy that holds it.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.pressure(lda.pw92)(2.0):.4f}")
    0.5488
    """
    return _over_free_gas(
        ec, lambda e, rs, zeta: at_fixed_zeta(e, rs, zeta, 1)[1] - e(rs, zeta), 1, "pressure"
    )


@transform(takes=ENERGY, gives="other", holds_for=["mu"])
def compressibility(ec: ModelFunction) -> Recipe:
    """κ/κ₀ at fixed ζ, for the energy ts + εx + εc. It has a pole near rs = 5.25.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.compressibility(lda.pw92)(2.0):.4f}")
    1.5510
    """
    return _over_free_gas(
        ec, lambda e, rs, zeta: at_fixed_zeta(e, rs, zeta, 2)[2], -1, "compressibility"
    )


@transform(takes=ENERGY, gives="other", holds_for=["mu"])
def spin_susceptibility(ec: ModelFunction) -> Recipe:
    """χ/χ₀ = (∂²ts/∂ζ²)/(∂²ε/∂ζ²) for the energy ε = ts + εx + εc, for |ζ| < 1.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.spin_susceptibility(lda.pw92)(2.0):.4f}")
    1.2995
    """
    require_polarized(ec)
    return _over_free_gas(
        ec, lambda e, rs, zeta: _in_zeta(partial(e, rs), 2)(zeta), -1, "spin_susceptibility"
    )
