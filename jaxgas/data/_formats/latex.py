"""LaTeX tables: every tabular environment of a document, or bare rows. Nothing is expanded."""

import re
from collections.abc import Iterator
from typing import Any

from jaxgas.data._numbers import number
from jaxgas.data._table import CELLS, Line, NoTableError, Table
from jaxgas.data._text import from_lines

KIND = "a LaTeX table"
OPTIONS = ("columns", "column", "block", "unit")

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+)\}"  # with braces up to three deep
_TABULAR = r"\{(?:tabular[*xy]?|longtable|array)\}"
_BEGIN = re.compile(rf"\\begin{_TABULAR}(?: *\[\w\]| *{_GROUP}){{0,3}}+")
_END = re.compile(rf"\\end{_TABULAR}")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^]\n]*\])?|\\tabularnewline")
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,2}})\}}\s*{_GROUP}")
_MARKUP = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:hline|[a-z]{3,6}rule(?:\([lr]+\))?(?:\{[\d-]+\})?|cline\{[\d-]+\})", ""),
        (r"\\(?:addlinespace(?:\[[^]]*\])?|end(?:first)?head)", ""),
        (rf"\\multirow\s*(?:\[\w\])?{_GROUP}(?:\*|{_GROUP})", ""),
        (r"\\footnotemark(?:\[\w+\])?", ""),
        (
            r"\\(?:(?:online)?cite[pt]?|footnote|tnote|[hv]?phantom|hspace|noalign|label|ref"
            rf"|textsuperscript|(?:cell|row)color)\*?(?:\[[^]]*\])?{_GROUP}",
            "",
        ),
        (
            r"(?<=[\d)}$])\^\{?(?:[a-z]|\\d?dagger|\\ast)\b\}?|\^\{?\*\}?",
            "",
        ),  # footnote marks
        (r"\\(?:math|text)(?:rm|bf|it|sf)?\b|\\(?:rm|bf|it|num|bm|boldsymbol|emph|mbox)\b", ""),
        (r"(?<=\d)\\[,;: ](?=\d)|\\!|[${}]", ""),  # groups of digits
        (r"\\[,;: ]|~|\\q?quad", " "),
        (r"\s*\\(?:times|cdot)\s*10\^\s*([-+−]?\d+)", r"e\1"),
        (r"\\pm", "±"),
        (r"\\(?:dots|ldots|cdots)", "…"),
        (r"\\([%&_#])", r"\1"),
        (r"^\s*(?:--?|\\textminus)\s*(?=[\d.])", "-"),
    )
]


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    rows = (line.lstrip() for line in lines[:200])
    if any("&" in row and r"\\" in row and not row.startswith("#") for row in rows):
        return True
    return any(r"\begin" in line and _BEGIN.search(line) for line in lines)


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    text = "\n".join(re.split(r"(?<!\\)%", line, maxsplit=1)[0] for line in lines)
    tables, faults = [], []
    for line, body, caption in _environments(text):
        try:
            found = from_lines(_lines(line, body), source, options.get("columns"))
        except NoTableError as fault:
            faults.append(str(fault))
            continue
        found[0].remarks = [(line, caption), *found[0].remarks]
        found[0].headings = [[caption, *found[0].headings[0]], *found[0].headings[1:]]
        tables += found
    if not tables:
        raise ValueError("; ".join(faults[:4]))
    return tables


def _environments(text: str) -> Iterator[tuple[int, str, str]]:
    """The first line, the body and the caption of each table."""
    line, found = 1, False
    for float_ in re.split(r"(?=\\begin\{table)", text):
        caption = re.search(rf"\\caption\s*(?:\[[^]]*\])?{_GROUP}", float_)
        for piece in _END.split(float_):
            if begin := _BEGIN.search(piece):
                found, first = True, line + piece.count("\n", 0, begin.end())
                yield first, piece[begin.end() :], _plain(caption[1]) if caption else ""
            line += piece.count("\n")
    if not found:
        yield 1, text, ""


def _plain(cell: str) -> str:
    for pattern, replacement in _MARKUP:
        cell = pattern.sub(replacement, cell)
    return " ".join(cell.split())


def _cells(row: str) -> list[str]:
    """A cell that spans columns is repeated in each, unless it is a title that spans them all."""
    cells = re.split(r"(?<!\\)&", row)
    spans = [int(span[1]) if (span := _SPAN.search(cell)) else 1 for cell in cells]
    texts = [_plain(_SPAN.sub("", cell)) for cell in cells]
    if len(texts) == 1:
        return texts
    return [text for text, span in zip(texts, spans, strict=True) for _ in range(span)]


def _lines(line: int, body: str) -> Iterator[Line]:
    """The rows, with those of the header joined column by column."""
    header: list[str] = []
    above: list[str] = []
    for row in _ROW_END.split(body):
        cells, line = _cells(row), line + row.count("\n")
        numeric = [number(cell) is not None for cell in cells]
        if len(cells) > 1 and not above and not any(numeric):
            pairs = zip(header + [""] * len(cells), cells, strict=False)
            header, header_line = [f"{top} {cell}".strip() for top, cell in pairs], line
            continue
        if header:
            yield header_line, CELLS.join(header)
            header = []
        if len(cells) > 1:
            # Leading blanks stand for the cells above them, as rs does over its ζ.
            filled = next((j for j, cell in enumerate(cells) if cell), 0) if any(numeric) else 0
            above = cells = above[:filled] + cells[len(above[:filled]) :]
            yield line, CELLS.join(cells)
        elif cells[0]:
            yield line, f"# {cells[0]}"
