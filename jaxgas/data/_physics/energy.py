"""Energies: to hartree, from a total energy to εc, and whether the result can be right."""

from typing import NamedTuple

import numpy as np

from jaxgas._core.free_gas import ALPHA, HIGH_DENSITY_A
from jaxgas.data._common import gas
from jaxgas.data._common.line import Points
from jaxgas.data._common.names import ENERGY_UNITS
from jaxgas.data._dataset import Floats
from jaxgas.data._physics.finite_size import SizeEffect
from jaxgas.numerics import Numeric

# Distances from the expected energy, over its size. QMC lies within 0.1, and Ry taken for Ha at 1.
_PLAUSIBLE, _PLAUSIBLE_CHANNEL, _CONVINCING = 0.4, 0.3, 0.2
_KINDS = {"ec": "correlation", "e_total": "total", "fxc": "xc free", "u": "interaction"}


class Sense(NamedTuple):
    """One way to understand a column of energies."""

    unit: str
    field: str
    sign: int

    @property
    def total(self) -> bool:
        return self.field == "e_total"

    def ours(self, written: Floats, hartree_fock: Floats) -> Floats:
        energy = self.sign * ENERGY_UNITS[self.unit] * written
        return energy - hartree_fock if self.total else energy

    def __str__(self) -> str:
        return f"{'minus the ' * (self.sign < 0)}{_KINDS[self.field]} energies in {self.unit}"


def in_hartree(points: Points, size: SizeEffect) -> tuple[Floats, Sense, list[str]]:
    """εc, fxc or u, how it was read, and a warning if it is implausible.

    That is an error instead if no unit was stated and another sense explains every row.
    """
    rs, zeta, written, whole = points.rs, points.zeta, points.value, points.spin == "total"
    sense = Sense(points.name.unit or "Ha", points.name.field, points.name.sign)
    if sense.total:
        points.require(whole, "a total energy has no spin channel {}: give ec", points.spin)
    if sense.total and points.theta is not None:
        cause = (
            "at theta = {}, a total energy does not give ec. Read u or fxc, with quantity=; or "
            "skip a T that is no temperature, with '_' in columns="
        )
        points.require(points.theta == 0, cause, points.theta)
    hartree_fock = gas.hartree_fock_energy(rs, zeta, points.mu) - size.shift
    points.require(
        np.isfinite(hartree_fock + rough_correlation(rs, zeta)), "rs = {} is too extreme", rs
    )
    expected, scale = _expected(points, zeta)
    err = 0.0 if points.err is None else points.err * ENERGY_UNITS[points.err_unit or sense.unit]

    def distance(other: Sense, base: Floats = hartree_fock, target: Floats = expected) -> Floats:
        slack = np.minimum(3 * err * ENERGY_UNITS[other.unit] / ENERGY_UNITS[sense.unit], scale / 4)
        return np.asarray(
            (abs(other.ours(written, base) - target) - size.allowance - slack) / scale
        )

    value = sense.ours(written, hartree_fock)
    far = distance(sense) > np.where(whole, _PLAUSIBLE, _PLAUSIBLE_CHANNEL)
    if not far.any():
        return value, sense, []

    i, is_ec = int(far.argmax()), sense.field in ("ec", "e_total")
    symbol = "εc" if is_ec else sense.field
    state = {"rs": rs, "zeta": zeta, "mu": points.mu, "theta": points.theta}
    message = (
        f"{points.locate(i)}: implausible energy ({far.sum()} of {len(far)} rows): read as "
        f"{sense}, {written[i]:g} gives {symbol} = {value[i]:.4g} Ha at "
        + ", ".join(f"{part} = {each[i]:g}" for part, each in state.items() if each is not None)
        + f", where about {expected[i]:.3g} is expected. "
    )
    if points.program:
        return (
            value,
            sense,
            [message + "Check rs, zeta and electrons, and that the run is of the gas"],
        )
    if points.mu is not None and np.isfinite(points.mu[i]):
        advice = "Check the unit, and that mu is the range of the run's interaction erf(μr)/r"
        return value, sense, [message + advice]
    causes = {}
    if whole.all() and not zeta.any():
        base = gas.hartree_fock_energy(rs, 1.0, points.mu) - size.shift
        target, its_scale = _expected(points, np.ones(len(rs)))
        miss = distance(sense, base, target) * scale / its_scale
        causes["the fully polarised gas: give zeta=1"] = miss.max()
    fields = ("ec", "e_total") if is_ec else (sense.field,)
    for other in (Sense(u, field, s) for u in ENERGY_UNITS for field in fields for s in (1, -1)):
        fixes = [f"give unit='{other.unit}'"] * (other.unit != sense.unit)
        fixes += [f"name the column {'-' * (other.sign < 0)}{other.field}"] * (
            other[1:] != sense[1:]
        )
        causes[f"{other}: {' and '.join(fixes)}"] = distance(other).max()
    cutoff = min(_CONVINCING, min(causes.values()) + 0.03)
    likely = sorted((c for c in causes if causes[c] < cutoff), key=causes.__getitem__)
    if not likely:
        kind = "total against correlation energy" if is_ec else "the temperature"
        advice = (
            f"Check the unit (Ha, mHa, Ry, mRy, eV), {kind}, zeta, and that the energies are per "
            "electron"
        )
        return value, sense, [message + advice]
    message += "The values look like " + "; or like ".join(likely[:2])
    if points.name.unit:
        return value, sense, [message]
    raise ValueError(f"{message}. To read them as they are, give unit='Ha'")


