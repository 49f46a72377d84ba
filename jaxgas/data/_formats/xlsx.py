"""Excel workbooks. A sheet is read as a text whose lines are its rows."""

import contextlib
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from jaxgas._core.errors import optional_import
from jaxgas.data._common.line import NoTableError, Table
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import CELLS, Line, listing, matching
from jaxgas.data._common.titles import settings
from jaxgas.data._formats import spans
from jaxgas.data._formats.files import as_damage
from jaxgas.data._formats.text.tables import from_lines

MAX_CELLS = 5_000_000

_MERGED = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def recognises(members: list[str]) -> bool:
    return "xl/workbook.xml" in members


def read(raw: bytes, source: str, options: Options) -> list[Table]:
    """The sheet that is asked for, the only one with data, or all if their names are as "rs=2"."""
    sheets = _sheets(raw, source, options)
    found, faults = {}, []
    for name, lines in sheets.items():
        try:
            found[name] = from_lines(lines, f"{source}, sheet {name!r}", options.get("columns"))
        except NoTableError as fault:
            faults.append(str(fault))
    if not found:
        raise ValueError("; ".join(faults[:4]) or f"{source}: the workbook has no worksheet")
    if len(found) > 1 and not all(map(settings, found)):
        raise ValueError(
            f"{source}: several sheets hold data. Pick one with sheet=: {listing(list(sheets))}"
        )
    for name, (first, *_) in found.items():
        first.headings = [[name, *first.headings[0]], *first.headings[1:]]
        first.remarks = [(0, name), *first.remarks]
        first.notes = [f"sheet {name!r}"]
    return [table for tables in found.values() for table in tables]


def _sheets(raw: bytes, source: str, options: Options) -> dict[str, list[Line]]:
    optional_import("defusedxml", "xlsx")  # with it, openpyxl refuses XML entities
    openpyxl = optional_import("openpyxl", "xlsx")
    with as_damage(source, "a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of styles and extensions that it skips
        book = openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
        )
        with contextlib.closing(book):
            sheets = book.worksheets
            if (wanted := options.get("sheet")) is not None:
                picks = matching([sheet.title for sheet in sheets], wanted, "sheet", source)
                sheets = [sheets[i] for i in picks]
            cells, left = {}, MAX_CELLS
            for sheet in sheets:
                cells[sheet.title], left = _rows(sheet, left, source)
        return {
            name: _lines(rows, list(_merged(raw, name)), options.get("columns"))
            for name, rows in cells.items()
        }


def _merged(raw: bytes, name: str) -> Iterator[tuple[int, int, int]]:
    """The row, column and height of a sheet's merged cells, which openpyxl does not stream."""
    parse = optional_import("defusedxml.ElementTree", "xlsx").fromstring
    boundaries = optional_import("openpyxl.utils", "xlsx").range_boundaries
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sheets = parse(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
        entry = next(sheet for sheet in sheets if sheet.get("name") == name)
        key = next(value for key, value in entry.items() if key.endswith("}id"))
        links = parse(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.get("Target") for link in links if link.get("Id") == key)
        xml = archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
    for cells in _MERGED.findall(xml):
        left, top, _, bottom = boundaries(cells.decode())
        yield top - 1, left - 1, bottom - top + 1


def _rows(sheet: Any, left: int, source: str) -> tuple[list[list[str]], int]:
    """A sheet's cells as text, and how many more cells may be read."""
    sheet.reset_dimensions()  # the stated size may be wrong, either way
    rows: list[list[str]] = []
    width = 1
    for row in sheet.iter_rows(values_only=True):
        width = max(width, len(row))
        if (len(rows) + 1) * width > left:
            raise ValueError(
                f"{source}: the workbook is too large: the limit is {MAX_CELLS:,} cells"
            )
        rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
    return rows, left - len(rows) * width


def _lines(
    rows: list[list[str]], merged: list[tuple[int, int, int]], names: list[str] | None
) -> list[Line]:
    used = sorted({j for row in rows for j, cell in enumerate(row) if cell})
    padded = [[row[j] if j < len(row) else "" for j in used] for row in rows]
    place = {j: position for position, j in enumerate(used)}
    spans.fill(padded, [(i, place[j], height) for i, j, height in merged if j in place], names)
    return list(enumerate(map(CELLS.join, padded), 1))
