"""Which column of a table plays which part."""

import difflib
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxgas.data import _values
from jaxgas.data._dataset import AXES
from jaxgas.data._errors import error_of, named_errors
from jaxgas.data._names import ENERGIES, ENERGY_UNITS, UNKNOWN, VALUES, Name
from jaxgas.data._table import Column, Table, shown
from jaxgas.data._titles import wide_meaning

ELECTRONS = ("N", "Ne", "N_e", "nelec", "electrons")  # a small n is as often the density

_ADVICE = {
    "x": "x (which is r*kF), r/rs or r[bohr]",
    "k": "k (which is q/kF), q*rs or q[1/bohr]",
    "rs": "rs, in bohr",
    **{e: f"{e}[unit], in one of {', '.join(ENERGY_UNITS)}" for e in ENERGIES},
}
_OPTIONAL = {
    "zeta": ("zeta", "z", "polarization"),
    "spin": ("spin", "channel"),
    "err": ("err", "error", "sigma", "uncertainty"),
}
_SHARED = ("rs", "zeta", "spin", "systematic", "covariance", "low", "high")
_BLANK = ("", "-", "--", "---", "–", "—", "...", "…")


class Choice(NamedTuple):
    """A column of values and those that go with it, by their parts."""

    table: Table
    columns: dict[str, Column]
    doubts: list[str]


def assign(table: Table, options: dict[str, Any]) -> list[Choice]:
    """A choice for each column of values to be read: one, or in a wide table one for each curve."""
    columns = [
        Column(i, title, wide_meaning(title) or Name(""), cells)
        for i, (title, cells) in enumerate(zip(table.header, table.columns, strict=True))
    ]
    fields = {column.name.field for column in columns}
    if "g" in fields and "k" not in fields:  # beside g, s is r/rs
        s = Name("x", "rs", vague=True)
        columns = [column._replace(name=s) if column.title == "s" else column for column in columns]
    if not fields & {*VALUES} and "column" not in options:  # only then is a bare n or Z a value
        bare = "n" if "k" in fields else None if "x" in fields else "Z"
        columns = [c._replace(name=Name(c.title)) if c.title == bare else c for c in columns]
    values = _values.chosen(table, columns, options)
    for value in values:
        columns[value.position] = value
    wide = len(values) > 1 or "column" in options or any(v.name.rs for v in values)
    owned = named_errors(columns)
    choices = [_choice(table, columns, value, owned) for value in values]
    return [_without_blanks(choice) for choice in choices] if wide else choices


def _choice(table: Table, columns: list[Column], value: Column, owned: dict[int, Column]) -> Choice:
    def having(field: str) -> list[Column]:
        return [column for column in columns if column.name.field == field]

    error, doubts = error_of(table, columns, value, owned)
    parts = {part: _only(table, having(part), part) for part in _SHARED}
    parts |= {"value": _only(table, [value], "the value"), "err": _only(table, error, "the error")}
    if axis := AXES.get(value.name.field):
        # Curves side by side may each have a coordinate of their own.
        own = [c for c in having(axis) if c.position == value.position - 1]
        repeated = sum(c.title == o.title for c in having(axis) for o in own) > 1
        parts["coordinate"] = _only(table, own if repeated else having(axis), "the coordinate")
        if parts["coordinate"] is None:
            raise ValueError(
                f"{table.locate_header()}: {value.name.field} needs a coordinate, a column named "
                f"{_ADVICE[axis]}; found {shown(table.header)}"
            )
    return Choice(table, {part: column for part, column in parts.items() if column}, doubts)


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
        )
    if column.name.unit == UNKNOWN:
        field = column.name.field
        raise ValueError(
            f"{table.locate_header()}: the unit of column {column.title!r} is missing or unknown. "
            f"In the header or with columns=, name it {_ADVICE.get(field, field)}"
        )
    return column


def _without_blanks(choice: Choice) -> Choice:
    """A wide table has no value where one of its curves has no point."""
    table, columns, doubts = choice
    value = columns["value"]
    if not isinstance(value.cells, list):
        return choice
    filled = np.array([cell.strip() not in _BLANK for cell in value.cells])
    if filled.all() or not filled.any():
        return choice
    table = table.take(filled)
    table.notes = [*table.notes, f"column {value.title!r}: {(~filled).sum()} blank cells skipped"]
    columns = {part: c._replace(cells=table.columns[c.position]) for part, c in columns.items()}
    return Choice(table, columns, doubts)


def misspellings(table: Table, settled: Collection[str], explicit: bool) -> Iterator[str]:
    """Warnings of skipped columns that may have been meant: the user's own, and near misses."""
    missing = {w: part for part, words in _OPTIONAL.items() if part not in settled for w in words}
    for title in table.header:
        name = wide_meaning(title)
        if title in ("", "_", *ELECTRONS, *settled) or (
            name and (not name.tag or "column" in settled)
        ):
            continue
        skipped = f"{table.locate_header()}: column {shown(title)} is not a known name"
        lower = title[:80].casefold()
        close = difflib.get_close_matches(lower, missing, 1, 0.75)
        close += [word for word in missing if word in lower.replace("_", " ").split()]
        if close:
            yield f"{skipped}, and was skipped. If it is {missing[close[0]]}, name it so"
        elif explicit and "column" not in settled:
            yield f"{skipped}, and was skipped. Name it '_' if that is meant"
