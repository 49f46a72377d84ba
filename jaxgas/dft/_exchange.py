"""An energy of the gas, completed by the exchange that belongs to it and that it does not hold."""

from collections.abc import Mapping
from typing import Any

from jax import Array

from jaxgas import erf_gas
from jaxgas._core.arguments import is_functional
from jaxgas._core.facts import Facts
from jaxgas._core.free_gas import exchange_energy
from jaxgas._core.model import Function, kernel
from jaxgas._core.stand_in import declare_stand_in, fastest
from jaxgas._core.transform import ENERGY, derived, memoized, name_of, traits_of
from jaxgas.derive._exchange import missing_exchange
from jaxgas.dft._semilocal import part_of


def require_completable(facts: Facts, consumer: str, name: str) -> None:
    """Refuse an energy that lacks exchange, unless we know which."""
    if not facts.has_exchange:
        facts.require_correlation(consumer, name, "mu", "short")


@memoized
def with_exchange(ec: Function) -> Function:
    """εx + εc as one energy function, which takes the options of `ec`.

    The exchange is that of the same interaction: with a `mu`, of the same range. An energy that
    holds exchange already, as a free energy does, gets no more.

    >>> from jaxgas import dft, lda
    >>> print(f"{dft.with_exchange(lda.pw92)(2.0):.6f}")
    -0.273842
    """
    if is_functional(ec):
        if part_of(ec, {}) == "c":
            raise ValueError(f'{name_of(ec)} has exchange of its own: take its part="xc"')
        return ec
    source = traits_of(ec, ENERGY)
    if source.terms in ("x", "xc"):
        return ec
    require_completable(source.facts({}), "with_exchange", name_of(ec))

    def total(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        require_completable(source.facts(options), "with_exchange", name_of(ec))
        return missing_exchange(source, options, rs, zeta) + source.kernel(rs, zeta, **options)

    def stand_in(options: Mapping[str, Any]) -> Function | None:
        fast = fastest(ec, options)[0]
        return None if fast is ec else with_exchange(fast)

    whole = derived(source, total, f"with_exchange({name_of(ec)})", terms="xc")
    declare_stand_in(whole, stand_in)
    return whole


@memoized
def beside_exact_exchange(ec: Function, split: bool) -> Function:
    """The local part of a functional. Its option `hybrid` is the share of exact exchange, and μ.

    With a μ it is short-ranged: `ec` is so already, or is of the Coulomb gas and to be `split`.
    """
    source = traits_of(ec, ENERGY)

    def total(rs: Array, zeta: Any = 0.0, *, hybrid: tuple[Any, Any], **options: Any) -> Array:
        (exact, mu), held = hybrid, int(source.facts(options).has_exchange)

        def correlation(rs: Array, zeta: Array) -> Array:
            energy = source.kernel(rs, zeta, **options)
            return energy - exchange_energy(rs, zeta) if held else energy

        if mu is None:
            exchange = exchange_energy(rs, zeta)
        else:
            exchange = kernel(erf_gas.exchange_energy)(rs, zeta, mu=mu, part="short")
        if not split:
            return source.kernel(rs, zeta, **options) + (1 - held - exact) * exchange
        short = kernel(erf_gas.correlation_energy)(rs, zeta, mu=mu, part="short", ec=correlation)
        return short + (1 - exact) * exchange

    return derived(source, total, name_of(ec), terms="xc")
