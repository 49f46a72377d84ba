"""Text for people: tables, and formulas that stay readable where there is no Greek."""

import sys
import unicodedata
from collections.abc import Iterable, Sequence

_SPELLINGS = {
    "χ": "chi", "ζ": "zeta", "ε": "eps", "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta",
    "κ": "kappa", "λ": "lambda", "μ": "mu", "π": "pi", "σ": "sigma", "φ": "phi", "ω": "omega",
    "Γ": "Gamma", "Δ": "Delta", "Σ": "sum", "∫": "int", "∂": "d", "√": "sqrt", "∞": "inf",
    "↑": "u", "↓": "d", "→": "->", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≲": "<~",
    "−": "-", "–": "-", "±": "+/-", "×": "x", "·": "*", "…": "...", "ḡ": "gbar",
    "′": "'", "″": "''", "‴": "'''", "²": "^2", "³": "^3", "⁴": "^4", "⁻": "^-",
    "½": "1/2", "⅓": "1/3", "⅔": "2/3",
}  # fmt: skip


def spelled(character: str) -> str:
    """In ASCII: by name, or without its accent, or as an escape."""
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or plain or ascii(character)[1:-1]


def printable(text: str, stream: object = None) -> str:
    """The text, with each character that a stream, or standard output, lacks spelled out."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    foreign = {c for c in set(text) if not c.encode(encoding, "ignore").decode(encoding)}
    return text.translate({ord(c): spelled(c) for c in foreign})


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], names: int = 1) -> str:
    """The first `names` columns to the left, and the others, which are numbers, to the right."""
    from tabulate import tabulate

    heads, *cells = ([printable(str(cell)) for cell in row] for row in (headers, *rows))
    align = ["left" if i < names else "right" for i in range(len(heads))]
    return tabulate(cells, heads, disable_numparse=True, colalign=align if cells else None)
