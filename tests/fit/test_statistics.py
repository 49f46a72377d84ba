import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

from jaxgas import JaxgasWarning, data, derive, fit
from tests.fit import linear
from tests.fit.linear import NOISE, RS, VALUES, energy, points
from tests.helpers import close


def vector(result):
    return np.array(jax.tree.leaves(result.params))


def test_parameters_covariance_and_propagation():
    result = fit.refit(energy, points(err=2 * NOISE))
    best, covariance = linear.solution(1 / (2 * NOISE))
    assert (result.converged, result.error_scale, result.dof) == (True, 1, 28)
    assert (abs(vector(result) - best) < 1e-3 * np.sqrt(np.diag(covariance))).all()
    close(result.covariance, covariance, rtol=1e-9)
    close(result.correlation[0, 1], covariance[0, 1] / np.sqrt(np.diag(covariance).prod()), 1e-12)
    close(result.datasets[0].rms, np.sqrt(np.mean((linear.BASIS @ best - VALUES) ** 2)), rtol=1e-9)
    slopes = -np.array([1 / (2 * 2), 1 / 25])
    tc = result.propagate(derive.kinetic_correlation(energy), 4.0)
    close(tc, [slopes @ vector(result), np.sqrt(slopes @ covariance @ slopes)], rtol=1e-8)


def test_errors_are_scaled_by_a_misfit_and_say_so():
    result = fit.refit(energy, points(err=NOISE / 10))
    close(result.error_scale**2, result.chi2 / 28, rtol=1e-12)
    close(result.covariance, result.error_scale**2 * linear.solution(10 / NOISE)[1], rtol=1e-9)
    assert "errors are scaled" in str(result)


def test_weights_floor_and_assumed_errors():
    base = fit.refit(energy, points()).chi2
    close(fit.refit(energy, points(), weights=[4]).chi2, 4 * base, rtol=1e-9)
    close(fit.refit(energy, points(), error_floor={"ec": 2 * NOISE}).chi2, base / 4, rtol=1e-9)
    unweighted = fit.refit(energy, points(), weighted=False)
    close(unweighted.chi2, 100 * base, rtol=1e-9)
    assert unweighted.datasets[0].errors == "assumed"


def test_chosen_parameters_and_ranges():
    result = fit.refit(energy, [points(), points()], free=["a"], rs_range=(2, None), weights=[1, 0])
    assert result.free == ("a",)
    assert result.params["b"] == linear.START["b"]
    assert [d.points for d in result.datasets] == [24, 0]
    assert "6 left out, outside the chosen range" in str(result)


def test_bootstrap_is_seeded_and_agrees_with_the_covariance():
    first, again, other = (fit.refit(energy, points(), bootstrap=150, seed=s) for s in (1, 1, 2))
    assert first.bootstrap.shape == (150, 2)
    assert np.array_equal(first.bootstrap, again.bootstrap)
    assert not np.array_equal(first.bootstrap, other.bootstrap)
    close(first.bootstrap.std(0), list(first.errors.values()), rtol=0.3)


def test_cross_validation():
    folds = fit.refit(energy, points(), cross_validate=True).cross_validation
    assert [(fold.rs, fold.points, fold.converged) for fold in folds] == [
        (rs, 6, True) for rs in RS[::6]
    ]
    for fold in folds:
        held = fold.rs == RS
        misfit = (linear.BASIS @ linear.solution(~held / NOISE)[0] - VALUES)[held]
        close(fold.chi2, np.sum(misfit**2) / NOISE**2, rtol=1e-6)


OPTIMIZERS = {
    "adam": optax.adam(0.05),
    "sgd": optax.sgd(0.3),
    "lbfgs": optax.lbfgs(),
    "backtracking": optax.chain(optax.sgd(1.5), optax.scale_by_backtracking_linesearch(15)),
    "stored gradient": optax.lbfgs(
        linesearch=optax.scale_by_backtracking_linesearch(15, store_grad=True)
    ),
    "polyak": optax.polyak_sgd(),
    "lookahead": optax.lookahead(optax.sgd(0.3), 5, 0.5),
    "several steps": optax.MultiSteps(optax.sgd(0.3), 3),
    "plateau": optax.chain(optax.sgd(0.3), optax.contrib.reduce_on_plateau()),
    "schedule-free": optax.contrib.schedule_free_sgd(0.3),
}


