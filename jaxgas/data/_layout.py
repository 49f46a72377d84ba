"""Where the table stands in a text file: its titles, header, units and first row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgas.data._fields import BLANKS, SEPARATORS, Line, rows, sort_lines, split, without_comment
from jaxgas.data._names import UNKNOWN, VALUES, meaning
from jaxgas.data._numbers import number
from jaxgas.data._table import Table, shown

MAX_TITLE_LINES = 200
_MAX_HEADER_LENGTH = 10_000

_NUMERIC = re.compile(r"(?i)[-+−–]?(?:[.,]?\d|(?:nan|inf|infinity)$)")
_PROSE = {"=", "against", "and", "at", "for", "from", "is", "of", "the", "versus", "vs", "with"}
_NAME_OF_WORDS = re.compile(
    r'(?:"[^"]*"|\([^()]*\)|\[[^][]*\]|\s+(?=[(\[])|\s*[/*·]\s*|\s+in\s+|\S)+'
)


class Header(NamedTuple):
    line: int | None
    names: list[str]


def from_lines(lines: list[str], source: str, columns: list[str] | None) -> Table:
    """The table in a file. From its first row on, whatever is not a comment must be a row."""
    content, comments = sort_lines(lines)
    if not content:
        cause = "it holds only comments" if comments else "the file is empty"
        raise ValueError(f"{source}, line 1: no rows of data: {cause}")
    start, headers = _find_start(content, comments, source, columns)
    if start == len(content):
        raise ValueError(f"{source}, line {content[-1][0]}: no rows of data follow the header")
    header, separator = max(
        ((header, separator) for header in headers for separator in SEPARATORS),
        key=lambda choice: _agreement(choice[0].names, content[start][1], choice[1]),
    )
    if header.line:
        header = _with_units(header, [c for c in comments if c[0] == header.line + 1]) or header
        if merged := _with_units(header, content[start : start + 1]):
            header, start = merged, start + 1

    # Files joined end to end repeat their header.
    repeats = {text for _, text in content[:start] if any(_as_headers((0, text)))}
    body = [line for line in content[start:] if line[1] not in repeats]
    if not body:
        raise ValueError(f"{source}, line {content[-1][0]}: no rows of data follow the header")
    _check_one_table(headers, [c for c in comments if body[0][0] < c[0] < body[-1][0]], source)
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
    content: list[Line], comments: list[Line], source: str, columns: list[str] | None
) -> tuple[int, list[Header]]:
    """The index of the first row, and the ways in which its columns may be named."""
    given = [Header(None, columns)] if columns else []
    top = content[:MAX_TITLE_LINES]
    first = next((i for i, (_, text) in enumerate(top) if _is_row(text, columns)), len(top))
    for i in reversed(range(first)):
        if headers := list(_as_headers(top[i])):
            return i + 1, given or headers
    if given and first < len(top):
        return first, given
    if not given:
        above = [c for c in comments if c[0] < top[min(first, len(top) - 1)][0]]
        if headers := [h for c in above[: -MAX_TITLE_LINES - 1 : -1] for h in _as_headers(c)]:
            best = max(headers, key=lambda header: _known(header.names)).line or 0
            return sum(line < best for line, _ in top), headers
        for i in range(first + 1, len(top)):  # numbers in the title, as in "66 4.0"
            headers = list(_as_headers(top[i]))
            if headers and not any(_fits(text, h.names) for _, text in top[:i] for h in headers):
                return i + 1, headers
    line, text = top[first - 1] if 0 < first < len(top) else top[0]
    if given:
        cause = f"no rows of {len(given[0].names)} columns of numbers; found {shown(text)}"
    else:
        cause = (
            f"no header that names a column of g, S, ec or e_total; found {shown(text.strip())}. "
            "Add one, or name the columns in order, as columns='x,g,err'"
        )
    raise ValueError(f"{source}, line {line}: {cause}")


def _splittings(text: str) -> Iterator[list[str]]:
    """The ways to cut a line into names, some of which may hold spaces: "r (bohr)"."""
    text = re.sub(r"\s#\s.*", "", text)
    text = re.sub(r"(?i)^\s*(?:columns?|cols|fields|format|header|units?)\s*[:=]\s*", "", text)
    yield from (split(text, separator) for separator in ";\t,|" if separator in text)
    yield [name.strip('"') for name in _NAME_OF_WORDS.findall(text)]
    yield re.split(r"\s{2,}", text.strip())
    yield split(text, BLANKS)


def _as_headers(line: Line) -> Iterator[Header]:
    """The readings of a line as a header: it names a value, and is neither numbers nor prose."""
    if len(line[1]) > _MAX_HEADER_LENGTH:
        return
    for names in _splittings(line[1]):
        names = [re.sub(r"^(?:\d+[:.]|[(\[]\d+[)\]])\s*(?=\D)", "", name) for name in names]
        if (
            2 * sum(number(name) is not None for name in names) < len(names)
            and not any(name.casefold().rstrip(".") in _PROSE for name in names)
            and any((m := meaning(name)) and m.field in VALUES for name in names)
        ):
            yield Header(line[0], names)


def _known(names: list[str]) -> int:
    return sum(meaning(name) is not None for name in names)


def _numeric_columns(names: list[str]) -> list[int]:
    return [j for j, name in enumerate(names) if (m := meaning(name)) and m.field != "spin"]


def _fits(text: str, names: list[str]) -> bool:
    """Whether a line is a row of these columns, if perhaps a damaged one."""
    wanted = _numeric_columns(names)
    return any(
        len(fields) == len(names)
        and 2 * sum(bool(_NUMERIC.match(fields[j])) for j in wanted) >= max(len(wanted), 1)
        for fields in (split(text, separator) for separator in SEPARATORS)
    )


def _is_row(text: str, columns: list[str] | None) -> bool:
    """Whether a line is data rather than a title. In doubt it is, so that no row gets lost."""
    text = text[:_MAX_HEADER_LENGTH]
    if any(_as_headers((0, text))):
        return False
    words = [word for word in re.split(r'[\s,;|"]+', text.partition(" #")[0]) if word]
    numeric = [bool(_NUMERIC.match(word)) for word in words]
    if 2 * sum(numeric) > len(words) or (words and number(words[0]) and len(words) <= 2):
        return True
    return columns is not None and _fits(text, columns)


def _agreement(names: list[str], text: str, separator: str) -> tuple[int, bool, int]:
    """How well these names and this separator suit the first row."""
    fields = split(without_comment(text, separator, len(names)), separator)
    wanted = [fields[j] for j in _numeric_columns(names) if j < len(fields)]
    readable = sum(number(field, fraction=True) is not None for field in wanted)
    return readable, len(fields) == len(names), _known(names)


def _with_units(header: Header, lines: list[Line]) -> Header | None:
    """The header joined with the line below it, if that is a row of units."""
    for units in (u for _, text in lines for u in _splittings(text[:_MAX_HEADER_LENGTH])):
        units += [""] * (len(header.names) - len(units))
        if len(units) != len(header.names) or any(number(u) and u != "1" for u in units):
            continue
        names = [
            f"{name} [{unit.strip('()[]')}]" if unit and meaning(name) else name
            for name, unit in zip(header.names, units, strict=True)
        ]
        understood = all(m.unit != UNKNOWN for name in names if (m := meaning(name)))
        worded = any(unit.strip("-1") for unit in units)
        if (
            understood
            and worded
            and names != header.names
            and _known(names) == _known(header.names)
        ):
            return Header(header.line, names)
    return None


def _check_one_table(headers: list[Header], comments: list[Line], source: str) -> None:
    """Refuse a comment between the rows that names other columns for those below it."""
    if headers[0].line is None:
        return
    first = [list(map(meaning, header.names)) for header in headers]
    for text, line in {text: line for line, text in reversed(comments)}.items():
        if not _NUMERIC.match(text.lstrip()):
            later = [h.names for h in _as_headers((line, text)) if _known(h.names) == len(h.names)]
            if later and len(later[0]) > 1 and list(map(meaning, later[0])) not in first:
                raise ValueError(
                    f"{source}, line {line}: a second table begins, with columns "
                    f"{shown(later[0])}. Put each table in a file of its own"
                )
