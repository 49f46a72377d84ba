"""The first stage of a fit: which points it uses, and with what errors."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgas._catalog import PREDICTS, Resolved
from jaxgas._core.declaration import EVERYWHERE, Range, interval
from jaxgas.data import Dataset
from jaxgas.data._dataset import AXES
from jaxgas.dft._reaction import Reaction
from jaxgas.fit._gas import ORDINARY, check_gas, gas_of, states
from jaxgas.fit._reactions import ReactionData, Systems
from jaxgas.fit._request import Request, number
from jaxgas.fit._sources import as_dataset, default_datasets

# For data without errors: the scatter of good QMC results. Energies are in hartree.
ASSUMED_ERROR = dict.fromkeys(PREDICTS, 0.02) | {"g": 0.002, "S": 0.008, "ec": 1e-4}
ASSUMED_ERROR["reaction"] = 0.0016  # 1 kcal/mol
# These span decades, so theirs is a part of the value.
ASSUMED_PART = {"fxc": 0.005, "u": 0.005, "chi": 0.02}


class Selected(NamedTuple):
    """The points in use, their errors and weight, and how many were left out for which reason."""

    points: Dataset
    errors: np.ndarray
    weight: float
    left_out: dict[str, int]
    notes: list[str]


class Selection(NamedTuple):
    """Every data set, even one with no points left. `doubts` deserve a warning.

    `held_out` is the selection of the data that only test the fit.
    """

    request: Request
    sets: list[Selected]
    doubts: list[str]
    held_out: "Selection | None" = None

    @property
    def used(self) -> list[Selected]:
        return [selected for selected in self.sets if len(selected.points)]

    @property
    def densities(self) -> list[float]:
        """Those of the points of the gas. A reaction has none."""
        rs = self.column("rs")
        return np.unique(rs[~np.isnan(rs)]).tolist()

    def column(self, name: str) -> np.ndarray:
        return np.concatenate([getattr(selected.points, name) for selected in self.used])


def _without_temperature(request: Request) -> Request:
    """Take a bare energy's `theta` for a constant, if the data are of the ground state."""
    model, given = request.model, request.datasets
    if model.main != "free_energy" or not model[model.main].assumed.get("theta"):
        return request
    sets = given if isinstance(given, list | tuple) else [given]
    if given is not None:
        sets = [s if isinstance(s, Reaction) else as_dataset(s) for s in sets]
        request = dataclasses.replace(request, datasets=sets)
        if not any(getattr(s, "quantity", None) in ("ec", "chi_ratio") for s in sets):
            return request
    return dataclasses.replace(request, model=model.remake(gases=("mu", "short", "interaction")))


def select(request: Request) -> Selection:
    request = _without_temperature(request)
    selection = _selection(request, [], "fit")
    if request.cross_validate and len(selection.densities) < 2:
        raise ValueError("cross-validation leaves out one density at a time, and needs two or more")
    if request.correlation_length and all(s.points.coordinate is None for s in selection.used):
        raise ValueError("a correlation length is for curves in x or k, and these data have none")
    selection = selection._replace(doubts=[*selection.doubts, *_name_idle_settings(selection)])
    if request.held_out is None or (
        isinstance(request.held_out, list | tuple) and not request.held_out
    ):
        return selection
    # The ranges that choose what to fit do not choose what to test.
    open_ended: Any = dict.fromkeys(("weights", "rs_range", "coordinate_range"))
    testing = dataclasses.replace(request, datasets=request.held_out, **open_ended)
    unseen = _selection(testing, selection.used, "test the fit on")
    return selection._replace(held_out=unseen, doubts=selection.doubts + unseen.doubts)


def _name_idle_settings(selection: Selection) -> Iterator[str]:
    request, sets = selection.request, [each.points for each in selection.used]
    if request.coordinate_range is not None and all(s.coordinate is None for s in sets):
        yield "coordinate_range has no effect: these data have no x or k"
    if not request.bootstrap and (request.seed or request.bootstrap_over != "points"):
        yield "seed and bootstrap_over have no effect without bootstrap"


