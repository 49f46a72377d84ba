"""From the numbers as written to the package's units and normalisation."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from jaxgas.data._common.gas import fermi_wavenumber, spin_share
from jaxgas.data._common.line import UNITS, Points
from jaxgas.data._common.names import ENERGIES, ENERGY_UNITS
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Dataset, Floats, Quantity
from jaxgas.data._physics import energy, finite_size, response
from jaxgas.data._physics.curves import FAR_TOO_LARGE

_LENGTHS = {
    "x": {"rs": "r in units of rs", "bohr": "r in bohr", "angstrom": "r in Å"},
    "k": {"rs": "q in units of 1/rs", "bohr": "q in 1/bohr", "angstrom": "q in 1/Å"},
}


class Converted(NamedTuple):
    data: Dataset
    scale: Floats  # d(value)/d(the number written)
    doubts: list[str]


def converted(points: Points, options: Options, weights: Sequence[float]) -> Converted:
    field, doubts = points.name.field, list(points.doubts)
    if field not in ("g", "S", "ec", "e_total"):
        points.require(points.spin == "total", f"{field} has no spin channel {{}}", points.spin)
    coordinate, notes = _coordinate(points)
    floor: Floats | float = 0.0
    if field in ENERGIES:
        size = finite_size.effect(points, options, weights)
        value, reading, more = energy.in_hartree(points, size)
        scale = np.full(len(value), reading.sign * ENERGY_UNITS[reading.unit])
        err_scale = np.full(len(value), ENERGY_UNITS[points.err_unit or reading.unit])
        as_ours = points.program or (reading.unit, reading.sign, reading.total) == ("Ha", 1, False)
        notes += [f"{UNITS}{reading}, per electron"] * (not as_ours) + size.notes
        doubts, floor = doubts + (more or list(points.unit_doubts)), size.floor
    elif options.get("finite_size"):
        raise ValueError(
            f"{points.source}: finite_size corrects energies, but the data are {field}"
        )
    else:
        factor, more = _for_electrons(points, options.get("electrons"))
        scale, notes = np.full(len(points.value), float(points.name.sign)) * factor, notes + more
        value, err_scale = points.value * scale, abs(scale)
    if field == "chi" and coordinate is not None:
        doubts += response.check(points, coordinate, value)
    if points.systematic is not None:
        floor = np.maximum(floor, points.systematic * abs(scale))
    data = Dataset(
        cast(Quantity, "ec" if field == "e_total" else field),
        points.rs,
        points.zeta,
        value,
        points.spin,
        coordinate,
        None if points.err is None else points.err * err_scale,
        name=points.source,
        assigned_errors="err" in options,
        lines=points.lines,
        covariance=None
        if points.covariance is None
        else points.covariance * np.outer(scale, scale),
        edges=points.edges,
        systematic=floor,
        notes=(*points.notes, *notes),
        mu=points.mu,
        theta=points.theta,
    )
    return Converted(data, scale, doubts)


def _coordinate(points: Points) -> tuple[Floats | None, list[str]]:
    """x = kF r, or k = q/kF."""
    if points.axis is None or (written := points.coordinate) is None:
        return None, []
    length = fermi_wavenumber(points.rs, points.axis.unit)
    coordinate = written * length if points.axis.field == "x" else written / length
    points.require(np.isfinite(coordinate), "the coordinate {} is too large", written)
    unit = _LENGTHS[points.axis.field].get(str(points.axis.unit))
    return coordinate, [UNITS + unit] if unit else []


def _for_electrons(points: Points, n: int | None) -> tuple[Floats | float, list[str]]:
    """For a table's g, (N − 1)/N, or (Nσ − 1)/Nσ for like spins; for an S of the cell, 1/N.

    A histogram divided by the N (N − 1) pairs that exist has no net hole. The pair density is
    defined against n², that is N² pairs. Unlike spins form N↑ N↓ pairs by either count.
    """
    field, spin = points.name.field, points.spin
    if n and field == "S" and np.mean(abs(points.value) > FAR_TOO_LARGE) > 0.25:
        return 1 / n, [f"S was not per electron: divided by {n}"]
    if not n or points.program:
        return 1.0, []
    if field != "g":
        return 1.0, [f"{field} of {n} electrons, not corrected for their number"]
    count = n * spin_share(points.zeta, spin)
    points.require(count > 1, f"electrons={n} leaves no pair in channel {{}}", spin)
    note = f"g rescaled from N(N − 1) to N² pairs, for {n} electrons"
    return np.where(spin == "ud", 1.0, (count - 1) / count), [note]


def with_covariance(data: Dataset, matrix: Floats, scale: Floats) -> tuple[Dataset, list[str]]:
    """The data with a covariance of their numbers as written, or with a correlation matrix."""
    n = len(data)
    if matrix.shape != (n, n):
        raise ValueError(
            f"{data.name}: the covariance has shape {matrix.shape}, but there are {n} points"
        )
    note, doubts = "covariance: as given", []
    if data.err is not None and (matrix.diagonal() == 1).all():
        note, scale = (
            "covariance: the given correlations, times the errors",
            np.sign(scale) * data.err,
        )
    covariance = (matrix + matrix.T) / 2 * np.outer(scale, scale)
    result = dataclasses.replace(data, covariance=covariance, err=None, notes=(*data.notes, note))
    assert result.err is not None
    if data.err is not None and (apart := abs(result.err - data.err) > 0.25 * data.err).any():
        i = int(apart.argmax())
        doubts.append(
            f"{data.locate(i)}: the covariance gives an error of {result.err[i]:.3g}, and replaces "
            f"the table's {data.err[i]:.3g}. It must be that of the means, in the values' unit"
        )
    return result, doubts
