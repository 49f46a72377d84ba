"""QMCPACK's stat.h5: a group for each estimator, whose `value` has a row for each block."""

import posixpath
import re
from typing import Any

import numpy as np

from jaxgas.data._common.line import Output, Series, Stated
from jaxgas.data._common.names import pair_channel
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import matching
from jaxgas.data._dataset import Floats
from jaxgas.data._formats.hdf5 import File
from jaxgas.data._formats.programs import _shared

KIND = "QMCPACK's stat.h5"
OPTIONS = ("equilibration", "block", "wavevectors")
HDF5 = True

_HISTOGRAM = re.compile(r"(?:(.*)/)?gofr_e_(\d+_\d+)/values?")
_CHANNELS = {"0_0": "uu", "0_1": "ud", "1_1": "dd"}
_ENERGY = "LocalEnergy/value"
# The datasets of ⟨|ρ|²⟩ and of ⟨ρ⟩: in skall, in the batched driver's StructureFactor, and in sk.
_FACTORS = (
    ("rhok_e_e/value", "rhok_e_r/value", "rhok_e_i/value"),
    ("sfk_e_e", "rhok_e"),
    ("value",),
)
_NAMED_S = re.compile(r"(?i)(?:.*[\W_])?(?:s_?(?:of)?k|ssf|structure_?factor)(?![a-z]).*")
_NAMED_N = re.compile(r"(?i).*(?:nofk|momentum).*")


def recognises(file: File) -> bool:
    return any(name.endswith(("/value", "/values", "/sfk_e_e")) for name in file.names)


def read(file: File, options: Options) -> Output:
    """g if there is one, and else S. The energy is read only if it is asked for."""
    if options.get("quantity") in ("ec", "e_total") and _ENERGY in file.names:
        series = file.series([_ENERGY], 1, options)
        energy = {"total": file.blocks(_ENERGY, series)[:, :1]}
        notes = [f"read as {KIND}"]
        return _output(file, "e_total", energy, scale="cell", series=series, notes=notes)
    histograms: dict[str, dict[str, str]] = {}
    for match in filter(None, map(_HISTOGRAM.fullmatch, file.names)):
        histograms.setdefault(match[1] or "gofr", {})[match[2]] = match[0]
    factors = _structure_factors(file, options)
    if not (held := ["g"] * bool(histograms) + ["S"] * bool(factors)):
        raise ValueError(
            f"{file.source}: this HDF5 file has no g or S of QMCPACK (gofr, sk, skall, "
            f"StructureFactor). It holds {file.holds()}"
            + ". The momentum distribution nofk is not read" * any(map(_NAMED_N.match, file.names))
            + ". For the LocalEnergy of an electron gas, give quantity=ec" * (_ENERGY in file.names)
        )
    quantity, notes = _shared.quantity_of(file.source, held, options)
    names = list(histograms if quantity == "g" else factors)
    name = names[matching(names, options.get("block", "1"), "block", file.source)[0]]
    notes = [f"read as {KIND}, estimator {name}", *notes]
    if len(names) > 1 and "block" not in options:
        notes.append(f"block= picks another estimator: {', '.join(names[1:])}")
    if quantity == "g":
        return _pair_function(file, histograms[name], options, notes)
    return _structure_factor(file, name, factors[name], options, notes)


def _output(file: File, quantity: Any, channels: dict[str, Floats], **rest: Any) -> Output:
    return Output(source=file.source, kind=KIND, quantity=quantity, channels=channels, **rest)


def _pair_function(file: File, found: dict[str, str], options: Options, notes: list[str]) -> Output:
    source, doubts = file.source, []
    if extra := found.keys() - _CHANNELS.keys():
        raise ValueError(f"{source}: gofr_e_{min(extra)} is of a third species, not of two spins")
    paths = {spin: found[pair] for pair, spin in _CHANNELS.items() if pair in found}
    one_spin = list(paths) == ["uu"] and "zeta" not in options
    notes += ["zeta = 1, as the file has one spin only"] * one_spin
    if abs(zeta := options.get("zeta", 0)) == 1:
        if "ud" in paths and (file.dataset(paths["ud"])[-1:] > 0).any():
            raise ValueError(f"{source}: it is of two spins, which contradicts zeta={zeta:g}")
        paths = {s: path for s, path in paths.items() if s == ("uu" if zeta > 0 else "dd")} or paths
    if (spin := options.get("spin", "total")) != "parallel" and pair_channel(spin) in paths:
        paths = {pair_channel(spin): paths[pair_channel(spin)]}
    edges = _edges(file, list(paths.values()))
    if all(len(file.shape(path)) == 2 for path in paths.values()):
        series = file.series(list(paths.values()), (len(edges) - 1) * len(paths), options)
        held = {spin: file.blocks(path, series) for spin, path in paths.items()}
    else:
        shape = -1, len(edges) - 1
        held = {s: file.array(*posixpath.split(path)).reshape(shape) for s, path in paths.items()}
        series = Series.of(min(map(len, held.values())), 0, source, options)
        held = {spin: rows[series.first : series.total] for spin, rows in held.items()}
    if is_last := series.total == 1 and any(path.endswith("values") for path in paths.values()):
        notes.append("the batched driver's g is that of the last block alone, and has no error")
        doubts.append(f"{source}: {notes[-1]}, since QMCPACK overwrites it at every block")
    return _output(
        file,
        "g",
        held,
        scale="pairs",
        grid=(edges[1:] + edges[:-1]) / 2,
        edges=edges,
        series=None if is_last else series,
        stated=Stated(zeta=1.0 if one_spin else None),
        notes=notes,
        doubts=doubts,
    )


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


