"""The table of verdicts."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from tabulate import tabulate

from jaxgas.constraints._conditions import CONDITIONS, Measurement


class Row(NamedTuple):
    """One condition, at the rs and ζ where the model is farthest from it.

    `verdict` is "pass", "fail" or "n/a". `note` gives the reason for "n/a", whose numbers are NaN.
    `deviation` and `tolerance` are fractions of the target if `relative`.
    """

    name: str
    verdict: str
    value: float = math.nan
    target: float = math.nan
    deviation: float = math.nan
    tolerance: float = math.nan
    relative: bool = False
    rs: float = math.nan
    zeta: float = math.nan
    note: str = ""


def judge(name: str, found: Measurement, residual: np.ndarray) -> Row:
    condition = CONDITIONS[name]
    residual, value, target, rs, zeta = (a.ravel() for a in np.broadcast_arrays(residual, *found))
    # argmax finds a NaN first, and a NaN fails.
    worst = np.argmax(target - value if condition.kind == "bound" else np.abs(residual))
    verdict = "pass" if abs(residual[worst]) <= condition.tolerance else "fail"
    numbers = map(float, (value[worst], target[worst], abs(residual[worst])))
    where = {"rs": float(rs[worst]), "zeta": float(zeta[worst])}
    return Row(name, verdict, *numbers, condition.tolerance, condition.kind == "relative", **where)  # type: ignore


@dataclasses.dataclass(frozen=True, repr=False)
class Report:
    """The exact conditions of a model. Print it, iterate over its rows, or look one up by name."""

    model: str
    rows: tuple[Row, ...]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> Row:
        return {row.name: row for row in self.rows}[name]

    def __repr__(self) -> str:
        headers = (
            "condition",
            "",
            "value",
            "target",
            "deviation",
            "tolerance",
            "at rs, ζ",
            "verdict",
        )
        table = tabulate(map(_cells, self.rows), headers, disable_numparse=True)
        return f"Exact conditions of {self.model}, each where it is met worst\n\n{table}"


def _cells(row: Row) -> list[str]:
    name = [row.name, CONDITIONS[row.name].formula]
    if row.verdict == "n/a":
        return [*name, "", "", "", "", "", f"n/a: {row.note}"]
    tolerance = f"{row.tolerance:.0e}{' rel.' * row.relative}" if row.tolerance else "0"
    numbers = [f"{row.value:.6g}", f"{row.target:.6g}", f"{row.deviation:.1e}", tolerance]
    return [*name, *numbers, f"{row.rs:.3g}, {row.zeta:g}", row.verdict]
