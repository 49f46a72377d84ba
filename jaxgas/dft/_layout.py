"""libxc's names for the derivatives of a semilocal functional, and the order within each."""

import itertools
from collections.abc import Sequence

Entry = tuple[int, ...]
"""A derivative, as the variables that it is taken in: the rows of rho, sigma and tau, in turn."""

KINDS = ("rho", "sigma", "tau")


def kinds_of(polarized: bool, with_tau: bool) -> list[str]:
    """The kind of each variable."""
    counts = (2, 3, 2 * with_tau) if polarized else (1, 1, with_tau)
    return [kind for kind, count in zip(KINDS, counts, strict=True) for _ in range(count)]


def _name(kinds: Sequence[str]) -> str:
    def counted(count: int) -> str:
        return str(count) if count > 1 else ""

    powers = (kind + counted(kinds.count(kind)) for kind in KINDS if kind in kinds)
    return f"v{counted(len(kinds))}{''.join(powers)}" if kinds else "zk"


def blocks(kinds: Sequence[str], deriv: int) -> dict[str, list[Entry]]:
    """By name, the entries of every block up to this order."""
    found: dict[str, list[Entry]] = {}
    for order in range(deriv + 1):
        for entry in itertools.combinations_with_replacement(range(len(kinds)), order):
            found.setdefault(_name([kinds[i] for i in entry]), []).append(entry)
    return found
