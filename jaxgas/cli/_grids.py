"""From the words of a command to numbers and grids. It needs no JAX, and so refuses at once."""

import argparse
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxgas.cli._arguments import COORDINATES

Words = Mapping[str, Sequence[str]]

_MOST_STATES, _MOST_DRAWN, _MOST_ROWS = 10_000, 1_000_000, 10_000_000


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag}: {text.strip()!r} is not a number") from None


class _Span(NamedTuple):
    start: float
    stop: float
    points: int
    log: bool = False

    def values(self) -> np.ndarray:
        if self.points == 1:
            return np.array([self.start])
        return (np.geomspace if self.log else np.linspace)(self.start, self.stop, self.points)


def _span(flag: str, text: str) -> _Span:
    if ":" not in text:
        return _Span(number(flag, text), math.nan, 1)
    start, stop, *rest = text.split(":")
    count = rest[0].lstrip("0") if rest else ""
    if not (count.isdecimal() and len(count) < 100 and rest[1:] in ([], ["log"])):
        raise ValueError(
            f"{flag}: {text.strip()!r} is not START:STOP:COUNT or START:STOP:COUNT:log, "
            "with a COUNT of 1 or more"
        )
    ends = number(flag, start), number(flag, stop)
    if not np.isfinite(ends).all() or (rest[1:] and min(ends) <= 0):
        raise ValueError(f"{flag}: the ends of {text.strip()!r} must be finite, and > 0 for log")
    return _Span(*ends, int(count), bool(rest[1:]))


def _limit(args: argparse.Namespace) -> tuple[int, str]:
    if args.command == "check":
        return _MOST_STATES, "check fewer at a time"
    return (_MOST_DRAWN, "draw fewer") if args.plot else (_MOST_ROWS, "use jaxgas.batch")


def given(args: argparse.Namespace) -> Words:
    """The words of each coordinate that has a flag."""
    return {name: words for name in COORDINATES if (words := getattr(args, name, None))}


def spans(args: argparse.Namespace, words: Words) -> dict[str, list[_Span]]:
    """The parts of each coordinate's grid, unless they make too many points for the command."""
    parts = {
        name: [_span(f"--{name}", part) for word in own for part in word.split(",")]
        for name, own in words.items()
    }
    most, advice = _limit(args)
    if (rows := math.prod(sum(span.points for span in own) for own in parts.values())) > most:
        raise ValueError(f"the grids make {rows:,} rows, and the limit is {most:,}: {advice}")
    return parts


def grids(args: argparse.Namespace, words: Words) -> dict[str, np.ndarray]:
    """The grid of each coordinate. Their points are counted before any is made."""
    parts = spans(args, words)
    return {name: np.concatenate([span.values() for span in own]) for name, own in parts.items()}
