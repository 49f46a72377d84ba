"""Cells that span rows, in a workbook or a LaTeX table."""

from collections.abc import Iterable, Sequence

from jaxgas.data._common.names import ELECTRONS, SETTINGS, meaning
from jaxgas.data._common.numbers import number


def fill(
    rows: list[list[str]], spans: Iterable[tuple[int, int, int]], names: Sequence[str] | None
) -> None:
    """Copy each cell (row, column, count) into the blank cells below it, or above if count < 0.

    Only labels are copied: cells at the start of a row of numbers, or under the name of a setting
    or a coordinate. A copy of a value would count its point twice.
    """
    spans = sorted(spans, key=lambda span: (span[1], span[2] < 0))
    if not spans:
        return
    is_data = [any(number(cell) is not None for cell in row) for row in rows]
    header = [row for row, data in zip(rows, is_data, strict=True) if not data][:20]
    labels = {j for row in ([names] if names else header) for j, n in enumerate(row) if _labels(n)}
    first = [next((j for j, cell in enumerate(row) if cell), 0) for row in rows]
    for i, j, count in spans:
        for other in range(i, i + count, 1 if count > 0 else -1)[1:]:
            if not (0 <= other < len(rows) and is_data[i] and j < len(rows[i])):
                break
            if not is_data[other]:
                continue
            if j >= len(rows[other]) or rows[other][j] or (j > first[other] and j not in labels):
                break
            rows[other][j] = rows[i][j]


def _labels(title: str) -> bool:
    name = meaning(title)
    return title in ELECTRONS or (name is not None and name.field in (*SETTINGS, "x", "k"))