def _structure_factors(file: File, options: Options) -> dict[str, list[str]]:
    """The datasets of each estimator that may be an S, the surest first."""
    found = {}
    for layout in reversed(_FACTORS):
        for group in (n.removesuffix(f"/{layout[0]}") for n in file.names if f"/{layout[0]}" in n):
            if f"{group}/{layout[0]}" in file.names:
                found[group] = [f"{group}/{part}" for part in layout]

    def may_be_s(group: str) -> bool:
        if len(found[group]) > 1:
            return True
        # The momentum distribution has the layout of sk, and `kweights` besides.
        is_n = _NAMED_N.match(group) or any(n.startswith(f"{group}/kweights") for n in file.names)
        if is_n or posixpath.dirname(group) in found or re.search(r"gofr|kpoints", group):
            return False
        fits = file.shape(found[group][0])[1:] == (len(options.get("wavevectors", ())),)
        return bool(file.has(group, "kpoints") or _NAMED_S.fullmatch(group) or fits)

    def is_doubtful(group: str) -> bool:
        return not (file.has(group, "kpoints") and _is_s(file, group, found[group], options))

    groups = sorted(filter(may_be_s, found), key=lambda g: (is_doubtful(g), g))
    return {group: found[group] for group in groups}


def _is_s(file: File, name: str, paths: list[str], options: Options) -> bool:
    """By its layout, its name, or the course of its last blocks."""
    if len(paths) > 1 or _NAMED_S.fullmatch(name):
        return True
    vectors = file.array(name, "kpoints") if file.has(name, "kpoints") else options["wavevectors"]
    vectors, last = vectors[0] if vectors.ndim == 3 else vectors, file.dataset(paths[0])[-8:]
    if vectors.shape != (*last.shape[1:], 3):
        return False
    return _shared.rises_like_s(_shared.Shells.of(vectors, file.source).mean(last).mean(axis=0))


def _structure_factor(
    file: File, name: str, paths: list[str], options: Options, notes: list[str]
) -> Output:
    source, count = file.source, (*file.dataset(paths[0]).shape, 0, 0)[1]
    if is_own := file.has(name, "kpoints"):
        vectors = file.array(name, "kpoints")
        vectors = vectors[0] if vectors.ndim == 3 else vectors
        given = options.get("wavevectors", vectors)
        if given.shape != vectors.shape or not np.allclose(given, vectors, rtol=1e-4, atol=1e-6):
            raise ValueError(f"{source}: {name}/kpoints contradict the option wavevectors=")
    else:
        advice = "them in the estimator's order"
        vectors = _shared.given_vectors(source, name, count, options, advice)
    for path in paths:
        shape, parts = file.dataset(path).shape, (2,) * path.endswith("/rhok_e")
        if vectors.shape[1:] != (3,) or shape[1:] != (len(vectors), *parts):
            raise ValueError(f"{source}: {path} is {shape}, but its kpoints are {vectors.shape}")
    shells = _shared.Shells.of(vectors, source)
    series = file.series(paths, len(shells.q), options)
    rows = file.blocks(paths[0], series, shells.mean)
    for path in paths[1:]:
        rows -= _square_of_mean(file, path, series, shells, len(vectors))
    if not ("quantity" in options or _is_s(file, name, paths, options)):
        raise ValueError(
            f"{source}: nothing shows that {name} is a structure factor. If it is, give quantity=S"
        )
    return _output(
        file,
        "S",
        {"total": rows},
        scale="cell" if paths[1:] else "ours",
        grid=shells.q,
        series=series,
        stated=Stated(volume=_shared.cell_volume(vectors) if is_own else None),
        notes=[*notes, shells.note],
    )


def _square_of_mean(
    file: File, path: str, series: Series, shells: _shared.Shells, count: int
) -> Floats:
    """|⟨ρ⟩|², linearised about the run's mean. Squares of the blocks would add their variance."""
    mean = file.blocks(path, series._replace(size=series.total))[0]

    def reduce(rho: Floats) -> Floats:
        return shells.mean((mean * (2 * rho - mean)).reshape(len(rho), count, -1).sum(axis=2))

    return file.blocks(path, series, reduce)
