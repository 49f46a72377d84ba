"""Where a table begins in a text: its titles, header, units and first row."""

import itertools
from typing import NamedTuple

from jaxgas.data._common.line import NoTableError
from jaxgas.data._common.names import VALUES
from jaxgas.data._common.places import Line, shown
from jaxgas.data._formats.text.fields import separators
from jaxgas.data._formats.text.header import (
    Header,
    headers_in,
    looks_like_row,
    may_be_units,
    mostly_numbers,
)

MAX_TITLE_LINES = 200
_TRIAL_ROWS = 5  # those on which separators and headers are tried


class Layout(NamedTuple):
    header: Header
    separator: str
    start: int  # the index of the first row


def layout_of(
    content: list[Line], comments: list[Line], source: str, columns: list[str] | None
) -> Layout:
    """That of the table with which some lines begin."""
    given = [Header(None, columns)] if columns else []
    start, headers = _find_start(content[:MAX_TITLE_LINES], comments, given, source)
    no_rows = NoTableError(f"{source}, line {content[-1][0]}: no rows of data follow the header")
    if not (trial := content[start : start + _TRIAL_ROWS]):
        raise no_rows
    header, separator = max(
        itertools.product(given or headers, separators(trial[0][1])),
        key=lambda choice: choice[0].agreement(trial, choice[1]),
    )
    if header.line:
        near = dict(content[:start] + comments)
        above, below = (near.get(header.line + step, "") for step in (-1, 1))
        header = header.with_units(below) or header
        if joined := header.with_units(trial[0][1]):
            header, start = joined, start + 1
        header = header.with_groups(above, separator)
    elif headers and may_be_units(trial[0][1]):
        start += 1
    if start == len(content):
        raise no_rows
    return Layout(header, separator, start)


def _find_start(
    top: list[Line], comments: list[Line], given: list[Header], source: str
) -> tuple[int, list[Header]]:
    """The index of the first row, and the readings of the file's own header."""
    start, headers, first = 0, list[Header](), len(top)
    for i, (line, text) in enumerate(top):
        named = headers_in((line, text))
        if any(h.fits(text) for h in headers + given) or (not named and looks_like_row(text)):
            first = i
            break
        if named:
            start, headers = i + 1, named
    if given and headers:
        return start, headers

    if not given:  # a comment may be the header; the nearest to the rows comes first
        low, high = top[start - 1][0] if start else 0, top[min(first, len(top) - 1)][0]
        above = [comment for comment in comments if low < comment[0] < high][-MAX_TITLE_LINES:]
        commented = [header for comment in reversed(above) for header in headers_in(comment)]
        if headers:
            return start, headers + commented
        if commented:
            best = max(commented, key=lambda header: header.known).line or 0
            return sum(line < best for line, _ in top), commented

    for i in range(first + 1, len(top)):  # the "row" may be a title with numbers, as a date
        if headers := headers_in(top[i]):
            for line, text in top[first:i]:
                if mostly_numbers(text) or any(h.fits(text) for h in headers + given):
                    raise ValueError(
                        f"{source}, line {line}: numbers stand above the header on line "
                        f"{top[i][0]}. If they are not data, begin their line with #"
                    )
            return i + 1, headers

    line, text = top[first - 1] if 0 < first < len(top) else top[0]
    if given and first < len(top):
        return first, []
    if given:
        raise NoTableError(
            f"{source}, line {line}: no rows of numbers for the columns {shown(given[0].names)}; "
            f"found {shown(text.strip())}"
        )
    nearest = [*above[-1:], *top[:first][-1:]] if first < len(top) else []
    methods = (header for line in nearest for header in headers_in(line, of_methods=True))
    if headers := [header for header in methods if header.fits(top[first][1])]:
        return first, headers
    found = max(nearest, default=(line, text))[1]
    raise NoTableError(
        f"{source}, line {line}: no header that names a column ({', '.join(VALUES)}); "
        f"found {shown(found.strip())}. Add one, or name the columns in order, "
        "as columns='x,g,err'"
    )
