"""From the columns of a table to checked points in the package's units."""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from jaxgas._core.free_gas import ENERGY_SPINS
from jaxgas.data import _convert, _stated
from jaxgas.data._columns import Choice, misspellings
from jaxgas.data._covariance import from_cells
from jaxgas.data._dataset import Dataset, Floats, Quantity
from jaxgas.data._names import ENERGIES, spin_channel
from jaxgas.data._numbers import check_decimal_marks, numbers
from jaxgas.data._table import Column, Table

_EMPTY = 1e-3  # a bin below this may have an error of 0: it had no count, or was rounded


class Points(NamedTuple):
    data: Dataset
    scale: Floats  # d(value)/d(the number written)
    doubts: list[str]


def points(choice: Choice, options: dict[str, Any]) -> Points:
    """The data in one column of values, and the warnings that they deserve."""
    table, columns, doubts = choice
    name = columns["value"].name
    is_energy = name.field in ENERGIES
    _check_options(table, columns, options)
    rs, zeta = (_setting(table, columns, options, part) for part in ("rs", "zeta"))
    table.require(rs > 0, "rs = {} must be positive", rs)
    table.require(abs(zeta) <= 1, "zeta = {} must lie in [-1, 1]", zeta)
    spin = _spin(table, columns, options, zeta, is_energy)
    value, attached = numbers(table, columns["value"], name.field)
    err = _errors(table, columns, options, value, attached)
    check_decimal_marks(table, [column for part, column in columns.items() if part != "spin"])
    written = _convert.Written(table, columns, rs, zeta, spin, value, err)
    found = (_convert.energies if is_energy else _convert.others)(written, options)
    data = Dataset(
        cast(Quantity, "ec" if is_energy else name.field),
        rs,
        zeta,
        found.value,
        spin,
        found.coordinate,
        found.err,
        name=table.source,
        assigned_errors="err" in options,
        lines=table.lines,
        notes=(*_stated.carried_notes(table), *table.notes, *found.notes),
        **_extras(table, columns, found),
    )
    doubts = [*table.doubts, *doubts, *_skipped(written, options), *found.doubts]
    return Points(data, found.scale, doubts)


def _skipped(written: _convert.Written, options: dict[str, Any]) -> Iterator[str]:
    """Warnings of columns and comments that were not used, but may have been meant."""
    table, columns, rs, zeta, *_ = written
    name = columns["value"].name
    settled = {name.field, *columns, *options, *["err"] * (written.err is not None)}
    yield from misspellings(table, settled, "columns" in options)
    used = {"rs": rs[0], "zeta": zeta[0]}
    assumed = {p: v for p, v in used.items() if p not in columns and getattr(name, p) is None}
    yield from _stated.other_settings(table, assumed)


def _extras(table: Table, columns: dict[str, Column], found: _convert.Converted) -> dict[str, Any]:
    """The covariance, the edges of bins and the floor, where there are any."""
    extras: dict[str, Any] = {"systematic": found.floor}
    if "systematic" in columns:
        given = numbers(table, columns["systematic"], "systematic")[0]
        table.require(given >= 0, "systematic = {} must not be negative", given)
        extras["systematic"] = np.maximum(found.floor, given * abs(found.scale))
    if "low" in columns and "high" in columns:
        extras["edges"] = np.transpose([numbers(table, columns[p], p)[0] for p in ("low", "high")])
    matrix = (
        from_cells(table, columns["covariance"]) if "covariance" in columns else table.covariance
    )
    if matrix is not None:
        extras["covariance"] = matrix * np.outer(found.scale, found.scale)
    return extras


def _check_options(table: Table, columns: dict[str, Column], options: dict[str, Any]) -> None:
    name = columns["value"].name
    if name.field not in ENERGIES:
        if "unit" in options or ("err" in columns and columns["err"].name.unit):
            raise ValueError(
                f"{table.source}: a unit of energy is given, but the data are {name.field}"
            )
        if options.get("finite_size"):
            raise ValueError(
                f"{table.source}: finite_size corrects energies, but the data are {name.field}"
            )
    if "rs" not in columns and "rs" not in options and name.rs is None:
        raise ValueError(f"{table.locate_header()}: no rs: add a column rs, or give the option rs=")


def _setting(
    table: Table, columns: dict[str, Column], options: dict[str, Any], part: str
) -> Floats:
    """rs or ζ of each row, from its column, the value's name or the option. They must agree."""
    claims = {
        f"the column {columns['value'].title!r}": getattr(columns["value"].name, part),
        f"the option {part}={options.get(part)}": options.get(part),
    }
    claims = {who: claim for who, claim in claims.items() if claim is not None}
    if part in columns:
        values, _ = numbers(table, columns[part], part)
    else:
        values = np.full(len(table), next(iter(claims.values()), 0.0))
    for who, claim in claims.items():
        agree = np.isclose(values, claim, rtol=1e-6, atol=0)
        who = who.replace("{", "{{").replace("}", "}}")
        table.require(agree, f"{part} = {{}} contradicts {who}", values)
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
    table: Table,
    columns: dict[str, Column],
    options: dict[str, Any],
    value: Floats,
    attached: Floats | None,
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
        may_be_zero = table.from_program | ("coordinate" in columns and abs(value) < _EMPTY)
        valid = np.isfinite(err) & np.where(may_be_zero, err >= 0, err > 0)
        table.require(valid, "the error err = {} must be positive and finite", err)
    return err
