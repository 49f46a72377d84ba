"""LaTeX tables: every tabular environment of a document, or bare rows. Nothing is expanded."""

import math
import re
from collections.abc import Iterator

from jaxgas.data._common.line import NoTableError, Table
from jaxgas.data._common.numbers import number
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import CELLS, Line
from jaxgas.data._formats import spans
from jaxgas.data._formats.text.tables import from_lines

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+)\}"  # with braces up to three deep
_TABULAR = r"\{(?:tabular[*xy]?|longtable|array)\}"
_BEGIN = re.compile(rf"\\begin{_TABULAR}(?: *\[\w\]| *{_GROUP}){{0,3}}+")
_END = re.compile(rf"\\end{_TABULAR}")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^]\n]*\])?|\\tabularnewline")
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,2}})\}}\s*{_GROUP}")
_OPTIONAL = r"(?:\s*\[[^]]*\])?\s*"
_ROWS = re.compile(
    rf"\\multirow{_OPTIONAL}(?:\{{\s*([-+]?\d{{1,4}}(?:\.\d*)?)\s*\}}|(\d)|{_GROUP})"
    rf"{_OPTIONAL}(?:[*=]|{_GROUP}){_OPTIONAL}"
)
_MARKUP = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:hline|[a-z]{3,6}rule(?:\([lr]+\))?(?:\{[\d-]+\})?|cline\{[\d-]+\})", ""),
        (r"\\(?:addlinespace(?:\[[^]]*\])?|end(?:first)?head)", ""),
        (_ROWS.pattern, ""),
        # In siunitx, the exponent is always that of both numbers.
        (
            rf"\\num{_OPTIONAL}\{{([-+\d., ]+(?:\\pm|\+-|±)[\d., ]+)([eEdD][-+]?\d+)\s*\}}",
            r"(\1)\2",
        ),
        (rf"\\num\b{_OPTIONAL}|\\(?:left|right|[bB]igg?[lr]?)(?=[][()])", ""),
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
        (r"\\(?:math|text)(?:rm|bf|it|sf)?\b|\\(?:rm|bf|it|bm|boldsymbol|emph|mbox)\b", ""),
        (r"(?<=\d)\\[,;: ](?=\d)|\\!|[${}]", ""),  # groups of digits
        (r"\\[,;: ]|~|\\q?quad", " "),
        (r"\s*\\(?:times|cdot)\s*10\^\s*([-+−]?)\s*(?=\d)", r"×10^\1"),
        (r"\\pm", "±"),
        (r"\\(?:dots|ldots|cdots)", "…"),
        (r"\\([%&_#])", r"\1"),
        (r"^\s*(\(?)\s*(?:--?|\\textminus)\s*(?=[\d.(])", r"\1-"),
    )
]


def recognises(lines: list[str]) -> bool:
    rows = (line.lstrip() for line in lines[:200])
    if any("&" in row and r"\\" in row and not row.startswith("#") for row in rows):
        return True
    return any(r"\begin" in line and _BEGIN.search(line) for line in lines)


def read(lines: list[str], source: str, options: Options) -> list[Table]:
    text = "\n".join(re.split(r"(?<!\\)%", line, maxsplit=1)[0] for line in lines)
    tables, faults, names = [], [], options.get("columns")
    for line, body, caption in _environments(text):
        try:
            found = from_lines(_lines(line, body, names), source, names)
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


def _cells(row: str) -> list[tuple[str, int]]:
    """Each cell, and the rows that it spans downwards, or upwards if they are negative.

    A cell that spans columns is repeated in each, unless it is a title that spans them all.
    """
    found, cells = [], re.split(r"(?<!\\)&", row)
    for cell in cells:
        wide, tall = _SPAN.search(cell), _ROWS.search(cell)
        rows = float(tall[1] or tall[2] or 1) if tall else 1
        entry = _plain(_SPAN.sub("", cell)), int(math.copysign(math.ceil(abs(rows)), rows))
        found += [entry] * (int(wide[1]) if wide and len(cells) > 1 else 1)
    return found


def _lines(line: int, body: str, names: list[str] | None) -> Iterator[Line]:
    """The rows, with those of the header joined column by column."""
    texts = _ROW_END.split(body)
    parsed = [_cells(text) for text in texts]
    rows = [[cell for cell, _ in row] for row in parsed]
    tall = [(i, j, n) for i, row in enumerate(parsed) for j, (_, n) in enumerate(row) if n != 1]
    # Where a label stands at the foot of its rows, a blank never stands for the cell above.
    upward = {j for i, j, n in tall if n < 0 and any(map(number, rows[i]))}
    spans.fill(rows, tall, names)
    header: list[str] = []
    above: list[str] = []
    for text, own, cells in zip(texts, parsed, rows, strict=True):
        line += text.count("\n")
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
            filled = next((j for j, (cell, _) in enumerate(own) if cell), 0) if any(numeric) else 0
            for j in set(range(min(filled, len(above)))) - upward:
                cells[j] = cells[j] or above[j]
            above = cells
            yield line, CELLS.join(cells)
        elif cells[0]:
            yield line, f"# {cells[0]}"
