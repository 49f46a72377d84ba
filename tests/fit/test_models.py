import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

from jaxgas import JaxgasWarning, data, exchange, fit, gsb, lda, on_top, overhauser, pw92
from tests.helpers import ALPHA, close


def synthetic(f, quantity, coordinates, rs, zeta=0.0, **options):
    c, rs, zeta = (a.ravel() for a in np.meshgrid(coordinates, rs, zeta))
    table = {"rs": rs, "zeta": zeta, {"g": "x", "S": "k"}[quantity]: c}
    return data.read({**table, quantity: f(c, rs, zeta, **options)}, spin=options.get("spin"))


def test_ceperley_alder():
    points = data.published("ceperley-alder")
    result = fit.refit(lda.pw92, [points])
    assert result.converged
    assert len(result.free) == 6
    close(result.chi2_before, 12.68, atol=5e-3)
    assert result.chi2 <= 12.50

    def residuals(theta):
        rows = (lda.PW92.unpolarized, lda.PW92.polarized)
        e0, e1 = (
            r.replace(alpha1=a, beta3=b, beta4=c)
            for r, (a, b, c) in zip(rows, theta.reshape(2, 3), strict=True)
        )
        params = lda.PW92.replace(unpolarized=e0, polarized=e1)
        return (lda.pw92(points.rs, points.zeta, params=params) - points.value) / points.err

    peer = optimize.least_squares(residuals, [0.2, 1.6, 0.5, 0.2, 3.4, 0.6], jac="3-point")
    close(result.chi2, 2 * peer.cost, rtol=1e-6)


def test_spink():
    result = fit.refit(lda.pw92, "spink", weighted=False)
    assert result.converged
    assert len(result.free) == 9
    close(result.datasets[0].rms_before, 0.147e-3, atol=5e-7)
    assert result.datasets[0].rms <= 0.028e-3


def test_pz81_is_refitted_with_continuity():
    result = fit.refit(lda.pz81)
    assert result.converged
    assert result.chi2 < result.chi2_before / 2
    close(*lda.pz81([1 - 1e-13, 1], 0.5, params=result.params), atol=1e-13)


def test_vwn5_keeps_y0_at_or_below_zero():
    result = fit.refit(lda.vwn5)
    assert result.converged
    assert result.params.stiffness.y0 == 0
    assert "stiffness.y0 rests on its upper bound" in result.notes[0]


def test_an_unpolarized_model_and_polarized_data(tmp_path):
    result = fit.refit("lda.gsb")
    assert result.converged
    assert [(d.points, sum(d.left_out.values())) for d in result.datasets] == [(7, 6), (5, 15)]
    (tmp_path / "e.csv").write_text("rs,zeta,ec\n2,0,-0.045\n2,1,-0.024\n")
    with pytest.raises(ValueError, match=r"e\.csv, line 3: zeta = 1"):
        fit.refit(lda.gsb, tmp_path / "e.csv")


def test_extrapolating_warns():
    rs = np.array([2.0, 5, 20])
    ladder = data.read({"rs": rs, "x": 0 * rs, "g": on_top.yasuhara(rs)})
    with pytest.warns(JaxgasWarning, match="1 points lie outside the range"):
        result = fit.refit(on_top.pw92, ladder, free="beta", extrapolate=True)
    assert result.datasets[0].points == 3


@pytest.mark.slow
def test_gsb_recovers_its_parameters_from_a_mix_of_quantities():
    truth = gsb.PUBLISHED.replace(ud=gsb.PUBLISHED.ud.replace(a=0.9, lambda4=-70))
    rs = np.array([1.0, 4, 20])
    energies = gsb.correlation_energy(rs, spin="antiparallel", params=truth)
    datasets = [
        synthetic(gsb.g, "g", np.linspace(0, 4, 9), rs, spin="ud", params=truth),
        synthetic(gsb.structure_factor, "S", [0.5, 1, 2], rs, spin="ud", params=truth),
        data.read({"rs": rs, "ec": energies}, spin="antiparallel"),
    ]
    result = fit.refit(gsb, datasets, free=["ud.a", "ud.lambda4"], prior=False)
    assert result.converged
    assert [d.points for d in result.datasets] == [18, 6, 3]
    close(jax.tree.leaves(result.params), jax.tree.leaves(truth), rtol=1e-8)


@pytest.mark.slow
def test_pw92_recovers_its_parameters():
    truth = pw92.PUBLISHED.replace(d0=0.28, d2=-0.1)
    g = synthetic(pw92.g, "g", np.linspace(0, 4, 9), [2, 8], [0, 1], params=truth)
    result = fit.refit(pw92, [g, "ruggeri"])
    close(jax.tree.leaves(result.params), jax.tree.leaves(truth), atol=1e-4)
    with pytest.raises(
        ValueError, match=r"needs data for g\(x\) or S\(k\): .* do not move its energy"
    ):
        fit.refit(pw92)


def test_short_range_and_on_top_forms():
    g = synthetic(
        overhauser.short_range,
        "g",
        [0, 0.2, 0.5, 1],
        [1, 2, 4, 8],
        spin="uu",
        params=overhauser.FIT_TO_SOLUTION,
    )
    result = fit.refit(overhauser.short_range, g, free="delta_p")
    close(result.params.delta_p, 0.2456, rtol=1e-8)
    assert sum(result.datasets[0].left_out.values()) == 4

    rs = np.linspace(0.5, 10, 20)
    ladder = data.read({"rs": rs, "x": 0 * rs, "g": on_top.yasuhara(rs)})
    result = fit.refit(on_top.pw92, ladder, free=["alpha", "beta"])
    assert result.converged
    assert result.chi2 < result.chi2_before


def test_a_users_pair_function_under_a_penalty():
    def g(x, rs, params=(0.5, 2.0)):
        return exchange.g(x, rs) - params[0] * jnp.exp(-params[1] * x)

    curve = synthetic(gsb.g, "g", np.linspace(0.5, 3, 20), [2])
    plain, held = (fit.refit(g, curve, penalties=p) for p in ({}, {"charge": 1e-5}))
    charge = [8 / (3 * np.pi) * r.params[0] / r.params[1] ** 3 for r in (plain, held)]
    assert abs(charge[1]) < 1e-3 < 0.05 < charge[0]
    assert held.chi2 > plain.chi2


@pytest.mark.slow
def test_a_users_screened_potential():
    def potential(s, params):
        return (1 - s) ** 2 * (1 + params * s) / s

    options = {"potential": potential, "radius": 1}
    g = synthetic(
        overhauser.g, "g", np.linspace(0, ALPHA, 5), [3], spin="ud", params=0.5, **options
    )
    close(fit.refit(overhauser, g, params=0.0, options=options).params, 0.5, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "datasets", "message"),
    [
        ("exchange", "spink", "no parameters"),
        (lda.pw92, "ruggeri", "2 points cannot fix 3 parameters"),
        (lda.pw92, {"rs": [1], "x": [1], "g": [0.5]}, "holds g, which lda.pw92 does not predict"),
        (pw92, "spink", "do not depend on d0, d2"),
    ],
)
def test_data_that_cannot_fit_a_model(model, datasets, message):
    with pytest.raises(ValueError, match=message):
        fit.refit(model, datasets)
