"""CASINO's lineplot.dat: r and g, or q and S, with a set for each channel and no header."""

import os
import re
from typing import Any

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Estimate
from jaxgas.data._formats.casino_expval import centroids
from jaxgas.data._names import Name, meaning, pair_channel
from jaxgas.data._numbers import number
from jaxgas.data._table import Line, Table

KIND = "CASINO's lineplot.dat"
OPTIONS = ("columns",)

_AS_WRITTEN = re.compile(r"(?:\s+-?0?\.\d{10}E[-+]\d\d){2}\s*")  # Fortran's e18.10
_COLUMNS = {
    (Name("x", "bohr"), Name("g")): "g",
    (Name("k", "bohr"), Name("S")): "S",
}


def _named(options: dict[str, Any]) -> str | None:
    names: Any = tuple(map(meaning, options.get("columns", ())))
    return _COLUMNS.get(names)


def _is_named(source: str) -> bool:
    return os.path.basename(source).startswith("lineplot")


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    first = next((line for line in lines if line.strip()), "")
    if len(words := first.split()) != 2 or not all(map(number, words)) or "block" in options:
        return False
    has_sets = any("&" in line and line.strip() == "&" for line in lines)
    if "columns" in options:
        return has_sets and _named(options) is not None
    return has_sets or _is_named(source) or bool(_AS_WRITTEN.fullmatch(first))


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    program.require(source, KIND, options, "rs")
    grid, sets = _sets(lines, source)
    quantity = options.get("quantity") or _named(options) or ("S" if grid[0] == 0 else "g")
    program.quantity_of(source, ["g", "S"], {"quantity": quantity})
    zeta, spin = options.get("zeta", 0.0), options.get("spin")
    held = dict(zip(_channels(len(sets), quantity, zeta, spin, source), sets, strict=True))
    weights = program.channel_weights(source, held, quantity, zeta, spin)
    notes = [f"read as {KIND}, with the sets {', '.join(held)}"]
    if quantity == "S":
        # The sets sum to the total, so each is weighted by its share of the electrons.
        shares = {
            "total": 1,
            "uu": (1 + zeta) / 2,
            "dd": (1 - zeta) / 2,
            "ud": (1 - zeta**2) ** 0.5,
        }
        held = {s: values[grid > 0] / shares[s] for s, values in held.items() if shares[s]}
        notes.append("each set of S divided by its share of the electrons, and q = 0 left out")
        s = Estimate(program.combined(weights, held), None)
        return [program.s_table(source, grid[grid > 0], weights, s, notes)]
    near = slice(max(1, len(grid) // 4))
    if len(held) > 1 and held["ud"][near].mean() < held["uu"][near].mean():
        raise ValueError(
            f"{source}: its sets are not uu, ud, dd, since the second has the deeper hole"
        )
    width = grid[-1] / centroids(len(grid))[-1]
    is_histogram = np.allclose(grid, width * centroids(len(grid)), rtol=1e-5, atol=0)
    edges = width * np.arange(len(grid) + 1) if is_histogram else None
    doubt = (
        f"{source}: taken for {KIND}, with r in bohr, though r is not at CASINO's bins. "
        "Confirm or correct that with columns=, as 'r[bohr],g'"
    )
    is_sure = is_histogram or _is_named(source) or "columns" in options
    g = Estimate(program.combined(weights, held), None, doubts=(doubt,) * (not is_sure))
    return [program.g_table(source, grid, edges, weights, options["rs"], g, notes)]


def _sets(lines: list[str], source: str) -> tuple[Floats, list[Floats]]:
    sections: list[list[Line]] = [[]]
    for line, text in enumerate(lines, 1):
        if text.strip() == "&":
            sections.append([])
        elif text.strip():
            sections[-1].append((line, text))
    sets = [program.rows_of(section, 2, source).T for section in sections if section]
    if any(not np.array_equal(grid, sets[0][0]) for grid, _ in sets):
        raise ValueError(f"{source}: its sets differ in their first column, or in length")
    return sets[0][0], [values for _, values in sets]


def _channels(count: int, quantity: str, zeta: float, spin: str | None, source: str) -> list[str]:
    if count in (2, 3):
        return ["uu", "ud", "dd"][:count]
    if count > 3:
        raise ValueError(f"{source}: it has {count} sets, and a gas of two spins has three")
    if spin:
        return [pair_channel(spin)]
    if quantity == "g" and abs(zeta) != 1:
        raise ValueError(f"{source}: {KIND} does not say which channel its one set is: give spin=")
    return ["total"]
