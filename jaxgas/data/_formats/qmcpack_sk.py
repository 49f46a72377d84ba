"""The text that QMCPACK's finite-size tool reads: S and its error at each wave vector."""

import re
from typing import Any

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import Estimate
from jaxgas.data._sanity import FAR_TOO_LARGE
from jaxgas.data._table import Table

KIND = "the input of QMCPACK's finite-size tool"
OPTIONS = ()

_HEADER = re.compile(r"(?i)\s*#?\s*kx\s+ky\s+kz\s+S\(?k\)?\s+err\w*\s*")


def recognises(lines: list[str], source: str, options: dict[str, Any]) -> bool:
    return "columns" not in options and any(map(_HEADER.fullmatch, lines[:20]))


def read(lines: list[str], source: str, options: dict[str, Any]) -> list[Table]:
    program.quantity_of(source, ["S"], options)
    texts = ((line, text.partition("#")[0]) for line, text in enumerate(lines, 1))
    body = [(line, text) for line, text in texts if text.strip() and not _HEADER.fullmatch(text)]
    rows = program.rows_of(body, 5, source)
    return [by_shells(source, KIND, rows[:, :3], rows[:, 3], rows[:, 4], options)]


def by_shells(
    source: str, kind: str, vectors: Floats, s: Floats, err: Floats, options: dict[str, Any]
) -> Table:
    """The mean S of each shell. ρ at −q is the conjugate of ρ at q, so the two count as one."""
    program.require(source, kind, options, "rs")
    if (err < 0).any():
        raise ValueError(f"{source}: an error is negative")
    shells = program.Shells.of(vectors, source)
    leading = np.take_along_axis(vectors, abs(vectors).argmax(axis=1)[:, None], axis=1)
    _, line, copies = np.unique(
        vectors * np.sign(leading) + 0.0, axis=0, return_inverse=True, return_counts=True
    )
    members = np.diff(shells.starts, append=len(shells.order))
    mean, variance = shells.mean(s), shells.mean(copies[line.ravel()] * err**2) / members
    notes, n = [f"read as {kind}", shells.note], 1
    if "electrons" in options and np.median(mean) > FAR_TOO_LARGE:
        n = options["electrons"]
        notes.append(f"S was not per electron: divided by {n}")
    found = Estimate(mean / n, np.sqrt(variance) / n if variance.any() else None)
    return program.s_table(source, shells.q, ["total"], found, notes)
