"""Energies: to εc in hartree, and whether the result can be right."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgas.data import _gas
from jaxgas.data._dataset import Floats
from jaxgas.data._finite_size import SizeEffect
from jaxgas.data._names import ENERGY_UNITS
from jaxgas.data._table import Table

# Distances from the expected εc, as fractions of it. QMC lies within 0.1, and Ry taken for Ha at 1.
_PLAUSIBLE, _PLAUSIBLE_CHANNEL, _CONVINCING = 0.4, 0.3, 0.2


class Reading(NamedTuple):
    """One way to understand a column of energies."""

    unit: str
    total: bool
    sign: int = 1

    def correlation(self, written: Floats, hartree_fock: Floats) -> Floats:
        energy = self.sign * ENERGY_UNITS[self.unit] * written
        return energy - hartree_fock if self.total else energy

    def __str__(self) -> str:
        kind = "total" if self.total else "correlation"
        return f"{'minus the ' * (self.sign < 0)}{kind} energies in {self.unit}"


def correlation_energy(
    table: Table,
    reading: Reading,
    written: Floats,
    *,
    err: Floats | None,
    rs: Floats,
    zeta: Floats,
    spin: NDArray[np.str_],
    unit_stated: bool,
    size: SizeEffect,
) -> tuple[Floats, list[str]]:
    """εc in hartree, and a warning if it is implausible. `err` is in the unit of `written`.

    That is an error instead if no unit was stated and another reading explains every row.
    """
    whole = spin == "total"
    if reading.total:
        table.require(whole, "a total energy has no spin channel {}: give ec", spin)
    hartree_fock = _gas.hartree_fock_energy(rs, zeta) - size.shift
    usual, polarised = _gas.rough_correlation(rs, zeta), _gas.rough_correlation(rs, 1.0)
    table.require(np.isfinite(hartree_fock + usual), "rs = {} is too extreme", rs)
    parallel = (((1 + zeta) / 2) ** (11 / 6) + ((1 - zeta) / 2) ** (11 / 6)) * polarised
    expected = np.select([whole, spin == "parallel"], [usual, parallel], usual - parallel)

    def distance(candidate: Reading, base: Floats, target: Floats) -> Floats:
        slack = 0.0 if err is None else 3 * ENERGY_UNITS[candidate.unit] * err
        miss = (
            abs(candidate.correlation(written, base) - target)
            - size.allowance
            - np.minimum(slack, abs(usual) / 4)
        )
        return np.asarray(miss / abs(usual))

    ec = reading.correlation(written, hartree_fock)
    limit = np.where(whole, _PLAUSIBLE, _PLAUSIBLE_CHANNEL)
    far = distance(reading, hartree_fock, expected) > limit
    if not far.any():
        return ec, []

    i = int(far.argmax())
    message = (
        f"{table.locate(i)}: implausible energy ({far.sum()} of {len(far)} rows): read as "
        f"{reading}, {written[i]:g} gives εc = {ec[i]:.4g} Ha at rs = {rs[i]:g}, "
        f"zeta = {zeta[i]:g}, where about {expected[i]:.3g} is expected. "
    )
    if table.from_program:
        return ec, [message + "Check rs, zeta and electrons, and that the run is of the gas"]
    causes = {}
    if whole.all() and not zeta.any():
        base = _gas.hartree_fock_energy(rs, 1.0) - size.shift
        miss = distance(reading, base, polarised) * abs(usual / polarised)
        causes["the fully polarised gas: give zeta=1"] = miss.max()
    for other in (Reading(u, t, s) for u in ENERGY_UNITS for t in (False, True) for s in (1, -1)):
        fixes = [f"give unit='{other.unit}'"] * (other.unit != reading.unit)
        if other[1:] != reading[1:]:
            fixes += [f"name the column {'-' * (other.sign < 0)}{('ec', 'e_total')[other.total]}"]
        causes[f"{other}: {' and '.join(fixes)}"] = distance(other, hartree_fock, expected).max()
    cutoff = min(_CONVINCING, min(causes.values()) + 0.03)
    likely = sorted((c for c in causes if causes[c] < cutoff), key=causes.__getitem__)
    if not likely:
        advice = (
            "Check the unit (Ha, mHa, Ry, mRy, eV), total against correlation energy, zeta, "
            "and that the energies are per electron"
        )
        return ec, [message + advice]
    message += "The values look like " + "; or like ".join(likely[:2])
    if unit_stated:
        return ec, [message]
    raise ValueError(f"{message}. To read them as they are, give unit='Ha'")
