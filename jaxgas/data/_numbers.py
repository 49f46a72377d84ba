"""Numbers as people and programs write them."""

import re
import unicodedata

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._names import DASHES, VALUES
from jaxgas.data._table import Column, Table, shown

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"
_EXPONENT = r"e[-+]?\d{1,4}"
_REAL = rf"{_DIGITS}(?:{_EXPONENT})?"
_CONCISE = re.compile(rf"([-+]?{_DIGITS})({_EXPONENT})?\s*\(({_DIGITS})\)({_EXPONENT})?")
_PLUS_MINUS = re.compile(rf"([-+]?{_REAL})\s*(?:±|\+/?-)\s*({_REAL})")
_FORTRAN = re.compile(r"([-+]?\d*\.\d+)([-+]\d{3})")  # a three-digit exponent displaces the E
_FRACTION = re.compile(r"([-+]?\d{1,9})/([1-9]\d{0,8})")
_SPELLING = DASHES | str.maketrans("dDE,", "eee.")


def number(text: str, *, fraction: bool = False) -> tuple[float, float | None] | None:
    """The value in a cell and its error, as in -0.0756(1); None if it holds no number."""
    if not text.isascii():  # full-width digits are digits, but 10³ is not 103
        text = re.sub("[！-～]", lambda m: unicodedata.normalize("NFKC", m[0]), text)
    plain = text.strip().translate(_SPELLING)
    if "_" in plain or len(plain) > 400:
        return None
    if (match := _CONCISE.fullmatch(plain)) and not (match[2] and match[4]):
        digits, error, exponent = match[1], match[3], int((match[2] or match[4] or "e0")[1:])
        decimals = 0 if "." in error else len(digits.partition(".")[2])
        return float(f"{digits}e{exponent}"), float(f"{error}e{exponent - decimals}")
    if match := _PLUS_MINUS.fullmatch(plain):
        return float(match[1]), float(match[2])
    if match := _FORTRAN.fullmatch(plain):
        return float(f"{match[1]}e{match[2]}"), None
    if fraction and (match := _FRACTION.fullmatch(plain)):
        return int(match[1]) / int(match[2]), None
    try:
        return float(plain), None
    except ValueError:
        return None


def numbers(table: Table, column: Column, part: str) -> tuple[Floats, Floats | None]:
    """The finite numbers of a column, and the errors written with them, if any."""
    values, errors = _parse(table, column, part)
    table.require(np.isfinite(values), f"{part} is {{}}: NaN and infinity are not data", values)
    return values, errors


def _parse(table: Table, column: Column, part: str) -> tuple[Floats, Floats | None]:
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return cells, None
    if (values := _plain(cells)) is not None:
        return values, None
    values, errors = np.empty(len(cells)), np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        parsed = number(cell, fraction=part == "zeta")
        if parsed is None or (parsed[1] is not None and part not in VALUES):
            fault = f"holds {shown(cell)}, which is not a number" if cell.strip() else "is empty"
            raise ValueError(f"{table.locate(i)}: column {column.title!r} {fault}")
        values[i] = parsed[0]
        if parsed[1] is not None:
            errors[i] = parsed[1]
    if np.isnan(errors).all():
        return values, None
    table.require(~np.isnan(errors), f"{part} = {{}} has no error, unlike other rows", values)
    return values, errors


def _plain(cells: list[str]) -> Floats | None:
    """A whole column at once, if every cell is a number without an error."""
    text = "\0".join(cells)
    if "_" in text:  # float() would take 1_0 for 10
        return None
    for old, new in ("De", "de", ",.", "−-"):
        text = text.replace(old, new)
    respelled = text.split("\0")
    try:
        values = np.fromiter(map(float, respelled), np.float64)
    except ValueError:
        return None
    return values if len(values) == len(cells) else None


def check_decimal_marks(table: Table, columns: list[Column]) -> None:
    """Refuse a mix of points and commas, where one of them might group thousands."""
    texts = [column.cells for column in columns if isinstance(column.cells, list)]
    joined = ["".join(cells) for cells in texts]
    if not all(any(mark in text for text in joined) for mark in ".,"):
        return
    first, second = sorted(
        next(
            (i, cell)
            for i, row in enumerate(zip(*texts, strict=True))
            for cell in row
            if mark in cell
        )
        for mark in ".,"
    )
    raise ValueError(
        f"{table.locate(second[0])}: {shown(second[1])} and {shown(first[1])} mix decimal points "
        "and decimal commas. Use one of them throughout, and no thousands separator"
    )
