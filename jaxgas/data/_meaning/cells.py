"""From the cells of a column to numbers."""

from typing import NamedTuple

import numpy as np

from jaxgas.data._common.line import Cells, Table
from jaxgas.data._common.names import VALUES, Name
from jaxgas.data._common.numbers import number
from jaxgas.data._common.places import shown
from jaxgas.data._dataset import Floats

MAX_CORRELATED = 5000  # points


class Column(NamedTuple):
    position: int
    title: str
    name: Name
    cells: Cells


def numbers(table: Table, column: Column, part: str) -> tuple[Floats, Floats | None]:
    """The finite numbers of a column, and the errors written with them, if any."""
    values, errors = _parse(table, column, part)
    valid = np.isfinite(values) | ((values > 0) & (part == "mu"))  # ∞ is Coulomb's interaction
    table.require(valid, f"{part} is {{}}: NaN and infinity are not data", values)
    return values, errors


def loosely(cells: Cells) -> Floats:
    """With NaN for each cell that holds no number."""
    if isinstance(cells, np.ndarray):
        return cells
    values = _plain(cells)
    return np.array([(number(c) or [np.nan])[0] for c in cells]) if values is None else values


def _parse(table: Table, column: Column, part: str) -> tuple[Floats, Floats | None]:
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return cells, None
    if (values := _plain(cells)) is not None:
        return values, None
    values, errors = np.empty(len(cells)), np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        parsed = number(cell, fraction=part in ("zeta", "theta"))
        if part == "mu" and cell.strip() in ("∞", r"\infty"):
            parsed = np.inf, None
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


def covariance(table: Table, column: Column) -> Floats:
    """From a column whose cell in row i lists the covariances with rows 1 to i."""
    n = len(table)
    if n > MAX_CORRELATED:
        raise ValueError(f"{table.source}: a covariance is limited to {MAX_CORRELATED} points")
    matrix = np.zeros((n, n))
    for i, cell in enumerate(column.cells):
        try:
            row = np.array(str(cell).split(), float).reshape(i + 1)
        except ValueError:
            raise ValueError(
                f"{table.locate(i)}: column {column.title!r} must list {i + 1} numbers, the "
                "covariances with this row and those above. Rows cannot be removed or reordered"
            ) from None
        matrix[i, : i + 1] = matrix[: i + 1, i] = row
    return matrix
