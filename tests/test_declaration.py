"""A user's `Model` gets all that ours get."""

import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from matplotlib.figure import Figure

import jaxgas
from jaxgas import Model, constraints, fit, gsb, lda, on_top, overhauser, plot
from jaxgas._catalog import model_names, resolve
from tests.fit import linear
from tests.fit.linear import BASIS, NOISE, VALUES, points
from tests.helpers import close

WIGNER = {"a": 0.44, "b": 7.8}


def ec(rs, zeta=0.0, *, params=WIGNER):
    return -params["a"] / (rs + params["b"])


MODEL = Model(
    correlation_energy=ec,
    rs_range=(1, 20),
    polarized=False,
    free="b",
    bounds={"b": (14, None)},
    default_data=["ceperley-alder"],
    undefined={"high_density_log": "it is for low densities"},
)


def test_the_fitter_and_the_checks_ask_the_declaration():
    result = fit.refit(MODEL)
    assert (result.model, result.free) == (f"{__name__}:MODEL", ("b",))
    assert [(d.name, d.points) for d in result.datasets] == [("ceperley-alder", 5)]
    assert result.params == {"a": 0.44, "b": 14.0}
    assert result.conditions["high_density_log"].note == "it is for low densities"
    assert fit.refit(ec, bounds={"b": (0, None)}).params["b"] < 14
    assert pickle.loads(pickle.dumps(result)).params == result.params
    with pytest.raises(ValueError, match="unpolarised"):
        constraints.report(MODEL, zeta=0.5)
    ax = plot.model(MODEL, [1.0, 2.0], ax=Figure().subplots())
    close(ax.lines[0].get_ydata(), ec(np.array([1.0, 2.0])), atol=1e-15)


@pytest.mark.parametrize(
    ("thing", "name"),
    [
        *((thing, "gsb") for thing in (gsb, gsb.g, gsb.MODEL, "gsb", "jaxgas.gsb:MODEL")),
        (lda.pw92, "lda.pw92"),
        (on_top.gsb, "on_top.gsb"),
        (overhauser.short_range, "overhauser.short_range"),
        *((thing, f"{__name__}:MODEL") for thing in (MODEL, ec, __name__, f"{__name__}:ec")),
    ],
)
def test_every_way_to_name_a_model(thing, name):
    assert resolve(thing).name == name
    assert pickle.loads(pickle.dumps(resolve(thing))) == resolve(thing)


def test_each_of_our_models_is_exported_and_cited():
    for name in model_names():
        assert name.partition(".")[0] in jaxgas.__all__
        assert resolve(name).declared.citation
        assert " at 0x" not in resolve(name).spelling


@pytest.mark.parametrize(
    "prior", [{"b": (-0.03, 0.002)}, lambda params: jnp.array([(params["b"] + 0.03) / 0.002])]
)
def test_a_prior_is_one_more_point(prior):
    design = np.vstack([BASIS / NOISE, [0, 1 / 0.002]])
    best = np.linalg.lstsq(design, np.append(VALUES / NOISE, -0.03 / 0.002))[0]
    model = Model(correlation_energy=linear.energy, prior=prior)
    result = fit.refit(model, points())
    close(list(result.params.values()), best, atol=1e-6)
    close(result.covariance / result.error_scale**2, np.linalg.inv(design.T @ design), rtol=1e-8)
    assert result.prior
    assert not fit.refit(model, points(), prior=False).prior


def test_a_prior_that_the_data_contradict_is_pointed_out():
    def notes(centre):
        model = Model(correlation_energy=linear.energy, prior={"b": (centre, 1e-3)})
        return " ".join(fit.refit(model, points(err=1.2 * NOISE)).notes)

    assert "prior holds the fit" in notes(0.02)
    assert "prior" not in notes(-0.02)


def test_a_tied_parameter_follows_with_its_error(tmp_path):
    model = Model(correlation_energy=linear.energy, tie=lambda p: {**p, "b": p["a"] / 2})
    fit.refit(model, points(err=2 * NOISE)).save(tmp_path / "fit.json")
    result, shape = fit.load(tmp_path / "fit.json"), BASIS @ [1, 1 / 2]
    best, error = shape @ VALUES / (shape @ shape), 2 * NOISE / np.linalg.norm(shape)
    assert result.free == ("a",)
    close(list(result.params.values()), [best, best / 2], atol=1e-6)
    close(result.propagate(linear.energy, 1.0, 0.0)[1], error * (1 + 1 / 4), rtol=1e-9)
    assert "b (tied)" in str(result)


def test_borrowed_parameters_stay_tied():
    result = fit.refit(lambda rs, zeta, params=lda.PZ81: lda.pz81(rs, zeta, params=params))
    assert result.params.unpolarized.C is None


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"correlation_energy": None}, "needs g, structure_factor"),
        ({"g": 3}, "g must be a function"),
        ({"rs_range": (5, 1)}, "rs_range must be"),
        ({"bounds": {"b": 0}}, r"bounds\['b'\] must be"),
        ({"prior": 0.1}, "prior must be"),
        ({"hole": "gc"}, "one of the model's quantities"),
        ({"presets": [WIGNER]}, "presets must be a dict"),
    ],
)
def test_a_bad_declaration_is_explained(fields, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Model(**{"correlation_energy": ec, **fields})
