"""A functional as a Kohn-Sham calculation runs it: its local part, and how much exact exchange."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxgas._core.arguments import ENERGY
from jaxgas._core.door import as_model
from jaxgas._core.facts import Facts
from jaxgas._core.function import Function, ModelFunction
from jaxgas.dft._evaluate import evaluate
from jaxgas.dft._exchange import beside_exact_exchange, require_completable
from jaxgas.dft._inputs import choose_gases, open_energy, open_model
from jaxgas.dft._semilocal import derivatives, part_of
from jaxgas.dft._temperature import at_temperature
from jaxgas.exchange import energy as exchange_energy


class Term(NamedTuple):
    """The local part is a sum of these: an energy or a semilocal functional, with its options."""

    weight: float
    f: ModelFunction
    options: Mapping[str, Any]


def is_number(value: Any) -> bool:
    return not np.ndim(value) and np.asarray(value).dtype.kind in "fiu"


def checked_mu(name: str, value: Any) -> float:
    if not (is_number(value) and 0 <= value < math.inf):
        raise ValueError(f"{name} must be one finite number ≥ 0, in 1/bohr; got {value!r}")
    return float(value)


def _on_host(leaf: Any) -> Any:
    return np.array(leaf) if isinstance(leaf, Array | np.ndarray) else leaf


@dataclasses.dataclass(frozen=True, eq=False)
class Functional:
    """The arguments of `to_pyscf`. A temperature is among the options.

    Attributes:
        split: with a `mu`, whether `ec` is of the Coulomb gas, and has yet to be separated.
    """

    ec: Function
    exchange: bool
    mu: float | None
    options: Mapping[str, Any]
    exact_exchange: float = 0.0
    split: bool = False

    @staticmethod
    def of(ec: Any, exchange: bool, mu: Any, exact: Any, given: Mapping[str, Any]) -> "Functional":
        """One whose parts fit together, with its own copy of the options, on the host."""
        ec, options = open_model(ec, given)
        if not (is_number(exact) and 0 <= exact <= 1):
            raise ValueError(f"exact_exchange must be one number from 0 to 1; got {exact!r}")
        mu = None if mu is None else checked_mu("mu", mu)
        functional = Functional(ec, exchange, mu, jax.tree.map(_on_host, options), float(exact))
        facts = functional._facts()
        if functional.model.is_functional:
            functional._check_semilocal()
            return functional
        functional._check_local(facts)
        object.__setattr__(functional, "split", functional._needs_splitting(facts))
        return functional

    @functools.cached_property
    def model(self) -> ModelFunction:
        """`ec`, opened once. The options that a partial of it sets are among its defaults."""
        gases = choose_gases(self.options.get("temperature"))
        model, bound = open_energy(self.ec, {}, gases)
        return model.bind(**bound) if bound else model

    @property
    def kind(self) -> str:
        """As PySCF names it."""
        if not self.model.is_functional:
            return "LDA"
        return "MGGA" if self.model.takes_tau else "GGA"

    @property
    def adds_exchange(self) -> bool:
        """Whether `ec` gets the exchange of the gas."""
        if self.model.is_functional:
            return self.exchange and part_of(self.model, self.options) == "c"
        return self.exchange and not self._facts().has_exchange

    def _facts(self) -> Facts:
        """What `ec` says of itself, once it is known to take these options."""
        model, options = self.model, dict(self.options)
        temperature = options.pop("temperature", None)
        options = at_temperature(model, options, temperature)[0]
        for name in options:
            if not model.takes(name):
                advice = "; for range separation, pass mu=" if name == "omega" else ""
                raise TypeError(
                    f"{model.name}(): got an unexpected keyword argument {name!r}{advice}"
                )
        model.check_options(options if self.mu is None else {**options, "mu": self.mu})
        return (as_model(model, ENERGY) if model.is_functional else model).facts(options)

    def _check_semilocal(self) -> None:
        name = self.model.name
        if self.mu is not None:
            raise ValueError(f"mu= separates the ranges of a local functional, but {name} is not")
        if self.exact_exchange and part_of(self.model, self.options) is None:
            raise ValueError(
                f"exact_exchange replaces some of the exchange of {name}, which must therefore "
                'take the keyword part="xc", and give its exchange alone for part="x"'
            )
        with jax.enable_x64(True):  # it may refuse its options
            at = functools.partial(derivatives, self.model, deriv=0, **self.options)
            jax.eval_shape(at, *np.ones((2 + self.model.takes_tau, 1)))

    def _check_local(self, facts: Facts) -> None:
        name = self.model.name
        facts.require("to_pyscf", name, "mu", "short", "theta")
        if self.exchange:
            require_completable(facts, "to_pyscf", name)
        if facts.theta is not None and (self.mu is not None or self.exact_exchange):
            raise ValueError(f"{name} is of a warm gas, whose exchange cannot be made exact here")
        if self.exact_exchange and not self.exchange and facts.terms is None:
            raise ValueError(
                f"exact_exchange replaces some of the exchange of {name}, which does not say how "
                "much it holds: pass its correlation alone, without exchange=False"
            )

    def _needs_splitting(self, facts: Facts) -> bool:
        """Whether `ec` has all of the interaction, where `mu` asks for its short range."""
        name, varies = self.model.name, "mu" in self.model.limits
        own = float(facts.mu) if is_number(facts.mu) else None
        reach = facts.range
        if varies and not reach and (self.mu is not None or own is not None):
            reach = self._range()
        if self.mu is None:
            is_whole = own in (None, 0 if reach == "short" else math.inf)
            if not is_whole and (reach or not varies):
                raise ValueError(
                    f"{name} has mu = {own:g} bound to it, and exchange would not be separated "
                    "with it: pass mu= to to_pyscf, with a short-range energy"
                )
            return False
        if reach == "short":
            self.terms(self.mu)
            return False
        if facts.mu is not None and not (reach or varies):
            raise ValueError(
                f"{name} is for one mu, and does not say of which range: give the function that it "
                'was made from the keyword part="short"'
            )
        if not (facts.mu is None or own == math.inf):
            advice = "a short-range energy"
            if varies and "part" in self.model.options:
                advice = 'part="short"'
            raise ValueError(
                f"mu= separates ranges, but {name} does not vanish as its mu grows: pass {advice}, "
                "or an energy of the Coulomb gas"
            )
        if facts.terms == "x" or not (self.exchange or facts.terms == "xc"):
            raise ValueError(
                f"as the whole functional, {name} must take mu and be the short-range energy: "
                "it cannot be split into exchange and correlation"
            )
        return True

    def _range(self) -> str | None:
        """Which part of the interaction `ec` belongs to, by its word or where in μ it vanishes."""
        if said := self.model.facts({**self.options, "mu": 1.0}).range:
            return said
        with jax.enable_x64(True):
            low, high = (
                abs(evaluate(self.model, [0.25], 0, mu=mu, **self.options)[0].item())
                for mu in (0.01, 100.0)
            )
        return "short" if high < low / 50 else "long" if low < high / 50 else None

    def terms(self, mu: float | None, **changes: Any) -> list[Term]:
        """The local part at this μ, which may have moved, and with other options if given."""
        ec, options = self.model.unbind({**self.options, **changes})
        exact = self.exact_exchange
        if ec.is_functional:
            if part_of(ec, options) == "c":
                gas = [Term(1 - exact, as_model(exchange_energy), {})] if self.exchange else []
                return [Term(1, ec, options), *gas]
            return [
                Term(1, ec, options),
                *[Term(-exact, ec, options | {"part": "x"})] * (exact > 0),
            ]
        if mu is not None and not self.split:
            if "mu" in ec.limits:
                options["mu"] = mu
            elif (own := ec.facts(options).mu) != mu:
                raise ValueError(f"{ec.name} is for mu = {own:g} alone; got {mu:g}")
        facts = self._facts()
        is_whole = facts.theta is not None or not (self.exchange or facts.has_exchange)
        ec, rest = ec.choose_fastest(options)
        if is_whole:
            return [Term(1, ec, rest)]
        whole = as_model(beside_exact_exchange(ec, self.split))
        return [Term(1, whole, {**rest, "hybrid": (exact, mu)})]
