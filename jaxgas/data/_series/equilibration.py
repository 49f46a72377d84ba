"""Where a series of Monte Carlo blocks has settled, and whether it has."""

import math

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._series.reblocking import inefficiency, smooth_modes, standardised


def equilibration(blocks: Floats) -> int:
    """The number of rows to drop from (blocks, columns), at most half of them.

    White's marginal standard error rule finds the start that minimises the naive error of the
    rest. There the transient has only sunk into the noise, so as many rows again are dropped.
    A curve is judged by its strongest smooth mode, and by the ways in which its start stands out.
    Noise always stands out in some way, so such a start is dropped only if it does so by far more.
    """
    modes = smooth_modes(standardised(blocks))
    if (count := modes.shape[1]) == 1:
        return min(2 * _least_error(modes[:, 0]), len(modes) // 2)
    starts = [modes[: math.ceil(len(modes) / share)].mean(axis=0) for share in (100, 20)]
    # Along a direction that the start itself picks, noise has a χ² with `count` degrees of freedom.
    trials = [(_strongest(modes), 6.0), *((d, count + 4 * math.sqrt(2 * count)) for d in starts)]
    best = max(_transient(modes @ direction, noise) for direction, noise in trials)
    return min(2 * best, len(modes) // 2)


def _transient(series: Floats, noise: float) -> int:
    """The start of least error, if some stretch up to it lies beyond this χ² from the rest."""
    if not (start := _least_error(series)):
        return 0
    rest = series[start:] - series[start:].mean()
    count = np.arange(1, start + 1)
    offsets = np.cumsum(series[:start]) / count - series[start:].mean()
    # Correlated rows are worth fewer, but never less than one.
    worth = np.maximum(count / inefficiency(rest[:, None]), 1)
    return start if (offsets**2 * worth > noise * rest.var() * (1 + count / len(rest))).any() else 0


def _least_error(series: Floats) -> int:
    half = len(series) // 2
    backwards, count = (series - series[half:].mean())[::-1], np.arange(1, len(series) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / count
    return int((squares / count**2)[::-1][: half + 1].argmin())


def drifts(blocks: Floats) -> bool:
    """Whether a straight line through the rows has a slope of more than 5 standard errors."""
    modes = smooth_modes(standardised(blocks))
    series, time = modes @ _strongest(modes), np.linspace(-1, 1, len(blocks))
    time /= np.linalg.norm(time)
    rest = series - (series @ time) * time
    return bool((series @ time) ** 2 > 25 * rest.var() * inefficiency(rest[:, None]))


def _strongest(modes: Floats) -> Floats:
    """The combination of modes with the largest variance."""
    return np.linalg.eigh(modes.T @ modes)[1][:, -1]
