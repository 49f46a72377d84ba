"""Stage 4: to the package's units and the infinite gas, and whether the result can be right."""

import dataclasses
from typing import NamedTuple

import numpy as np

from jaxgas.data._common.line import Points, Reading, Run
from jaxgas.data._dataset import STATE, Dataset, checksum
from jaxgas.data._physics import curves, file_names, hole, joining, units
from jaxgas.data._physics.finite_size import UNCORRECTED


class Result(NamedTuple):
    data: Dataset
    doubts: list[str]


def convert(reading: Reading[Points]) -> Result:
    """Runs are summed last: each is judged alone, and they may have been written in other units."""
    runs, label, options = list(reading.runs), reading.label, reading.options
    results = [_dataset(run, reading) for run in runs]
    twist = options.get("twist", "averaged")
    data, more = joining.averaged(
        [result.data for result in results],
        reading.weights,
        label,
        one_twist=twist == "gamma" or len(twist) == 3,
    )
    doubts = [doubt for result in results for doubt in result.doubts] + more
    doubts += [f"{label}: {note}" for note in data.notes if UNCORRECTED in note]
    if data.quantity == "g":
        rescaled = "electrons" in options or any(run.parts[0].program for run in runs)
        doubts += hole.charge_warnings(data, rescaled)
    return Result(curves.with_floor_for_empty_bins(data), doubts)


def _dataset(run: Run[Points], reading: Reading[Points]) -> Result:
    options, first = reading.options, run.parts[0]
    parts = [units.converted(points, options, reading.weights) for points in run.parts]
    data = joining.joined([part.data for part in parts])
    doubts = [doubt for part in parts for doubt in part.doubts]
    if len(first.titles) > 1 and options.get("block") != "all":
        blocks = [points.block for points in run.parts if points.block is not None]
        joining.check_blocks(data, np.concatenate(blocks), first.titles)
    given = options.get("covariance")
    if isinstance(given, np.ndarray):
        data, more = units.with_covariance(data, given, np.concatenate([p.scale for p in parts]))
        doubts += more
    elif given is False:
        data = dataclasses.replace(data, covariance=None)
    if data.quantity in ("g", "S"):
        doubts += curves.check_normalisation(data)
        doubts += curves.doubts(data, zeta_assumed="zeta" not in options and not data.zeta.any())
    if run.sha256:  # a table in memory has none
        doubts += file_names.warn_of_contradictions(run.name, data)
    state = [getattr(data, part) for part in STATE]
    arrays = [data.rs, data.zeta, data.spin, data.coordinate, data.value, data.err]
    arrays += state if any(part is not None for part in state) else []
    sha256 = run.sha256 or checksum(data.quantity, *arrays)
    return Result(dataclasses.replace(data, sha256=sha256), doubts)
