"""What readers of QMC programs share: the gas, its spin channels, and the table they hand on."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgas._core.free_gas import ALPHA
from jaxgas.data._convert import UNITS
from jaxgas.data._dataset import Floats, Indices
from jaxgas.data._finite_size import populations, side
from jaxgas.data._formats.blocks import Estimate
from jaxgas.data._names import pair_channel
from jaxgas.data._numbers import number
from jaxgas.data._table import Cells, Line, Table, shown


class Gas(NamedTuple):
    rs: float
    up: int
    down: int

    @staticmethod
    def of(source: str, kind: str, options: dict[str, Any]) -> "Gas":
        require(source, kind, options, "rs", "electrons")
        return Gas(
            options["rs"], *populations(options["electrons"], options.get("zeta", 0), source)
        )

    @property
    def zeta(self) -> float:
        return (self.up - self.down) / (self.up + self.down)

    @property
    def side(self) -> float:
        return float(side(self.rs, self.up + self.down))

    @property
    def pairs(self) -> dict[str, float]:
        """The pairs of each channel that n² counts: they include an electron with itself."""
        return {"uu": self.up**2 / 2, "ud": self.up * self.down, "dd": self.down**2 / 2}


def require(source: str, kind: str, options: dict[str, Any], *names: str) -> None:
    if missing := [f"{name}=" for name in names if name not in options]:
        raise ValueError(f"{source}: {kind} does not state its gas: give {' and '.join(missing)}")


def quantity_of(source: str, held: Sequence[str], options: dict[str, Any]) -> tuple[str, list[str]]:
    """The quantity that is asked for, or else the first; and a note of the others."""
    wanted = options.get("quantity", held[0]).replace("e_total", "ec")
    if wanted not in held:
        raise ValueError(f"{source}: it holds no {wanted}, only {' and '.join(held)}")
    others = [] if "quantity" in options else held[1:]
    return wanted, [
        f"{wanted} was read; the file also holds {q}: give quantity={q}" for q in others
    ]


def rows_of(lines: Sequence[Line], width: int, source: str) -> Floats:
    """Lines that each begin with `width` finite numbers."""
    rows = np.full((len(lines), width), np.nan)
    for row, (line, text) in zip(rows, lines, strict=True):
        parsed = [number(word) for word in text.split()[:width]]
        row[: len(parsed)] = [cell[0] if cell else np.nan for cell in parsed]
        if not np.isfinite(row).all():
            raise ValueError(
                f"{source}, line {line}: not {width} finite numbers: {shown(text.strip())}"
            )
    return rows


def channel_weights(
    source: str, held: Collection[str], quantity: str, zeta: float, spin: str | None
) -> dict[str, dict[str, float]]:
    """Each channel to be read, as a combination of those in the file."""
    up, down = (1 + zeta) / 2, (1 - zeta) / 2
    shares = {"uu": up**2, "ud": 2 * up * down, "dd": down**2}
    if quantity == "S":
        shares = {channel: share**0.5 for channel, share in shares.items()}
        shares["ud"] *= 2**0.5
    shares = {channel: share for channel, share in shares.items() if share}
    offered = {channel: {channel: 1.0} for channel in held if channel in (*shares, "total")}
    if spin is None and offered:
        return offered
    if zeta == 0 and "dd" not in held:
        shares["uu"] += shares.pop("dd")
    if shares.keys() <= offered.keys():
        offered["total"] = shares
    if zeta == 0 and spin == "parallel" and {"uu", "dd"} <= offered.keys():
        return {"uu": {"uu": 0.5, "dd": 0.5}}
    spin = pair_channel(spin or "total")
    if spin not in offered:
        raise ValueError(
            f"{source}: it holds no channel {spin} at zeta = {zeta:g}, only {', '.join(offered)}"
        )
    return {spin: offered[spin]}


def combined(weights: dict[str, dict[str, float]], held: dict[str, Floats]) -> Floats:
    """The channels to be read, one after the other along the last axis."""
    parts = (sum(w * held[channel] for channel, w in mix.items()) for mix in weights.values())
    return np.concatenate([np.asarray(part) for part in parts], axis=-1)


def bins_in_cell(edges: Floats, g: Floats, gas: Gas) -> tuple[int, list[str]]:
    """How many bins to keep: beyond half the cell, shells are cut off and g falls away."""
    inside = int(np.sum(edges[1:] <= gas.side / 2 * (1 + 1e-6)))
    if inside in (0, len(g)) or g[-1] > g[max(0, inside - 3) : inside].mean() - 0.05:
        return len(g), []
    return inside, [f"{len(g) - inside} bins beyond half the cell, where g falls away, left out"]


class Shells(NamedTuple):
    """Wave vectors other than 0, grouped by their length."""

    q: Floats
    order: Indices
    starts: Indices

    @staticmethod
    def of(vectors: Floats, source: str) -> "Shells":
        lengths = np.linalg.norm(vectors, axis=1)
        if not (np.isfinite(lengths).all() and lengths.any()):
            raise ValueError(f"{source}: its wave vectors are all 0, or not finite")
        order = np.argsort(lengths)[np.sum(lengths == 0) :]
        starts = np.flatnonzero(np.diff(lengths[order], prepend=0) > 2e-5 * lengths[order])
        return Shells(Shells(lengths, order, starts).mean(lengths), order, starts)

    def mean(self, values: Floats) -> Floats:
        sums = np.add.reduceat(values[..., self.order], self.starts, axis=-1)
        return np.asarray(sums / np.diff(self.starts, append=len(self.order)))

    @property
    def note(self) -> str:
        return f"{len(self.order)} wave vectors averaged in {len(self.q)} shells of equal length"


def table(source: str, columns: dict[str, Cells], found: Estimate, notes: list[str]) -> Table:
    if found.err is not None:
        columns = {**columns, "err": found.err}
    return Table(
        source,
        list(columns),
        list(columns.values()),
        covariance=found.covariance,
        from_program=True,
        notes=[*notes, *found.notes],
        doubts=found.doubts,
    )


def energy_table(source: str, kind: str, gas: Gas, cell: Estimate) -> Table:
    """From the energy of the whole cell."""
    n = gas.up + gas.down
    each = cell._replace(mean=cell.mean / n, err=None if cell.err is None else cell.err / n)
    notes = [f"read as {kind}", f"{UNITS}total energy of the cell in Ha, divided by {n} electrons"]
    return table(source, {"e_total [Ha]": each.mean}, each, notes)


def g_table(
    source: str,
    r: Floats,
    edges: Floats | None,
    spins: Collection[str],
    rs: float,
    g: Estimate,
    notes: list[str],
) -> Table:
    """From curves on one grid in bohr, one channel after the other."""
    columns: dict[str, Cells] = {
        "spin": np.repeat(list(spins), len(r)).tolist(),
        "r [bohr]": np.tile(r, len(spins)),
    }
    if edges is not None:
        columns["x_low"] = np.tile(edges[:-1], len(spins)) * ALPHA / rs
        columns["x_high"] = np.tile(edges[1:], len(spins)) * ALPHA / rs
    return table(source, {**columns, "g": g.mean}, g, notes)


def s_table(source: str, q: Floats, spins: Collection[str], s: Estimate, notes: list[str]) -> Table:
    """From curves on one grid in 1/bohr, one channel after the other."""
    columns: dict[str, Cells] = {
        "spin": np.repeat(list(spins), len(q)).tolist(),
        "q [1/bohr]": np.tile(q, len(spins)),
    }
    return table(source, {**columns, "S": s.mean}, s, notes)
