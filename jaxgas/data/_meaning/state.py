"""The gas of each row: rs, ζ, μ and θ from columns, the value's name and the options."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgas.data._common.gas import fermi_energy, fermi_wavenumber
from jaxgas.data._common.line import Table
from jaxgas.data._common.names import TEMPERATURE_UNITS, UNKNOWN, Name, meaning
from jaxgas.data._common.options import Options, asked
from jaxgas.data._dataset import Floats
from jaxgas.data._meaning.cells import Column, loosely, numbers
from jaxgas.data._meaning.columns import Choice

ROUNDING = 0.01  # between θ and a T that was written beside it


class State(NamedTuple):
    rs: Floats
    zeta: Floats
    mu: Floats | None
    theta: Floats | None
    notes: list[str]


class _Claim(NamedTuple):
    who: str
    name: Name
    values: Floats
    is_column: bool


def find_settings(choice: Choice) -> list[Column]:
    """The columns that state the gas."""
    columns, value = choice.columns, choice.columns["value"].name
    temperatures = [c for c in choice.every if c.name.field == "theta"]
    temperatures = [c for c in temperatures if not _is_kinetic(c, value, choice.every)]
    return [columns[part] for part in ("rs", "zeta", "mu") if part in columns] + temperatures


def _is_kinetic(column: Column, value: Name, every: list[Column]) -> bool:
    """Whether a column T is the kinetic energy, as it is if E = T + V."""
    potentials = [loosely(c.cells) for c in every if c.title[:1].upper() in ("V", "U")]
    if value.field not in ("ec", "e_total") or not potentials:
        return False
    kinetic, totals = loosely(column.cells), [loosely(c.cells) for c in every if c is not column]
    return any((abs(e - kinetic - v) < 0.01 * kinetic).all() for v in potentials for e in totals)


def heeded(temperatures: list[Column]) -> list[Column]:
    """Those that count: one in an open unit is passed over beside one that is clear."""
    units = {column.name.unit for column in temperatures}
    return [c for c in temperatures if not _is_outranked(c.name.unit, units)]


def _is_outranked(unit: str | None, units: set[str | None]) -> bool:
    return (unit == UNKNOWN and bool(units - {UNKNOWN})) or (unit == "TF" and None in units)


def state(table: Table, columns: Sequence[Column], value: Column, options: Options) -> State:
    """All that state one setting must agree. The first is used."""
    claims = [
        _Claim(f"the column {c.title!r}", c.name, numbers(table, c, c.name.field)[0], True)
        for c in columns
    ]

    def claim(who: str, title: str, number: float, is_column: bool) -> _Claim:
        return _Claim(who, meaning(title) or Name(""), np.full(len(table), number), is_column)

    claims += [claim(f"the column {value.title!r}", *setting, True) for setting in value.name.gas]
    for title, number in asked(options).items():
        if title != "spin":
            option = title if title in options else "temperature"
            claims.append(claim(f"the option {option}={options[option]}", title, number, False))

    def of(part: str) -> list[_Claim]:
        return [c for c in claims if c.name.field == part]

    if (rs := _agreed(table, "rs", of("rs"))) is None:
        raise ValueError(f"{table.locate_header()}: no rs: add a column rs, or give the option rs=")
    table.require(rs > 0, "rs = {} must be positive", rs)
    if (zeta := _agreed(table, "zeta", of("zeta"))) is None:
        zeta = np.zeros(len(table))
    table.require(abs(zeta) <= 1, "zeta = {} must lie in [-1, 1]", zeta)
    mu = _agreed(table, "mu", [_in_inverse_bohr(table, c, rs) for c in of("mu")])
    temperatures = _temperatures(table, of("theta"), rs, zeta)
    notes = [
        f"theta = T/EF, with the EF of the unpolarised gas, from {c.who}"
        for c in temperatures[:1]
        if c.name.unit in TEMPERATURE_UNITS and c.values.any()
    ]
    return State(rs, zeta, mu, _agreed(table, "theta", temperatures), notes)


def _agreed(table: Table, part: str, claims: list[_Claim]) -> Floats | None:
    for who, name, values, _ in claims[1:]:
        close = 1e-6 if name.unit == claims[0].name.unit else ROUNDING
        agree = np.isclose(claims[0].values, values, rtol=close, atol=0)
        table.require(agree, f"{part} = {{}} contradicts {who}", claims[0].values)
    return claims[0].values if claims else None


def _in_inverse_bohr(table: Table, claim: _Claim, rs: Floats) -> _Claim:
    cause = "mu = {} is not the range of an interaction erf(μr)/r. In columns=, '_' skips a column"
    table.require(claim.values >= 0, cause, claim.values)
    unit = fermi_wavenumber(rs, "bohr") / fermi_wavenumber(rs, claim.name.unit)
    return claim._replace(values=claim.values * unit)


def _temperatures(table: Table, claims: list[_Claim], rs: Floats, zeta: Floats) -> list[_Claim]:
    """As θ."""
    found = []
    units = {claim.name.unit for claim in claims if claim.is_column}
    for claim in sorted(claims, key=lambda claim: claim.name.unit is not None):
        who, name, values, _ = claim
        if _is_outranked(name.unit, units):
            continue
        if name.unit == UNKNOWN and values.any():
            raise ValueError(
                f"{table.locate_header()}: the unit of the temperature in {who} is missing or "
                "unknown. In the header or with columns=, name it theta (which is T/EF), T[Ha], "
                "T[eV] or T[K]; or '_' if it is no temperature"
            )
        table.require(values >= 0, "the temperature {} must not be negative", values)
        if name.unit == "TF":
            cause = (
                f"at zeta = {{}}, {who} may count from the Fermi energy of the polarised gas. If "
                "so, multiply it by (1 + zeta)^(2/3); then name it theta"
            )
            table.require((zeta == 0) | (values == 0), cause, zeta)
        if unit := TEMPERATURE_UNITS.get(str(name.unit)):
            theta = values * unit / fermi_energy(rs)
            table.require(np.isfinite(theta), "the temperature {} is too large", values)
            claim = claim._replace(values=theta)
        found.append(claim)
    return found
