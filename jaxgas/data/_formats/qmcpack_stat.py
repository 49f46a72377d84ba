"""QMCPACK's stat.h5: a group for each estimator, whose `value` has a row for each block."""

import posixpath
import re
from typing import Any

import numpy as np

from jaxgas.data._blocks import matching
from jaxgas.data._dataset import Floats
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Grouping, estimate
from jaxgas.data._formats.hdf5 import File
from jaxgas.data._table import Table

KIND = "QMCPACK's stat.h5"
OPTIONS = ("equilibration", "block")

_HISTOGRAM = re.compile(r"(?:(.*)/)?gofr_e_(\d+_\d+)/values?")
_CHANNELS = {"0_0": "uu", "0_1": "ud", "1_1": "dd"}
_ENERGY = "LocalEnergy/value"


def read(file: File, options: dict[str, Any]) -> Table:
    """g if there is one, and else S. The energy is read only if it is asked for."""
    histograms: dict[str, dict[str, str]] = {}
    for match in filter(None, map(_HISTOGRAM.fullmatch, file.names)):
        histograms.setdefault(match[1] or "gofr", {})[match[2]] = match[0]
    groups = {m[1] for name in file.names if (m := re.fullmatch(r"(.+)/kpoints(/value)?", name))}
    factors = sorted(g for g in groups if {f"{g}/value", f"{g}/rhok_e_e/value"} & {*file.names})
    held = ["g"] * bool(histograms) + ["S"] * bool(factors)
    if options.get("quantity") in ("ec", "e_total") and _ENERGY in file.names:
        return _energy(file, options)
    if not held:
        raise ValueError(
            f"{file.source}: this HDF5 file has no g or S of QMCPACK (gofr, sk, skall) or PyQMC "
            f"(Sq). It holds {file.holds()}"
            + ". For the LocalEnergy of an electron gas, give quantity=ec"
            * (_ENERGY in file.names)
        )
    quantity, notes = program.quantity_of(file.source, held, options)
    names = list(histograms) if quantity == "g" else factors
    name = names[matching(names, options.get("block", "1"), "block", file.source)[0]]
    notes = [f"read as {KIND}, estimator {name}", *notes]
    if len(names) > 1 and "block" not in options:
        notes.append(f"block= picks another estimator: {', '.join(names[1:])}")
    if quantity == "g":
        return _pair_function(file, histograms[name], options, notes)
    return _structure_factor(file, name, options, notes)


def _energy(file: File, options: dict[str, Any]) -> Table:
    gas = program.Gas.of(file.source, KIND, options)
    grouping = file.grouping([_ENERGY], 1, options)
    energy = estimate(file.blocks(_ENERGY, grouping)[:, :1], grouping, file.source, options)
    return program.energy_table(file.source, KIND, gas, energy)


def _pair_function(
    file: File, found: dict[str, str], options: dict[str, Any], notes: list[str]
) -> Table:
    source = file.source
    if extra := found.keys() - _CHANNELS.keys():
        raise ValueError(f"{source}: gofr_e_{min(extra)} is of a third species, not of two spins")
    paths = {spin: found[pair] for pair, spin in _CHANNELS.items() if pair in found}
    one_spin = list(paths) == ["uu"] and "zeta" not in options
    gas = program.Gas.of(source, KIND, {"zeta": float(one_spin), **options})
    weights = program.channel_weights(source, paths, "g", gas.zeta, options.get("spin"))
    paths = {spin: paths[spin] for mix in weights.values() for spin in mix}
    edges = _edges(file, list(paths.values()))
    grouping, held = _histograms(file, paths, len(edges) - 1, options)
    mean = np.mean([rows.mean(axis=0) for rows in held.values()], axis=0)
    bins, cut = program.bins_in_cell(edges, mean, gas)
    for spin, count in (("uu", gas.up), ("dd", gas.down)):
        if spin in held:
            held[spin] *= (count - 1) / count
    rows = program.combined(weights, {spin: held.pop(spin)[:, :bins] for spin in paths})
    g = estimate(rows, grouping, source, options, channels=len(weights))
    if any(path.endswith("values") for path in paths.values()):
        doubt = (
            f"{source}: the normalisation of the batched driver's g is unverified, and is taken to "
            "be that of the older drivers. Check that g tends to 1"
        )
        g = g._replace(doubts=(*g.doubts, doubt))
    notes = [*notes, *cut, *["zeta = 1, as the file has one spin only"] * one_spin]
    if paths.keys() != {"ud"}:
        notes.append(f"like spins rescaled by (Nσ − 1)/Nσ, for {gas.up} + {gas.down} electrons")
    edges = edges[: bins + 1]
    table = program.g_table(source, (edges[1:] + edges[:-1]) / 2, edges, weights, gas.rs, g, notes)
    if one_spin:
        table.header, table.columns = ["zeta", *table.header], [np.ones(len(table)), *table.columns]
    return table


