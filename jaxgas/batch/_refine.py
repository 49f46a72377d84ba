"""From a model to splines that meet a tolerance, in few evaluations.

The model is sampled at Chebyshev nodes, which are doubled along the axis whose polynomial has
converged least. The splines are then fitted to the polynomial, at no further cost in samples.
"""

import math

import numpy as np

from jaxgas.batch._axes import Axis
from jaxgas.batch._samples import Samples
from jaxgas.batch._table import Spline, scale
from jaxgas.numerics.interpolation import (
    along_axis,
    chebyshev_nodes,
    design_matrix,
    polynomial_matrix,
)

# Intervals between the nodes of a piece, at first and at most. A row of x or k shares one solve.
_INTERVALS = {"rs": (8, 128), "zeta": (16, 128), "x": (128, 512), "k": (32, 256)}
_CELLS = {1: 512, 2: 512, 3: 192}  # the most along one axis, by the number of axes
_MARGIN = 0.7  # of the tolerance, for an error that peaks away from the points of the check


def _by_piece(axis: Axis, matrix: np.ndarray) -> np.ndarray:
    return np.kron(np.eye(axis.pieces), matrix)


def _unresolved(axis: Axis, intervals: int, values: np.ndarray, place: int) -> np.ndarray:
    """What the highest degrees add to the polynomial along one axis: about its error."""
    lowest = intervals + 1 - max(2, intervals // 8)
    high = polynomial_matrix(intervals, chebyshev_nodes(intervals), lowest)
    return np.abs(along_axis(_by_piece(axis, high), values, place))


def _projection(axis: Axis, intervals: int) -> tuple[np.ndarray, np.ndarray]:
    """The maps from samples to the spline nearest their polynomial, and to its residuals.

    The spline keeps the values at the ends of a piece, so exact zeros stay and pieces join.
    """
    u = np.linspace(0, 1, 3 * axis.cells + 1)
    design = design_matrix(axis.basis(u, axis.points(u), np), axis.piece_size)
    polynomial = polynomial_matrix(intervals, u)
    weights = np.where((u == 0) | (u == 1), 1e5, 1.0)[:, None]
    fit = np.linalg.lstsq(weights * design, weights * polynomial, rcond=1e-15)[0]
    return _by_piece(axis, fit), _by_piece(axis, design @ fit - polynomial)


def _spline(
    axes: tuple[Axis, ...], intervals: list[int], values: np.ndarray, tolerance: float
) -> Spline:
    """The smallest whose distance from the polynomial is well within the tolerance."""
    degree = 3 if len(axes) == 3 and tolerance >= 1e-5 else 5
    coefficients, fitted = values, []
    for place, (axis, count) in enumerate(zip(axes, intervals, strict=True)):
        cells, most = 16, _CELLS[len(axes)] // axis.pieces
        while True:
            axis = axis._replace(cells=min(cells, most), degree=degree)
            fit, residuals = _projection(axis, count)
            if cells >= most or abs(along_axis(residuals, values, place)).max() <= tolerance / 6:
                break
            cells = math.ceil(1.4 * cells)
        coefficients = along_axis(fit, coefficients, place)
        fitted.append(axis)
    return Spline(tuple(fitted), np.ascontiguousarray(coefficients))


def interpolate(samples: Samples, tolerance: float) -> tuple[Spline, float]:
    """Splines, and their measured error. It is above the tolerance if more nodes do not help."""
    intervals = [_INTERVALS[axis.name][0] for axis in samples.axes]
    density, *others = samples.axes
    closed = (jump for jump in density.edges[1:-1] if samples.closed_below(jump, intervals[-1]))
    axes = (density._replace(closed=tuple(closed)), *others)
    before = [math.inf] * len(axes)  # each estimate, before its axis was last refined
    while True:
        values = samples.on_grid(intervals)
        rs = axes[0].points(chebyshev_nodes(intervals[0])).reshape(-1, *[1] * (len(axes) - 1))
        scaled = values * scale(axes, rs)
        estimates = [
            float(np.max(_unresolved(axis, count, scaled, place) / scale(axes, rs)))
            for place, (axis, count) in enumerate(zip(axes, intervals, strict=True))
        ]
        hopeful = [
            place
            for place, (axis, count) in enumerate(zip(axes, intervals, strict=True))
            if count < _INTERVALS[axis.name][1]
            and estimates[place] > max(*estimates, tolerance / 30) / 10
            and (count < 64 or estimates[place] < before[place] / 1.5)  # else noise, or a jump
        ]
        if not hopeful or max(estimates) <= tolerance:
            spline = _spline(axes, intervals, scaled, max(tolerance, max(estimates) / 10))
            error = samples.distance(spline, intervals)
            if not hopeful or error <= _MARGIN * tolerance:
                return spline, error
        place = max(hopeful, key=estimates.__getitem__)
        before[place] = estimates[place]
        intervals[place] *= 2
