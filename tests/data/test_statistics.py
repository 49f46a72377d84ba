"""Errors from seeded series must cover the truth as often as they claim."""

import numpy as np
import pytest
from scipy.special import erf

from jaxgas import JaxgasWarning, data
from jaxgas.data._common.line import Series
from jaxgas.data._series.equilibration import equilibration
from jaxgas.data._series.estimate import estimate
from tests.data.programs import noise


def of(rows, **options):
    return estimate(rows, Series(0, 1, len(rows)), "run", {}, **options)


@pytest.mark.parametrize(
    ("blocks", "rho", "transient"), [(100, 0, 0), (800, 0.8, 0), (4000, 0.95, 0), (2000, 0.8, 10)]
)
def test_coverage_of_a_series(blocks, rho, transient):
    series = noise(np.random.default_rng(0), rho, blocks, 600, 1)
    series += transient * np.exp(-np.arange(blocks) / 30)[:, None, None]
    found = [of(rows) for rows in series.swapaxes(0, 1)]
    pulls = np.array([e.mean[0] / e.err[0] for e in found])
    assert np.mean(abs(pulls) < 1) == pytest.approx(0.683, abs=0.05)
    assert np.mean(abs(pulls) < 2) == pytest.approx(0.954, abs=0.035)
    assert np.mean([bool(e.doubts) for e in found]) < 0.02


@pytest.mark.parametrize(("blocks", "rho", "slope"), [(100, 0.98, 0), (500, 0.5, 2.5)])
def test_short_and_drifting_series_are_warned_of(blocks, rho, slope):
    series = noise(np.random.default_rng(0), rho, blocks, 100, 1)
    series += np.linspace(slope, 0, blocks)[:, None, None]
    assert np.mean([bool(of(rows).doubts) for rows in series.swapaxes(0, 1)]) > 0.9


def test_a_transient_is_found_beside_a_stronger_mode():
    rng = np.random.default_rng(0)
    rows = noise(rng, 0, 1000, 24) + np.repeat([3, 0], 12) * noise(rng, 0, 1000, 1)
    rows[:30, 18:] += 2
    assert 30 <= equilibration(rows) <= 80


T = np.linspace(0, 1, 30)
BETWEEN_CHANNELS = np.array([[1, -0.5], [-0.5, 1]])
JACOBIAN = np.kron(np.eye(2), np.transpose([np.exp(-4 * T), T * np.exp(-3 * T)]))


@pytest.mark.parametrize(
    ("blocks", "rho", "reach"), [(40, 0, 1e-9), (50, 0, 0.1), (150, 0, 0.1), (1000, 0.5, 0.1)]
)
def test_coverage_of_a_fit_to_correlated_bins(blocks, rho, reach):
    """The fit is linear, so the true variance of its estimate is known for each covariance."""
    rng = np.random.default_rng(0)
    single = np.kron(BETWEEN_CHANNELS, np.exp(-abs(T[:, None] - T) / reach))
    truth, coverage, chi2, across = single * (1 + rho) / (1 - rho) / blocks, [], [], []
    for _ in range(25):
        rows = noise(rng, rho, blocks, 60) @ np.linalg.cholesky(single).T
        found = estimate(rows, Series(0, 1, blocks), "", {"equilibration": 0}, channels=2)
        weight = np.linalg.inv(found.covariance)
        claimed = np.linalg.inv(JACOBIAN.T @ weight @ JACOBIAN)
        gain = claimed @ JACOBIAN.T @ weight
        coverage.append(erf(np.sqrt(claimed.diagonal() / (gain @ truth @ gain.T).diagonal() / 2)))
        chi2.append(np.trace(weight @ truth) / 60)
        across.append(found.covariance.diagonal(30) / found.err[:30] / found.err[30:])
    assert np.mean(coverage) == pytest.approx(0.683, abs=0.05)
    assert np.mean(chi2) == pytest.approx(1, abs=0.15)
    assert np.mean(across) == pytest.approx(-0.5, abs=0.05)


@pytest.mark.parametrize("blocks", [8, 200])
def test_degenerate_blocks_give_a_covariance_that_can_be_inverted(blocks):
    rows = np.tile(noise(np.random.default_rng(0), 0, blocks, 1) * T, 2)  # one mode, twice
    rows[:, 1] = np.arange(blocks) == 5  # a bin with a single count
    found = estimate(rows, Series(0, 1, blocks), "", {"equilibration": 0}, channels=2)
    live = found.err > 0
    assert np.flatnonzero(~live).tolist() == [0, 30]
    correlation = found.covariance[np.ix_(live, live)] / np.outer(*[found.err[live]] * 2)
    assert np.linalg.eigvalsh(correlation)[0] > 1e-8


def test_a_curve_of_very_few_blocks_has_errors_but_no_covariance():
    found = of(noise(np.random.default_rng(0), 0, 5, 10))
    assert (found.err.shape, found.covariance) == ((10,), None)
    assert any("correlations" in doubt for doubt in found.doubts)


CURVE = {"rs": 2, "x": [1, 2], "g": [0.5, 0.9]}
MATRIX = 1e-4 * np.array([[4, 1], [1, 9]])


def test_a_given_covariance_follows_the_values(tmp_path):
    np.save(tmp_path / "c.npy", MATRIX)
    np.savez(tmp_path / "c.npz", x=[1, 2], cov=MATRIX)
    np.savetxt(tmp_path / "c.csv", MATRIX, delimiter=",", header="covariance")
    for given in (MATRIX.tolist(), tmp_path / "c.npy", tmp_path / "c.npz", str(tmp_path / "c.csv")):
        points = data.read(CURVE, covariance=given, electrons=10)
        np.testing.assert_allclose(points.covariance, 0.81 * MATRIX)
        assert isinstance(points.options["covariance"], str)
    energies = data.read({"rs": [2, 5], "ec [mHa]": [-45, -28]}, covariance=MATRIX)
    np.testing.assert_allclose(energies.err, [2e-5, 3e-5])


def test_a_covariance_beside_errors():
    with_errors = {**CURVE, "err": [0.02, 0.03]}
    correlated = data.read(with_errors, covariance=[[1, 1 / 6], [1 / 6, 1]])
    np.testing.assert_allclose(correlated.covariance, MATRIX)
    with pytest.warns(JaxgasWarning, match="error of 0.2, and replaces the table's 0.02"):
        data.read(with_errors, covariance=100 * MATRIX)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(3), "there are 2 points"),
        (np.ones((2, 2)), "not positive definite"),
        ([[1, 2], [2, 1]], "not positive definite"),
        ([[1, 0.5], [0, 1]], "symmetric"),
        ([[1, 0], [0, np.nan]], "finite"),
        ([1, 1], "covariance must be a square matrix"),
    ],
)
def test_bad_covariances(matrix, cause):
    with pytest.raises(ValueError, match=cause):
        data.read(CURVE, covariance=matrix)


@pytest.mark.parametrize(("blocks", "points", "rho"), [(40, 30, 0), (100, 9, 0), (400, 30, 0.8)])
def test_a_curve_of_pure_noise_keeps_its_blocks(blocks, points, rho):
    curves = noise(np.random.default_rng(0), rho, blocks, 100, points).swapaxes(0, 1)
    assert np.mean([equilibration(rows) for rows in curves]) < 0.05 * blocks
