"""CASINO's expval.data: a line with a label comes before each value."""

import numpy as np

from jaxgas.data._common.line import Output, Stated
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Line
from jaxgas.data._dataset import Floats
from jaxgas.data._formats.programs._shared import quantity_of, rows_of

KIND = "CASINO's expval.data"
OPTIONS = ()

_PCF = "SPHERICAL PCF"
_CHANNELS = {(1, 1): "uu", (1, 2): "ud", (2, 1): "ud", (2, 2): "dd"}


def recognises(lines: list[str], source: str, options: Options) -> bool:
    return any(line.strip() in ("START EXPVAL", f"START {_PCF}") for line in lines[:200])


def centroids(bins: int) -> Floats:
    """The mean radius of each shell, in units of the bins' width."""
    n = np.arange(bins + 1.0)
    return 3 / 4 * np.diff(n**4) / np.diff(n**3)


def read(lines: list[str], source: str, options: Options) -> Output:
    text = [(line, " ".join(words)) for line, row in enumerate(lines, 1) if (words := row.split())]
    starts = {row[6:]: i for i, (_, row) in enumerate(text) if row.startswith("START ")}
    if _PCF not in starts:
        names = [name for name in starts if name not in ("HEADER", "EXPVAL") and "SET" not in name]
        raise ValueError(
            f"{source}: {KIND} has no {_PCF}. It holds {', '.join(names) or 'nothing'}. For a "
            "structure factor, read the lineplot.dat that plot_expval makes of it"
        )
    quantity_of(source, ["g"], options)
    (stated, spins), block = _gas(text, source), text[starts[_PCF] :]
    block = block[: next((i for i, row in enumerate(block) if row[1] == f"END {_PCF}"), None)]
    if _value(block, "Accumulation mode", source) != 2:
        raise ValueError(f"{source}: the {_PCF} is about a fixed particle, not of the uniform gas")
    counts = _sets(block, source)
    bins, cutoff = len(next(iter(counts.values()))), _value(block, "Cutoff radius", source)
    method = [row for _, row in _after(block, "Accumulation carried out")[:1]]
    return Output(
        source=source,
        kind=KIND,
        quantity="g",
        channels={spin: row[None] / 2 for spin, row in counts.items()},  # counted from both ends
        scale="counts",
        grid=centroids(bins) * cutoff / bins,
        edges=np.linspace(0, cutoff, bins + 1),
        stated=stated,
        notes=[", ".join([f"read as {KIND}", *method, f"{spins} electrons"])],
    )


def _after(text: list[Line], label: str) -> list[Line]:
    found = (i for i, (_, row) in enumerate(text) if row.casefold().startswith(label.casefold()))
    return text[next(found, len(text)) + 1 :]


def _values(text: list[Line], label: str, source: str) -> Floats:
    if not (rest := _after(text, label)):
        raise ValueError(f"{source}: {KIND} has no value for {label!r}")
    return rows_of(rest[:1], len(rest[0][1].split()), source)[0]


def _value(text: list[Line], label: str, source: str) -> float:
    if (value := float(_values(text, label, source)[0])) <= 0:
        raise ValueError(f"{source}: {label!r} must be positive; got {value:g}")
    return value


def _gas(text: list[Line], source: str) -> tuple[Stated, str]:
    """The gas that the file states, and its two populations in words."""
    for label in ("Dimensionality", "Periodicity"):
        if _after(text, label) and (found := _values(text, label, source)[0]) != 3:
            raise ValueError(f"{source}: its {label.lower()} is {found:g}, and the gas's is 3")
    up, down, *others = *_values(text, "Number of each type of particle", source).astype(int), 0
    if any(others) or min(up, down) < 0 or up + down < 2:
        raise ValueError(f"{source}: its particles are not those of a gas of two spins")
    sphere = "Radius of sphere inscribed"
    stated = Stated(
        zeta=float((up - down) / (up + down)),
        electrons=int(up + down),
        volume=_value(text, "Volume of simulation cell", source),
        radius=_value(text, sphere, source) if _after(text, sphere) else None,
    )
    return stated, f"{up} + {down}"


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
        found[_CHANNELS[pair]] = rows_of(rows, 1, source)[:, 0]
    return found
