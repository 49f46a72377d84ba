"""What a table says in comments and other columns, held against what it was read with."""

import difflib
import re
from collections.abc import Collection, Iterator

import numpy as np

from jaxgas.data._common.gas import fermi_energy
from jaxgas.data._common.line import NOTE_MARK, Table
from jaxgas.data._common.names import ELECTRONS, Name, energy_unit
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import shown
from jaxgas.data._common.titles import stated_values
from jaxgas.data._dataset import Floats
from jaxgas.data._meaning.cells import Column, loosely

_UNIT = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[])(m?ry(?:d|dbergs?)?|m?ev|mha)\b(?! to ha)")
_OF_TEMPERATURE = re.compile(r"(?:\bT|(?i:temperatures?))\s*(?:is |are )?(?:in |[(\[])\w+")
_OPTIONAL = {
    "zeta": ("zeta", "z", "polarization"),
    "spin": ("spin", "channel"),
    "err": ("err", "error", "sigma", "uncertainty"),
    "theta": ("theta", "θ", "temperature"),
    "mu": ("mu", "μ", "omega"),
}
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


def misspellings(
    table: Table, columns: list[Column], settled: Collection[str], explicit: bool
) -> Iterator[str]:
    """Warnings of skipped columns that may have been meant: the user's own, and near misses."""
    missing = {w: part for part, words in _OPTIONAL.items() if part not in settled for w in words}
    for _, title, name, cells in columns:
        is_known = name != Name("") and (not name.tag or "column" in settled)
        if is_known or title in ("", "_", *ELECTRONS, *settled):
            continue
        skipped = f"{table.locate_header()}: column {shown(title)} is not a known name"
        lower = title[:80].casefold()
        close = difflib.get_close_matches(lower, missing, 1, 0.75)
        close += [word for word in missing if word in lower.replace("_", " ").split()]
        close += ["theta"] * ("theta" in missing and bool(re.match(r"t(?:$|\s*[(\[])", title)))
        if close and missing[close[0]] in ("theta", "mu") and not np.any(loosely(cells) > 0):
            close = []
        if close:
            yield f"{skipped}, and was skipped. If it is {missing[close[0]]}, name it so"
        elif explicit and "column" not in settled:
            yield f"{skipped}, and was skipped. Name it '_' if that is meant"