def _edges(file: File, paths: list[str]) -> Floats:
    """Bin i spans [i, i + 1) delta, in bohr."""
    grids = set()
    for path in paths:
        group, shape = posixpath.dirname(path), file.dataset(path).shape
        delta = float(file.array(group, "delta").flat[0])
        if not 0 < delta < np.inf:
            raise ValueError(f"{file.source}: {group}/delta must be positive; got {delta}")
        bins = shape[-1] if shape else 1
        if len(shape) == 1:  # several blocks may follow one another
            stated = round(float(file.array(group, "cutoff").flat[0]) / delta)
            bins = stated if stated > 0 and bins % stated == 0 else bins
        grids.add((delta, bins))
    if len(grids) > 1:
        raise ValueError(f"{file.source}: the channels differ in their bins: pick one with spin=")
    return delta * np.arange(bins + 1)


def _histograms(
    file: File, paths: dict[str, str], bins: int, options: dict[str, Any]
) -> tuple[Grouping, dict[str, Floats]]:
    if all(file.dataset(path).ndim == 2 for path in paths.values()):
        grouping = file.grouping(list(paths.values()), bins * len(paths), options)
        return grouping, {spin: file.blocks(path, grouping) for spin, path in paths.items()}
    flat = {s: file.array(*posixpath.split(path)).reshape(-1, bins) for s, path in paths.items()}
    total = min(map(len, flat.values()))
    grouping = Grouping.of(total, bins, file.source, options)._replace(size=1)
    return grouping, {spin: rows[grouping.first : total] for spin, rows in flat.items()}


def _structure_factor(file: File, name: str, options: dict[str, Any], notes: list[str]) -> Table:
    source, per_electron = file.source, f"{name}/value" in file.names
    program.require(source, KIND, options, "rs", *["electrons"] * (not per_electron))
    program.channel_weights(source, ["total"], "S", 0, options.get("spin"))
    parts = ["value"] if per_electron else [f"rhok_e_{part}/value" for part in "eri"]
    paths = [f"{name}/{part}" for part in parts]
    vectors = file.array(name, "kpoints")
    vectors = vectors[0] if vectors.ndim == 3 else vectors
    for path in paths:
        shape = file.dataset(path).shape
        if (*shape[1:], 3) != vectors.shape:
            raise ValueError(f"{source}: {path} is {shape}, but its kpoints are {vectors.shape}")
    shells = program.Shells.of(vectors, source)
    grouping = file.grouping(paths, len(shells.q), options)
    rows = file.blocks(paths[0], grouping, shells.mean)
    for path in paths[1:]:
        rows -= _square_of_mean(file, path, grouping, shells)
    if not per_electron:
        rows /= options["electrons"]
        notes = [*notes, f"S = (⟨|ρ|²⟩ − |⟨ρ⟩|²)/N, for {options['electrons']} electrons"]
    s = estimate(rows, grouping, source, options)
    return program.s_table(source, shells.q, ["total"], s, [*notes, shells.note])


def _square_of_mean(file: File, path: str, grouping: Grouping, shells: program.Shells) -> Floats:
    """⟨ρ⟩², linearised about the run's mean. Squares of the blocks would add their variance."""
    mean = file.blocks(path, grouping._replace(size=grouping.total))[0]
    return file.blocks(path, grouping, lambda rho: shells.mean(mean * (2 * rho - mean)))
