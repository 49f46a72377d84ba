"""A result carries all that the fit knew: options, replicas, bounds, ties, and the gas."""

import dataclasses
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

from jaxgas import JaxgasWarning, Model, data, derive, dft, fit, lda
from tests.fit import linear
from tests.fit.linear import BASIS, NOISE, RS, VALUES, energy, points
from tests.helpers import close

EXACT = dataclasses.replace(points(), value=-0.11 / RS**0.7)


def power_law(rs, zeta=0.0, *, params=-0.1, power=1.0):
    return params / rs**power


@pytest.fixture(scope="module")
def with_option():
    return fit.refit(power_law, EXACT, options={"power": 0.7})


def test_propagate_keeps_the_options(with_option, tmp_path):
    with_option.save(tmp_path / "fit.json")
    right, tc = -0.11 / 10**0.7, derive.kinetic_correlation
    for result in (with_option, fit.load(tmp_path / "fit.json")):
        close(result.propagate(power_law, 10.0)[0], right, rtol=1e-9)
        close(result.propagate(tc(power_law), 10.0)[0], -0.3 * right, rtol=1e-9)
    close(with_option.propagate(power_law, 10.0, power=1.0)[0], -0.011, rtol=1e-9)
    close(with_option.propagate(tc(partial(power_law, power=0.5)), 4.0)[0], 0.0275, rtol=1e-9)
    close(with_option.propagate(lambda params: 2 * params)[0], -0.22, rtol=1e-9)


def test_the_keywords_of_a_partial_are_options():
    result = fit.refit(partial(power_law, power=0.7), EXACT)
    assert result.options["options"] == {"power": 0.7}


def test_an_option_that_a_file_cannot_hold_is_asked_for(with_option):
    stored = {**with_option.options, "options": {"power": {"function": "mine:f"}}}
    loaded = dataclasses.replace(with_option, options=stored, _model=None)
    with pytest.raises(ValueError, match="fitted with power = mine:f: pass it again"):
        loaded.propagate(power_law, 2.0)


def test_propagate_treats_a_function_of_scalars_as_derive_does(with_option):
    def series(rs, zeta, params):
        return params * jnp.sum(rs ** -jnp.arange(3.0))

    values, errors = with_option.propagate(series, [1, 2, 4])
    close(values, -0.11 * np.array([3, 1.75, 1.3125]), rtol=1e-9)
    close(errors, with_option.errors["params"] * np.array([3, 1.75, 1.3125]), rtol=1e-9)
    with pytest.raises(ValueError, match="rs"):
        with_option.propagate(series, -1.0)
    swapped = with_option.propagate(lambda rs, x, params: params * x / rs, [1, 2], 3.0)
    close(swapped[0], [-0.33, -0.165], rtol=1e-9)
    whole = with_option.propagate(lambda rs, params: params * jnp.diff(rs), np.array([1.0, 3.0]))
    close(whole[0], [-0.22], rtol=1e-9)


@pytest.mark.slow
def test_predictions_have_the_spread_of_the_replicas(tmp_path):
    """Twelve curves, each off as a whole."""

    def g(x, rs, params=(1.0, 0.0)):
        return params[0] + 0 * x

    x, rs = (a.ravel() for a in np.meshgrid(np.linspace(0, 3, 20), np.arange(1.0, 13)))
    offsets = np.random.default_rng(0).normal(0, 0.02, 12)
    curves = data.read({"rs": rs, "x": x, "g": 1 + offsets.repeat(20), "err": 0.02 + 0 * x})
    model = Model(g=g, tie=lambda p: (p[0], (p[0] - 1) ** 2))
    fit.refit(model, curves, bootstrap=300, bootstrap_over="curves").save(tmp_path / "fit.json")
    result, true = fit.load(tmp_path / "fit.json"), offsets.std(ddof=1) / 12**0.5
    assert result.errors["0"] < true / 3
    close(result.propagate(g, 1.0, 2.0)[1], true, rtol=0.12)
    tied = (result.bootstrap - 1) ** 2
    close(result.propagate(lambda params: params[1])[1], tied.std(ddof=1), rtol=1e-9)


def test_replicas_redraw_the_prior():
    model = Model(correlation_energy=energy, prior={"b": (-0.02, 0.01)})
    one_density = points().select(RS == 2)  # which fixes one combination of a and b
    close(fit.refit(model, one_density, bootstrap=300).bootstrap[:, 1].std(), 0.01, rtol=0.12)


