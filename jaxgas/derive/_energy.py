"""What follows from an energy per electron, ε(rs, ζ)."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.domain import POSITIVE
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.model import Function, Traits
from jaxgas._core.transform import ENERGY, along, derived, memoized, traits_of
from jaxgas.derive._coupling import at_full_coupling
from jaxgas.derive._response import Energy, at_fixed_zeta, by_spin
from jaxgas.derive._spin import require_polarized
from jaxgas.numerics.special import derivative


def _from_energy(
    source: Traits, formula: Callable[[Energy, Array, Array], Array], name: str, **changes: Any
) -> Function:
    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return formula(partial(source.kernel, **options), rs, zeta)

    return derived(source, kernel, name, **changes)


def _kinetic(energy: Energy, rs: Array, zeta: Array) -> Array:
    return -at_full_coupling(lambda r: energy(r, zeta), rs)


@memoized
def kinetic_correlation(ec: Function) -> Function:
    """tc = −∂(rs εc)/∂rs, the kinetic part of the correlation energy.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.kinetic_correlation(lda.pw92)(2.0):.4f}")
    0.0246
    """
    return _from_energy(traits_of(ec, ENERGY), _kinetic, "kinetic_correlation")


@memoized
def interaction_correlation(ec: Function) -> Function:
    """uc = εc − tc, the Coulomb part of the correlation energy.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.interaction_correlation(lda.pw92)(2.0):.4f}")
    -0.0693
    """
    return _from_energy(
        traits_of(ec, ENERGY),
        lambda energy, rs, zeta: energy(rs, zeta) - _kinetic(energy, rs, zeta),
        "interaction_correlation",
    )


def _by_density(source: Traits, formula: Function, name: str, **changes: Any) -> Function:
    """A derivative in the densities. Its `spin` is its own; the energy keeps its default."""
    own = {"spin": source.defaults["spin"]} if "spin" in source.defaults else {}

    def kernel(rs: Array, zeta: Any = 0.0, *, spin: str = "total", **options: Any) -> Array:
        return formula(partial(source.kernel, **own, **options), rs, zeta, spin)

    return derived(source, kernel, name, defaults={**source.defaults, "spin": "total"}, **changes)


@memoized
def potential(energy: Function) -> Function:
    """v(rs, ζ) = ∂(nε)/∂nσ for `spin` "up" or "down"; "total" is ∂(nε)/∂n at fixed ζ.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.potential(lda.pw92)(2.0, 0.5, spin='down'):.4f}")
    -0.0721
    """
    source = traits_of(energy, ENERGY)

    def formula(f: Energy, rs: Array, zeta: Array, spin: str) -> Array:
        check_choice("spin", spin, ("total", "up", "down"))
        if spin == "total" or not source.polarized:  # at ζ = 0 both spins feel the same potential
            return at_fixed_zeta(f, rs, zeta, 1)[1]
        return by_spin(f, rs, zeta, 1, free_gas.density(rs))[1][("up", "down").index(spin)]

    return _by_density(source, formula, "potential")


@memoized
def kernel(energy: Function) -> Function:
    """f(rs, ζ) = ∂²(nε)/∂nσ∂nσ′ for `spin` "uu", "ud" or "dd"; "total" is ∂²(nε)/∂n² at fixed ζ.

    In hartree·bohr³. The entry of an empty spin with itself diverges, and is infinite.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.kernel(lda.pw92)(2.0):.4f}")
    -0.2421
    """
    source = traits_of(energy, ENERGY)

    def formula(f: Energy, rs: Array, zeta: Array, spin: str) -> Array:
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        if spin == "total":
            return at_fixed_zeta(f, rs, zeta, 2)[2] / free_gas.density(rs)
        require_polarized(source, energy)
        entries = by_spin(f, rs, zeta, 2, free_gas.density(rs), diverge=True)[2]
        return entries[("uu", "ud", "dd").index(spin)]

    return _by_density(source, formula, "kernel", domains={"rs": POSITIVE})


def _in_zeta(f: Callable[[Array], Array], order: int) -> Callable[[Array], Array]:
    """Reverse mode first, which adds up the divergent terms at |ζ| = 1 before they are infinite."""
    return f if order == 0 else derivative(jax.grad(f), order - 1)


@memoized
def zeta_derivative(f: Function, order: int = 1) -> Function:
    """∂ⁿf/∂ζⁿ of an energy, a pair function or a structure factor.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.zeta_derivative(lda.pw92)(2.0, 1.0):.7f}")
    0.0780745
    """
    check_count("order", order, 0)
    source = traits_of(f)
    require_polarized(source, f)
    return along(source, "zeta", lambda f, zeta: _in_zeta(f, order)(zeta), "zeta_derivative")


@memoized
def spin_stiffness(ec: Function) -> Function:
    """αc = ∂²εc/∂ζ², by default at ζ = 0.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.spin_stiffness(lda.pw92)(2.0):.4f}")
    0.0311
    """
    traits_of(ec, ENERGY)
    return zeta_derivative(ec, 2)


def _over_free_gas(ec: Function, measure: Callable[..., Array], sign: int, name: str) -> Function:
    """[measure(ts + εx + εc)/measure(ts)]^sign, for a measure that is linear in the energy."""

    def formula(energy: Energy, rs: Array, zeta: Array) -> Array:
        interaction = measure(lambda r, z: free_gas.exchange_energy(r, z) + energy(r, z), rs, zeta)
        return (1 + interaction / measure(free_gas.kinetic_energy, rs, zeta)) ** sign

    return _from_energy(traits_of(ec, ENERGY), formula, name, domains={"rs": POSITIVE})


@memoized
def pressure(ec: Function) -> Function:
    """P/P₀: the pressure n² ∂ε/∂n of the gas with energy ts + εx + εc, over that of the free gas.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.pressure(lda.pw92)(2.0):.4f}")
    0.5488
    """
    return _over_free_gas(
        ec, lambda e, rs, zeta: at_fixed_zeta(e, rs, zeta, 1)[1] - e(rs, zeta), 1, "pressure"
    )


@memoized
def compressibility(ec: Function) -> Function:
    """κ/κ₀ at fixed ζ, for the energy ts + εx + εc. It has a pole near rs = 5.25.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.compressibility(lda.pw92)(2.0):.4f}")
    1.5510
    """
    return _over_free_gas(
        ec, lambda e, rs, zeta: at_fixed_zeta(e, rs, zeta, 2)[2], -1, "compressibility"
    )


@memoized
def spin_susceptibility(ec: Function) -> Function:
    """χ/χ₀ = (∂²ts/∂ζ²)/(∂²ε/∂ζ²) for the energy ε = ts + εx + εc, for |ζ| < 1.

    >>> from jaxgas import derive, lda
    >>> print(f"{derive.spin_susceptibility(lda.pw92)(2.0):.4f}")
    1.2995
    """
    require_polarized(traits_of(ec, ENERGY), ec)
    return _over_free_gas(
        ec, lambda e, rs, zeta: _in_zeta(partial(e, rs), 2)(zeta), -1, "spin_susceptibility"
    )