def _selection(request: Request, earlier: Sequence[Selected], purpose: str) -> Selection:
    model, given = request.model, request.datasets
    if given is None:
        given = default_datasets(model)
    systems, given = (
        Systems(model, request.show),
        given if isinstance(given, list | tuple) else [given],
    )
    datasets = [systems.as_data(source) or as_dataset(source) for source in given]
    weights = np.ones(len(datasets)) if request.weights is None else np.ravel(request.weights)
    if len(weights) != len(datasets):
        raise ValueError(f"{len(weights)} weights were given for {len(datasets)} data sets")
    sets: list[Selected] = []
    for points, weight in zip(datasets, weights.tolist(), strict=True):
        sets.append(_selected(request, points, number("a weight", weight), [*earlier, *sets]))
    selection = Selection(request, sets, list(_doubts(request, sets)))
    if not selection.used:
        reasons = (
            f"{n} of {s.points.name} are {why}" for s in sets for why, n in s.left_out.items()
        )
        raise ValueError(
            f"no points are left to {purpose}: {'; '.join(reasons) or 'no data were given'}"
        )
    return selection


def _selected(
    request: Request, points: Dataset, weight: float, earlier: Sequence[Selected]
) -> Selected:
    keep, left_out = np.ones(len(points), bool), dict[str, int]()
    is_of_gas = not isinstance(points, ReactionData)
    filters = dict(_filters(request, points)) if is_of_gas else {}
    filters["given no weight"] = np.full(len(points), weight > 0)
    filters |= {f"already in {s.points.name}": ~_repeats(points, s.points) for s in earlier}
    for reason, passes in filters.items():
        if count := int((keep & ~passes).sum()):
            left_out[reason] = count
        keep &= passes
    used = points.select(keep)
    if is_of_gas:
        _check_suits(request.model, used)
        check_gas(request.model, used)
    errors, notes = _errors(request, used)
    return Selected(used, errors, weight, left_out, notes)


def _within(values: np.ndarray, ends: Range) -> np.ndarray:
    """A unit conversion must not push a point off the end of a range."""
    return (values >= ends[0] * (1 - 1e-12)) & (values <= ends[1] * (1 + 1e-12))


def _axes(model: Resolved, points: Dataset) -> Iterator[tuple[str, np.ndarray, Range]]:
    """Each coordinate's name and values, and the range that the model was made for."""
    yield "rs", points.rs, model.rs_range(PREDICTS[points.quantity])
    if points.theta is not None:
        yield "theta", points.theta, model.declared.theta_range
    if (axis := AXES[points.quantity]) and points.coordinate is not None:
        yield axis, points.coordinate, model.declared.x_range if axis == "x" else EVERYWHERE


def _filters(request: Request, points: Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """For each reason to leave points out, the points that escape it."""
    for axis, values, valid in _axes(request.model, points):
        asked = {"rs": request.rs_range, "theta": None}.get(axis, request.coordinate_range)
        ranges = {"the chosen": interval(axis, asked or EVERYWHERE)}
        if not request.extrapolate or valid[1] == 0:  # an on-top value has no x to extrapolate in
            ranges["the model's"] = valid
        for whose, ends in ranges.items():
            yield (
                f"outside {whose} range, {ends[0]:g} ≤ {axis} ≤ {ends[1]:g}",
                _within(values, ends),
            )
    if request.datasets is None and (fitted := request.model.declared.default_zeta) is not None:
        yield "at a ζ that is kept to test the model", np.isin(points.zeta, list(fitted))
    if not request.model.polarized and points.citation:
        yield "polarised, and the model is for ζ = 0", points.zeta == 0


def _fingerprints(points: Dataset) -> np.ndarray:
    """One for each point, to nine digits: the same point may have come through other units."""
    gas = {name: np.full(len(points), value) for name, value in ORDINARY.items()} | gas_of(points)
    columns = (points.rs, points.zeta, *gas.values(), points.value, points.coordinate)
    fraction, exponent = np.frexp(np.stack([c for c in columns if c is not None], 1))
    spins = [points.spin == spin for spin in ("total", "uu", "dd", "parallel")]
    rows = np.column_stack([np.ldexp(np.round(fraction * 2**30), exponent) + 0.0, *spins])
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * 8}").ravel()