def test_equal_bounds_hold_a_parameter():
    result = fit.refit(energy, points(err=2 * NOISE), bounds={"b": (-0.02, -0.02)})
    assert (result.free, result.params["b"], result.dof) == (("a",), -0.02, 29)
    close(result.errors["a"], 2 * NOISE / np.linalg.norm(BASIS[:, 0]), rtol=1e-9)
    with pytest.raises(ValueError, match="no parameter is free; a are pinned"):
        fit.refit(energy, points(), free="a", bounds={"a": (0, 0)})


def _sum_is_tied(params):
    return {**params, "sum": params["a"] + params["b"]}


@pytest.mark.parametrize("ends", [(-0.06, None), (-0.2, -0.08), (-0.065, -0.065), (-1, 1)])
def test_bounds_hold_a_tied_parameter(ends):
    model = Model(correlation_energy=energy, tie=_sum_is_tied, params={**linear.START, "sum": 0.0})
    result = fit.refit(model, points(), bounds={"sum": ends})
    low, high = ends[0] - 1e-13, np.inf if ends[1] is None else ends[1] + 1e-13
    design = BASIS @ [[1, 0], [-1, 1]]  # in a, and the sum
    peer = optimize.lsq_linear(design, VALUES, ([-np.inf, low], [np.inf, high]), "bvls")
    assert result.converged
    assert (
        low - 1e-9 * (ends[0] == ends[1])
        <= result.params["sum"]
        <= high + 1e-9 * (ends[0] == ends[1])
    )
    close([result.params["a"], result.params["sum"]], peer.x, atol=1e-5)
    assert ("sum, which is tied, rests" in str(result.notes)) == (ends != (-1, 1))
    if ends[0] == ends[1]:
        error = result.error_scale * NOISE / np.linalg.norm(design[:, 0])
        close(result.errors["a"], error, rtol=1e-4)


def test_bounds_and_ties_that_contradict_fail():
    model = Model(correlation_energy=energy, tie=_sum_is_tied, params={**linear.START, "sum": 0.0})
    with pytest.warns(JaxgasWarning, match="cannot be kept within their bounds"):
        fit.refit(model, points(), bounds={"sum": (1, 2), "a": (-1, 0), "b": (-1, 0)})


def test_held_out_data_test_the_fit_and_do_not_move_it(tmp_path):
    seen = RS <= 3
    with pytest.warns(JaxgasWarning, match="18 points of data are already in data"):
        result = fit.refit(energy, points(), rs_range=(1, 3), held_out=points())
    result.save(tmp_path / "fit.json")
    (unseen,) = fit.load(tmp_path / "fit.json").held_out
    before, after = (BASIS @ p - VALUES for p in ([-0.03, -0.01], linear.solution(seen / NOISE)[0]))
    assert (unseen.points, result.datasets[0].points) == (12, 18)
    close(unseen.rms_before, np.sqrt(np.mean(before[~seen] ** 2)), rtol=1e-12)
    close(unseen.chi2, np.sum(after[~seen] ** 2) / NOISE**2, rtol=1e-4)
    assert "held out" in str(result)


def test_a_function_with_other_params_keeps_them():
    def g(x, rs, params=(0.5, 1.0)):
        return 1 - params[0] * jnp.exp(-params[1] * x)

    def ec(rs, params=(0.44, 7.8)):
        return -params[0] / (rs + params[1])

    with pytest.raises(ValueError, match="its correlation_energy has other params"):
        fit.refit(Model(g=g, correlation_energy=ec), points())


def test_an_energy_with_exchange_is_not_fitted_to_correlation():
    with pytest.raises(ValueError, match="holds exchange"):
        fit.refit(dft.with_exchange(lda.pw92), "spink")


def test_the_summary_names_the_optimizer(with_option):
    assert "Optimizer: optax.lbfgs." in str(with_option)


def test_loaded_records_are_alike_to_jax(with_option, tmp_path):
    from tests.fit.test_file import Mine

    mine = Mine(0.1, np.eye(2))
    dataclasses.replace(with_option, params=mine, params_before=mine).save(tmp_path / "fit.json")
    loaded = fit.load(tmp_path / "fit.json")
    assert jax.tree.map(np.subtract, loaded.params, loaded.params_before).scale == 0
    assert jax.tree.structure(loaded.params) == jax.tree.structure(loaded.params_before)
