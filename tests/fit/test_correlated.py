"""Errors that are correlated along a curve, and histograms."""

import dataclasses

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate

from jaxgas import data, fit
from tests.helpers import close

X, RS = (a.ravel() for a in np.meshgrid(np.linspace(0, 3, 16), np.linspace(1, 4, 12)))
BASIS = -np.stack([np.exp(-(X**2)), RS * np.exp(-X) / 10], 1)
TRUTH, SIGMA, LENGTH = np.array([0.5, 0.3]), 0.003, 2.0
COVARIANCE = SIGMA**2 * np.exp(-abs(X[:, None] - X) / LENGTH) * (RS[:, None] == RS)
ROOT = np.linalg.cholesky(COVARIANCE)


def g(x, rs, params=(0.4, 0.4)):
    return 1 - params[0] * jnp.exp(-(x**2)) - params[1] * rs * jnp.exp(-x) / 10


def sample(seed, **more):
    values = 1 + BASIS @ TRUTH + ROOT @ np.random.default_rng(seed).normal(size=len(X))
    errors = more or {"err": SIGMA + 0 * X}
    return data.Dataset("g", RS, 0 * X, values, np.full(len(X), "total"), X, **errors)


def generalized(points, keep=slice(None)):
    inverse = np.linalg.inv(points.covariance[keep][:, keep])
    covariance = np.linalg.inv(BASIS[keep].T @ inverse @ BASIS[keep])
    best = covariance @ BASIS[keep].T @ inverse @ (points.value[keep] - 1)
    return best, covariance


@pytest.mark.slow
def test_a_covariance_gives_generalized_least_squares():
    points = sample(0, covariance=COVARIANCE + 1e-6)  # which also couples the densities
    result = fit.refit(g, points, cross_validate=True, bootstrap=150)
    best, covariance = generalized(points)
    misfit = 1 + BASIS @ best - points.value
    close(result.params, best, atol=1e-6)
    close(result.covariance, result.error_scale**2 * covariance, rtol=1e-8)
    close(result.chi2, misfit @ np.linalg.solve(points.covariance, misfit), rtol=1e-7)
    close(result.bootstrap.std(0), list(result.errors.values()), rtol=0.2)
    for fold in result.cross_validation[::5]:
        held = fold.rs == RS
        misfit = (1 + BASIS @ generalized(points, ~held)[0] - points.value)[held]
        close(
            fold.chi2, misfit @ np.linalg.solve(points.covariance[held][:, held], misfit), rtol=1e-4
        )


@pytest.mark.slow
def test_a_correlation_length_is_a_covariance():
    shuffled = sample(1).select(np.random.default_rng(0).permutation(len(X)))
    assumed = fit.refit(g, shuffled, correlation_length=LENGTH)
    given = fit.refit(g, sample(1, covariance=COVARIANCE))
    close(assumed.covariance, given.covariance, rtol=1e-7)
    close(assumed.chi2, given.chi2, rtol=1e-7)


@pytest.mark.slow
def test_the_intervals_cover():
    def coverage(results):
        return np.mean([abs(r.params - TRUTH) < np.sqrt(np.diag(r.covariance)) for r in results])

    assert (
        abs(coverage(fit.refit(g, sample(s, covariance=COVARIANCE)) for s in range(250)) - 0.683)
        < 0.05
    )
    naive = [fit.refit(g, sample(seed)) for seed in range(40)]
    assert coverage(naive) < 0.5
    assert all("errors are too small" in " ".join(result.notes) for result in naive)


@pytest.mark.slow
def test_a_bootstrap_over_curves_finds_the_true_spread():
    projector = np.linalg.pinv(BASIS)
    true = np.diag(projector @ COVARIANCE @ projector.T)
    fits = [fit.refit(g, sample(s), bootstrap=30, bootstrap_over="curves") for s in range(20)]
    close(np.mean([r.bootstrap.var(0, ddof=1) for r in fits], 0) ** 0.5, true**0.5, rtol=0.15)


def test_a_histogram_is_compared_with_shell_averages():
    edges = np.c_[np.arange(8), np.arange(1, 9)] * 0.4

    def shell(low, high):
        weighted = integrate.quad(
            lambda x: x**2 * (1 - 0.5 * np.exp(-(x**2)) - 0.06 * np.exp(-x)), low, high
        )
        return 3 * weighted[0] / (high**3 - low**3)

    values, twos = [shell(*ends) for ends in edges], np.full(8, 2.0)
    bins = data.Dataset("g", twos, 0 * twos, values, ["total"] * 8, edges.mean(1), edges=edges)
    close(fit.refit(g, bins).params, TRUTH, atol=2e-4)
    assert abs(fit.refit(g, dataclasses.replace(bins, edges=None)).params - TRUTH).max() > 0.01


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (sample(0).select(RS == 1), {"bootstrap": 5, "bootstrap_over": "curves"}, "three or more"),
        (sample(0).select([0, 1, 2, 2]), {"correlation_length": 1}, "singular"),
        (sample(0), {"correlation_length": 0}, "> 0"),
        (sample(0), {"bootstrap_over": "runs"}, "must be one of"),
    ],
)
def test_what_cannot_work_is_explained(points, options, message):
    with pytest.raises(ValueError, match=message):
        fit.refit(g, points, **options)
