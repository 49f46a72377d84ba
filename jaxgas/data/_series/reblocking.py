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
    standard = standardised(deviations)
    s = inefficiency(standard[:, :: math.ceil(len(mean) / _SAMPLED_BINS)])
    if len(mean) == 1:
        return Average(mean, deviations * math.sqrt(s * n / (n - 1)), s)
    # Bins that decorrelate at different rates need real reblocking, by the slowest of them.
    slowest = max(s, inefficiency(standardised(smooth_modes(standard))))
    length = max(1, min(round(3 * (slowest - 1 / slowest)), n // FEWEST_INDEPENDENT))
    count = n // length
    merged = np.add.reduceat(deviations, np.arange(count) * n // count)
    merged *= math.sqrt(count / (count - 1) / _share_seen(s, n / count))
    return Average(mean, merged, s)


def _share_seen(s: float, length: float) -> float:
    """The share of the variance that blocks of this length show, if correlations decay as ρᵗ."""
    rho = (s - 1) / (s + 1)
    return float(1 - (s - 1 / s) * (1 - rho**length) / (2 * length))


def standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))
    centred /= np.where(np.ptp(columns, axis=0) > 0, spread, np.inf)
    return centred


def smooth_modes(standard: Floats) -> Floats:
    count = min(_SEGMENTS, standard.shape[1])
    return np.add.reduceat(standard, np.arange(count) * standard.shape[1] // count, axis=1)
