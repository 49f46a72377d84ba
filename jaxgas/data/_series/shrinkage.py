"""The covariance of a curve's points from few blocks, made safe to invert.

The sample covariance of n blocks and p points is singular for n ≤ p, and above that its inverse
still inflates χ² by n/(n − p). So the sample correlations are mixed with a target in which they
depend only on the channels and the distance of two points, and fade over some reach. Reach and
mixture are those under which blocks that were held out are most likely. The same blocks then
calibrate the result: its χ², and the errors of a smooth curve that is fitted with it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jaxgas.data._dataset import Floats

_FOLDS = 4
_SHRINKAGES = (1.0, 0.9, 0.7, 0.5, 0.3, 0.1, 0.03, 0.01, 1e-3)
_RIDGE = 1e-6  # keeps points that repeat each other exactly from making the matrix singular
_TERMS = 4  # of the polynomial, in each channel, that stands for a model


class Shrunk(NamedTuple):
    covariance: Floats
    shrinkage: float  # the weight of the target


def shrunk_covariance(deviations: Floats, channels: int) -> Shrunk:
    """From independent deviations (blocks, points), whose points are equal runs of each channel."""
    n, spread = len(deviations), np.linalg.norm(deviations, axis=0)
    bins, live = len(spread) // channels, spread > 0
    standard = deviations * (np.sqrt(n) / np.where(live, spread, np.inf))
    whole = standard.T @ standard
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, bins), min(_TERMS, bins) - 1)
    smooth = np.kron(np.eye(channels), powers) * live[:, None]

    def held_out(reach: float, shrinkage: float) -> Floats:
        scores = [
            _score(_mixture(whole - part.T @ part, channels, reach, shrinkage), part, smooth)
            for part in np.array_split(standard, _FOLDS)
        ]
        return np.sum(scores, axis=0) / n

    reaches = [*(3.0**i for i in range(8) if 3**i < bins), np.inf]
    reach = _first_minimum(reaches, lambda reach: held_out(reach, 1.0)[0])
    shrinkage = _first_minimum(_SHRINKAGES, lambda weight: held_out(reach, weight)[0])
    _, chi2, fitted = held_out(reach, shrinkage)
    # The variances are estimates too, and the mean of their inverse is (n − 1)/(n − 3) too large.
    noisy = (n - 1) / (n - 3)
    overall = max(1.0, chi2 / live.sum())
    matrix = _mixture(whole, channels, reach, shrinkage)
    # Adding J Σ Jᵀ adds Σ to the covariance of a fit with the Jacobian J, and moves no estimate.
    fit = smooth @ np.linalg.pinv(smooth.T @ np.linalg.solve(matrix, smooth)) @ smooth.T
    matrix *= overall
    matrix += max(0.0, fitted - overall) * fit
    matrix *= noisy * np.outer(spread, spread)
    return Shrunk((matrix + matrix.T) / 2, shrinkage)


def _first_minimum(choices: Sequence[float], loss: Callable[[float], float]) -> float:
    best, least = choices[0], np.inf
    for choice in choices:
        if (value := loss(choice)) >= least:
            break
        best, least = choice, value
    return best


def _mixture(products: Floats, channels: int, reach: float, shrinkage: float) -> Floats:
    """A correlation matrix, made in place from sums of products."""
    spread = np.sqrt(np.maximum(products.diagonal(), 1e-9))
    products /= spread
    products /= spread[:, None]
    bins = len(products) // channels
    lag = np.subtract.outer(np.arange(bins), np.arange(bins)) + bins - 1
    taper = np.maximum(0, 1 - abs(np.arange(1 - bins, bins)) / reach)  # keeps the target positive
    for row in products.reshape(channels, bins, channels, bins).swapaxes(1, 2):
        for pair in row:
            target = shrinkage * taper * np.bincount(lag.ravel(), pair.ravel()) / bins
            pair *= 1 - shrinkage
            pair += target[lag]
    products *= 1 - _RIDGE
    np.fill_diagonal(products, 1.0)
    return products


def _score(correlation: Floats, rows: Floats, smooth: Floats) -> tuple[float, float, float]:
    """Sums over the rows of −2 ln(likelihood), of χ², and of the χ² that a fitted term removes."""
    from scipy.linalg import cholesky, orth, solve_triangular

    factor = cholesky(correlation.T, lower=True, overwrite_a=True, check_finite=False)
    white, terms = (solve_triangular(factor, a, lower=True) for a in (rows.T, smooth))
    chi2, log_det = np.sum(white**2), 2 * np.log(factor.diagonal()).sum()
    return chi2 + len(rows) * log_det, chi2, np.mean((orth(terms).T @ white) ** 2) * len(rows)
