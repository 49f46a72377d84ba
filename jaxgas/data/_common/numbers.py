"""Numbers as people and programs write them."""

import re
import unicodedata

from jaxgas.data._common.names import DASHES

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"
_EXPONENT = r"e[-+]?\d{1,4}"
_REAL = rf"{_DIGITS}(?:{_EXPONENT})?"
_CONCISE = re.compile(rf"([-+]?{_DIGITS})({_EXPONENT})?\s*\(({_DIGITS})\)({_EXPONENT})?")
_PAIR = rf"([-+]?{_REAL})\s*(?:±|\+/?-)\s*"
_PLUS_MINUS = re.compile(rf"{_PAIR}({_DIGITS})(\s*)({_EXPONENT})?")
_BRACKETED = re.compile(rf"([-+]?)[(\[]\s*{_PAIR}({_REAL})\s*[)\]]\s*({_EXPONENT})?")
_POWER_OF_TEN = re.compile(r" ?[×x*·⋅] ?10(?: ?(?:\^|\*\*) ?|(?=-))([{(])?([-+]?\d+)(?(1)[})])")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_FORTRAN = re.compile(r"([-+]?\d*\.\d+)([-+]\d{3})")  # a three-digit exponent displaces the E
_FRACTION = re.compile(r"([-+]?\d{1,9})/([1-9]\d{0,8})")
_SPELLING = DASHES | str.maketrans("dDE,", "eee.")


def number(text: str, *, fraction: bool = False) -> tuple[float, float | None] | None:
    """The value in a cell and its error, as in -0.0756(1); None if it holds no number."""
    if not text.isascii():  # full-width digits are digits, but 10³ is not 103
        text = re.sub("[！-～]", lambda m: unicodedata.normalize("NFKC", m[0]), text)
        text = _SUPERSCRIPT.sub(lambda m: "^" + unicodedata.normalize("NFKC", m[0]), text[:999])
    plain = text.strip().translate(_SPELLING)
    if "_" in plain or len(plain) > 400:
        return None
    plain, powers = _POWER_OF_TEN.subn(r"e\2", plain)
    if (match := _CONCISE.fullmatch(plain)) and not (match[2] and match[4]):
        digits, error, exponent = match[1], match[3], int((match[2] or match[4] or "e0")[1:])
        decimals = 0 if "." in error else len(digits.partition(".")[2])
        return float(f"{digits}e{exponent}"), float(f"{error}e{exponent - decimals}")
    if match := _PLUS_MINUS.fullmatch(plain):
        value, error, gap, power = match.groups("")
        by_hand = bool(powers or gap)
        shared = "e" not in value and _shares(value, error, by_hand, small_e="e" in text)
        return float(value + power * shared), float(error + power)
    if match := _BRACKETED.fullmatch(plain):
        sign, value, error, power = match.groups("")
        if power and "e" in value + error:
            return None
        return float(value + power) * (-1 if sign == "-" else 1), float(error + power)
    if match := _FORTRAN.fullmatch(plain):
        return float(f"{match[1]}e{match[2]}"), None
    if fraction and (match := _FRACTION.fullmatch(plain)):
        return int(match[1]) / int(match[2]), None
    try:
        return float(plain), None
    except ValueError:
        return None


def _shares(value: str, error: str, by_hand: bool, small_e: bool) -> bool:
    """Whether the exponent after "value ± error" is the value's too, as in 4.48 ± 0.01 × 10⁻².

    A program prints an exponent of the error's own as 1.2e-03, or in Fortran as 0.12E-02.
    """
    size = float(error)
    aligned = len(value.partition(".")[2]) == len(error.partition(".")[2])
    unlike_a_program = by_hand or (size < 1 and small_e)
    return 0 < size < abs(float(value)) and (size < 0.1 or (aligned and unlike_a_program))
