"""Several twists or runs of one system: finding their files, and averaging them."""

import dataclasses
import glob
import hashlib
import os
import re
from typing import Any

import numpy as np

from jaxgas.data._dataset import Dataset

_LISTED = 4  # the runs whose own notes are kept


def paths_in(source: Any) -> list[str] | None:
    """The files that a path, a glob pattern or a list of them names; None for other sources."""
    given = source if isinstance(source, list | tuple) else [source]
    if not given or not all(isinstance(path, str | bytes | os.PathLike) for path in given):
        return None
    paths = []
    for path in map(os.fsdecode, given):
        is_pattern = not os.path.lexists(path) and re.search(r"[*?[]", path)
        if not (found := sorted(glob.glob(path)) if is_pattern else [path]):
            raise FileNotFoundError(f"no file matches {path}")
        paths += found
    return paths


def averaged(runs: list[Dataset], label: str, one_twist: bool) -> tuple[Dataset, list[str]]:
    """The mean of independent runs with equal weights, as twists need."""
    first, n = runs[0], len(runs)
    if n == 1:
        return first, []
    _check_alike(runs)
    values = np.array([run.value for run in runs])
    errors: dict[str, Any] = {"err": None, "covariance": None}
    doubts = []
    if first.err is not None:
        variance = sum(run.err**2 for run in runs if run.err is not None) / n
        errors["err"] = np.sqrt(variance / n)
        scatter = np.median(values.var(axis=0, ddof=1) / np.where(variance > 0, variance, np.inf))
        series = {match[0] for run in runs if (match := re.search(r"\.s\d{3}\.", run.name))}
        if scatter > 1 + 12 / np.sqrt(n - 1) and (one_twist or len(series) > 1):
            doubts.append(
                f"{label}: the runs differ by {np.sqrt(scatter):.1f} times their errors. Are they "
                "of one method, time step and twist?"
            )
    if all(run.covariance is not None for run in runs):
        errors["covariance"] = sum(run.covariance for run in runs) / n**2  # type: ignore[misc]
    shared = [note for note in first.notes if all(note in run.notes for run in runs)]
    own = [
        f"{os.path.basename(run.name)}: {note}"
        for run in runs[:_LISTED]
        for note in run.notes
        if note not in shared
    ]
    own += [f"and likewise for {n - _LISTED} more files"] * (n > _LISTED and bool(own))
    result = dataclasses.replace(
        first,
        value=values.mean(axis=0),
        **errors,
        lines=None,
        name=label,
        sha256=hashlib.sha256("".join(sorted(run.sha256 for run in runs)).encode()).hexdigest(),
        notes=(f"the mean of {n} twists or runs, with equal weights", *own, *shared),
    )
    return result, doubts


def _check_alike(runs: list[Dataset]) -> None:
    first, seen = runs[0], dict[str, str]()
    for run in runs:
        if run.sha256 in seen:
            raise ValueError(f"{run.name} is the same as {seen[run.sha256]}: it would count twice")
        seen[run.sha256] = run.name
        if fault := _difference(first, run):
            raise ValueError(
                f"{run.name} and {first.name} differ in their {fault}. Only twists or runs of one "
                "system are averaged: read the others one by one"
            )


def _difference(a: Dataset, b: Dataset) -> str | None:
    if a.quantity != b.quantity:
        return "quantity"
    if not np.array_equal(a.spin, b.spin):
        return "points or channels"
    if (a.err is None) != (b.err is None):
        return "having errors"
    for field in ("rs", "zeta", "coordinate"):
        mine, theirs = getattr(a, field), getattr(b, field)
        if mine is not None and not np.allclose(mine, theirs, rtol=1e-5, atol=0):
            return field
    return None
