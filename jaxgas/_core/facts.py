"""Which gas a function describes, and which part of it. Consumers ask this, and guess nothing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

STATE = ("mu", "theta")
"""The keywords that are part of the gas's state, beside rs and ζ, and broadcast as those do."""

TELLING = (*STATE, "part", "interaction")
"""The keywords by which a function says what it is."""

ANY_GAS = ("mu", "short", "theta", "interaction")
"""The ways in which a gas may differ from the ordinary one; see `Facts.unusual`."""


class Facts(NamedTuple):
    """Those of a function with its options. None is unsaid, or else the ordinary gas.

    Attributes:
        terms: "x", "c" or "xc" for exchange, correlation or both; "other" for what is no energy or
            hole of theirs, such as a potential.
        range: with a `mu`, "long" for the gas with the interaction erf(μr)/r, and "short" for what
            that lacks of the Coulomb gas.
        mu, theta: their values, in 1/bohr and in units of EF.
        other_interaction: whether it is neither 1/r nor erf(μr)/r.
    """

    terms: str | None = None
    range: str | None = None
    mu: Any = None
    theta: Any = None
    other_interaction: bool = False

    @staticmethod
    def of(terms: str | None, options: Mapping[str, Any]) -> "Facts":
        """A free energy holds exchange, unless it says otherwise."""
        mu, theta, part, interaction = map(options.get, TELLING)
        part = part if isinstance(part, str) else None
        terms = terms or (part if part in ("x", "c", "xc") else None if theta is None else "xc")
        reach = part if part in ("long", "short") and mu is not None else None
        return Facts(terms, reach, mu, theta, interaction is not None)

    @property
    def has_exchange(self) -> bool:
        return self.terms in ("x", "xc")

    @property
    def is_warm(self) -> bool:
        return self.theta is not None

    @property
    def unusual(self) -> dict[str, str]:
        """Each way in which it is not of the Coulomb gas in its ground state, in words."""
        ways = {
            "mu": (self.mu is not None, "of the interaction erf(μr)/r"),
            "short": (self.range == "short", "a short-range remainder, which no gas has"),
            "theta": (self.theta is not None, "of a warm gas, since it has a theta"),
            "interaction": (self.other_interaction, "of an interaction of its own"),
        }
        return {way: words for way, (holds, words) in ways.items() if holds}

    def require(self, consumer: str, name: str, *allowed: str) -> None:
        """Refuse a function that is unusual in any way but those `allowed`."""
        for way, words in self.unusual.items():
            if way not in allowed:
                raise ValueError(f"{consumer} does not hold for {name}, which is {words}")

    def require_correlation(self, consumer: str, name: str, *allowed: str) -> None:
        """The same, and refuse one that says that it is not the correlation part alone."""
        self.require(consumer, name, *allowed)
        if self.terms not in (None, "c"):
            what = "holds exchange" if self.has_exchange else "is another quantity"
            raise ValueError(f"{consumer} needs a correlation energy, but {name} {what}")
