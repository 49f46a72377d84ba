"""Making one `Dataset` of the columns and blocks of a file, and of several twists or runs."""

import dataclasses
import hashlib
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._common.places import listing
from jaxgas.data._dataset import Dataset
from jaxgas.data._physics.curves import curves

_USUAL = {"mu": np.inf, "theta": 0.0}  # the Coulomb gas's ground state
_LISTED = 4  # the runs whose own notes are kept


def joined(parts: list[Dataset]) -> Dataset:
    """A mu or theta that is the usual one in every row becomes None."""
    for field, usual in _USUAL.items():
        own = [values for part in parts if (values := getattr(part, field)) is not None]
        if own and all((values == usual).all() for values in own):
            none: dict[str, Any] = {field: None}
            parts = [dataclasses.replace(part, **none) for part in parts]
        elif 0 < len(own) < len(parts):
            raise ValueError(
                f"{parts[0].name}: some of the columns or tables state their {field}, and some do "
                "not. State it for all, or pick one with column= or block="
            )
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if part.quantity != first.quantity:
            raise ValueError(
                f"{part.locate(0)}: a second table begins, of {part.quantity} after "
                f"{first.quantity}. Pick one with quantity= or block="
            )
        if (part.err is None) != (first.err is None):
            raise ValueError(
                f"{part.locate(0)}: some of the columns or blocks have errors, and some have none. "
                "Pick one with spin=, rs=, column= or block="
            )
        if part.covariance is not None:
            raise ValueError(f"{part.name}: a covariance in the file needs a single value column")
    arrays: dict[str, Any] = {}
    for field in ("rs", "zeta", "value", "spin", "coordinate", "err", "lines", "edges", *_USUAL):
        pieces = [getattr(part, field) for part in parts]
        arrays[field] = None if any(p is None for p in pieces) else np.concatenate(pieces)
    floor = np.concatenate([np.broadcast_to(part.systematic, len(part)) for part in parts])
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return dataclasses.replace(
        first, **arrays, systematic=floor if floor.any() else 0.0, notes=tuple(notes)
    )


def check_blocks(data: Dataset, block: NDArray[np.int64], titles: Sequence[str]) -> None:
    """Refuse blocks that go over the same ground, as two channels without titles do."""
    order, starts = curves(data, by_coordinate=False)
    block = block[order]
    within = np.ones(len(data), bool)
    within[starts] = False
    across = within[1:] & (block[1:] != block[:-1])
    titled = np.array([bool(title) for title in titles])[block[1:]]
    if data.coordinate is None:
        again = across & (titled | (across.sum() > 1))
    else:
        step = np.sign(np.diff(data.coordinate[order]))
        inner = np.pad(np.where(within[1:] & ~across, step, np.nan), 1, constant_values=np.nan)
        turns_back = (inner[:-2] == inner[2:]) & (step == -inner[2:]) & (step != 0)
        again = across & (turns_back | (titled & (step == 0)))
    if again.any():
        i = int(again.argmax())
        raise ValueError(
            f"{data.locate(order[i + 1])}: block {block[i + 1] + 1} repeats the points of block "
            f"{block[i] + 1}, with the same gas and spin. Title them as '# rs = 2, up-down', "
            f"or pick one with block= ('all' joins them): {listing(titles)}"
        )


def averaged(
    runs: list[Dataset], weights: Sequence[float], label: str, one_twist: bool
) -> tuple[Dataset, list[str]]:
    """The mean of independent runs, with the weights of their twists and not of their errors."""
    first, n = runs[0], len(runs)
    if n == 1:
        return first, []
    for run in runs:
        if fault := _difference(first, run):
            raise ValueError(
                f"{run.name} and {first.name} differ in their {fault}. Only twists or runs of one "
                "system are averaged: read the others one by one"
            )
    shares, are_equal = np.divide(weights, sum(weights)), len(set(weights)) == 1
    values = np.array([run.value for run in runs])
    errors: dict[str, Any] = {"err": None, "covariance": None}
    doubts = []
    if first.err is not None:
        variances = np.array([run.err for run in runs]) ** 2
        variance, errors["err"] = variances.mean(axis=0), np.sqrt(shares**2 @ variances)
        scatter = np.median(values.var(axis=0, ddof=1) / np.where(variance > 0, variance, np.inf))
        series = {match[0] for run in runs if (match := re.search(r"\.s\d{3}\.", run.name))}
        if scatter > 1 + 12 / np.sqrt(n - 1) and (one_twist or len(series) > 1):
            doubts.append(
                f"{label}: the runs differ by {np.sqrt(scatter):.1f} times their errors. Are they "
                "of one method, time step and twist?"
            )
    if all(run.covariance is not None for run in runs):
        errors["covariance"] = sum(
            s**2 * run.covariance for s, run in zip(shares, runs, strict=True)
        )
    shared = [note for note in first.notes if all(note in run.notes for run in runs)]
    own = [
        f"{os.path.basename(run.name)}: {note}"
        for run in runs[:_LISTED]
        for note in run.notes
        if note not in shared
    ]
    own += [f"and likewise for {n - _LISTED} more files"] * (n > _LISTED and bool(own))
    how = "equal weights" if are_equal else f"the weights {', '.join(f'{w:g}' for w in weights)}"
    marks = (r.sha256 + repr(w) * (not are_equal) for r, w in zip(runs, weights, strict=True))
    result = dataclasses.replace(
        first,
        value=values.mean(axis=0) if are_equal else shares @ values,
        **errors,
        lines=None,
        name=label,
        sha256=hashlib.sha256("".join(sorted(marks)).encode()).hexdigest(),
        notes=(f"the mean of {n} twists or runs, with {how}", *own, *shared),
    )
    return result, doubts


def _difference(a: Dataset, b: Dataset) -> str | None:
    if a.quantity != b.quantity:
        return "quantity"
    if not np.array_equal(a.spin, b.spin):
        return "points or channels"
    if (a.err is None) != (b.err is None):
        return "having errors"
    for field in ("rs", "zeta", "coordinate", *_USUAL):
        mine, theirs = getattr(a, field), getattr(b, field)
        if (mine is None) != (theirs is None):
            return field
        if mine is not None and not np.allclose(mine, theirs, rtol=1e-5, atol=0):
            return field
    return None
