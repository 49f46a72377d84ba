"""The text that QMCPACK's finite-size tool reads: S and its error at each wave vector."""

import re

from jaxgas.data._common.line import Output
from jaxgas.data._common.options import Options
from jaxgas.data._formats.programs._shared import by_shells, quantity_of, rows_of

KIND = "the input of QMCPACK's finite-size tool"
OPTIONS = ()

_HEADER = re.compile(r"(?i)\s*#?\s*kx\s+ky\s+kz\s+S\(?k\)?\s+err\w*\s*")


def recognises(lines: list[str], source: str, options: Options) -> bool:
    return "columns" not in options and any(map(_HEADER.fullmatch, lines[:20]))


def read(lines: list[str], source: str, options: Options) -> Output:
    quantity_of(source, ["S"], options)
    texts = ((line, text.partition("#")[0]) for line, text in enumerate(lines, 1))
    body = [(line, text) for line, text in texts if text.strip() and not _HEADER.fullmatch(text)]
    rows = rows_of(body, 5, source)
    return by_shells(source, KIND, rows[:, :3], rows[:, 3], rows[:, 4])
