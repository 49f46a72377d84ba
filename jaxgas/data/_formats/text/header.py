"""Telling a header from a title, a row of units and a row of data."""

import itertools
import re
from collections.abc import Iterator

from jaxgas.data._common.names import UNKNOWN, VALUES, YIELDING, meaning
from jaxgas.data._common.numbers import number
from jaxgas.data._common.places import CELLS, Line
from jaxgas.data._common.titles import UNNAMED, wide_meaning
from jaxgas.data._formats.text.fields import (
    BLANKS,
    BLANKS_AND_SIGNS,
    separators,
    split,
    without_comment,
)

_LONGEST = 20_000  # the characters of a line that are looked at

_DATE_OR_TIME = r"\d+(?:[-/]\d+[-/]|:)\d"
BRACKET = r"(?:\([-+−–]?(?=[\d.,]+\s*(?:±|\+/?-)))?"  # as in (4.48 ± 0.01)e-2
_NUMERIC = re.compile(rf"(?i)(?!{_DATE_OR_TIME})[-+−–]?{BRACKET}(?:[.,]?\d|(?:nan|inf|infinity)$)")
_MISSING = re.compile(r"(?i)[-*?]+|#.*|n/?a|none|null")
_LENIENT = ("", "mu", "theta", *YIELDING)  # whose units are judged only if they are read
_PROSE = {"=", "against", "and", "at", "for", "from", "is", "of", "the", "versus", "vs", "with"}
_LABEL = re.compile(r"(?i)^\s*(?:columns?|cols|fields|format|header|units?)\s*[:=]\s*")
_NUMBERING = re.compile(r"^(?:\d+[:.]|[(\[]\d+[)\]])\s*(?=\D)")
_NAME_WITH_SPACES = re.compile(
    r'(?i)(?:"[^"]*"|\([^()]*\)|\[[^][]*\]| (?=[(\[])| ?[/*·] ?| in '
    r"|(?:total|correlation|interaction|potential|xc free) energy|\S)+"
)


class Header:
    """The names of the columns, and their line, which is None for names that the caller gave."""

    def __init__(self, line: int | None, names: list[str]) -> None:
        self.line, self.names = line, names
        self.meanings = [meaning(name) for name in names]
        self.known = sum(found is not None for found in self.meanings)
        self._of_numbers = [_field(name) not in (None, "spin", "covariance") for name in names]

    def _numeric(self, fields: list[str]) -> list[str]:
        return list(itertools.compress(fields, self._of_numbers))

    def fits(self, text: str) -> bool:
        """Whether a line is a row of these columns, if perhaps a damaged one."""
        for separator in separators(text):
            fields = split(text[:_LONGEST], separator)
            found = [bool(_NUMERIC.match(field)) for field in self._numeric(fields)]
            if len(fields) == len(self.names) and 2 * sum(found) >= len(found) > 0:
                return True
        return False

    def agreement(self, rows: list[Line], separator: str) -> tuple[int, int, bool, int]:
        """How well these names and a separator suit some rows: the larger, the better."""
        whole = readable = 0
        for _, text in rows:
            fields = split(without_comment(text[:_LONGEST], separator, len(self.names)), separator)
            found = sum(number(f, fraction=True) is not None for f in self._numeric(fields))
            whole += found > 0 and len(fields) == len(self.names)
            readable += found
        return whole, readable, separator in rows[0][1], self.known

    def with_units(self, text: str) -> "Header | None":
        """This header joined with the line below it, if that is a row of units."""
        if not may_be_units(text):
            return None
        for units in _splittings(text):
            units += [""] * (len(self.names) - len(units))
            names = [
                f"{name} [{unit.strip('()[]')}]" if unit and known else name
                for name, known, unit in zip(self.names, self.meanings, units, strict=False)
            ]
            joined = Header(self.line, names)
            if (
                len(units) == len(names)
                and names != self.names
                and joined.known == self.known
                and all(m.unit != UNKNOWN for m in joined.meanings if m and m.field not in _LENIENT)
            ):
                return joined
        return None

    def with_groups(self, text: str, separator: str) -> "Header":
        """This header under a line such as ",rs=2,,rs=4," that tells its repeated names apart."""
        groups = split(text, separator)
        fields = [m.field if m else None for m in self.meanings]
        values = [n for n, field in zip(self.names, fields, strict=True) if field in VALUES]
        cells = sum(map(bool, groups))
        if separator in (BLANKS, BLANKS_AND_SIGNS) or len(set(values)) == len(values) or cells < 2:
            return self
        groups += [""] * len(fields)
        spans: Iterator[str] = itertools.accumulate(groups, lambda last, new: new or last)
        names = [
            f"{name} {group}".strip() if field in (*VALUES, "err") else name
            for name, field, group in zip(self.names, fields, spans, strict=False)
        ]
        return Header(self.line, names)


