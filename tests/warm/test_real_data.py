"""The models and their refits on path-integral data: the figures of docs/warm.md."""

import numpy as np
import pytest

from jaxgas import data, derive, fit, warm
from tests.helpers import close

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(qmc):
    if not (qmc / "warm").is_dir():
        pytest.skip("no path-integral data in the folder warm")
    return qmc / "warm"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def left_out(result):
    """The rms in errors: of the published constants, of the refit, and on densities left out."""
    (points,) = result.datasets
    predicted = sum(fold.chi2 for fold in result.cross_validation)
    return np.sqrt(np.array([points.chi2_before, points.chi2, predicted]) / points.points)


def test_the_published_models(folder):
    u = data.read(folder / "kiel-interaction-energy-derived.csv")
    for f, expected in [(warm.gdsmfb, 0.0033), (warm.corrksdt, 0.0051), (warm.ksdt, 0.048)]:
        found = derive.interaction_correlation(f)(u.rs, theta=u.theta)
        close(rms(found / u.value - 1), expected, rtol=0.02)
    S = data.read(folder / "kiel-s-spline.csv")
    k, rs, theta, value = (
        a[(S.rs >= 1) & (S.theta <= 4)] for a in (S.coordinate, S.rs, S.theta, S.value)
    )
    for G, expected in [(None, 0.103), (warm.stls, 0.019), (warm.esa, 0.0035)]:
        found = warm.rpa.structure_factor(k, rs, theta=theta, local_field=G)
        close(rms(found - value), expected, rtol=0.03)


def test_gdsmfb_on_interaction_energies(folder):
    u = data.read(folder / "kiel-interaction-energy-derived.csv")
    result = fit.refit(warm.gdsmfb, [u], cross_validate=True)
    assert result.converged
    close(0.005 * left_out(result), [0.0033, 0.0021, 0.0030], 1e-4)


def test_the_esa_on_the_local_field(folder):
    result = fit.refit(
        warm.esa,
        [folder / "dornheim-g-plus.csv"],
        coordinate_range=(0, 2),
        error_floor=0.005,
        cross_validate=True,
    )
    assert result.converged
    close(left_out(result), [1.87, 1.32, 1.55], 0.02)


def test_the_esa_on_the_structure_factor(folder):
    result = fit.refit(warm.esa, [folder / "kiel-s-spline.csv"], cross_validate=True)
    assert result.converged
    close(0.008 * left_out(result), [0.0035, 0.0022, 0.0029], 1e-4)
