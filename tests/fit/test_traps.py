"""Fits that could mislead: saddles, runaways, repeated data, bounds, and stale programs."""

import dataclasses
import gc
import weakref

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

from jaxgas import JaxgasWarning, data, derive, fit, lda
from tests.fit import linear
from tests.fit.linear import NOISE, RS, VALUES, energy, points
from tests.helpers import close

DENSITIES = np.array([1.0, 2, 3, 5, 8])
WIGNER = data.read({"rs": DENSITIES, "ec": -0.44 / (DENSITIES + 7.8)})


@pytest.mark.parametrize(
    ("shift", "start"),
    [
        (lambda p: p[0] ** 2, [0.0]),
        (lambda p: -((1e4 * p[0]) ** 3), [0.0]),
        (lambda p: -p[0] * p[1], [0.0, 0.0]),
        (lambda p: (p[0] - p[1]) ** 2, [1.0, 1.0]),
        (lambda p: p[0], [1e-14]),
    ],
)
def test_a_start_where_the_slope_vanishes_is_no_minimum(shift, start):
    def model(rs, params):
        return -0.44 / (rs + 4 + shift(params))

    result = fit.refit(model, WIGNER, params=start)
    assert result.converged
    assert result.chi2 < 1e-12 < 100 < result.chi2_before


def test_a_runaway_is_named():
    def model(rs, params):
        return -0.44 / (rs + 7.9 + 1 / params["b"] ** 0.5)

    result = fit.refit(model, WIGNER, params={"b": 1.0})
    assert "b ran off" in result.message
    assert "b has run off" in result.notes[0]


@pytest.mark.slow
def test_vwn5_gets_as_low_as_scipy():
    published = data.published("azadi-drummond")
    result = fit.refit(lda.vwn5, published, systematic=False)
    rows = sorted({free.split(".")[0] for free in result.free})

    def residuals(theta):
        fields = zip(rows, theta.reshape(-1, 3), strict=True)
        moved = {r: getattr(lda.VWN5, r).replace(b=b, c=c, y0=y0) for r, (b, c, y0) in fields}
        model = lda.vwn5(published.rs, published.zeta, params=lda.VWN5.replace(**moved))
        return np.asarray(model - published.value) / published.err

    start = [getattr(getattr(lda.VWN5, r), f) for r in rows for f in ("b", "c", "y0")]
    bounds = (-np.inf, [np.inf, np.inf, 0] * len(rows))
    peer = optimize.least_squares(residuals, start, bounds=bounds, x_scale="jac", max_nfev=200)
    assert result.converged
    assert result.chi2 <= 2 * peer.cost * (1 + 1e-3)


def test_points_count_once():
    alone = fit.refit(lda.pw92, "spink-all")
    with pytest.warns(
        JaxgasWarning, match="20 points of spink-all are already in spink, and count"
    ):
        both = fit.refit(lda.pw92, ["spink", "spink-all"])
    assert [d.points for d in both.datasets] == [20, 8]
    close(both.chi2, alone.chi2, rtol=1e-5)
    in_rydberg = data.read({"rs": RS, "ec": 2 * VALUES, "err": 2 * NOISE + 0 * RS}, unit="Ry")
    with pytest.warns(JaxgasWarning, match="30 points of data are already in data"):
        twice = fit.refit(energy, [points(), in_rydberg])
    close(twice.covariance, fit.refit(energy, points()).covariance, rtol=1e-12)


def test_two_runs_may_agree_by_chance():
    def g(x, rs, params=1.0):
        return 1 - jnp.exp(-params * x**2)

    x = np.linspace(0, 1, 6)
    runs = [data.read({"x": x, "g": np.array(g(x, 2, a))}, rs=2) for a in (1.0, 1.01)]
    assert [d.points for d in fit.refit(g, runs).datasets] == [6, 6]


def test_the_systematic_floor_is_used_unless_refused():
    floored = dataclasses.replace(points(), systematic=2 * NOISE)
    result = fit.refit(energy, floored)
    close(fit.refit(energy, floored, systematic=False).chi2, 4 * result.chi2, rtol=1e-9)
    assert "30 errors are raised to its systematic floor, 0.002" in str(result)


@pytest.mark.parametrize("ends", [(-0.045, None), (None, -0.055), (-0.06, -0.04), (-0.02, 0)])
def test_bounds_give_the_constrained_minimum(ends):
    result = fit.refit(energy, points(), bounds={"a": ends})
    low, high = (
        sign * np.inf if end is None else end for end, sign in zip(ends, (-1, 1), strict=True)
    )
    peer = optimize.lsq_linear(linear.BASIS, VALUES, ([low, -np.inf], [high, np.inf]), "bvls")
    assert result.converged
    close([result.params["a"], result.params["b"]], peer.x, atol=1e-6)
    assert any("rests on its" in note for note in result.notes) == peer.active_mask.any()


def test_an_energy_is_fitted_to_susceptibilities():
    published = data.published("kukkonen-chen")
    result = fit.refit(lda.pw92, published, free=["stiffness.alpha1"])
    chi = derive.spin_susceptibility(lda.pw92)(published.rs, params=result.params)
    close(result.datasets[0].rms_before, 0.019, atol=5e-4)  # Kaplan and Kukkonen's figure for PW92
    close(result.datasets[0].rms, np.sqrt(np.mean((chi - published.value) ** 2)), rtol=1e-9)
    assert result.chi2 < result.chi2_before


def test_the_summary_is_brief_unless_asked():
    result = fit.refit(lda.pw92)
    assert result.undetermined
    assert result.undetermined[0] not in str(result)
    assert result.undetermined[0] in result.summary(verbose=True)


def test_data_of_a_similar_length_compile_nothing(compilations):
    fit.refit(energy, points(), bootstrap=2)
    compilations.clear()
    many = data.read({"rs": np.tile(RS, 4), "ec": np.tile(VALUES, 4)})
    assert fit.refit(energy, [many], bootstrap=20, cross_validate=True).converged
    assert not compilations


def test_a_changed_model_is_fitted_anew():
    class Scaled:
        scale = 1.0

        def __call__(self, rs, zeta, params=linear.START):
            return self.scale * energy(rs, zeta, params)

    model = Scaled()
    first = fit.refit(model, points()).params["a"]
    model.scale = 2.0
    close(fit.refit(model, points()).params["a"], first / 2, rtol=1e-4)


def test_a_scan_over_closures_lets_go_of_them():
    def fresh():
        return lambda rs, params=-0.1: params / rs

    alive = weakref.WeakSet()
    for _ in range(40):
        alive.add(model := fresh())
        fit.refit(model, WIGNER)
    gc.collect()
    assert len(alive) < 36
