"""QWalk's summaries: the rows `gr_out r like err unlike err` and `sk_out q S err qx qy qz`."""

import math
from typing import Any

import numpy as np

from jaxgas.data._blocks import listing, matching
from jaxgas.data._dataset import Floats
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Estimate
from jaxgas.data._formats.qmcpack_sk import by_shells
from jaxgas.data._names import pair_channel
from jaxgas.data._table import Line, Table

KIND = "QWalk's output"
OPTIONS = ("block",)

_MARKS = {"g": "gr_out", "S": "sk_out"}


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    marked = (line.lstrip() for line in lines if "_out" in line)
    return "columns" not in options and any(m.startswith(tuple(_MARKS.values())) for m in marked)


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    found = {quantity: _sections(lines, mark) for quantity, mark in _MARKS.items()}
    quantity, notes = program.quantity_of(source, [q for q in found if found[q]], options)
    sections = found[quantity]
    titles = [f"from line {section[0][0]}" for section in sections]
    if len(sections) > 1 and "block" not in options:
        raise ValueError(
            f"{source}: it holds {quantity} {len(sections)} times, as of VMC and DMC. Pick one "
            f"with block=: {listing(titles)}"
        )
    section = sections[matching(titles, options.get("block", "1"), "block", source)[0]]
    if quantity == "g":
        return [_pair_function(program.rows_of(section, 5, source), source, options, notes)]
    rows = program.rows_of(section, 6, source)
    table = by_shells(source, KIND, rows[:, 3:], rows[:, 1], rows[:, 2], options)
    table.notes = [*table.notes, *notes]
    return [table]


def _sections(lines: list[str], mark: str) -> list[list[Line]]:
    """The runs of marked rows. Those that `grep` has joined are parted where the first recurs."""
    sections: list[list[Line]] = []
    first = None
    for line, text in enumerate(lines, 1):
        if (text := text.lstrip()).startswith(mark):
            words = text.split()
            place = words[1:2] if mark == "gr_out" else words[4:]
            if not sections or line > sections[-1][-1][0] + 1 or place == first:
                sections.append([])
                first = place
            sections[-1].append((line, text.removeprefix(mark)))
    return sections


def _pair_function(rows: Floats, source: str, options: dict[str, Any], notes: list[str]) -> Table:
    """The rows are counts of pairs in one configuration, at the left edge of each bin."""
    gas, left = program.Gas.of(source, KIND, options), rows[:, 0]
    edges = left[0] + np.arange(len(left) + 1) * (left[-1] - left[0]) / max(len(left) - 1, 1)
    if not edges[1] > edges[0] or abs(edges[:-1] - left).max() > 0.1 * (edges[1] - edges[0]):
        raise ValueError(f"{source}: the rows gr_out must be two or more, at even steps in r")
    share = 4 * math.pi / 3 * np.diff(edges**3) / gas.side**3
    like, unlike = gas.pairs["uu"] + gas.pairs["dd"], gas.pairs["ud"]
    total = np.stack([rows[:, 1] + rows[:, 3], np.hypot(rows[:, 2], rows[:, 4])]) / (like + unlike)
    held = {"total": total / share}
    if abs(gas.zeta) in (0, 1):  # otherwise the like pairs are a mixture of two channels
        held["dd" if gas.zeta < 0 else "uu"] = rows[:, 1:3].T / like / share
    if unlike:
        held["ud"] = rows[:, 3:5].T / unlike / share
    spins = [spin for spin in held if spin != "total"] if abs(gas.zeta) in (0, 1) else ["total"]
    if "spin" in options:
        wanted = pair_channel(options["spin"])
        if wanted not in held:
            raise ValueError(f"{source}: it holds no channel {wanted}, only {', '.join(held)}")
        spins = [wanted]
    bins, cut = program.bins_in_cell(edges, held["total"][0], gas)
    g, err = np.hstack([held[spin][:, :bins] for spin in spins])
    edges = edges[: bins + 1]
    notes = [f"read as {KIND}", *notes, "counts of pairs divided by those of the ideal gas", *cut]
    centres = (edges[1:] + edges[:-1]) / 2
    return program.g_table(source, centres, edges, spins, gas.rs, Estimate(g, err), notes)
