"""The sum rule of g: its hole holds one electron."""

import itertools
import math

import numpy as np

from jaxgas.data._common.gas import spin_share
from jaxgas.data._dataset import Dataset, Floats, Indices
from jaxgas.data._physics.curves import curves

# A curve's hole charge is judged only if the curve spans the hole, and finely enough.
_FIRST_X, _LAST_X, _WIDEST_STEP, _FEWEST_POINTS = 1.0, 4.5, 0.75, 12
_TOLERANCE = 0.25
_WARM = 0.1  # above this θ the hole reaches out to the screening length, or is not whole
_HALF_PERIOD = math.pi / 2  # of the oscillations of g


def charge_warnings(data: Dataset, rescaled: bool) -> list[str]:
    """A warning for the first curve of g or gσσ whose hole is far from holding one electron."""
    assert data.coordinate is not None
    order, starts = curves(data)
    share = spin_share(data.zeta, data.spin)
    for start, stop in itertools.pairwise([*starts.tolist(), len(data)]):
        if stop - start < _FEWEST_POINTS or data.spin[i := order[start]] == "ud":
            continue
        if data.theta is not None and data.theta[i] > _WARM:
            continue
        curve = order[start:stop]
        x, g = data.coordinate[curve], data.value[curve]
        if (charge := _wrong_charge(x, g, _scatter(data, curve), share[i])) is None:
            continue
        if charge < -1 and g[-1] < 0.9:
            advice = "g falls away at large r, as it does beyond half the cell: limit the range"
        elif charge > -1 and not rescaled:
            advice = (
                "If g is normalised to N(N − 1) pairs, rescale it by (N − 1)/N with electrons=N"
            )
        else:
            advice = "Check rs, the unit of the coordinate, the spin channel and the normalisation"
        return [
            f"{data.locate(i)}: the hole charge of g at rs = {data.rs[i]:g}, "
            f"zeta = {data.zeta[i]:g}, spin {data.spin[i]} is {charge:.2f} up to x = {x[-1]:.3g}, "
            f"far from -1. {advice}"
        ]
    return []


def _scatter(data: Dataset, curve: Indices) -> Floats:
    """The covariance of a curve's points, or else their variances, guessed if need be."""
    if data.covariance is not None:
        return data.covariance[np.ix_(curve, curve)]
    if data.err is not None:
        return data.err[curve] ** 2
    return np.full(len(curve), np.diff(data.value[curve[len(curve) // 2 :]], 2).var() / 6)


def _wrong_charge(x: Floats, g: Floats, scatter: Floats, share: float) -> float | None:
    """(4/3π) ∫ x² (g − 1) dx, if neither truncation nor noise explains its distance from −1."""
    steps = np.diff(x, prepend=0.0)
    if share == 0 or x[0] > _FIRST_X or steps[1:].max() > _WIDEST_STEP:
        return None
    if x[-1] * min(1, (2 * share) ** (1 / 3)) < _LAST_X:  # a minority spin's hole is wider
        return None
    weight = share * 4 / (3 * math.pi) * x**2
    density = np.concatenate([[0.0], weight * (g - 1)])
    running = np.cumsum(steps * (density[1:] + density[:-1]) / 2)
    if abs(running[-1] + 1) <= _TOLERANCE:
        return None
    w = steps * weight
    noise = np.sqrt(w @ scatter @ w if scatter.ndim == 2 else w**2 @ scatter)
    last = running[x >= x[-1] - _HALF_PERIOD]
    swings_through = last.min() < -1 < last.max()  # as a sound curve does, at low density
    if swings_through or abs(running[-1] + 1) <= _TOLERANCE + 3 * noise:
        return None
    return float(running[-1])