def test_an_optimizer_that_needs_more_is_refused_by_name():
    with pytest.raises(TypeError, match=r"the optimizer partition.* cannot be used"):
        fit.refit(energy, points(), optimizer=optax.partition({0: optax.sgd(1.0)}, {"a": 0}))


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_any_optimizer(name):
    result = fit.refit(energy, points(), optimizer=OPTIMIZERS[name])
    assert result.converged
    close(vector(result), linear.solution(1 / NOISE)[0], atol=2e-3 * min(result.errors.values()))


def test_float64_whatever_the_default():
    with jax.enable_x64(False):
        result = fit.refit(energy, points(), params={"a": jnp.array(-0.03), "b": -1})
        assert jnp.zeros(1).dtype == np.float32
    close(result.covariance / result.error_scale**2, linear.solution(1 / NOISE)[1], rtol=1e-11)


def test_degenerate_and_idle_parameters_are_named():
    def redundant(rs, zeta, params):
        return (params[0] + params[1]) / rs**0.5 + params[2] * zeta

    result = fit.refit(redundant, points(), params=jnp.array([-0.02, -0.02, 1.0]))
    assert result.free == ("params[0]", "params[1]")
    assert "params[2]" in result.notes[0]
    (combination,) = result.undetermined
    assert sorted(combination.split()[::2]) == ["+0.71", "-0.71"]
    assert min(result.errors.values()) > 1


def logarithmic(rs, zeta, params):
    return jnp.log(params) / 100 / rs**0.5


@pytest.mark.parametrize("optimizer", [None, optax.sgd(2.0)])
def test_a_step_into_nan_is_recovered_from(optimizer):
    exact = data.read({"rs": RS, "ec": -0.06 / RS**0.5})
    result = fit.refit(logarithmic, exact, params=1.0, optimizer=optimizer)
    assert result.converged
    close(result.params, np.exp(-6), rtol=1e-8)


def test_a_failure_never_looks_like_a_success():
    def walled(rs, zeta, params):
        return jnp.where(params < -0.04, jnp.nan, params) / rs**0.5

    with pytest.warns(JaxgasWarning, match="failed: stuck"):
        result = fit.refit(walled, points(), params=-0.03)
    assert not result.converged
    assert -0.04 <= result.params < -0.03
    assert "FAILED" in str(result)
    with pytest.warns(JaxgasWarning, match="not converged in 1 steps"):
        assert not fit.refit(logarithmic, points(), params=1.0, max_steps=1).converged
    with pytest.raises(ValueError, match=r"row 1: .* not finite"):
        fit.refit(logarithmic, points(), params=-1.0)


def test_progress_is_shown_on_request_only(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    fit.refit(energy, points())
    assert capsys.readouterr().err == ""
    fit.refit(energy, points(), progress=True)
    assert "χ² =" in capsys.readouterr().err

    def talkative(rs, zeta, params=linear.START):
        print("mine")
        return energy(rs, zeta, params)

    fit.refit(talkative, points(), progress=True)
    assert "mine" in capsys.readouterr().out
    monkeypatch.setattr(sys, "stderr", None)
    assert all(fit.refit(energy, points(), progress=p).converged for p in (None, True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["c"]}, "no parameter matches 'c'; there are a, b"),
        ({"weights": [1, 2]}, "2 weights were given for 1"),
        ({"weights": [-1]}, "a weight must be"),
        ({"rs_range": (5, 2)}, "rs_range must be"),
        ({"rs_range": (50, 60)}, "no points are left to fit: 30 of"),
        ({"error_floor": {"x": 1}}, "by quantity"),
        ({"penalties": {"charge": 1}}, "does not apply"),
        ({"penalties": {"low_density": 0}}, "> 0"),
        ({"params": {"a": np.nan, "b": 0}}, "a must be a finite"),
        ({"rs_range": (1, 1), "cross_validate": True}, "needs two or more"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        fit.refit(energy, points(), **options)


def test_cross_validation_gives_the_error_before_too():
    result = fit.refit(energy, points(), cross_validate=True)
    before = result.cross_validation_before
    assert [fold[:2] for fold in before] == [fold[:2] for fold in result.cross_validation]
    close(sum(fold.chi2 for fold in before), result.chi2_before, rtol=1e-12)
    overall = next(line for line in str(result).splitlines() if line.startswith("all"))
    assert overall.split()[2:4] == [
        f"{result.chi2_before:.5g}",
        f"{result.datasets[0].rms_before:.3g}",
    ]
