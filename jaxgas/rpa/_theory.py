"""Sc, εc and n(k) from the dielectric function."""

import dataclasses
import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxgas._bosons import integrals
from jaxgas._bosons.integrals import DEEP, SHALLOW, Frequencies
from jaxgas._bosons.propagator import each_distinct_spin, each_spin, fermi_radii
from jaxgas._bosons.theory import Theory
from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas._core.function import Function
from jaxgas.derive._coupling import averaged
from jaxgas.numerics.special import log1p_excess
from jaxgas.rpa._field import Field, FieldOptions
from jaxgas.rpa._tail import hole_with_tail


def responses(
    q: Array, y: Array, zeta: Array, low: int | None = None, spins: Function = each_spin
) -> tuple[Array, ...]:
    """R = ½ Σσ kσ R(q/kσ, y/kσ²), and each spin's term over its share of the density."""
    up, down = spins(q, y, zeta, low)
    return ((1 + zeta) * up + (1 - zeta) * down) / 2, up, down


def _kinks(zeta: Array) -> list[Array]:
    return list(2 * fermi_radii(zeta))


class Options(FieldOptions, total=False):
    resolution: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Dielectric(Field, Theory):
    """The theory for one local-field factor."""

    resolution: int = 1

    def correlation(
        self, q: Array, zeta: Array, spin: str, alone: bool = False
    ) -> Callable[[Array], Array]:
        # A factor has frequencies of its own, and near an instability the lowest count most.
        depth = SHALLOW if self.local_field is None else DEEP
        rule = integrals.frequencies(q, self.resolution, depth)
        spins = each_distinct_spin if alone else each_spin
        R, up, down = responses(q, rule.y, zeta, rule.low, spins)
        pair = {"total": R * R, "uu": up * up, "dd": down * down, "ud": up * down}[spin]

        def induced(rs: Array, channel: str = "density") -> Array:
            potential = self.potential(q, rule.y, rs, zeta, channel)
            screened = potential / self.dielectric(potential * R)
            return -3 / (4 * math.pi) * rule.integral(pair * screened)

        return self.in_channel(induced, spin, zeta)

    def average(self, f: Callable[[Array], Array], rs: Array) -> Array:
        return averaged(f, rs, self.resolution, self.jumps, in_turn=True)

    def to_real_space(self, transform: Callable[[Array], Array], x: Array, zeta: Array) -> Array:
        if self.local_field is None:
            return super().to_real_space(transform, x, zeta)
        return hole_with_tail(transform, x, _kinks(zeta), self.resolution)

    def _polarization(self, q: Array, rule: Frequencies, rs: Array, zeta: Array) -> Array:
        return self.potential(q, rule.y, rs, zeta) * responses(q, rule.y, zeta, rule.low)[0]

    def energy(self, rs: Array, zeta: Array) -> Array:
        def rings(q: Array, rule: Frequencies) -> Array:
            return log1p_excess(self._polarization(q, rule, rs, zeta))

        def average(q: Array) -> Array:
            return self.average(self.correlation(q, zeta, "total"), rs)

        if self.local_field is None:
            return integrals.ring_energy(rings, rs, _kinks(zeta), self.resolution)
        area = integrals.to_infinity(average, jnp.zeros_like(rs), _kinks(zeta), self.resolution)
        return free_gas.ALPHA / (math.pi * rs) * area

    def sea(self, rs: Array, zeta: Array, spin: str) -> integrals.FermiSea:
        check_choice("spin", spin, ("up", "down"))

        def screened(q: Array, rule: Frequencies) -> integrals.Screened:
            polarization = self._polarization(q, rule, rs, zeta)
            W = 1 / (q**2 * self.dielectric(polarization))
            return integrals.Screened(W, -polarization * W, 0.0)

        radius = fermi_radii(zeta)[int(spin == "down")]
        return integrals.FermiSea(screened, rs, radius, _kinks(zeta), self.resolution)
