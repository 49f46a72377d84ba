"""From the numbers as written to the package's units and normalisation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgas.data import _energy, _finite_size, _pair, _stated
from jaxgas.data._columns import ELECTRONS
from jaxgas.data._dataset import Floats
from jaxgas.data._names import ENERGY_UNITS
from jaxgas.data._numbers import number, numbers
from jaxgas.data._sanity import FAR_TOO_LARGE
from jaxgas.data._table import Column, Table

UNITS = "units in the file: "

_LENGTHS = {"rs": "units of rs", "bohr": "bohr", "angstrom": "Å"}


class Written(NamedTuple):
    table: Table
    columns: dict[str, Column]
    rs: Floats
    zeta: Floats
    spin: NDArray[np.str_]
    value: Floats
    err: Floats | None


class Converted(NamedTuple):
    value: Floats
    err: Floats | None
    scale: Floats
    coordinate: Floats | None
    notes: list[str]
    doubts: list[str]
    floor: Floats | float = 0.0


def energies(written: Written, options: dict[str, Any]) -> Converted:
    table, columns, rs, zeta, spin, value, err = written
    name = columns["value"].name
    stated = _stated.unit(table, columns["value"], options)
    reading = _energy.Reading(stated or "Ha", name.field == "e_total", name.sign)
    unit = ENERGY_UNITS[reading.unit]
    if err is not None:
        own = columns["err"].name.unit if "err" in columns else None
        err = err * ENERGY_UNITS[own or reading.unit]
    size = _finite_size.effect(table, _electrons(table, options), rs, zeta, reading.total, options)
    ec, implausible = _energy.correlation_energy(
        table,
        reading,
        value,
        err=None if err is None else err / unit,
        rs=rs,
        zeta=zeta,
        spin=spin,
        unit_stated=stated is not None,
        size=size,
    )
    as_ours = table.from_program or reading == _energy.Reading("Ha", total=False)
    notes = [f"{UNITS}{reading}, per electron"] * (not as_ours)
    doubts = implausible or ([] if stated else _stated.other_unit(table))
    scale = np.full(len(ec), name.sign * unit)
    return Converted(ec, err, scale, None, notes + size.notes, doubts, size.floor)


def _electrons(table: Table, options: dict[str, Any]) -> Floats | None:
    """The N of each row, from a column or the option."""
    for title, cells in zip(table.header, table.columns, strict=True):
        if title.strip("$ ") in ELECTRONS:
            found = np.array([(number(str(cell)) or [np.nan])[0] for cell in cells], float)
            whole = (found >= 2) & (found % 1 == 0)
            if whole.all() or options.get("finite_size"):
                table.require(whole, "N = {} is not a number of electrons", found)
                given = options.get("electrons", found)
                table.require(found == given, "N = {} contradicts the option electrons=", found)
                return found
    return np.full(len(table), float(options["electrons"])) if "electrons" in options else None


def others(written: Written, options: dict[str, Any]) -> Converted:
    """Every quantity but the energy."""
    table, columns, rs, _, spin, value, err = written
    name, coordinate, notes = columns["value"].name, None, []
    if name.field not in ("g", "S"):
        table.require(spin == "total", f"{name.field} has no spin channel {{}}", spin)
    if axis := columns.get("coordinate"):
        given, _ = numbers(table, axis, axis.name.field)
        table.require(given >= 0, f"{axis.name.field} = {{}} must not be negative", given)
        coordinate = _pair.reduced_coordinate(given, axis.name, rs)
        table.require(np.isfinite(coordinate), "the coordinate {} is too large", given)
        if length := _LENGTHS.get(str(axis.name.unit)):
            inverse = "q in " + (length.replace("rs", "1/rs") if " " in length else f"1/{length}")
            notes.append(UNITS + (f"r in {length}" if axis.name.field == "x" else inverse))
    scale = np.full(len(value), float(name.sign))
    if "electrons" in options and not table.from_program:
        factor, note = _for_electrons(written, options["electrons"])
        scale, notes = scale * factor, [*notes, note]
    err = None if err is None else err * abs(scale)
    return Converted(value * scale, err, scale, coordinate, notes, [])


def _for_electrons(written: Written, n: int) -> tuple[Floats | float, str]:
    field = written.columns["value"].name.field
    if field == "g":
        factor = _pair.rescaling(written.table, n, written.zeta, written.spin)
        return factor, f"g rescaled from N(N − 1) to N² pairs, for {n} electrons"
    if field == "S" and np.mean(abs(written.value) > FAR_TOO_LARGE) > 0.25:
        return 1 / n, f"S was not per electron: divided by {n}"
    return 1.0, f"{field} of {n} electrons, not corrected for their number"
