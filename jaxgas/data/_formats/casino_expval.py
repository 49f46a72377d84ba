"""CASINO's expval.data: a line with a label comes before each value."""

import math
from typing import Any

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Estimate
from jaxgas.data._table import Line, Table

KIND = "CASINO's expval.data"
OPTIONS = ()

_PCF = "SPHERICAL PCF"
_CHANNELS = {(1, 1): "uu", (1, 2): "ud", (2, 1): "ud", (2, 2): "dd"}


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    return any(line.strip() in ("START EXPVAL", f"START {_PCF}") for line in lines[:200])


def centroids(bins: int) -> Floats:
    """The mean radius of each shell, in units of the bins' width."""
    n = np.arange(bins + 1.0)
    return 3 / 4 * np.diff(n**4) / np.diff(n**3)


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    text = [(line, " ".join(words)) for line, row in enumerate(lines, 1) if (words := row.split())]
    starts = {row[6:]: i for i, (_, row) in enumerate(text) if row.startswith("START ")}
    if _PCF not in starts:
        names = [name for name in starts if name not in ("HEADER", "EXPVAL") and "SET" not in name]
        raise ValueError(
            f"{source}: {KIND} has no {_PCF}. It holds {', '.join(names) or 'nothing'}. For a "
            "structure factor, read the lineplot.dat that plot_expval makes of it"
        )
    program.quantity_of(source, ["g"], options)
    gas, block = _gas(text, source, options), text[starts[_PCF] :]
    block = block[: next((i for i, row in enumerate(block) if row[1] == f"END {_PCF}"), None)]
    if _value(block, "Accumulation mode", source) != 2:
        raise ValueError(f"{source}: the {_PCF} is about a fixed particle, not of the uniform gas")
    counts = _sets(block, source)
    bins, cutoff = len(next(iter(counts.values()))), _value(block, "Cutoff radius", source)
    edges = np.linspace(0, cutoff, bins + 1)
    share = 4 * math.pi / 3 * np.diff(edges**3) / gas.side**3
    # Each pair is counted from both of its ends.
    held = {s: c / (2 * gas.pairs[s] * share) for s, c in counts.items() if gas.pairs[s]}
    weights = program.channel_weights(source, held, "g", gas.zeta, options.get("spin"))
    kept, cut = program.bins_in_cell(edges, np.mean(list(held.values()), axis=0), gas)
    g = Estimate(program.combined(weights, {s: row[:kept] for s, row in held.items()}), None)
    method = [row for _, row in _after(block, "Accumulation carried out")[:1]]
    notes = [", ".join([f"read as {KIND}", *method, f"{gas.up} + {gas.down} electrons"]), *cut]
    r = centroids(kept) * cutoff / bins
    table = program.g_table(source, r, edges[: kept + 1], weights, gas.rs, g, notes)
    table.header += ["rs", "zeta"]
    table.columns += [np.full(len(table), v) for v in (gas.rs, options.get("zeta", gas.zeta))]
    return [table]


def _after(text: list[Line], label: str) -> list[Line]:
    found = (i for i, (_, row) in enumerate(text) if row.casefold().startswith(label.casefold()))
    return text[next(found, len(text)) + 1 :]


def _values(text: list[Line], label: str, source: str) -> Floats:
    if not (rest := _after(text, label)):
        raise ValueError(f"{source}: {KIND} has no value for {label!r}")
    return program.rows_of(rest[:1], len(rest[0][1].split()), source)[0]


def _value(text: list[Line], label: str, source: str) -> float:
    if (value := float(_values(text, label, source)[0])) <= 0:
        raise ValueError(f"{source}: {label!r} must be positive; got {value:g}")
    return value


def _gas(text: list[Line], source: str, options: dict[str, Any]) -> program.Gas:
    """The gas that the file states. Options that state it too must agree."""
    for label in ("Dimensionality", "Periodicity"):
        if _after(text, label) and (found := _values(text, label, source)[0]) != 3:
            raise ValueError(f"{source}: its {label.lower()} is {found:g}, and the gas's is 3")
    up, down, *others = *_values(text, "Number of each type of particle", source).astype(int), 0
    if any(others) or min(up, down) < 0 or up + down < 2:
        raise ValueError(f"{source}: its particles are not those of a gas of two spins")
    volume = _value(text, "Volume of simulation cell", source)
    rs = float(f"{(3 * volume / (4 * math.pi * (up + down))) ** (1 / 3):.7g}")
    gas = program.Gas(options.get("rs", rs), int(up), int(down))
    stated = {"rs": (rs, 1e-4 * rs), "zeta": (gas.zeta, 0.01), "electrons": (up + down, 0)}
    for option, (value, tolerance) in stated.items():
        if abs(options.get(option, value) - value) > tolerance:
            raise ValueError(
                f"{source}: it is of {option} = {value:g}, which contradicts the option "
                f"{option}={options[option]:g}"
            )
    return gas


def _sets(block: list[Line], source: str) -> dict[str, Floats]:
    """The mean count in each bin, by channel."""
    bins, found = int(_value(block, "Number of bins", source)), {}
    starts = [i for i, (_, row) in enumerate(block) if row.startswith("START SET")]
    if len(starts) != (stated := _value(block, "Number of sets", source)):
        raise ValueError(f"{source}: the {_PCF} has {len(starts)} of its {stated:g} sets")
    for start, stop in zip(starts, [*starts[1:], len(block)], strict=True):
        lines, where = block[start:stop], f"{source}, line {block[start][0]}"
        pair = tuple(_values(lines, "Types of particles", source).astype(int).tolist())
        rows = [row for row in _after(lines, "Bin contents") if not row[1].startswith("END ")]
        if pair not in _CHANNELS or _CHANNELS[pair] in found:
            raise ValueError(f"{where}: the set of particles {pair} is unknown, or repeated")
        if len(rows) != bins:
            raise ValueError(f"{where}: the set has {len(rows)} of its {bins} bins")
        found[_CHANNELS[pair]] = program.rows_of(rows, 1, source)[:, 0]
    return found
