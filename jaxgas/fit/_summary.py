"""A fit, as text."""

import textwrap
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from jaxgas._display.text import printable, table
from jaxgas.fit._parameters import flatten, listed
from jaxgas.fit._propagate import ENOUGH
from jaxgas.fit._record import NO_COVARIANCE, DatasetFit, Record
from jaxgas.fit._selection import ASSUMED_ERROR, ASSUMED_PART


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), 100, subsequent_indent="  ")


def _parameters(result: Record) -> str:
    if result.covariance is None:
        return f"{len(result.free)} parameters were fitted: {listed(result.free, 6)}."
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
    for name, slopes in result.tied.items():
        error = abs(np.dot(slopes, result.covariance @ slopes)) ** 0.5
        values = (f"{vector[index[name]]:.6g}" for vector in (before, after))
        rows.append([f"{name} (tied)", *values, f"{error:.2g}", *[""] * (len(headers) - 4)])
    return table(headers, rows)


def _data(title: str, datasets: tuple[DatasetFit, ...]) -> str:
    headers = [title, "of", "points", "χ² before", "χ² after", "rms before", "rms after"]
    rows = [
        [
            d.name,
            {"ec": "εc [Ha]", "fxc": "fxc [Ha]", "u": "u [Ha]"}.get(d.quantity, d.quantity),
            d.points,
        ]
        + [f"{x:.5g}" if d.points else "" for x in (d.chi2_before, d.chi2)]
        + [f"{x:.3g}" if d.points else "" for x in (d.rms_before, d.rms)]
        for d in datasets
    ]
    return table(headers, rows) if rows else ""


def _remarks(result: Record) -> Iterator[str]:
    for note in result.notes:
        yield f"Note: {note}."
    for d in (*result.datasets, *result.held_out):
        for reason, count in d.left_out.items():
            yield f"{d.name}: {count} left out, {reason}."
        if d.points and d.errors == "assumed":
            part = ASSUMED_PART.get(d.quantity)
            size = f"{100 * part:g}%" if part else f"{ASSUMED_ERROR[d.quantity]:g}"
            yield f"{d.name}: errors are assumed to be {size}."
        elif d.points and d.errors == "assigned":
            yield f"{d.name}: its errors are assigned, not measured."
    if (count := len(result.bootstrap)) > 1:
        rule = "" if count >= ENOUGH or result.covariance is None else ", where that is the larger"
        yield f"The errors of predictions are the spread of the {count} replicas{rule}."
    for name, value in result.options["options"].items():
        yield f"Option: {name} = {value}."
    yield f"Optimizer: {result.options['optimizer']}."
    yield f"Prior: {result.prior or 'none'}."
    for name, width in result.options["penalties"].items():
        yield f"Penalty: {name}, of width {width:g}."


def _outcome(result: Record) -> Iterator[str]:
    yield f"Fit of {result.model}: {'FAILED, ' * (not result.converged)}{result.message}."
    change = f"χ² = {result.chi2_before:.6g} → {result.chi2:.6g}"
    if result.covariance is None:
        yield from (f"{change}.", f"{NO_COVARIANCE.capitalize()}.")
        return
    yield f"{change}, with {result.dof:g} dof."
    if result.error_scale > 1:
        yield f"χ²/dof > 1, so the errors are scaled by √(χ²/dof) = {result.error_scale:.3g}."
    if count := len(result.undetermined):
        yield (
            f"The data alone leave {count} combination{'s' * (count > 1)} of the parameters "
            "undetermined: quote predictions, not parameters. --verbose, or "
            "summary(verbose=True), lists them."
        )


def _details(result: Record) -> Iterator[str]:
    if result.covariance is None:
        return
    correlation = result.correlation
    pairs = sorted(
        combinations(range(min(len(result.free), 200)), 2), key=lambda p: -abs(correlation[p])
    )
    strong = [
        f"{result.free[i]} and {result.free[j]} {correlation[i, j]:+.4f}" for i, j in pairs[:3]
    ]
    if strong:
        yield f"Strongest correlations: {'; '.join(strong)}."
    if result.undetermined:
        yield "Relative changes that the data alone leave undetermined (error above 100%):"
        yield from (f"  {combination}" for combination in result.undetermined)


def _conditions(result: Record) -> str:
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


def _folds(result: Record) -> str:
    """Each density, and then all. A file of an earlier release lacks the errors before."""
    folds = result.cross_validation
    points, done = [fold.points for fold in folds], [fold.converged for fold in folds]
    columns: dict[str, list[Any]] = {"rs left out": [*(f"{fold.rs:g}" for fold in folds), "all"]}
    columns["points"] = [*points, sum(points)]
    for when, some in (("before", result.cross_validation_before), ("predicted", folds)):
        if some:
            chi2, rms = np.array([(fold.chi2, fold.rms) for fold in some]).T
            overall = np.average(rms**2, weights=points) ** 0.5
            columns[f"χ² {when}"] = [f"{x:.5g}" for x in (*chi2, chi2.sum())]
            columns[f"rms {when}"] = [f"{x:.3g}" for x in (*rms, overall)]
    columns["converged"] = ["yes" if each else "NO" for each in (*done, all(done))]
    return table(list(columns), list(map(list, zip(*columns.values(), strict=True))))


def summary(result: Record, verbose: bool) -> str:
    outcome, remarks, details = (
        "\n".join(map(_wrapped, lines))
        for lines in (_outcome(result), _remarks(result), _details(result) if verbose else ())
    )
    folds = _folds(result) if result.cross_validation else ""
    data = _data("data", result.datasets), _data("held out", result.held_out)
    parts = (outcome, _parameters(result), *data, remarks, details, folds)
    return "\n\n".join(filter(None, (*parts, _conditions(result))))
