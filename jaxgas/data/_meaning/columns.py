"""Which column of a table plays which part."""

import dataclasses
from typing import NamedTuple

import numpy as np

from jaxgas.data._common.line import Table
from jaxgas.data._common.names import ENERGIES, ENERGY_UNITS, UNKNOWN
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Mask, shown
from jaxgas.data._dataset import AXES
from jaxgas.data._meaning import values as value_columns
from jaxgas.data._meaning.cells import Column
from jaxgas.data._meaning.errors import error_of, named_errors

_ADVICE = {
    "x": "x (which is r*kF), r/rs or r[bohr]",
    "k": "k (which is q/kF), q*rs or q[1/bohr]",
    "rs": "rs, in bohr",
    "mu": "mu (which is in 1/bohr), mu*rs or mu/kF; or '_' if it is not the range of erf(μr)/r",
    "chi": "chi, in 1/(hartree·bohr³)",
    **{e: f"{e}[unit], in one of {', '.join(ENERGY_UNITS)}" for e in ENERGIES},
}
_SHARED = ("rs", "zeta", "spin", "mu", "systematic", "covariance", "low", "high")
_BLANK = ("", "-", "--", "---", "–", "—", "...", "…")


class Choice(NamedTuple):
    """A column of values and those that go with it, by their parts."""

    table: Table
    columns: dict[str, Column]
    doubts: list[str]
    every: list[Column]
    taken: frozenset[int] = frozenset()  # the positions that any choice from this table uses

    def take(self, keep: Mask, note: str) -> "Choice":
        """The rows that a mask picks."""
        table = self.table.take(keep)
        table = dataclasses.replace(table, notes=[*table.notes, note])
        every = [c._replace(cells=table.columns[c.position]) for c in self.every]
        columns = {p: c._replace(cells=table.columns[c.position]) for p, c in self.columns.items()}
        return self._replace(table=table, columns=columns, every=every)


def assign(table: Table, options: Options) -> list[Choice]:
    """A choice for each column of values to be read: one, or in a wide table one for each curve."""
    columns = value_columns.named_columns(table, options)
    values = value_columns.chosen(table, columns, options)
    for value in values:
        columns[value.position] = value
    wide = len(values) > 1 or "column" in options or any(v.name.gas for v in values)
    owned = named_errors(columns)
    choices = [_choice(table, columns, value, owned) for value in values]
    taken = frozenset(c.position for choice in choices for c in choice.columns.values())
    choices = [choice._replace(taken=taken) for choice in choices]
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
                + f". {value_columns.FACTOR_ADVICE}"
                * value_columns.may_be_factor(value)
            )
    found = {part: column for part, column in parts.items() if column}
    return Choice(table, found, doubts, columns)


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
    value = choice.columns["value"]
    if not isinstance(value.cells, list):
        return choice
    filled = np.array([cell.strip() not in _BLANK for cell in value.cells])
    if filled.all() or not filled.any():
        return choice
    return choice.take(filled, f"column {value.title!r}: {(~filled).sum()} blank cells skipped")