def _field(name: str) -> str | None:
    """What a column holds. A value with an unknown word in its name may be anything."""
    found = wide_meaning(name)
    return found.field if found and not found.tag else None


def _names_a_value(names: list[str]) -> bool:
    fields = [m.field for m in map(meaning, names) if m and m.field]
    is_alone = len(fields) == 1 < len(names)  # as the u or the chi in a title
    if any(field in VALUES and not (is_alone and field in YIELDING) for field in fields):
        return True
    wide = (wide_meaning(name) for name in names)
    return _has_axis(fields, names) and any(m and m.field in (*VALUES, UNNAMED) for m in wide)


def _names_an_axis(names: list[str]) -> bool:
    return _has_axis([m.field for m in map(meaning, names) if m], names)


def _has_axis(fields: list[str], names: list[str]) -> bool:
    return len(names) > 1 and not {"rs", "x", "k", "mu", "theta"}.isdisjoint(fields)


def headers_in(line: Line, *, of_methods: bool = False) -> list[Header]:
    """The readings of a line as a header: it names a value, and is neither numbers nor prose.

    With `of_methods`, it need only name rs or a coordinate, as in "rs, VMC, DMC".
    """
    readings = ([_NUMBERING.sub("", name) for name in names] for names in _splittings(line[1]))
    return [
        Header(line[0], names)
        for names in readings
        if not any(name.casefold().rstrip(".") in _PROSE for name in names)
        and (_names_an_axis if of_methods else _names_a_value)(names)
        and 2 * sum(number(name) is not None for name in names) < len(names)
    ]


def looks_like_row(text: str) -> bool:
    """Whether a line is data rather than a title. In doubt it is, so that no row gets lost."""
    words = _words(text)
    numeric = [bool(_NUMERIC.match(word)) for word in words]
    return (
        all(n or _MISSING.fullmatch(word) for n, word in zip(numeric, words, strict=True))
        or 2 * sum(numeric) > len(words)
        or (len(words) == 2 and number(words[0]) is not None)
    )


def mostly_numbers(text: str) -> bool:
    words = _words(text)
    return 2 * sum(number(word) is not None for word in words) > len(words)


def may_be_units(text: str) -> bool:
    """Whether a line has no number, but for the 1 that stands for no unit beside real ones."""
    numbers = {word for word in _words(text) if number(word)}
    return not numbers or (numbers == {"1"} and any(map(str.isalpha, text)))


def _words(text: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', text[:_LONGEST].partition(" # ")[0])


def _splittings(text: str) -> Iterator[list[str]]:
    """The ways to cut a line into names, some of which may hold spaces: "r (bohr)"."""
    if CELLS in text:
        yield [name.strip() for name in text.split(CELLS)]
        return
    text = _LABEL.sub("", re.sub(r"\s#\s.*", "", text[:_LONGEST]))
    yield from (split(text, separator) for separator in ";\t,|" if separator in text)
    if re.search(r"[,;|]\s*[^\s,;|]", re.sub(r'\([^()]*\)|\[[^][]*\]|"[^"]*"', "()", text)):
        return  # its spaces are within names
    yield [name.strip('"') for name in _NAME_WITH_SPACES.findall(" ".join(text.split()))]
    yield re.split(r"\s{2,}", text.strip())
    yield split(text, BLANKS)
