"""Pointing at things in a source: in messages, and by the options that pick one of several."""

import dataclasses
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._common.names import key_of
from jaxgas.data._dataset import Floats

Line = tuple[int, str]
Mask = NDArray[np.bool_]

CELLS = "\x1f"  # joins the cells of a sheet or a LaTeX row into a line of text

_SHORT = reprlib.Repr()
_SHORT.maxstring, _SHORT.maxlist = 60, 12


@dataclasses.dataclass(kw_only=True)
class Rows:
    """Rows that know where they came from, what was done to them, and what is in doubt."""

    source: str
    lines: NDArray[np.int64] | None = None
    block: NDArray[np.int64] | None = None  # of each row, where gaps or titles part them
    covariance: Floats | None = None
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()

    def locate(self, i: int) -> str:
        if self.lines is None:
            return f"{self.source}, row {i + 1}"
        return f"{self.source}, line {self.lines[i]}"

    def require(self, valid: Mask, cause: str, values: NDArray[Any]) -> None:
        """Raise at the first row that is not valid, with its value at the `{}` of `cause`."""
        if not valid.all():
            i, others = int(valid.argmin()), int((~valid).sum()) - 1
            more = f" (and {others} more row{'s' * (others > 1)})" if others else ""
            cause = cause.replace("{}", shown(values[i].item()), 1)
            raise ValueError(f"{self.locate(i)}: {cause}{more}")


def shown(what: object) -> str:
    return _SHORT.repr(what.replace(CELLS, " | ") if isinstance(what, str) else what)


def span(values: Floats, style: str = ".3g") -> str:
    ends = (values.min(), values.max()) if len(values) else ()
    return " to ".join(dict.fromkeys(format(end, style) for end in ends))


def listing(titles: Sequence[str]) -> str:
    entries = [f"{i} {shown(title)}" if title else f"{i}" for i, title in enumerate(titles[:12], 1)]
    return ", ".join(entries) + f" and {len(titles) - 12} more" * (len(titles) > 12)


def matching(titles: Sequence[str], wanted: str, option: str, source: str) -> list[int]:
    """The indices that a title, a number from 1, or a part of a title picks."""
    key, keys = key_of(wanted), [key_of(title) for title in titles]
    found = (
        [i for i, other in enumerate(keys) if key and other == key]
        or [i for i in range(len(titles)) if str(i + 1) == wanted]
        or [i for i, other in enumerate(keys) if key and key in other and not key.isdecimal()]
    )
    if not found:
        raise ValueError(f"{source}: no {option} is {wanted!r}; there are {listing(titles)}")
    return found
