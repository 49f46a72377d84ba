"""Which points of a data set a fit uses, and with what weight."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgas import data
from jaxgas._catalog import PREDICTS, Resolved
from jaxgas._core.declaration import EVERYWHERE, Range
from jaxgas.data import Dataset
from jaxgas.data._published import SETS

# For data without errors: the scatter of good QMC curves, and of published energies in hartree.
ASSUMED_ERROR = {"g": 0.002, "S": 0.008, "ec": 1e-4}

_DEFAULT_SETS = ("ceperley-alder", "spink", "ruggeri")


def as_dataset(source: Any) -> Dataset:
    """A data set, from itself, the name of a published one, or anything that `data.read` takes."""
    if isinstance(source, Dataset):
        return source
    if isinstance(source, str) and not os.path.isfile(source):
        if source.strip().lower().replace("_", "-") in SETS:
            return data.published(source)
        if not os.path.exists(source):
            raise FileNotFoundError(
                f"{source} is neither a file nor a published set ({', '.join(SETS)})"
            )
    return data.read(source)


def default_datasets(model: Resolved) -> list[Dataset]:
    """The published energies that suit a model."""
    part = model.part("correlation_energy")
    if part is None or part.implied or not model.takes("correlation_energy", "params"):
        why = (
            "its parameters do not move its energy"
            if model.name == "pw92"
            else "it has no energy of its own"
        )
        needs = (
            "g at x = 0"
            if model.declared.x_range[1] == 0
            else "g(x)"
            if model.short_range
            else "g(x) or S(k)"
        )
        raise ValueError(
            f"{model.name} needs data for {needs}: {why}, so published energies cannot fit it"
        )
    sets = [data.published(name) for name in _DEFAULT_SETS]
    return [s for s in sets if model.polarized or (s.zeta == 0).any()]


class Selected(NamedTuple):
    """The points in use, their errors and weight, and how many were left out for which reason."""

    points: Dataset
    errors: np.ndarray
    weight: float
    left_out: dict[str, int]


def _number(name: str, value: Any, positive: bool = False) -> float:
    valid = isinstance(value, int | float | np.number) and 0 <= float(value) < math.inf
    if not valid or (positive and value == 0):
        raise ValueError(
            f"{name} must be a finite number {'>' if positive else '≥'} 0; got {value!r}"
        )
    return float(value)


def positive_numbers(name: str, values: Mapping[str, Any]) -> dict[str, float]:
    return {key: _number(f"{name}[{key!r}]", value, True) for key, value in values.items()}


def _interval(name: str, bounds: Any) -> Range:
    """(low, high), where None leaves an end open."""
    try:
        low, high = (e if b is None else float(b) for b, e in zip(bounds, EVERYWHERE, strict=True))
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise ValueError(f"{name} must be (low, high) with low ≤ high; got {bounds!r}")
    return low, high


@dataclasses.dataclass(frozen=True)
class Selection:
    """The options of `refit` that concern the data."""

    weighted: bool
    error_floor: Any
    rs_range: Any
    coordinate_range: Any
    extrapolate: bool

    def floor(self, quantity: str) -> float:
        if not isinstance(self.error_floor, Mapping):
            return _number("error_floor", self.error_floor)
        if unknown := self.error_floor.keys() - ASSUMED_ERROR.keys():
            raise ValueError(f"error_floor is by quantity (g, S, ec); got {sorted(unknown)}")
        return _number("error_floor", self.error_floor.get(quantity, 0))

    def _filters(self, model: Resolved, points: Dataset) -> dict[str, np.ndarray]:
        """For each reason to leave points out, the points that escape it."""
        axis = {"g": "x", "S": "k"}.get(points.quantity)
        ranges = [
            ("rs", points.rs, self.rs_range, "rs_range", model.rs_range(PREDICTS[points.quantity]))
        ]
        if axis and points.coordinate is not None:
            valid = model.declared.x_range if axis == "x" else EVERYWHERE
            ranges.append(
                (axis, points.coordinate, self.coordinate_range, "coordinate_range", valid)
            )
        limits = []
        for symbol, values, asked, option, valid in ranges:
            if asked is not None:
                limits.append((symbol, values, _interval(option, asked), "the chosen"))
            if not self.extrapolate or valid[1] == 0:  # an on-top value has no x to extrapolate in
                limits.append((symbol, values, valid, "the model's"))
        filters = {
            # A unit conversion must not push a point off the end of a range.
            f"outside {whose} range, {low:g} ≤ {symbol} ≤ {high:g}": (values >= low * (1 - 1e-12))
            & (values <= high * (1 + 1e-12))
            for symbol, values, (low, high), whose in limits
        }
        if not model.polarized and points.citation:
            filters["polarised, and the model is for ζ = 0"] = points.zeta == 0
        return filters

    def apply(self, model: Resolved, points: Dataset, weight: float) -> Selected:
        keep, left_out = np.ones(len(points), bool), {}
        for reason, passes in self._filters(model, points).items():
            if count := int((keep & ~passes).sum()):
                left_out[reason] = count
            keep &= passes
        if weight == 0 and keep.any():
            left_out["given no weight"] = int(keep.sum())
            keep[:] = False
        used = points.select(keep)
        _check_suits(model, used)
        assumed = np.full(len(used), ASSUMED_ERROR[used.quantity])
        errors = used.err if self.weighted and used.err is not None else assumed
        return Selected(used, np.maximum(errors, self.floor(used.quantity)), weight, left_out)

    def apply_to_all(
        self, model: Resolved, datasets: Sequence[Dataset], weights: Sequence[float] | None
    ) -> list[Selected]:
        weights = [1.0] * len(datasets) if weights is None else np.ravel(weights).tolist()
        if len(weights) != len(datasets):
            raise ValueError(f"{len(weights)} weights were given for {len(datasets)} data sets")
        pairs = zip(datasets, weights, strict=True)
        selected = [self.apply(model, points, _number("a weight", w)) for points, w in pairs]
        if not any(len(s.points) for s in selected):
            reasons = (
                f"{n} of {s.points.name} are {why}"
                for s in selected
                for why, n in s.left_out.items()
            )
            raise ValueError(
                f"no points are left to fit: {'; '.join(reasons) or 'no data were given'}"
            )
        return selected


def _check_suits(model: Resolved, points: Dataset) -> None:
    name = PREDICTS[points.quantity]
    if not model.has(name):
        raise ValueError(
            f"{points.name} holds {points.quantity}, which {model.name} does not predict"
        )
    if not model.polarized and (bad := np.flatnonzero(points.zeta != 0)).size:
        raise ValueError(
            f"{points.locate(bad[0])}: zeta = {points.zeta[bad[0]]:g}, but {model.name} is a model "
            "of the unpolarised gas (zeta = 0)"
        )
    by_spin = model.takes(name, "spin") and not (model[name].implied and points.quantity == "ec")
    if not by_spin and (bad := np.flatnonzero(points.spin != "total")).size:
        raise ValueError(
            f"{points.locate(bad[0])}: spin is {points.spin[bad[0]]}, but {model.name} gives only "
            f"the total {points.quantity}"
        )
