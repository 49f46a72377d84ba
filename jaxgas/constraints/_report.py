"""The table of verdicts."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgas._display import text
from jaxgas.constraints._conditions import CONDITIONS
from jaxgas.constraints._probe import Measurement

_AT = "at θ = "
NOT_WARM = "no temperature"
_UNPRINTED = (NOT_WARM, "no semilocal functional")  # the notes of rows for another kind of model


class Row(NamedTuple):
    """One condition, at the rs and ζ where the model is farthest from it.

    `verdict` is "pass", "fail" or "n/a". `note` gives the reason for "n/a", whose numbers are NaN,
    and for a "fail" that the value does not show; for a warm gas it says "at θ = 0.5".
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


def judge(name: str, found: Measurement) -> Row:
    condition = CONDITIONS[name]
    arrays = np.broadcast_arrays(condition.residual(found), *found[:4], found.theta)
    residual, value, target, rs, zeta, theta = (array.ravel() for array in arrays)
    # argmax finds a NaN first, and a NaN fails. Where a bound holds, it shows the nearest point.
    worst = np.argmax(np.abs(residual) if residual.any() else target - value)
    passes = abs(residual[worst]) <= condition.tolerance
    reason = condition.otherwise if not passes and value[worst] >= target[worst] else ""
    return Row(
        name,
        "pass" if passes else "fail",
        value=float(value[worst]),
        target=float(target[worst]),
        deviation=float(abs(residual[worst])),
        tolerance=condition.tolerance,
        relative=condition.kind == "relative",
        rs=float(rs[worst]),
        zeta=float(zeta[worst]),
        note=reason if np.isnan(theta[worst]) else f"{_AT}{theta[worst]:.3g}",
    )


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
        warm = any(row.note.startswith(_AT) for row in self.rows)
        numbers = ("value", "target", "deviation", "tolerance", "at rs, ζ" + ", θ" * warm)
        headers = ("condition", "", *numbers, "verdict")
        shown = [_cells(row, warm) for row in self.rows if row.note not in _UNPRINTED]
        table = text.table(headers, shown, names=len(headers))
        title = text.printable(f"Exact conditions of {self.model}, each where it is met worst")
        return f"{title}\n\n{table}"


def _cells(row: Row, warm: bool) -> list[str]:
    name = [row.name, CONDITIONS[row.name].for_gas(warm).formula if row.name in CONDITIONS else ""]
    verdict = f"{row.verdict}: {row.note}" if row.note else row.verdict
    if row.verdict == "n/a":
        return [*name, "", "", "", "", "", verdict]
    tolerance = f"{row.tolerance:.0e}{' rel.' * row.relative}" if row.tolerance else "0"
    numbers = [f"{row.value:.6g}", f"{row.target:.6g}", f"{row.deviation:.1e}", tolerance]
    place = f"{row.rs:.3g}, {row.zeta:g}"
    if row.note.startswith(_AT):
        place, verdict = f"{place}, {row.note.removeprefix(_AT)}", row.verdict
    return [*name, *numbers, place, verdict]
