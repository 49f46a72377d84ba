"""From a series of correlated Monte Carlo blocks to a mean with an honest error."""

import math
from typing import NamedTuple

import numpy as np

from jaxgas.data._dataset import Floats

FEWEST_INDEPENDENT = 20  # with fewer blocks, an error is itself uncertain by more than 16%
_SEGMENTS = 12  # of a curve: their sums follow its smooth modes, which are the slow ones
_SAMPLED_BINS = 64


class Average(NamedTuple):
    """The mean of each column, and deviations from it of blocks long enough to be independent.

    They are scaled so that `deviations.T @ deviations` is the covariance of the means.
    """

    mean: Floats
    deviations: Floats
    inefficiency: float  # the blocks that are worth one independent sample

    @property
    def err(self) -> Floats:
        return np.sqrt(np.einsum("ij,ij->j", self.deviations, self.deviations))


def equilibration(blocks: Floats) -> int:
    """The number of rows to drop from (blocks, columns), at most half of them.

    White's marginal standard error rule finds the start that minimises the naive error of the
    rest. There the transient has only sunk into the noise, so as many rows again are dropped.
    A curve is judged by its strongest smooth mode, and by the ways in which its start stands out.
    """
    modes = _smooth_modes(_standardised(blocks))
    starts = [modes[: math.ceil(len(modes) / share)].mean(axis=0) for share in (100, 20)]
    best = max(_least_error(modes @ direction) for direction in (_strongest(modes), *starts))
    return min(2 * best, len(modes) // 2)


def _least_error(series: Floats) -> int:
    half = len(series) // 2
    backwards, count = (series - series[half:].mean())[::-1], np.arange(1, len(series) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / count
    return int((squares / count**2)[::-1][: half + 1].argmin())


def drifts(blocks: Floats) -> bool:
    """Whether a straight line through the rows has a slope of more than 5 standard errors."""
    modes = _smooth_modes(_standardised(blocks))
    series, time = modes @ _strongest(modes), np.linspace(-1, 1, len(blocks))
    time /= np.linalg.norm(time)
    rest = series - (series @ time) * time
    return bool((series @ time) ** 2 > 25 * rest.var() * inefficiency(rest[:, None]))


def inefficiency(series: Floats) -> float:
    """The variance of the mean over that of independent rows, averaged over centred columns.

    Reblocking after Flyvbjerg and Petersen, with overlapping blocks. Their length B is the first
    with B³ > 2 n s², where s is the estimate so far (Lee et al., Phys. Rev. E 83, 066706).
    """
    n, variance = len(series), np.mean(series**2)
    sums = np.cumsum(np.vstack([np.zeros(series.shape[1]), series]), axis=0)
    length, s = 1, 1.0
    while variance and length**3 <= 2 * n * s**2 and (longer := math.ceil(1.4 * length)) <= n / 4:
        length = longer
        blocked = np.mean((sums[length:] - sums[:-length]) ** 2) / length
        s = max(1.0, blocked / variance * (n - 1) / (n - length))
    return s / _share_seen(s, length)


def average(blocks: Floats, weights: Floats) -> Average:
    """The weighted mean of the rows of (blocks, columns), for two rows or more."""
    n, mean = len(blocks), weights @ blocks / weights.sum()
    deviations = blocks - mean
    deviations[:, np.ptp(blocks, axis=0) == 0] = 0  # not the rounding error of the mean
    deviations *= (weights / weights.sum())[:, None]
    standard = _standardised(deviations)
    s = inefficiency(standard[:, :: math.ceil(len(mean) / _SAMPLED_BINS)])
    if len(mean) == 1:
        return Average(mean, deviations * math.sqrt(s * n / (n - 1)), s)
    # Bins that decorrelate at different rates need real reblocking, by the slowest of them.
    slowest = max(s, inefficiency(_standardised(_smooth_modes(standard))))
    length = max(1, min(round(3 * (slowest - 1 / slowest)), n // FEWEST_INDEPENDENT))
    count = n // length
    merged = np.add.reduceat(deviations, np.arange(count) * n // count)
    merged *= math.sqrt(count / (count - 1) / _share_seen(s, n / count))
    return Average(mean, merged, s)


def _share_seen(s: float, length: float) -> float:
    """The share of the variance that blocks of this length show, if correlations decay as ρᵗ."""
    rho = (s - 1) / (s + 1)
    return float(1 - (s - 1 / s) * (1 - rho**length) / (2 * length))


def _standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))
    centred /= np.where(np.ptp(columns, axis=0) > 0, spread, np.inf)
    return centred


def _strongest(modes: Floats) -> Floats:
    """The combination of modes with the largest variance."""
    return np.linalg.eigh(modes.T @ modes)[1][:, -1]


def _smooth_modes(standard: Floats) -> Floats:
    count = min(_SEGMENTS, standard.shape[1])
    return np.add.reduceat(standard, np.arange(count) * standard.shape[1] // count, axis=1)
