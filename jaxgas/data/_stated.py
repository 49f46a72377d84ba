"""What a table says of its unit and its gas, held against what it was read with."""

import re
from collections.abc import Iterator
from typing import Any

from jaxgas.data._columns import Column
from jaxgas.data._names import energy_unit
from jaxgas.data._numbers import number
from jaxgas.data._table import Table

_SETTING = re.compile(r"(?i)\b(r_?s|zeta|ζ)\s*[=:]\s*([-−+]?[\d.]*\d(?:[,/]\d+|e[-+]?\d+)?)")
_UNIT = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[])(m?ry(?:d|dbergs?)?|m?ev|mha)\b")


def unit(table: Table, value: Column, options: dict[str, Any]) -> str | None:
    """The unit of energy that the value's name, the option and a column `unit` agree on."""
    stated = value.name.unit or options.get("unit")
    if options.get("unit", stated) != stated:
        raise ValueError(
            f"{table.locate_header()}: column {value.title!r} is in {stated}, "
            f"which contradicts the option unit='{options['unit']}'"
        )
    for title, cells in zip(table.header, table.columns, strict=True):
        if title.strip().casefold() in ("unit", "units") and isinstance(cells, list):
            for cell in dict.fromkeys(cells):
                written = energy_unit(cell)
                stated = stated or written
                if written not in (None, stated):
                    raise ValueError(
                        f"{table.locate(cells.index(cell))}: this row is in {written}, but the "
                        f"table is in {stated}. Use one unit throughout"
                    )
    return stated


def other_unit(table: Table) -> list[str]:
    """A warning of a title or comment that names a unit, for energies assumed to be in hartree."""
    for line, text in table.remarks:
        if match := _UNIT.search(text):
            return [
                f"{table.source}, line {line}: this line speaks of {match[1]}, but the energies "
                "were read in Ha. State their unit in the column's name or with unit="
            ]
    return []


def other_settings(
    table: Table, columns: dict[str, Column], used: dict[str, float]
) -> Iterator[str]:
    """Warnings of titles and comments that state another rs or ζ than all rows were given."""
    unchecked = {part for part in used if part not in columns}
    for line, text in table.remarks if unchecked else ():
        for word, written in _SETTING.findall(text):
            part = "rs" if word[0] in "rR" else "zeta"
            stated = number(written, fraction=True)
            if part in unchecked and stated and abs(stated[0] - used[part]) > 0.01:
                unchecked.remove(part)
                yield (
                    f"{table.source}, line {line}: this line says {part} = {written}, but every "
                    f"row was read with {part} = {used[part]:g}. Only a column {part} or the "
                    f"option {part}= sets it"
                )
