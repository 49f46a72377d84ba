"""Energies: to εc in hartree, and whether the result can be right."""

from typing import NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from jaxgas import lda
from jaxgas._core import free_gas
from jaxgas.data._dataset import Floats
from jaxgas.data._names import ENERGY_UNITS
from jaxgas.data._table import Table

# Distances from PW92, as fractions of its εc. QMC lies within 0.1, and Ry taken for Ha at 1.
_PLAUSIBLE, _PLAUSIBLE_CHANNEL, _CONVINCING = 0.4, 0.3, 0.2
_BLOCK = 1024  # the only shape that is ever compiled


@jax.jit
def _block(rs: jax.Array, zeta: jax.Array) -> tuple[jax.Array, ...]:
    return free_gas.hartree_fock_energy(rs, zeta), lda.pw92(rs, zeta), lda.pw92(rs, 1.0)


def references(rs: Floats, zeta: Floats) -> Floats:
    """ts + εx, PW92's εc, and its εc at ζ = 1, in float64 whatever JAX's setting."""
    shape = (-(-len(rs) // _BLOCK), _BLOCK)
    blocks = zip(np.resize(rs, shape), np.resize(zeta, shape), strict=True)
    with jax.enable_x64(True), jax.core.eval_context():
        return np.hstack([np.array(_block(*block)) for block in blocks])[:, : len(rs)]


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
) -> tuple[Floats, list[str]]:
    """εc in hartree, and a warning if it is far from PW92. `err` is in the unit of `written`.

    That is an error instead if no unit was stated and another reading explains every row.
    """
    whole = spin == "total"
    if reading.total:
        table.require(whole, "a total energy has no spin channel {}: give ec", spin)
    hartree_fock, pw92, polarised = references(rs, zeta)
    table.require(np.isfinite(hartree_fock + pw92), "rs = {} is too extreme", rs)
    parallel = (((1 + zeta) / 2) ** (11 / 6) + ((1 - zeta) / 2) ** (11 / 6)) * polarised
    expected = np.select([whole, spin == "parallel"], [pw92, parallel], pw92 - parallel)

    def distance(candidate: Reading, base: Floats, target: Floats) -> Floats:
        slack = 0.0 if err is None else 3 * ENERGY_UNITS[candidate.unit] * err
        miss = abs(candidate.correlation(written, base) - target) - np.minimum(slack, abs(pw92) / 4)
        return np.asarray(miss / abs(pw92))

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
    causes = {}
    if whole.all() and not zeta.any():
        base = references(rs, zeta + 1)[0]
        miss = distance(reading, base, polarised) * abs(pw92 / polarised)
        causes["the fully polarised gas: give zeta=1"] = miss.max()
    for other in (Reading(u, t, s) for u in ENERGY_UNITS for t in (False, True) for s in (1, -1)):
        fixes = [f"give unit='{other.unit}'"] * (other.unit != reading.unit)
        if other[1:] != reading[1:]:
            fixes += [f"name the column {'-' * (other.sign < 0)}{('ec', 'e_total')[other.total]}"]
        causes[f"{other}: {' and '.join(fixes)}"] = distance(other, hartree_fock, expected).max()
    cutoff = min(_CONVINCING, min(causes.values()) + 0.03)
    likely = sorted((c for c in causes if causes[c] < cutoff), key=causes.__getitem__)
    if not likely:
        advice = "Check the unit (Ha, mHa, Ry, mRy, eV), total against correlation energy, and zeta"
        return ec, [message + advice]
    message += "The values look like " + "; or like ".join(likely[:2])
    if unit_stated:
        return ec, [message]
    raise ValueError(f"{message}. To read them as they are, give unit='Ha'")
