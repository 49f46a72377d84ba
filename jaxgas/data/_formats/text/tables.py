"""The tables in a text, and the blocks into which gaps and titles part their rows."""

import bisect
import dataclasses
import re
from collections.abc import Iterable

import numpy as np

from jaxgas.data._common.line import NoTableError, Table
from jaxgas.data._common.places import Line
from jaxgas.data._common.titles import settings, without_values
from jaxgas.data._formats.text.fields import rows, sort_lines
from jaxgas.data._formats.text.header import BRACKET, headers_in
from jaxgas.data._formats.text.layout import MAX_TITLE_LINES, Layout, layout_of

MAX_TABLES = 1000

_NAMED_NUMBER = re.compile(r"(?i)(?:[^\W\d]\s*[=:]|\b(?:block|set|table|run)\b)\s*[-+]?[\d.]+")
_NUMBER = re.compile(rf'(?i)(?<![^\s,;|"])(?!1/)[-+−–]?{BRACKET}(?:[.,]?\d|nan\b|inf\b)')


@dataclasses.dataclass
class _Section:
    """The rows under one header."""

    layout: Layout
    remarks: list[Line] = dataclasses.field(default_factory=list)
    body: list[Line] = dataclasses.field(default_factory=list)
    starts: list[int] = dataclasses.field(default_factory=list)  # the first line of each block
    headings: list[list[str]] = dataclasses.field(default_factory=list)
    header_text: str | None = None

    def open_block(self, heading: list[Line], line: int) -> None:
        self.header_text = dict(heading).get(self.layout.header.line or -1, self.header_text)
        self.remarks += heading
        self.starts.append(line)
        titles = (text for _, text in heading if text != self.header_text)
        self.headings.append([" ".join(words) for text in titles if (words := text.split())])

    def table(self, source: str) -> Table:
        header, separator, _ = self.layout
        width, numbers, cells = len(header.names), [], []
        for line, fields in rows(self.body, separator, width, source):
            numbers.append(line)
            cells += fields
        lines = np.array(numbers, dtype=np.int64)
        block = np.searchsorted(self.starts, lines, side="right") - 1
        columns = [cells[j::width] for j in range(width)]
        return Table(
            source=source,
            header=header.names,
            columns=[*columns],
            lines=lines,
            header_line=header.line,
            remarks=self.remarks,
            block=block,
            headings=self.headings,
        )


def from_lines(lines: Iterable[Line], source: str, columns: list[str] | None) -> list[Table]:
    """A table for each header. Whatever is not a comment, a header or a title must be a row."""
    content, comments, blanks = sort_lines(lines)
    if not content:
        cause = "it holds only comments" if comments else "the file is empty"
        raise NoTableError(f"{source}, line 1: no rows of data: {cause}")
    blank = set(blanks)

    def between(low: float, high: float) -> list[Line]:
        return comments[bisect.bisect(comments, (low + 1,)) : bisect.bisect(comments, (high,))]

    section = _Section(layout_of(content, comments, source, columns))
    sections, i = [section], section.layout.start
    while i + 1 < len(content) and not _has_number(content[i][1]) and settings(content[i][1]):
        i += 1  # a title below the header
    section.open_block(sorted(content[:i] + between(-1, content[i][0])), content[i][0])
    while i < len(content):
        stop = _end_of_rows(content, i)
        section.body += content[i:stop]
        last, (i, are_titles) = content[stop - 1][0], _end_of_words(content, stop, blank)
        if not are_titles:  # `rows` will name the fault, unless they continue a quoted field
            section.body += content[stop:i]
            continue
        above = between(last, content[i][0] if i < len(content) else np.inf)
        if i == len(content):
            section.remarks += content[stop:] + above
            break
        if not columns and _has_new_header(content[stop:i], above, content[i], section):
            layout = layout_of(content[stop : i + 5], above, source, None)
            i = stop + layout.start
            if layout.header.names != section.layout.header.names:
                sections.append(section := _Section(layout))
            if len(sections) > MAX_TABLES:
                raise ValueError(f"{source}: too many tables: the limit is {MAX_TABLES}")
        if i > stop or above or content[i][0] - 1 in blank:
            section.open_block(sorted(content[stop:i] + above), content[i][0])
    return [section.table(source) for section in sections]


def _end_of_rows(content: list[Line], start: int) -> int:
    """The end of the rows that follow one another from `start` on."""
    for i in range(start + 1, len(content)):
        line, text = content[i]
        if line > content[i - 1][0] + 1 or not _has_number(text):
            return i
    return len(content)


def _has_number(text: str) -> bool:
    """Whether a line has a number of its own, unlike "rs = 2"."""
    if text.lstrip(" \t-")[:1].isdigit():
        return True
    return bool(_NUMBER.search(_NAMED_NUMBER.sub("", without_values(text)) + text[400:]))


def _end_of_words(content: list[Line], start: int, blank: set[int]) -> tuple[int, bool]:
    """The end of the lines without numbers from `start` on, and whether they head a block."""
    stop = start
    while stop < len(content) and not _has_number(content[stop][1]):
        stop += 1
        if stop - start > MAX_TITLE_LINES:
            return len(content), False
    lines = content[start:stop]
    if all(text.strip() == "&" for _, text in lines):
        return stop, True
    if lines[0][0] - 1 in blank and any(map(str.isalpha, lines[0][1])):
        return stop, True
    return stop, any(settings(line[1]) or headers_in(line) for line in lines)


def _has_new_header(titles: list[Line], comments: list[Line], row: Line, old: _Section) -> bool:
    """Whether the lines above a row name its columns, other than by repeating the last header."""
    if not (titles or comments) or max(titles + comments)[1] == old.header_text:
        return False
    if any(map(headers_in, titles)):
        return True
    headers = (h for comment in comments[-MAX_TITLE_LINES:] for h in headers_in(comment))
    return any(header.known > 1 and header.fits(row[1]) for header in headers)
