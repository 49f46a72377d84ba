"""What a table says of its unit and its gas, held against what it was read with."""

import re
from collections.abc import Iterator
from typing import Any

from jaxgas.data._names import energy_unit
from jaxgas.data._table import Column, Table
from jaxgas.data._titles import stated_values

NOTE_MARK = "jaxgas note: "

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


def other_settings(table: Table, used: dict[str, float]) -> Iterator[str]:
    """Warnings of titles and comments that state another rs or ζ than all rows were given."""
    unchecked = set(used)
    for line, text in table.remarks if unchecked else ():
        for part, stated in stated_values(text):
            if part in unchecked and abs(stated - used[part]) > 0.01:
                unchecked.remove(part)
                yield (
                    f"{table.source}, line {line}: this line says {part} = {stated:g}, but every "
                    f"row was read with {part} = {used[part]:g}. Give a column {part} or the "
                    f"option {part}="
                )


def carried_notes(table: Table) -> list[str]:
    """The notes that `tidy_csv` wrote into a file."""
    texts = (text.strip() for _, text in table.remarks)
    return [text.removeprefix(NOTE_MARK) for text in texts if text.startswith(NOTE_MARK)]
