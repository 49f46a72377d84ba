"""A fit, as text."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from tabulate import tabulate

from jaxgas.fit._parameters import flatten
from jaxgas.fit._result import Result
from jaxgas.fit._selection import ASSUMED_ERROR


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Names to the left, and numbers to the right."""
    align = ("left", *["right"] * (len(headers) - 1))
    return tabulate(list(rows), headers, disable_numparse=True, colalign=align)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ")


def _parameters(result: Result) -> str:
    (layout, after), before = flatten(result.params), flatten(result.params_before)[1]
    index = {name: i for i, name in enumerate(layout.names)}
    rows = [
        [name, f"{before[index[name]]:.6g}", f"{after[index[name]]:.6g}", f"{error:.2g}"]
        for name, error in result.errors.items()
    ]
    headers = ["parameter", "before", "after", "± error"]
    if len(result.bootstrap) > 1:
        headers.append(f"± bootstrap ({len(result.bootstrap)})")
        for row, spread in zip(rows, result.bootstrap.std(0, ddof=1), strict=True):
            row.append(f"{spread:.2g}")
    return table(headers, rows)


def _data(result: Result) -> str:
    headers = ["data", "of", "points", "χ² before", "χ² after", "rms before", "rms after"]
    rows = [
        [d.name, {"ec": "εc [Ha]"}.get(d.quantity, d.quantity), d.points]
        + [f"{x:.5g}" if d.points else "" for x in (d.chi2_before, d.chi2)]
        + [f"{x:.3g}" if d.points else "" for x in (d.rms_before, d.rms)]
        for d in result.datasets
    ]
    return table(headers, rows)


def _remarks(result: Result) -> Iterator[str]:
    yield f"χ² = {result.chi2_before:.6g} → {result.chi2:.6g}, with {result.dof:g} dof."
    if result.error_scale > 1:
        yield f"χ²/dof > 1, so the errors are scaled by √(χ²/dof) = {result.error_scale:.3g}."
    for d in result.datasets:
        for reason, count in d.left_out.items():
            yield f"{d.name}: {count} left out, {reason}."
        if d.points and d.errors == "assumed":
            yield f"{d.name}: errors are assumed to be {ASSUMED_ERROR[d.quantity]:g}."
        elif d.points and d.errors == "assigned":
            yield f"{d.name}: its errors are assigned, not measured."
    yield f"Prior: {result.prior or 'none'}."
    for name, width in result.options["penalties"].items():
        yield f"Penalty: {name}, of width {width:g}."
    for note in result.notes:
        yield f"Note: {note}."
    correlation = result.correlation
    pairs = sorted(
        combinations(range(min(len(result.free), 200)), 2), key=lambda p: -abs(correlation[p])
    )
    strong = [
        f"{result.free[i]} and {result.free[j]} {correlation[i, j]:+.4f}" for i, j in pairs[:3]
    ]
    if strong:
        yield f"Strongest correlations: {'; '.join(strong)}."


def _conditions(result: Result) -> str:
    def cell(deviation: float, verdict: str) -> str:
        return f"{deviation:.1e} {verdict}"

    pairs = [
        p
        for p in zip(result.conditions_before, result.conditions, strict=True)
        if p[1].verdict != "n/a"
    ]
    rows = [
        [
            b.name,
            f"{b.tolerance:g}{' rel.' * b.relative}",
            cell(a.deviation, a.verdict),
            cell(b.deviation, b.verdict),
        ]
        for a, b in pairs
    ]
    text = table(["exact condition", "tolerance", "deviation before", "deviation after"], rows)
    broken = [b.name for a, b in pairs if (a.verdict, b.verdict) == ("pass", "fail")]
    return text + (f"\nThe fit BREAKS conditions that held: {', '.join(broken)}." if broken else "")


def _folds(result: Result) -> str:
    rows = [
        [
            f"{fold.rs:g}",
            fold.points,
            f"{fold.chi2:.5g}",
            f"{fold.rms:.3g}",
            "yes" if fold.converged else "NO",
        ]
        for fold in result.cross_validation
    ]
    return table(["rs left out", "points", "χ² predicted", "rms predicted", "converged"], rows)


def summary(result: Result) -> str:
    status = result.message if result.converged else f"FAILED, {result.message}"
    parts = [_wrapped(f"Fit of {result.model}: {status}."), _parameters(result), _data(result)]
    parts.append("\n".join(map(_wrapped, _remarks(result))))
    if result.undetermined:
        title = "Relative changes that the data alone leave undetermined (error above 100%):"
        parts.append("\n  ".join([title, *result.undetermined]))
    if result.cross_validation:
        parts.append(_folds(result))
    return "\n\n".join([*parts, _conditions(result)])
