import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import constraints, exchange, gsb, lda, pw92, rpa
from tests.helpers import ALPHA, close


def named(report, verdict):
    return {row.name for row in report if row.verdict == verdict}


def with_a_cusp(x, rs, zeta, params=1.0):
    """It obeys the antiparallel cusp for params = 1, and little else."""
    depth = (1 - zeta**2) / 2 * rs / (rs + ALPHA)
    return exchange.g(x, rs, zeta) - depth * jnp.exp(-params * x)


def test_gsb():
    report = constraints.report(gsb)
    assert [row.name for row in report] == list(constraints.NAMES)
    assert named(report, "fail") == {"on_top_slope", "low_density"}
    assert not named(report, "n/a")
    other = constraints.report(gsb, params=jax.tree.map(lambda p: 1.2 * p, gsb.PUBLISHED))
    for name in ("antiparallel_cusp", "parallel_cusp", "pauli_zero"):
        assert max(report[name].deviation, other[name].deviation) < 1e-10


def test_pw92():
    report = constraints.report(pw92)
    assert {"parallel_cusp", "plasmon", "on_top_slope"} <= named(report, "fail")
    assert {"antiparallel_cusp", "charge", "energy_integral", "tail"} <= named(report, "pass")
    assert 5e-4 < report["charge"].deviation < 1e-3
    assert report["positivity"].zeta == 1
    assert report["positivity"].value < -5e-6


def test_rpa_is_negative_on_top():
    residual = constraints.residuals(rpa, 4, 0, names=["positivity"])["positivity"]
    close(residual.min(), -1.599015, atol=1e-6)


def test_an_energy_has_no_hole():
    report = constraints.report("lda.pw92")
    assert len(named(report, "pass")) == 4
    assert report["charge"].note == "no pair function"
    assert "n/a: no pair function" in str(report)
    assert "1e-03 rel." in str(report)
    failed = named(constraints.report(lda.pw92, params=lda.PW92_RPA), "fail")
    assert failed == {"high_density_constant", "low_density"}


def test_nan_fails():
    report = constraints.report(lambda rs, zeta: -jnp.sqrt(5 - rs))
    assert report["kinetic_positive"].verdict == "fail"
    assert np.isnan(report["kinetic_positive"].value)


def test_a_users_pair_function():
    report = constraints.report(with_a_cusp, rs=2, zeta=0)
    assert report["antiparallel_cusp"].deviation < 1e-14
    close(report["charge"].value, -1 - 8 / (3 * np.pi) / (2 + ALPHA), atol=1e-7)
    assert {"charge_uu", "magnetic", "low_density"} <= named(report, "n/a")


def test_residuals_are_differentiable():
    def cusp(params):
        found = constraints.residuals(with_a_cusp, 2, 0, names="antiparallel_cusp", params=params)
        return found["antiparallel_cusp"].sum()

    close(jax.value_and_grad(cusp)(1.0), [0, ALPHA / 2 / (2 + ALPHA)], atol=1e-14)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lda.pw92, {"names": ["charge"]}, "does not apply to lda.pw92: no pair function"),
        (lda.pw92, {"names": ["cusp"]}, "must be one of"),
        (gsb, {"zeta": 0.5}, "unpolarised"),
        (gsb, {"m": 3}, "no option 'm'"),
        ("lda", {}, "unknown model"),
    ],
)
def test_misuse_is_explained(model, options, message):
    with pytest.raises(ValueError, match=message):
        constraints.residuals(model, **options)
