"""An energy of the gas, completed by the exchange that belongs to it and that it does not hold."""

from collections.abc import Mapping
from typing import Any

from jax import Array

from jaxgas import erf_gas
from jaxgas._core.arguments import ENERGY
from jaxgas._core.door import as_model
from jaxgas._core.facts import ANY_GAS, Facts
from jaxgas._core.free_gas import exchange_energy
from jaxgas._core.function import ModelFunction, kernel
from jaxgas._core.transform import Recipe, transform
from jaxgas.derive._exchange import missing_exchange
from jaxgas.dft._semilocal import part_of


def require_completable(facts: Facts, consumer: str, name: str) -> None:
    """Refuse an energy that lacks exchange, unless we know which."""
    if not facts.has_exchange:
        facts.require_correlation(consumer, name, "mu", "short")


@transform(takes=ENERGY, gives="xc", holds_for=ANY_GAS, keeps_functionals=True)
def with_exchange(ec: ModelFunction) -> Recipe | ModelFunction:
    """εx + εc as one energy function, which takes the options of `ec`.

    The exchange is that of the same interaction: with a `mu`, of the same range. An energy that
    holds exchange already, as a free energy does, gets no more.

    >>> from jaxgas import dft, lda
    >>> print(f"{dft.with_exchange(lda.pw92)(2.0):.6f}")
    -0.273842
    """
    if ec.is_functional:
        if part_of(ec, {}) == "c":
            raise ValueError(f'{ec.name} has exchange of its own: take its part="xc"')
        return ec
    if ec.terms in ("x", "xc"):
        return ec
    require_completable(ec.facts({}), "with_exchange", ec.name)

    def total(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        require_completable(ec.facts(options), "with_exchange", ec.name)
        return missing_exchange(ec, options, rs, zeta) + ec.kernel(rs, zeta, **options)

    def stand_in(options: Mapping[str, Any]) -> ModelFunction | None:
        fast, _ = ec.choose_fastest(options)
        return None if fast is ec.unbind({})[0] else as_model(with_exchange(fast))

    return Recipe(total, name=f"with_exchange({ec.name})", stand_in=stand_in)


@transform(takes=ENERGY, gives="xc", holds_for=ANY_GAS)
def beside_exact_exchange(ec: ModelFunction, split: bool) -> Recipe:
    """The local part of a functional. Its option `hybrid` is the share of exact exchange, and μ.

    With a μ it is short-ranged: `ec` is so already, or is of the Coulomb gas and to be `split`.
    """

    def total(rs: Array, zeta: Any = 0.0, *, hybrid: tuple[Any, Any], **options: Any) -> Array:
        (exact, mu), held = hybrid, int(ec.facts(options).has_exchange)

        def correlation(rs: Array, zeta: Array) -> Array:
            energy = ec.kernel(rs, zeta, **options)
            return energy - exchange_energy(rs, zeta) if held else energy

        if mu is None:
            exchange = exchange_energy(rs, zeta)
        else:
            exchange = kernel(erf_gas.exchange_energy)(rs, zeta, mu=mu, part="short")
        if not split:
            return ec.kernel(rs, zeta, **options) + (1 - held - exact) * exchange
        short = kernel(erf_gas.correlation_energy)(rs, zeta, mu=mu, part="short", ec=correlation)
        return short + (1 - exact) * exchange

    return Recipe(total, name=ec.name)
