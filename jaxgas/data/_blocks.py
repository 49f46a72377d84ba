"""Files of several blocks: which to read, what their titles say, and whether they may be joined."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._dataset import Dataset
from jaxgas.data._names import key_of, meaning, pair_channel
from jaxgas.data._pair import curves
from jaxgas.data._table import Table, shown
from jaxgas.data._titles import bare_channel, settings


def same(part: str, a: Any, b: Any) -> bool:
    """Whether two values of rs, zeta or spin agree."""
    if part == "spin":
        return pair_channel(a) == pair_channel(b)
    return math.isclose(a, b, rel_tol=1e-6)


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


def chosen(tables: list[Table], options: dict[str, Any]) -> tuple[list[Table], list[str]]:
    """The blocks that the options pick, with columns for what their titles say; and all titles.

    The blocks are numbered through all tables.
    """
    source = tables[0].source
    headings = [heading for table in tables for heading in table.headings]
    titles = [heading[-1] if heading else "" for heading in headings]
    keep = np.ones(len(titles), bool)
    if options.get("block", "all") != "all" and not tables[0].from_program:
        picks = matching(titles, options["block"], "block", source)
        keep = np.isin(np.arange(len(titles)), picks)
    stated = {}
    for part in ("rs", "zeta", "spin"):
        has_column = (
            any(getattr(meaning(n), "field", "") == part for n in t.header) for t in tables
        )
        if not any(has_column) and (values := _stated(headings, part)):
            wanted = options.get(part)
            stated[part] = [wanted if value is None else value for value in values]
            if wanted is not None:
                keep &= [same(part, value, wanted) for value in stated[part]]
            if not keep.any():
                raise ValueError(f"{source}: no block has {part} = {wanted}: {listing(titles)}")
    if "zeta" in stated:
        stated["zeta"] = [zeta or 0.0 for zeta in stated["zeta"]]
    for part, values in stated.items():
        if missing := [i for i in np.flatnonzero(keep) if values[i] is None]:
            raise ValueError(
                f"{source}: block {missing[0] + 1} does not state its {part}, as others do. "
                f"Give it a title, or pick one with block=: {listing(titles)}"
            )
    notes = [f"{' and '.join(stated)}: from the titles of the blocks"] * bool(stated)
    if not keep.all():
        notes.append(f"read {keep.sum()} of {len(keep)} blocks: {shown(titles[keep.argmax()])}")
    result, first = [], 0
    for table in tables:
        block = first + (np.zeros(len(table), int) if table.block is None else table.block)
        first += len(table.headings)
        if keep[block].any():
            extended = dataclasses.replace(
                table,
                header=[*table.header, *stated],
                columns=[*table.columns, *(_cells(p, v, block) for p, v in stated.items())],
                block=block,
                notes=[*table.notes, *notes],
            )
            result.append(extended.take(keep[block]))
    return result, titles


def _cells(part: str, values: list[Any], block: NDArray[np.int64]) -> Any:
    return [values[i] for i in block] if part == "spin" else np.array(values, float)[block]


def _stated(headings: list[Sequence[str]], part: str) -> list[Any] | None:
    """The value for each block, if titles tell the blocks apart by it. The nearest title counts."""
    values = [
        next((settings(text)[part] for text in reversed(heading) if part in settings(text)), None)
        for heading in headings
    ]
    if all(value is None for value in values[1:]):
        # Comments at the top are free text. Only a bare "up-down" is surely a title.
        bare = [bare_channel(text) for text in headings[0]] if part == "spin" else []
        if values[0] in (None, "total") or values[0] not in bare:
            return None
    for i in range(1, len(values)):
        # What the first block states holds until it is restated; so does any title across a gap.
        if values[i] is None and (values[0] is not None or not headings[i]):
            values[i] = values[i - 1]
    return values


def check_joinable(data: Dataset, block: NDArray[np.int64], titles: list[str]) -> None:
    """Refuse blocks that go over the same ground, as two channels without titles do."""
    order, starts = curves(data, by_coordinate=False)
    block = block[order]
    within = np.ones(len(data), bool)
    within[starts] = False
    across = within[1:] & (block[1:] != block[:-1])
    titled = np.array([bool(title) for title in titles])[block[1:]]
    if data.coordinate is None:
        again = across & (titled | (across.sum() > 1))
    else:
        step = np.sign(np.diff(data.coordinate[order]))
        inner = np.pad(np.where(within[1:] & ~across, step, np.nan), 1, constant_values=np.nan)
        turns_back = (inner[:-2] == inner[2:]) & (step == -inner[2:]) & (step != 0)
        again = across & (turns_back | (titled & (step == 0)))
    if again.any():
        i = int(again.argmax())
        raise ValueError(
            f"{data.locate(order[i + 1])}: block {block[i + 1] + 1} repeats the points of block "
            f"{block[i] + 1}, with the same rs, zeta and spin. Title them as '# rs = 2, up-down', "
            f"or pick one with block= ('all' joins them): {listing(titles)}"
        )