def _expected(points: Points, zeta: Floats) -> tuple[Floats, Floats]:
    """A rough value, and the size against which a miss is judged: infinite where none is known."""
    rs, spin = points.rs, points.spin
    theta = np.zeros(len(rs)) if points.theta is None else points.theta
    mu = np.full(len(rs), np.inf) if points.mu is None else points.mu
    if points.name.field in ("fxc", "u"):
        rough = rough_xc(rs, zeta, theta, interaction=points.name.field == "u")
        return rough, np.where(np.isinf(mu), abs(rough), np.inf)
    usual, polarised = rough_correlation(rs, zeta), rough_correlation(rs, 1.0)
    parallel = (((1 + zeta) / 2) ** (11 / 6) + ((1 - zeta) / 2) ** (11 / 6)) * polarised
    rough = np.select([spin == "total", spin == "parallel"], [usual, parallel], usual - parallel)
    long_range = 1 - 1 / (1 + (mu * rs) ** 1.5)  # the share of εc, to within 0.25
    return rough * long_range, np.where(theta == 0, abs(usual), np.inf)


def rough_correlation(rs: Numeric, zeta: Numeric) -> Numeric:
    """εc to within 10%: Chachiyo's formula with Karasiev's constants (libxc's LDA_C_KARASIEV).

    It only judges whether energies are plausible, and enters no value.
    """
    unpolarised = -HIGH_DENSITY_A / 2 * np.log1p((21.7392245 + 20.4562557 / rs) / rs)
    polarised = -HIGH_DENSITY_A / 4 * np.log1p((28.3559732 + 27.4203609 / rs) / rs)
    weight = (gas.spin_sum(zeta, 4 / 3) - 2) / (gas.spin_sum(1, 4 / 3) - 2)
    return unpolarised + weight * (polarised - unpolarised)


def rough_xc(rs: Floats, zeta: Floats, theta: Floats, *, interaction: bool) -> Floats:
    """fxc, or the interaction energy, to within 25%; it too enters no value.

    It joins the ground state to the hot gas's exchange and Debye-Hückel energies.
    """
    cold = gas.exchange_energy(rs, zeta) + (1.5 if interaction else 1) * rough_correlation(rs, zeta)
    debye = (1.5 if interaction else 1) / np.sqrt(3 * rs**3 * theta * gas.fermi_energy(rs))
    exchange = (1 + zeta**2) * ALPHA / (3 * np.pi * rs * theta)
    return -1 / np.hypot(1 / cold, 1 / (debye + exchange))
