"""Where the table stands in a text file: its titles, header, units and first row."""

import itertools

import numpy as np

from jaxgas.data._fields import SEPARATORS, Line, rows, sort_lines
from jaxgas.data._header import Header, headers_in, looks_like_row, may_be_units, mostly_numbers
from jaxgas.data._names import meaning
from jaxgas.data._table import Table, shown

_MAX_TITLE_LINES = 200
_TRIAL_ROWS = 5  # those on which separators and headers are tried


def from_lines(lines: list[str], source: str, columns: list[str] | None) -> Table:
    """The table in a file. From its first row on, whatever is not a comment must be a row."""
    content, comments = sort_lines(lines)
    if not content:
        cause = "it holds only comments" if comments else "the file is empty"
        raise ValueError(f"{source}, line 1: no rows of data: {cause}")
    given = [Header(None, columns)] if columns else []
    start, headers = _find_start(content[:_MAX_TITLE_LINES], comments, given, source)
    no_rows = ValueError(f"{source}, line {content[-1][0]}: no rows of data follow the header")
    if not (trial := content[start : start + _TRIAL_ROWS]):
        raise no_rows
    header, separator = max(
        itertools.product(given or headers, SEPARATORS),
        key=lambda choice: choice[0].agreement(trial, choice[1]),
    )
    if header.line:
        below = next((text for line, text in comments if line == header.line + 1), "")
        header = header.with_units(below) or header
        if joined := header.with_units(trial[0][1]):
            header, start = joined, start + 1
    elif headers and may_be_units(trial[0][1]):
        start += 1

    repeats = {line[1] for line in content[:start] if headers_in(line)}  # in files joined by cat
    if not (body := [line for line in content[start:] if line[1] not in repeats]):
        raise no_rows
    between = [comment for comment in comments if body[0][0] < comment[0] < body[-1][0]]
    _check_one_table([c for c in comments if c[0] < body[0][0]], headers, between, source)
    width, numbers, cells = len(header.names), [], []
    for line, fields in rows(body, separator, width, source):
        numbers.append(line)
        cells += fields
    return Table(
        source,
        header.names,
        [cells[j::width] for j in range(width)],
        np.array(numbers, dtype=np.int64),
        header.line,
        content[:start] + comments,
    )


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
        above = [comment for comment in comments if low < comment[0] < high][-_MAX_TITLE_LINES:]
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
    if not given:
        raise ValueError(
            f"{source}, line {line}: no header that names a column of g, S, ec or e_total; found "
            f"{shown(text.strip())}. Add one, or name the columns in order, as columns='x,g,err'"
        )
    if first == len(top):
        raise ValueError(
            f"{source}, line {line}: no rows of numbers for the columns {shown(given[0].names)}; "
            f"found {shown(text.strip())}"
        )
    return first, []


def _check_one_table(
    above: list[Line], headers: list[Header], between: list[Line], source: str
) -> None:
    """Refuse a comment between the rows that names other columns than those at the top."""
    if not between:
        return
    headers = headers + [h for comment in above[-_MAX_TITLE_LINES:] for h in headers_in(comment)]
    first = [list(map(meaning, header.names)) for header in headers]
    seen = set()
    for line, text in between if first else ():
        if text in seen or "=" in text or looks_like_row(text):
            continue
        seen.add(text)
        later = [h.names for h in headers_in((line, text)) if 1 < len(h.names) == h.known]
        if later and not any(list(map(meaning, names)) in first for names in later):
            raise ValueError(
                f"{source}, line {line}: a second table begins, with columns {shown(later[0])}. "
                "Put each table in a file of its own"
            )
