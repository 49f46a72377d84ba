"""Which column of a table plays which part."""

import difflib
from collections.abc import Collection, Iterator
from typing import NamedTuple

from jaxgas.data._names import ENERGY_UNITS, UNKNOWN, VALUES, Name, meaning
from jaxgas.data._table import Cells, Table, shown

_ADVICE = {
    "x": "x (which is r*kF), r/rs or r[bohr]",
    "k": "k (which is q/kF), q*rs or q[1/bohr]",
    "rs": "rs, in bohr",
    **{e: f"{e}[unit], in one of {', '.join(ENERGY_UNITS)}" for e in ("ec", "e_total")},
}
_OPTIONAL = {
    "zeta": ("zeta", "z", "polarization"),
    "spin": ("spin", "channel"),
    "err": ("err", "error", "sigma", "uncertainty"),
}


class Column(NamedTuple):
    title: str
    name: Name
    cells: Cells


def assign(table: Table, spin: str | None) -> dict[str, Column]:
    """The columns by their part: value, and coordinate, rs, zeta, spin and err if there are any.

    Of several columns such as g_uu and g_ud, `spin` picks one.
    """
    known = [
        Column(title, name, cells)
        for title, cells in zip(table.header, table.columns, strict=True)
        if (name := meaning(title))
    ]
    fields = {column.name.field for column in known}
    if "g" in fields and "k" not in fields:  # beside g, s is r/rs
        s = Name("x", "rs", vague=True)
        known = [column._replace(name=s) if column.title == "s" else column for column in known]

    def having(*fields: str) -> list[Column]:
        return [column for column in known if column.name.field in fields]

    values = having(*VALUES)
    if spin:
        values = [c for c in values if (c.name.spin or "total") == spin] or values
    value = _only(table, values, "the value")
    if value is None:
        raise ValueError(
            f"{table.locate_header()}: no column of g, S, ec or e_total among "
            f"{shown(table.header)}. Name the columns in order, as columns='x,g,err'"
        )
    field = value.name.field
    of = field if field in ("g", "S") else "e"
    errors = [c for c in having("err") if c.name.of in (None, of)]
    errors = [c for c in errors if c.name.spin == value.name.spin] or [
        c for c in errors if c.name.spin is None
    ]
    parts = {"value": value, "err": _only(table, errors, "the error")}
    parts |= {part: _only(table, having(part), part) for part in ("rs", "zeta", "spin")}
    if axis := {"g": "x", "S": "k"}.get(field):
        parts["coordinate"] = _only(table, having(axis), "the coordinate")
        if parts["coordinate"] is None:
            raise ValueError(
                f"{table.locate_header()}: {field} needs a coordinate, a column named "
                f"{_ADVICE[axis]}; found {shown(table.header)}"
            )
    return {part: column for part, column in parts.items() if column}


def _only(table: Table, candidates: list[Column], part: str) -> Column | None:
    def doubt(column: Column) -> tuple[bool, ...]:
        name = column.name
        return name.unit == UNKNOWN, name.vague, part == "the coordinate" and name.unit != "kF"

    if not candidates:
        return None
    least = min(map(doubt, candidates))
    column, *rivals = (c for c in candidates if doubt(c) == least)
    if rivals:
        raise ValueError(
            f"{table.locate_header()}: more than one column could be {part}: "
            f"{shown([c.title for c in (column, *rivals)])}. "
            "Name the columns in order with columns=, and '_' for each one to skip"
            + (", or pick one with spin=" if column.name.spin != rivals[0].name.spin else "")
        )
    if column.name.unit == UNKNOWN:
        field = column.name.field
        raise ValueError(
            f"{table.locate_header()}: the unit of column {column.title!r} is missing or unknown. "
            f"In the header or with columns=, name it {_ADVICE.get(field, field)}"
        )
    return column


def misspellings(table: Table, settled: Collection[str], explicit: bool) -> Iterator[str]:
    """Warnings of skipped columns that may have been meant: the user's own, and near misses."""
    missing = {w: part for part, words in _OPTIONAL.items() if part not in settled for w in words}
    for title in table.header:
        if title in ("", "_") or meaning(title):
            continue
        skipped = f"{table.locate_header()}: column {shown(title)} is not a known name"
        lower = title[:80].casefold()
        close = difflib.get_close_matches(lower, missing, 1, 0.75)
        close += [word for word in missing if word in lower.replace("_", " ").split()]
        if close:
            yield f"{skipped}, and was skipped. If it is {missing[close[0]]}, name it so"
        elif explicit:
            yield f"{skipped}, and was skipped. Name it '_' if that is meant"
