"""From a theory's Sc to its public functions, which all take the theory's fields as options."""

import abc
import inspect
from collections.abc import Callable
from typing import Any

from jax import Array

from jaxgas._bosons.integrals import vanishing_at_origin
from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas._core.formula import formula
from jaxgas._core.function import F
from jaxgas.derive._coupling import averaged
from jaxgas.derive._fourier import hole_from_structure


class Theory(abc.ABC):
    """A subclass is a dataclass of keyword-only options, and gives `correlation`."""

    resolution: int

    @abc.abstractmethod
    def correlation(
        self, q: Array, zeta: Array, spin: str, alone: bool = False
    ) -> Callable[[Array], Array]:
        """The Fourier transform of a channel of gc, as a function of rs; Sc for the total.

        It is `alone` if it is the result, and not part of an integral over q.
        """

    def stable(self, rs: Array) -> Array:
        """rs, or NaN past an instability that `correlation` does not see."""
        return rs

    def average(self, f: Callable[[Array], Array], rs: Array) -> Array:
        """Over the coupling constant."""
        return averaged(f, rs, self.resolution, in_turn=True)

    def to_real_space(self, transform: Callable[[Array], Array], x: Array, zeta: Array) -> Array:
        return hole_from_structure(transform, x, zeta, self.resolution)

    def structure_factor(self, k: Array, rs: Array, zeta: Array, spin: str) -> Array:
        free, rs = free_gas.structure_factor(k, zeta, spin), self.stable(rs)
        transform = vanishing_at_origin(
            lambda q: self.correlation(q, zeta, spin, alone=True)(rs), k
        )
        return free + free_gas.structure_weight(zeta, spin) * transform

    def hole(self, x: Array, rs: Array, zeta: Array, spin: str, average: bool = False) -> Array:
        """gc, or its average over the coupling."""
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        rs = self.stable(rs)

        def transform(q: Array) -> Array:
            at = self.correlation(q, zeta, spin)
            return self.average(at, rs) if average else at(rs)

        return self.to_real_space(transform, x, zeta)

    def pair_function(
        self, x: Array, rs: Array, zeta: Array, spin: str, average: bool = False
    ) -> Array:
        return 1 + (free_gas.exchange_hole(x, zeta, spin) + self.hole(x, rs, zeta, spin, average))


def quantities_of(theory: Callable[..., Any], **shared: Any) -> Callable[..., Callable[[F], F]]:
    """`formula` with some keywords set, for kernels whose `**options` are the fields of `theory`.

    The signature spells those out, with their defaults, for `help` and for checking a call.
    """
    fields = inspect.signature(theory).parameters.values()

    def quantity(**traits: Any) -> Callable[[F], F]:
        def decorate(kernel: F) -> F:
            signature = inspect.signature(kernel)
            *own, _ = signature.parameters.values()
            spelled_out = signature.replace(parameters=[*own, *fields])
            kernel.__signature__ = spelled_out  # type: ignore[attr-defined]
            return formula(kernel, **shared | traits)

        return decorate

    return quantity
