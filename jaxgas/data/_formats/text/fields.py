"""From lines to fields: comments, separators and quotes."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from jaxgas.data._common.places import CELLS, Line, shown

# Beside the real separators: blanks, and blanks among which ± stands between two columns.
BLANKS, BLANKS_AND_SIGNS = " ", "±"
_SEPARATORS = (";", "\t", ",", "|", BLANKS, BLANKS_AND_SIGNS)

_COMMENT = re.compile(r'\s*"?(?:[#%!@]|//)+')
# "#N/A" and "#DIV/0!" begin a damaged row, not a comment.
_CELL_ERROR = re.compile(
    r'\s*"?#(?:(?:[A-ZÀ-Þ¡¿/0_]{3,}[!?]|N/?[ABDV])"?(?:[,;\t\x1f]|\s+[-+.\d]|$)'
    r'|#{2,}"?[,;\t].*\d)'
)
_FILLER = re.compile(r'[\s,;|"]*|(?=.*(?:---|===))[-=+:|\s,;]*|\s*```\w*\s*|"?sep=."?\s*')
_PLUS_MINUS = re.compile(r"(?<!\s)\s*(?:±|\+/-|\+-)\s*")
_LOOSE_ERROR = re.compile(r"(?<=\d)\s+(?=\([\d.]+\))")
_LOOSE_POWER = re.compile(r"(?<=[\d)])\s*[×·]\s*(?=10)")
_WORD = re.compile(r'"[^"]*"|\S+')


def sort_lines(lines: Iterable[Line]) -> tuple[list[Line], list[Line], list[int]]:
    """The lines with content, the comments without their mark, and the numbers of blank lines."""
    content, comments, blanks = [], [], []
    for line in lines:
        text = line[1]
        if text.lstrip(" \t-")[:1].isdigit():
            content.append(line)
        elif (mark := _COMMENT.match(text)) and not _CELL_ERROR.match(text):
            comments.append((line[0], text[mark.end() :]))
        elif _FILLER.fullmatch(text):
            blanks.append(line[0])
        else:
            content.append(line)
    return content, comments, blanks


def separators(text: str) -> tuple[str, ...]:
    """Those that a line may have."""
    return (CELLS,) if CELLS in text else _SEPARATORS


def split(text: str, separator: str) -> list[str]:
    """The fields of one line, without blank ones at its end."""
    if separator in (BLANKS, BLANKS_AND_SIGNS):
        return _words(text, separator)
    if separator == CELLS:
        return text.split(CELLS)
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        fields = text.split(separator)
    return _trimmed([field.strip() for field in fields], 0)


def without_comment(text: str, separator: str, width: int) -> str:
    """A row without the comment that follows its last field."""
    # A mark that touches a number is no comment: 1.#INF.
    for mark in itertools.islice(re.finditer(r"(?<=[\s,;|])#", text), width):
        before = text[: mark.start()]
        if before.count('"') % 2 == 0 and len(split(before, separator)) >= width:
            return before.rstrip()
    return text


def rows(
    lines: Sequence[Line], separator: str, width: int, source: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line and its `width` fields."""
    texts = (without_comment(text, separator, width) if "#" in text else text for _, text in lines)
    records: Iterator[tuple[int, list[str]]]
    if separator in (BLANKS, BLANKS_AND_SIGNS):
        records = enumerate(_words(text, separator) for text in texts)
    elif separator == CELLS:
        records = enumerate(text.split(CELLS) for _, text in lines)
    else:
        records = _records(texts, lines, separator, width, source)
    for i, fields in records:
        line, text = lines[i]
        if len(fields) != width:
            fields = _trimmed(fields, width)
        if len(fields) != width and separator == "\t" and len(text.split()) == width:
            fields = text.split()  # aligned by eye, with tabs and spaces
        if len(fields) != width:
            commas = separator == "," and len(fields) > width
            raise ValueError(
                f"{source}, line {line}: ragged row: {len(fields)} field{'s' * (len(fields) != 1)} "
                f"for {width} columns, in {shown(text.strip())}"
                + (". Decimal commas need another separator, or quotes" if commas else "")
            )
        yield line, fields


def _records(
    texts: Iterator[str], lines: Sequence[Line], separator: str, width: int, source: str
) -> Iterator[tuple[int, list[str]]]:
    """The rows of a CSV file, where a quoted field may run over several lines."""
    padding = re.compile(rf'(?<=") +(?=[{separator}]|$)')
    texts = (padding.sub("", text) + "\n" if '"' in text else text for text in texts)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True)
    i = 0
    try:
        for fields in reader:
            if reader.line_num > i + 1 and any(
                "\n" in field and field.count(separator) >= width - 1 for field in fields
            ):
                raise csv.Error("it takes in the next row")
            yield i, fields
            i = reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"{source}, line {lines[i][0]}: an unclosed quote or an overlong field: {error}"
        ) from None


def _words(text: str, separator: str) -> list[str]:
    if "±" in text or "+-" in text or "+/-" in text:
        text = _PLUS_MINUS.sub("±" if separator == BLANKS else " ", text)
    if not text.isascii():
        text = _LOOSE_POWER.sub("×", text)
    if "(" in text:
        text = _LOOSE_ERROR.sub("", text)
    return [word.strip('"') for word in _WORD.findall(text)] if '"' in text else text.split()


def _trimmed(fields: list[str], least: int) -> list[str]:
    while len(fields) > least and not fields[-1].strip():
        fields.pop()
    return fields
