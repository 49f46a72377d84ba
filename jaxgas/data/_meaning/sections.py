"""Files of several blocks: which to read, and what their titles say."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._common.line import Table
from jaxgas.data._common.names import meaning
from jaxgas.data._common.options import Options, asked
from jaxgas.data._common.places import listing, matching, shown
from jaxgas.data._common.titles import bare_channel, same, settings

_TEMPERATURES = ("theta", "T/TF", "T [Ha]", "T")


def chosen(tables: list[Table], options: Options) -> tuple[list[Table], list[str]]:
    """The blocks that the options pick, with columns for what their titles say; and all titles.

    The blocks are numbered through all tables.
    """
    source = tables[0].source
    headings = [heading for table in tables for heading in table.headings]
    titles = [heading[-1] if heading else "" for heading in headings]
    keep = np.ones(len(titles), bool)
    if options.get("block", "all") != "all":
        picks = matching(titles, options["block"], "block", source)
        keep = np.isin(np.arange(len(titles)), picks)
    stated, given = {}, asked(options)
    named = {found for title in {n for t in tables for n in t.header} if (found := meaning(title))}
    read = {text: settings(text) for text in {text for heading in headings for text in heading}}
    for part in ("rs", "zeta", "spin", "mu", *_TEMPERATURES):
        field = "theta" if part in _TEMPERATURES else part
        has_column = any(name.field == field for name in named)
        values = None if has_column else _stated(headings, read, part)
        if values and (field != "theta" or any(values)):
            wanted = given.get(part)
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


def _stated(
    headings: list[Sequence[str]], read: dict[str, dict[str, Any]], part: str
) -> list[Any] | None:
    """The value for each block, if titles tell the blocks apart by it. The nearest title counts."""
    values = [
        next((read[text][part] for text in reversed(heading) if part in read[text]), None)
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
