"""The exact conditions find the published fits' faults, and hold a fit to them."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import Model, constraints, data, fit, warm
from jaxgas.cli import main
from tests.helpers import ALPHA, close

pytestmark = pytest.mark.slow
THERMAL = constraints.NAMES[-6:]


def failed(report):
    return {row.name for row in report if row.verdict == "fail"}


def test_the_faults_of_the_published_fits():
    report = constraints.report(warm.gdsmfb)
    assert failed(report) == {"exchange_limit", "cold_logarithm", "third_law"}
    assert {row.name for row in report if row.verdict != "n/a"} == set(THERMAL)
    close(constraints.report(warm.gdsmfb, 4, 0.6)["third_law"].value, 0.0069, 5e-5)
    close(constraints.report(warm.ksdt, 4, 0.6)["third_law"].value, 0.0030, 5e-5)
    assert failed(constraints.report(warm.ksdt)) == set(THERMAL) - {"debye_huckel"}
    report = constraints.report(warm.corrksdt)
    assert failed(report) == {"exchange_limit", "cold_logarithm"}
    close(report["exchange_limit"].deviation, 0.007, 3e-4)
    assert report["exchange_limit"].note == "at θ = 0.124"


@pytest.mark.parametrize(
    ("f", "zeta", "names", "rs"),
    [
        (warm.ksdt, 0, THERMAL[-2:], 9.3),
        (warm.ksdt, 1, THERMAL[-2:], 3.5),
        (warm.corrksdt, 0, ["entropy_positive"], 76),
        (warm.corrksdt, 0, ["heat_capacity_positive"], 56),
        (warm.gdsmfb, 0, ["entropy_positive"], 83),
        (warm.gdsmfb, 0, ["heat_capacity_positive"], 77),
        (warm.gdsmfb, 1, ["entropy_positive"], 152),
        (warm.gdsmfb, 1, ["heat_capacity_positive"], 24),
    ],
)
def test_where_entropy_and_heat_capacity_turn_negative(f, zeta, names, rs):
    assert not failed(constraints.report(f, 0.96 * rs, zeta)) & set(names)
    assert failed(constraints.report(f, 1.04 * rs, zeta)) >= set(names)


def test_temperatures_are_an_axis_of_the_grid(compilations):
    assert (
        constraints.report(warm.ksdt, 20, 0, theta=[0.1, 1])["entropy_positive"].verdict == "pass"
    )
    compilations.clear()
    row = constraints.report(warm.ksdt, 20, 0, theta=[0.05, 0.5, 1])["entropy_positive"]
    assert (row.verdict, row.note) == ("fail", "at θ = 0.05")
    assert not compilations
    with pytest.raises(ValueError, match="theta"):
        constraints.report(warm.ksdt, theta=-1)
    with pytest.raises(ValueError, match="theta"):
        constraints.report("lda.pw92", theta=1)


def test_the_rpa_obeys_them_all():
    report = constraints.report(Model(free_energy=warm.rpa.free_energy), 2, 0.5, theta=1)
    assert all(report[name].verdict == "pass" for name in THERMAL)
    found = constraints.residuals(warm.rpa, 2, 0.5, names=["charge", "plasmon"], theta=1)
    close([found["charge"], found["plasmon"]], 0, 1e-4)


def test_the_exchange_hole_holds_less_than_an_electron():
    row = constraints.report(warm.exchange, 2, 0, theta=1)["charge"]
    assert row.verdict == "pass"
    close(row.value, warm.exchange.structure_factor(0, 2, theta=1) - 1, 1e-6)

    def cold_hole(x, rs, *, theta):
        return 1 - jnp.exp(-(x**2) * theta) / 2

    assert "charge" in failed(constraints.report(cold_hole, 2))


def test_a_users_free_energy():
    def debye(rs, *, theta):
        return -1 / jnp.sqrt(1.5 * ALPHA**2 * rs * (theta + 1))

    report = constraints.report(debye)
    assert report["debye_huckel"].verdict == "pass"
    assert {"third_law", "exchange_limit"} <= failed(report)

    def no_correlation(rs, zeta, *, theta, part="c"):
        return 0 * rs

    assert constraints.report(Model(free_energy=no_correlation))["exchange_limit"].verdict == "pass"
    assert constraints.report(warm.ideal)["third_law"].verdict == "n/a"


def test_the_command(capsys):
    assert main(["check", "warm.ksdt", "--rs", "20", "--zeta", "0", "--theta", "0.05,1"]) == 0
    (line,) = [s for s in capsys.readouterr().out.splitlines() if s.startswith("entropy_positive")]
    assert "20, 0, 0.05" in line
    assert line.endswith("fail")


def test_a_penalty_mends_the_entropy_of_ksdt():
    def slope(params):
        found = constraints.residuals(warm.ksdt, 4, 0.6, names="third_law", params=params)
        return found["third_law"].sum()

    assert jax.grad(slope)(warm.KSDT).lambda1 > 0
    rs, theta = (a.ravel() for a in np.meshgrid([1.0, 4, 10, 30], [0.5, 1, 2, 4]))
    fxc = np.asarray(warm.ksdt(rs, theta=theta))
    points = data.Dataset(
        "fxc", rs=rs, zeta=0 * rs, spin=["total"] * 16, theta=theta, value=fxc, err=0.005 * abs(fxc)
    )
    result = fit.refit(warm.ksdt, [points], penalties={"entropy_positive": 0.01})
    before, after = (r["entropy_positive"] for r in (result.conditions_before, result.conditions))
    assert before.value < -2
    assert after.value > -0.02
