"""From a program's output to points: its gas, held against the options, and its channels."""

import math
from typing import Any

import numpy as np

from jaxgas._core.free_gas import ALPHA
from jaxgas.data._common.gas import populations, side
from jaxgas.data._common.line import UNITS, Blocks, Output, Points, Table
from jaxgas.data._common.names import Name
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Floats
from jaxgas.data._meaning import channels
from jaxgas.data._meaning.bins import whole_bins
from jaxgas.data._meaning.cells import Column
from jaxgas.data._meaning.state import state

_NAMES = {"g": Name("g"), "S": Name("S"), "e_total": Name("e_total", "Ha")}
_AXES = {"g": Name("x", "bohr"), "S": Name("k", "bohr")}


def points(output: Output, options: Options) -> Points | Blocks:
    source, gas = output.source, _gas(output, options)
    rs, zeta, n = gas["rs"], gas.get("zeta", 0.0), gas.get("electrons", 0)
    up, down, own_zeta = n, 0, zeta
    if output.quantity == "e_total" or output.scale in ("pairs", "counts"):
        up, down = populations(
            n, zeta if output.stated.zeta is None else output.stated.zeta, source
        )
        own_zeta = (up - down) / n
    length = float(side(rs, n))
    scale = channels.factors(output, own_zeta, up, down, length**3)
    mixtures = channels.mixtures(source, scale, output.quantity, own_zeta, options.get("spin"))
    used = [spin for spin in scale if any(spin in mixture for mixture in mixtures.values())]
    count = total = len(scale[used[0]])
    if output.edges is not None and n:
        g, err = _rough_curve(output, scale)
        count = whole_bins(output.edges, g, err, length, output.stated.radius)

    def mixed(held: dict[str, Floats], power: int = 1) -> Floats:
        parts = (
            sum((w * scale[s][:count] * held[s][..., :count]) ** power for s, w in mix.items())
            for mix in mixtures.values()
        )
        return np.concatenate([np.asarray(part) for part in parts], axis=-1)

    rows, spin = mixed(output.channels), np.repeat(list(mixtures), count)
    name = _NAMES[output.quantity]
    table = Table(source=source, header=[name.field], columns=[rows[0]])
    found = state(table, [], Column(0, name.field, name, rows[0]), options | gas)
    notes = [*output.notes, *_scale_notes(output, used, up, down), *found.notes]
    if count < total:
        notes.append(f"{total - count} bins beyond half the cell, where g falls away, left out")
    result = Points(
        source=source,
        name=name,
        rs=found.rs,
        zeta=found.zeta,
        mu=found.mu,
        theta=found.theta,
        spin=spin,
        value=rows[0],
        err=None if output.errors is None else np.sqrt(mixed(output.errors, 2)),
        electrons=np.array([float(n)]) if output.quantity == "e_total" else None,
        program=output.stated,
        notes=notes,
        doubts=output.doubts,
        **_coordinates(output, count, len(mixtures), rs),
    )
    return result if output.series is None else Blocks(result, rows, output.series)


def _gas(output: Output, options: Options) -> dict[str, Any]:
    """rs, zeta and electrons, from the file where it has them. An option must agree."""
    stated, n = output.stated, output.stated.electrons or options.get("electrons")
    found = {"electrons": stated.electrons, "rs": stated.rs, "zeta": stated.zeta}
    if stated.volume and stated.rs and not stated.electrons:
        found["electrons"] = round(3 * stated.volume / (4 * math.pi * stated.rs**3))
    elif stated.volume and n and not stated.rs:
        found["rs"] = float(f"{(3 * stated.volume / (4 * math.pi * n)) ** (1 / 3):.7g}")
    tolerances = {"electrons": 0, "rs": 5e-4 * (found["rs"] or 0), "zeta": 0.01}
    for part, value in found.items():
        if value is not None and abs(options.get(part, value) - value) > tolerances[part]:
            given = f" for electrons={n}" * (part == "rs" and not (stated.electrons or stated.rs))
            raise ValueError(
                f"{output.source}: it is of {part} = {value:g}{given}, which contradicts the "
                f"option {part}={options[part]:g}"
            )
    gas = {p: v for p, value in found.items() if (v := options.get(p, value)) is not None}
    needed = ["rs", *["electrons"] * (output.scale in ("cell", "pairs", "counts"))]
    if missing := [f"{part}=" for part in needed if part not in gas]:
        raise ValueError(
            f"{output.source}: {output.kind} does not state its gas: give {' and '.join(missing)}"
        )
    return gas


def _rough_curve(output: Output, scale: dict[str, Floats]) -> tuple[Floats, Floats]:
    """The mean of all channels, and its error as if the blocks were independent."""
    means, variances = [], []
    for spin, factor in scale.items():
        rows = output.channels[spin]
        means.append(factor * rows.mean(axis=0))
        spread = rows.var(axis=0) / len(rows) if output.errors is None else output.errors[spin] ** 2
        variances.append(factor**2 * spread)
    return np.mean(means, axis=0), np.sqrt(np.sum(variances, axis=0)) / len(means)


def _scale_notes(output: Output, used: list[str], up: int, down: int) -> list[str]:
    if output.quantity == "e_total":
        return [f"{UNITS}total energy of the cell in Ha, divided by {up + down} electrons"]
    if output.scale == "cell":
        return [f"S = (⟨|ρ|²⟩ − |⟨ρ⟩|²)/N, for {up + down} electrons"]
    if output.scale == "pairs" and used != ["ud"]:
        return [f"like spins rescaled by (Nσ − 1)/Nσ, for {up} + {down} electrons"]
    return []


def _coordinates(output: Output, count: int, curves: int, rs: float) -> dict[str, Any]:
    if output.grid is None:
        return {}
    found = {"axis": _AXES[output.quantity], "coordinate": np.tile(output.grid[:count], curves)}
    if output.edges is not None:
        ends = np.transpose([output.edges[:count], output.edges[1 : count + 1]])
        found["edges"] = np.tile(ends, (curves, 1)) * ALPHA / rs
    return found
