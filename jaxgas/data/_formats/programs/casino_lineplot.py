"""CASINO's lineplot.dat: r and g, or q and S, with a set for each channel and no header."""

import os
import re
from typing import Any

import numpy as np

from jaxgas.data._common.line import Output
from jaxgas.data._common.names import Name, meaning, pair_channel
from jaxgas.data._common.numbers import number
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Line
from jaxgas.data._dataset import Floats
from jaxgas.data._formats.programs._shared import quantity_of, rises_like_s, rows_of
from jaxgas.data._formats.programs.casino_expval import centroids

KIND = "CASINO's lineplot.dat"
OPTIONS = ("columns",)

_AS_WRITTEN = re.compile(r"(?:\s+-?0?\.\d{10}E[-+]\d\d){2}\s*")  # Fortran's e18.10
_COLUMNS = {
    (Name("x", "bohr"), Name("g")): "g",
    (Name("k", "bohr"), Name("S")): "S",
}


def _named(options: Options) -> str | None:
    names: Any = tuple(map(meaning, options.get("columns", ())))
    return _COLUMNS.get(names)


def _is_named(source: str) -> bool:
    return os.path.basename(source).startswith("lineplot")


def recognises(lines: list[str], source: str, options: Options) -> bool:
    first = next((line for line in lines if line.strip()), "")
    if len(words := first.split()) != 2 or not all(map(number, words)) or "block" in options:
        return False
    has_sets = any("&" in line and line.strip() == "&" for line in lines)
    if "columns" in options:
        return has_sets and _named(options) is not None
    return has_sets or _is_named(source) or bool(_AS_WRITTEN.fullmatch(first))


def read(lines: list[str], source: str, options: Options) -> Output:
    grid, sets = _sets(lines, source)
    width = grid[-1] / centroids(len(grid))[-1]
    is_histogram = np.allclose(grid, width * centroids(len(grid)), rtol=1e-5, atol=0)
    zeta, spin = options.get("zeta", 0.0), options.get("spin")
    evident = "g" if is_histogram and len(grid) > 2 else _evident(grid, sets, spin)
    if not (quantity := options.get("quantity") or _named(options) or evident):
        raise ValueError(
            f"{source}: {KIND} does not say what it holds, and its numbers are not plainly those "
            "of g or S. If they are, give quantity=g or quantity=S"
        )
    is_certain = is_histogram or len(sets) > 1
    quantity_of(source, [evident] if evident and is_certain else ["g", "S"], {"quantity": quantity})
    held = dict(zip(_channels(len(sets), quantity, zeta, spin, source), sets, strict=True))
    notes = [f"read as {KIND}, with the sets {', '.join(held)}"]
    if quantity == "S":
        return Output(
            source=source,
            kind=KIND,
            quantity="S",
            channels={channel: values[None, grid > 0] for channel, values in held.items()},
            scale="shares",
            grid=grid[grid > 0],
            notes=[
                *notes,
                "each set of S divided by its share of the electrons, and q = 0 left out",
            ],
        )
    near = slice(max(1, len(grid) // 4))
    if len(held) > 1 and held["ud"][near].mean() < held["uu"][near].mean():
        raise ValueError(
            f"{source}: its sets are not uu, ud, dd, since the second has the deeper hole"
        )
    doubt = (
        f"{source}: taken for {KIND}, with r in bohr, though r is not at CASINO's bins. "
        "Confirm or correct that with columns=, as 'r[bohr],g'"
    )
    return Output(
        source=source,
        kind=KIND,
        quantity="g",
        channels={channel: values[None] for channel, values in held.items()},
        grid=grid,
        edges=width * np.arange(len(grid) + 1) if is_histogram else None,
        notes=notes,
        doubts=[doubt] * (not (is_histogram or _is_named(source) or "columns" in options)),
    )


def _evident(grid: Floats, sets: list[Floats], spin: str | None) -> str | None:
    """Densities and momentum distributions have this layout too, and a g off its bins might.

    Each set of g rises to 1. The sets of S do so in their sum, while that of unlike spins fades.
    """
    if not (grid > 0).any():
        return None
    curves = [values[grid > 0] for values in sets]
    if len(sets) == 1:  # at q = 0, S is 0, or N if the mean density is not taken out
        starts_like_s = grid[0] == 0 and not 1e-6 < sets[0][0] < 1.9 and spin in (None, "total")
        return "S" if starts_like_s and rises_like_s(curves[0]) else None
    if abs(curves[1][-1]) < 0.2:
        return "S" if rises_like_s(np.sum(curves, axis=0)) else None
    ends = [curve[-1] for curve in curves]
    return "g" if rises_like_s(curves[0]) and 0.7 < min(ends) <= max(ends) < 1.3 else None


def _sets(lines: list[str], source: str) -> tuple[Floats, list[Floats]]:
    sections: list[list[Line]] = [[]]
    for line, text in enumerate(lines, 1):
        if text.strip() == "&":
            sections.append([])
        elif text.strip():
            sections[-1].append((line, text))
    sets = [rows_of(section, 2, source).T for section in sections if section]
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