def _repeats(points: Dataset, other: Dataset) -> np.ndarray:
    """The points that the other set holds too."""
    if isinstance(points, ReactionData) and isinstance(other, ReactionData):
        return np.array([points.reaction is other.reaction and len(other) > 0])
    if points.quantity != other.quantity or not np.isin(points.rs, other.rs).any():
        return np.zeros(len(points), bool)
    same = np.isin(_fingerprints(points), _fingerprints(other))
    if points.coordinate is None or other.coordinate is None:
        return same
    # Two runs on one grid agree by chance at a few points, where g is 0 or S is 1.
    curve = states(points)
    shared = np.isin(points.coordinate, other.coordinate) | same
    return same & (2 * np.bincount(curve, same) > np.bincount(curve, shared))[curve]


def _errors(request: Request, points: Dataset) -> tuple[np.ndarray, list[str]]:
    """σ of each point, and notes on the data."""
    errors, notes = np.full(len(points), ASSUMED_ERROR[points.quantity]), list(points.notes)
    if points.quantity in ASSUMED_PART:
        errors = ASSUMED_PART[points.quantity] * np.abs(points.value)
    if request.weighted and points.err is not None:
        errors = np.maximum(points.err, points.systematic if request.systematic else 0)
        if (raised := errors[errors > points.err]).size:
            span = " to ".join(dict.fromkeys(f"{e:.2g}" for e in (raised.min(), raised.max())))
            notes.append(f"{raised.size} errors are raised to its systematic floor, {span}")
    errors = np.maximum(errors, request.floor(points.quantity))
    if (bad := np.flatnonzero(~(errors > 0))).size:
        raise ValueError(f"{points.locate(bad[0])}: the error is 0; set an error floor")
    return errors, [f"{points.name}: {note.rstrip('.')}" for note in notes if len(points)]


def _doubts(request: Request, sets: Sequence[Selected]) -> Iterator[str]:
    outside = 0
    for points, _, _, left_out, _ in sets:
        axes = () if isinstance(points, ReactionData) else _axes(request.model, points)
        inside = [_within(values, valid) for _, values, valid in axes]
        outside += int((~np.logical_and.reduce(inside)).sum())
        for reason, count in left_out.items():
            if reason.startswith("already in"):
                yield f"{count} points of {points.name} are {reason}, and count only once"
    if outside:
        yield f"{outside} points lie outside the range that {request.model.name} was made for"


def _check_suits(model: Resolved, points: Dataset) -> None:
    name = PREDICTS[points.quantity]
    if name not in model.quantities:
        reason = model.declared.undefined.get(name)
        raise ValueError(
            f"{points.name} holds {points.quantity}, which {model.name} does not predict"
            + (f": {reason}" if reason else "")
        )
    if model.origin(name) == "correlation_energy" and model.has("correlation_energy"):
        facts = model.facts("correlation_energy")._replace(mu=None, range=None, theta=None)
        facts.require_correlation(f"a fit to {points.name}", model.name, "interaction")
    if not model.polarized and (bad := np.flatnonzero(points.zeta != 0)).size:
        raise ValueError(
            f"{points.locate(bad[0])}: zeta = {points.zeta[bad[0]]:g}, but {model.name} is a model "
            "of the unpolarised gas (zeta = 0)"
        )
    by_spin = model.takes(name, "spin") and (model.has_own(name) or points.coordinate is not None)
    if not by_spin and (bad := np.flatnonzero(points.spin != "total")).size:
        raise ValueError(
            f"{points.locate(bad[0])}: spin is {points.spin[bad[0]]}, but {model.name} gives only "
            f"the total {points.quantity}"
        )
