"""What the readers of programs share: picking a quantity, rows of numbers, and wave vectors."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgas.data._common.line import Output
from jaxgas.data._common.numbers import number
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Line, shown
from jaxgas.data._dataset import Floats, Indices


def quantity_of(source: str, held: Sequence[str], options: Options) -> tuple[str, list[str]]:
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


def given_vectors(source: str, name: str, count: int, options: Options, advice: str) -> Floats:
    """The wave vectors of an estimator whose file lacks them."""
    if "wavevectors" not in options:
        raise ValueError(
            f"{source}: it lacks the wave vectors of {name}. Save {advice}, and give wavevectors="
        )
    if (shape := options["wavevectors"].shape) != (count, 3):
        raise ValueError(f"{source}: {name} needs ({count}, 3) numbers, but wavevectors is {shape}")
    return np.asarray(options["wavevectors"])


def by_shells(source: str, kind: str, vectors: Floats, s: Floats, err: Floats) -> Output:
    """The mean S of each shell. ρ at −q is the conjugate of ρ at q, so the two count as one."""
    if (err < 0).any():
        raise ValueError(f"{source}: an error is negative")
    shells = Shells.of(vectors, source)
    leading = np.take_along_axis(vectors, abs(vectors).argmax(axis=1)[:, None], axis=1)
    _, line, copies = np.unique(
        vectors * np.sign(leading) + 0.0, axis=0, return_inverse=True, return_counts=True
    )
    members = np.diff(shells.starts, append=len(shells.order))
    mean, variance = shells.mean(s), shells.mean(copies[line.ravel()] * err**2) / members
    return Output(
        source=source,
        kind=kind,
        quantity="S",
        channels={"total": mean[None]},
        errors={"total": np.sqrt(variance)} if variance.any() else None,
        grid=shells.q,
        notes=[f"read as {kind}", shells.note],
    )


def rises_like_s(values: Floats) -> bool:
    """Whether a curve in the order of q rises towards 1. A momentum distribution falls to 0."""
    tail = values[-max(1, len(values) // 5) :].mean()
    return bool(values[0] < tail and 0.5 < tail < 1.5)


def shortest_vector(basis: Floats) -> float:
    """Of the lattice that three rows span."""
    steps = np.array([m for m in itertools.product(range(-3, 4), repeat=3) if any(m)])
    return float(np.linalg.norm(steps @ basis, axis=1).min())


def cell_volume(vectors: Floats) -> float | None:
    """That of the cell, if these are all the short vectors of its reciprocal lattice."""
    basis = np.zeros((0, 3))
    for vector in vectors[np.argsort(np.linalg.norm(vectors, axis=1))][:200]:
        trial = np.vstack([basis, vector])
        if len(basis) < 3 and np.linalg.cond(trial) < 1e4:
            basis = trial
    if len(basis) < 3 or len(vectors) < 18:
        return None
    steps = vectors @ np.linalg.inv(basis)
    is_lattice = np.allclose(steps, np.rint(steps), rtol=0, atol=1e-3)
    return float((2 * np.pi) ** 3 / abs(np.linalg.det(basis))) if is_lattice else None
