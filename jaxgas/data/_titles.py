"""What the title of a block, or of a column in a wide table, says of rs, ζ, channel and method."""

import functools
import re
from typing import Any

from jaxgas.data._names import UNKNOWN, VALUES, Name, key_of, meaning, spin_channel
from jaxgas.data._numbers import number

UNNAMED = "value"  # the field of a column such as "rs=2", which does not say what it holds

_TEX = re.compile(r"\\(?:mathrm|rm|text)\s*|[${}\\]")
_SETTING = re.compile(
    r"(?i)(?<![a-z/*])(r_?s|zeta|ζ)(?:\s*[=:]\s*|[ _]?(?!0\d|\d+[.:)]\s*[a-df-z]))"
    r"([-−+]?[\d.]*\d(?:[,/]\d+|e[-+]?\d+)?)(?![^\W_]|\.\d)"
)
_ONE = r"(?:up|down|dn|↑|↓|uparrow|downarrow)"
_CHANNEL = re.compile(
    rf"(?i)(?<![^\W_])(?:(?<![^\W_])[gs]?(?=[↑↓]))?({_ONE}[-_ /,]?{_ONE}|uu|dd|ud|anti-?parallel"
    r"|(?:parallel|(?:un)?like|same|opposite)[-_ ]spin)s?(?![^\W_])"
)
_FILLER = re.compile(
    r"(?i)\b(?:[gs]\s*\([a-z]\)|[gs](?![^\W_])|(?:spins?|channel|pairs?|for|at)\b"
    r"|(?:block|set) \d+)|[\s=:;,.*#_()\[\]\"]"
)
_OTHER_UNIT = re.compile(r"(?i).*[/%].*|kcal|kj|j|k|cm-1|percent")


def _plain(text: str) -> str:
    return _TEX.sub("", text[:400])


def stated_values(text: str) -> list[tuple[str, float]]:
    """Each "rs = 2" and "zeta = 1" in a text."""
    found = ((word, number(n, fraction=True)) for word, n in _SETTING.findall(_plain(text)))
    return [("rs" if word[0] in "rR" else "zeta", value[0]) for word, value in found if value]


def without_values(text: str) -> str:
    return _SETTING.sub(" ", _plain(text))


def bare_channel(text: str) -> str | None:
    """The channel that a title names, if it says nothing else but rs and ζ."""
    return spin_channel(_FILLER.sub("", without_values(text)).strip("-"))


@functools.lru_cache(maxsize=1024)
def settings(text: str) -> dict[str, Any]:
    """The rs, zeta and spin of which a title names exactly one."""
    channels = [bare] if (bare := bare_channel(text)) else _CHANNEL.findall(_plain(text))
    found = {*stated_values(text), *(("spin", spin_channel(word)) for word in channels)}
    parts = [part for part, _ in found]
    return {part: value for part, value in found if parts.count(part) == 1}


@functools.lru_cache(maxsize=4096)
def wide_meaning(title: str) -> Name | None:
    """Like `meaning`, and also for such names as "g(rs=2)", "up-down" and "ec DMC [mHa]"."""
    plain = meaning(title)
    if len(title) > 80 or (plain and plain.unit != UNKNOWN):
        return plain
    given: dict[str, Any] = dict(stated_values(title))
    words = re.findall(r"[^\s_,:()\[\]]+", without_values(title).replace("(x)", " of x "))
    name, tag = _split_off_tag(words)
    if spin := spin_channel(tag):
        given["spin"], tag = spin, ""
    if name is None:
        return Name(UNNAMED, **given) if given and not tag else plain
    if plain and _OTHER_UNIT.fullmatch(tag):
        return plain
    return name._replace(**given, tag=key_of(tag) or None)


def _split_off_tag(words: list[str]) -> tuple[Name | None, str]:
    """The value or error that some words name without the fewest of them, and those."""
    for length in range(min(len(words), 5)):
        for start in range(len(words) - length, -1, -1):
            name = meaning(" ".join(words[:start] + words[start + length :]))
            if name and name.field in (*VALUES, "err"):
                return name, " ".join(words[start : start + length])
    return None, " ".join(words)
