"""The values that pass from stage to stage. No stage imports another."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._common.names import Name
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import Line, Mask, Rows
from jaxgas.data._dataset import Floats

Cells = list[str] | Floats
Part = TypeVar("Part")
Next = TypeVar("Next")

UNITS = "units in the file: "  # begins a note that `describe` shows in a row of its own
NOTE_MARK = "jaxgas note: "  # begins a note in a tidy file


class Request(NamedTuple):
    source: Any  # the paths of files, or else a table in memory
    is_files: bool
    label: str
    options: Options


@dataclasses.dataclass(frozen=True)
class Run(Generic[Part]):
    """What one file holds."""

    name: str
    sha256: str
    parts: list[Part]
    weight: float | None = None  # of its twist, if a file beside it says so


@dataclasses.dataclass(frozen=True)
class Reading(Generic[Part]):
    """The runs to be averaged. They pass one at a time, so that memory holds one file's blocks."""

    label: str
    options: Options
    runs: Iterable[Run[Part]]
    weights: Sequence[float] = ()  # of the twists, once they are known

    def map(self, step: Callable[[list[Part], Options], list[Next]]) -> "Reading[Next]":
        runs = (Run(r.name, r.sha256, step(r.parts, self.options), r.weight) for r in self.runs)
        return Reading(self.label, self.options, runs, self.weights)


class NoTableError(ValueError):
    """A text holds no table of our quantities, as opposed to a damaged one."""


@dataclasses.dataclass(kw_only=True)
class Table(Rows):
    """Named columns of raw cells."""

    header: list[str]
    columns: list[Cells]
    header_line: int | None = None
    remarks: Sequence[Line] = ()  # titles and comments
    headings: Sequence[Sequence[str]] = ((),)  # the titles above each block

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def take(self, keep: Mask) -> "Table":
        """The rows that a mask picks."""
        if keep.all():
            return self
        return dataclasses.replace(
            self,
            columns=[
                list(itertools.compress(cells, keep)) if isinstance(cells, list) else cells[keep]
                for cells in self.columns
            ],
            lines=None if self.lines is None else self.lines[keep],
            block=None if self.block is None else self.block[keep],
            covariance=None if self.covariance is None else self.covariance[np.ix_(keep, keep)],
        )

    def locate_header(self) -> str:
        return f"{self.source}, line {self.header_line}" if self.header_line else self.source


class Series(NamedTuple):
    """Which Monte Carlo blocks of a file are used, and how many were averaged into each row."""

    first: int
    size: int
    total: int
    weights: Floats | None = None  # the mean weight of the blocks in each row

    @staticmethod
    def of(total: int, columns: int, source: str, options: Options) -> "Series":
        """With rows few enough for memory. Without `columns`, each block is a row."""
        first = 0 if (asked := options.get("equilibration", "auto")) == "auto" else asked
        if first >= total:
            raise ValueError(f"{source}: equilibration={first} leaves none of its {total} blocks")
        cells = min(max(total * columns // 8, 2**19), 2**21)
        rows = max(64, cells // columns) if columns else total
        return Series(first, math.ceil((total - first) / rows), total)

    @property
    def counts(self) -> Floats:
        return np.diff(np.arange(self.first, self.total, self.size), append=float(self.total))


class Stated(NamedTuple):
    """What a program's file says of its gas, in bohr."""

    rs: float | None = None
    zeta: float | None = None
    electrons: int | None = None
    volume: float | None = None
    radius: float | None = None  # of the largest sphere in the cell
    uncorrectable: str = ""  # why the finite-size correction is not for this run


@dataclasses.dataclass(kw_only=True)
class Output:
    """One estimator of a QMC program, in hartree and bohr.

    Its `scale` is "ours" for our normalisation; "cell" for N times that; "pairs" for a g whose like
    spins are divided by the Nσ(Nσ − 1)/2 pairs that exist; "counts" for the pairs in each bin; and
    "shares" for channels of S that sum to the total.
    """

    source: str
    kind: str
    quantity: Literal["g", "S", "e_total"]
    channels: dict[str, Floats]  # (rows, points) for "total", "uu", "ud", "dd", or "like" for both
    scale: Literal["ours", "cell", "pairs", "counts", "shares"] = "ours"
    grid: Floats | None = None  # r or q
    edges: Floats | None = None
    errors: dict[str, Floats] | None = None  # of a single row
    series: Series | None = None  # of several rows
    stated: Stated = dataclasses.field(default_factory=Stated)
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()


@dataclasses.dataclass(kw_only=True)
class Points(Rows):
    """The gas at each point, and the numbers of one quantity as they were written."""

    name: Name  # of the value, whose unit is None if nothing states it
    rs: Floats
    zeta: Floats
    mu: Floats | None
    theta: Floats | None
    spin: NDArray[np.str_]
    value: Floats
    err: Floats | None = None
    err_unit: str | None = None  # if it is not the value's
    axis: Name | None = None
    coordinate: Floats | None = None
    edges: Floats | None = None  # in x
    systematic: Floats | None = None
    electrons: Floats | None = None
    titles: Sequence[str] = ()  # of all blocks in the file
    unit_doubts: Sequence[str] = ()  # of comments that name another unit than was assumed
    program: Stated | None = None  # a program's values are normalised, and their unit is known


class Blocks(NamedTuple):
    """Points whose values and errors are still to be found, from (rows, points)."""

    points: Points
    rows: Floats
    series: Series
