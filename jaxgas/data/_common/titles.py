"""What the title of a block, or of a column in a wide table, says of the gas and the method."""

import math
import re
from typing import Any

from jaxgas.data._common.names import (
    TEMPERATURE_UNITS,
    UNKNOWN,
    VALUES,
    YIELDING,
    Name,
    key_of,
    meaning,
    pair_channel,
    spin_channel,
    temperature_unit,
    without_tex,
)
from jaxgas.data._common.numbers import number

UNNAMED = "value"  # the field of a column such as "rs=2", which does not say what it holds

_SETTING = re.compile(
    r"(?i)(?<![a-z/*])(?:(?P<rs>r_?s)|(?P<zeta>zeta|ζ)|(?P<mu>mu|[μµ])|(?P<theta>(?:var)?theta|θ)"
    r"|(?P<reduced>T\s*/\s*[TE]_?F)|(?P<T>(?-i:T)|temperature)(?=\s*[=:]))"
    r"(?:\s*[=:]\s*|[ _]?(?!0\d|\d+[.:)]\s*[a-df-z]))"
    r"(?P<value>[-−+]?[\d.]*\d(?:[,/]\d+|e[-+]?\d+)?|(?(mu)(?:inf(?:ty|inity)?|∞)|(?!)))"
    r"(?(T)(?:\s*(?P<unit>m?eV|K|kelvin|m?Ha|hartrees?|m?Ry|a\.?u\b\.?|[TE]_?F))?)"
    r"(?(mu)(?!\s*(?:1?/\s*)?(?:Å|ang|k_?F|r_?s\b(?!\s*[=:])|m?eV|Ha|Ry)))(?![^\W_]|\.\d)"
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
_CONSTANTS = ("mu0", "μ0", "theta0", "θ0")  # and not the curves at mu = 0 or theta = 0
_OTHER_UNIT = re.compile(r"(?i).*[/%].*|kcal|kj|j|k|cm-1|percent")


def stated_values(text: str) -> list[tuple[str, float]]:
    """Each "rs = 2" or "T = 5 eV" in a text, as the title of a column and its value."""
    found = []
    for match in _SETTING.finditer(without_tex(text)):
        part = next(part for part, word in match.groupdict().items() if word)
        parsed = (
            (math.inf,) if match["value"][0] in "iI∞" else number(match["value"], fraction=True)
        )
        if not parsed or (part == "mu" and parsed[0] < 0):  # a chemical potential
            continue
        if unit := temperature_unit(match["unit"] or "Ha" * (part == "T" and not parsed[0])):
            found.append(("T [Ha]", parsed[0] * TEMPERATURE_UNITS[unit]))
        else:
            found.append(("T/TF" if part == "reduced" or match["unit"] else part, parsed[0]))
    return found


def same(part: str, a: Any, b: Any) -> bool:
    """Whether two values of a setting agree."""
    if part == "spin":
        return pair_channel(a) == pair_channel(b)
    return math.isclose(a, b, rel_tol=1e-6)


def without_values(text: str) -> str:
    return _SETTING.sub(" ", without_tex(text))


def bare_channel(text: str) -> str | None:
    """The channel that a title names, if it says nothing else but the gas."""
    return spin_channel(_FILLER.sub("", without_values(text)).strip("-"))


def settings(text: str) -> dict[str, Any]:
    """The settings of which a title names exactly one."""
    channels = [bare] if (bare := bare_channel(text)) else _CHANNEL.findall(without_tex(text))
    found = {*stated_values(text), *(("spin", spin_channel(word)) for word in channels)}
    parts = [part for part, _ in found]
    return {part: value for part, value in found if parts.count(part) == 1}


def wide_meaning(title: str) -> Name | None:
    """Like `meaning`, and also for such names as "g(rs=2)", "up-down" and "ec DMC [mHa]"."""
    plain = meaning(title)
    if len(title) > 80 or (plain and plain.unit != UNKNOWN) or key_of(title) in _CONSTANTS:
        return plain
    gas = tuple(sorted(dict(stated_values(title)).items()))
    given: dict[str, Any] = {"gas": gas} if gas else {}
    words = re.findall(r"[^\s_,:()\[\]]+", without_values(title).replace("(x)", " of x "))
    name, tag = (None, "".join(words)) if spin_channel("".join(words)) else _split_off_tag(words)
    if spin := spin_channel(tag):
        given["spin"], tag = spin, ""
    if name is None:
        return Name(UNNAMED, **given) if given and not tag else plain
    if plain and _OTHER_UNIT.fullmatch(tag):
        return plain
    return name._replace(**given, tag=key_of(tag) or None)


def _split_off_tag(words: list[str]) -> tuple[Name | None, str]:
    """The value or error that some words name without the fewest of them, and those."""
    found = []
    for length in range(min(len(words), 5)):
        for start in range(len(words) - length, -1 if length else len(words) - 1, -1):
            name = meaning(" ".join(words[:start] + words[start + length :]))
            if name and name.field in (*VALUES, "err"):
                found.append((name, " ".join(words[start : start + length])))
                if name.field not in YIELDING or not length:
                    return found[-1]
    return found[0] if found else (None, " ".join(words))
