"""From a table of cells to checked points in the package's units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas._core.free_gas import ENERGY_SPINS
from jaxgas.data import _energy, _pair, _stated
from jaxgas.data._columns import Column, assign, misspellings
from jaxgas.data._dataset import Dataset, Floats
from jaxgas.data._names import ENERGY_UNITS, spin_channel
from jaxgas.data._numbers import check_decimal_marks, numbers
from jaxgas.data._table import Table


def points(table: Table, options: dict[str, Any]) -> tuple[Dataset, list[str]]:
    """The data in a table, and the warnings that they deserve."""
    columns = assign(table, options.get("spin"))
    field = columns["value"].name.field
    is_energy = field not in ("g", "S")
    if "electrons" in options and field != "g":
        raise ValueError(f"{table.source}: electrons= rescales g, but the data are {field}")
    if not is_energy and ("unit" in options or ("err" in columns and columns["err"].name.unit)):
        raise ValueError(f"{table.source}: a unit of energy is given, but the data are {field}")
    if "rs" not in columns and "rs" not in options:
        raise ValueError(f"{table.locate_header()}: no rs: add a column rs, or give the option rs=")

    rs, zeta = (_setting(table, columns, options, part) for part in ("rs", "zeta"))
    table.require(rs > 0, "rs = {} must be positive", rs)
    table.require(abs(zeta) <= 1, "zeta = {} must lie in [-1, 1]", zeta)
    spin = _spin(table, columns, options, zeta, is_energy)
    value, attached = numbers(table, columns["value"], field)
    err = _errors(table, columns, options, attached)
    check_decimal_marks(table, [column for part, column in columns.items() if part != "spin"])
    settled = {*columns, *options, *(["err"] if err is not None else [])}
    doubts = [*misspellings(table, settled, "columns" in options)]
    doubts += _stated.other_settings(table, columns, {"rs": rs[0], "zeta": zeta[0]})

    coordinate, sign = None, columns["value"].name.sign
    if is_energy:
        stated = _stated.unit(table, columns["value"], options)
        reading = _energy.Reading(stated or "Ha", field == "e_total", sign)
        unit = ENERGY_UNITS[reading.unit]
        if err is not None:
            own = columns["err"].name.unit if "err" in columns else None
            err = err * ENERGY_UNITS[own or reading.unit]
        value, implausible = _energy.correlation_energy(
            table,
            reading,
            value,
            err=None if err is None else err / unit,
            rs=rs,
            zeta=zeta,
            spin=spin,
            unit_stated=stated is not None,
        )
        doubts += implausible or ([] if stated else _stated.other_unit(table))
    else:
        axis = columns["coordinate"]
        written, _ = numbers(table, axis, axis.name.field)
        table.require(written >= 0, f"{axis.name.field} = {{}} must not be negative", written)
        coordinate = _pair.reduced_coordinate(written, axis.name, rs)
        table.require(np.isfinite(coordinate), "the coordinate {} is too large", written)
        value = sign * value
        if "electrons" in options:
            factor = _pair.rescaling(table, options["electrons"], zeta, spin)
            value, err = value * factor, None if err is None else err * factor

    data = Dataset(
        "ec" if is_energy else "g" if field == "g" else "S",
        rs,
        zeta,
        value,
        spin,
        coordinate,
        err,
        name=table.source,
        options=options,
        assigned_errors="err" in options,
        lines=table.lines,
    )
    return data, doubts + (_pair.hole_charge_warnings(data) if field == "g" else [])


def _setting(
    table: Table, columns: dict[str, Column], options: dict[str, Any], part: str
) -> Floats:
    """rs or ζ of each row, from its column or its option. Where both exist they must agree."""
    if part not in columns:
        return np.full(len(table), options.get(part, 0.0))
    values, _ = numbers(table, columns[part], part)
    if part in options:
        agree = np.isclose(values, options[part], rtol=1e-6, atol=0)
        table.require(agree, f"{part} = {{}} contradicts the option {part}={options[part]}", values)
    return values


def _spin(
    table: Table, columns: dict[str, Column], options: dict[str, Any], zeta: Floats, energy: bool
) -> NDArray[np.str_]:
    """The channel of each row, from its column, the value's name or the option."""

    def standard(spin: NDArray[np.str_]) -> NDArray[np.str_]:
        if energy:
            spin = np.where(spin == "ud", "antiparallel", spin)
            cause = "the spin of an energy is total, parallel or antiparallel, not {}"
            table.require(np.isin(spin, ENERGY_SPINS), cause, spin)
            return spin
        clear = (spin != "parallel") | (zeta == 0) | (zeta == 1)
        table.require(clear, "spin 'parallel' is ambiguous at zeta = {}: write uu or dd", zeta)
        spin = np.select([spin == "parallel", spin == "antiparallel"], ["uu", "ud"], spin)
        return spin.astype("U5")

    named = columns["value"].name.spin
    if named == "total" and "spin" in columns:
        named = None
    claims = [np.full(len(table), spin) for spin in (named, options.get("spin")) if spin]
    if "spin" in columns:
        cells = columns["spin"].cells
        cells = cells if isinstance(cells, list) else cells.astype(str).tolist()
        channels = {}
        for cell in dict.fromkeys(cells):
            channels[cell] = spin_channel(cell)
            if channels[cell] is None:
                known = ENERGY_SPINS if energy else ("total", "uu", "dd", "ud")
                raise ValueError(
                    f"{table.locate(cells.index(cell))}: unknown spin {cell[:60]!r}; "
                    f"write one of {', '.join(known)}"
                )
        claims.insert(0, np.array([channels[cell] for cell in cells]))
    spin, *others = map(standard, claims or [np.full(len(table), "total")])
    for other in others:
        table.require(spin == other, f"spin {{}} contradicts the given spin '{other[0]}'", spin)
    return spin


def _errors(
    table: Table, columns: dict[str, Column], options: dict[str, Any], attached: Floats | None
) -> Floats | None:
    sources = {} if attached is None else {"with the values": attached}
    if "err" in columns:
        sources[f"in column {columns['err'].title!r}"] = numbers(table, columns["err"], "err")[0]
    if "err" in options:
        sources["by the option err="] = np.full(len(table), options["err"])
    if len(sources) > 1:
        raise ValueError(
            f"{table.locate(0)}: errors are given both {' and '.join(sources)}. "
            "Keep one; in columns=, '_' skips a column"
        )
    err = next(iter(sources.values()), None)
    if err is not None:
        valid = (err > 0) & np.isfinite(err)
        table.require(valid, "the error err = {} must be positive and finite", err)
    return err
