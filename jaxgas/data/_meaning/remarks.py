"""What a table says in its comments and its column of units, held against what it was read with."""

import re
from collections.abc import Iterator

from jaxgas.data._common.gas import fermi_energy
from jaxgas.data._common.line import NOTE_MARK, Table
from jaxgas.data._common.names import energy_unit
from jaxgas.data._common.options import Options
from jaxgas.data._common.titles import stated_values
from jaxgas.data._dataset import Floats
from jaxgas.data._meaning.cells import Column

_UNIT = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[])(m?ry(?:d|dbergs?)?|m?ev|mha)\b(?! to ha)")
_OF_TEMPERATURE = re.compile(r"(?:\bT|(?i:temperatures?))\s*(?:is |are )?(?:in |[(\[])\w+")
_COLD = 0.07  # data below this θ pass for the ground state


def unit(table: Table, value: Column, options: Options) -> str | None:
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
        if match := _UNIT.search(_OF_TEMPERATURE.sub("", text)):
            return [
                f"{table.source}, line {line}: this line speaks of {match[1]}, but the energies "
                "were read in Ha. State their unit in the column's name or with unit="
            ]
    return []


def other_settings(table: Table, used: dict[str, float], rs: Floats) -> Iterator[str]:
    """Warnings of titles and comments that state another gas than all rows were given."""
    unchecked = set(used)
    for line, text in table.remarks if unchecked else ():
        for title, stated in stated_values(text):
            part = "theta" if title in ("T/TF", "T [Ha]") else title
            value = stated / fermi_energy(rs.max()) if title == "T [Ha]" else stated
            close = _COLD if used.get(part) == 0 and part == "theta" else 0.01
            if part in unchecked and abs(value - used[part]) > close:
                unchecked.remove(part)
                yield (
                    f"{table.source}, line {line}: this line says {title} = {stated:g}, but every "
                    f"row was read with {part} = {used[part]:g}. Give a column {part} or the "
                    f"option {part}="
                )


def carried_notes(table: Table) -> list[str]:
    """The notes that `tidy_csv` wrote into a file."""
    texts = (text.strip() for _, text in table.remarks)
    return [text.removeprefix(NOTE_MARK) for text in texts if text.startswith(NOTE_MARK)]
