import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import Model, constraints, derive, exchange, gsb, gz, lda, pw92, rpa
from tests.helpers import ALPHA, close


def named(report, verdict):
    return {row.name for row in report if row.verdict == verdict}


def with_a_cusp(x, rs, zeta, params=1.0):
    """It obeys the antiparallel cusp for params = 1, and little else."""
    depth = (1 - zeta**2) / 2 * rs / (rs + ALPHA)
    return exchange.g(x, rs, zeta) - depth * jnp.exp(-params * x)


def test_gsb(compilations):
    report = constraints.report(gsb)
    assert [row.name for row in report] == list(constraints.NAMES)
    assert named(report, "fail") == {"on_top_slope", "low_density"}
    assert named(report, "n/a") == {"spin_stability", *constraints.NAMES[-17:]}
    assert "third_law" not in str(report)
    compilations.clear()
    params = jax.tree.map(lambda p: 1.2 * p, gsb.PUBLISHED)
    other = constraints.report(gsb, rs=np.linspace(1, 9, 20), params=params)
    assert not compilations
    for name in ("antiparallel_cusp", "parallel_cusp", "pauli_zero"):
        assert max(report[name].deviation, other[name].deviation) < 1e-10


@pytest.mark.slow
def test_pw92():
    report = constraints.report(pw92)
    assert {"parallel_cusp", "plasmon", "on_top_slope"} <= named(report, "fail")
    assert {"antiparallel_cusp", "charge", "energy_integral", "tail"} <= named(report, "pass")
    close(report["magnetic"].value, 3 / 4, atol=1e-3)
    assert report["magnetic"].verdict == "pass"
    assert 5e-4 < report["charge"].deviation < 1e-3
    assert report["positivity"].zeta == 1
    assert report["positivity"].value < -5e-6


def test_rpa_is_negative_on_top():
    residual = constraints.residuals(rpa, 4, 0, names=["positivity"])["positivity"]
    close(residual.min(), -1.599015, atol=1e-6)


def test_an_energy_has_no_hole():
    report = constraints.report("lda.pw92")
    assert len(named(report, "pass")) == 5
    assert report["charge"].note == "no pair function"
    assert "n/a: no pair function" in str(report)
    assert "1e-03 rel." in str(report)
    failed = named(constraints.report(lda.pw92, params=lda.PW92_RPA), "fail")
    assert failed == {"high_density_constant", "low_density", "spin_stability"}


def test_nan_fails():
    report = constraints.report(lambda rs, zeta: -jnp.sqrt(5 - rs))
    assert report["kinetic_positive"].verdict == "fail"
    assert np.isnan(report["kinetic_positive"].value)


def test_a_users_pair_function():
    report = constraints.report(with_a_cusp, rs=2, zeta=0)
    assert report["antiparallel_cusp"].deviation < 1e-14
    close(report["charge"].value, -1 - 8 / (3 * np.pi) / (2 + ALPHA), atol=1e-7)
    assert {"charge_uu", "magnetic", "low_density"} <= named(report, "n/a")


def test_the_hole_of_a_rare_spin():
    report = constraints.report(exchange, rs=1, zeta=[-0.999, 1])
    assert report["charge_uu"].deviation < 1e-6
    assert report["magnetic"].verdict == "pass"


@pytest.mark.parametrize(
    ("terms", "verdict", "note"),
    [
        ({"slope": 0.75, "square": -20}, "pass", ""),
        ({"slope": 3}, "pass", ""),
        ({"slope": 0.75, "slow": 1}, "pass", ""),
        ({"slope": 0.7}, "fail", ""),
        ({"square": 1}, "fail", ""),
        ({"slope": 0.75, "offset": -1e-3}, "pass", ""),
        ({"slope": 1, "offset": 3e-3}, "fail", "not linear in k"),
        ({"root": 1}, "fail", "not linear in k"),
        ({"log": 1}, "fail", "not linear in k"),
    ],
)
def test_the_magnetic_slope_is_finite_and_three_quarters_or_more(terms, verdict, note):
    params = dict.fromkeys(["offset", "root", "log", "slope", "slow", "square"], 0) | terms
    row = constraints.report(MAGNETIC, rs=1, params=params)["magnetic"]
    assert (row.verdict, row.note) == (verdict, note)


def magnetic(k, rs, *, spin, params):
    p, log = params, -jnp.log(k)
    slope = p["slope"] + p["slow"] / log + p["log"] * log + p["square"] * k
    return (p["offset"] + p["root"] * jnp.sqrt(k) + slope * k) * (0.0 if spin == "ud" else 1.0)


MAGNETIC = Model(structure_factor=magnetic, undefined={"g": "only the small k are modelled"})


def test_the_limits_of_a_users_factor():
    def G(k, frequency, rs, *, channel="density", ec=lda.pw92):
        """A± and C of PW92 at rs = 2."""
        A, C = 0.26773623 if channel == "density" else 0.17368496, 0.04020307
        return k**2 * (C + (A - C) / (1 + k**2))

    limits = {"compressibility", "susceptibility", "large_k_plus", "large_k_minus"}
    report = constraints.report(G, rs=2)
    assert named(report, "pass") == limits
    close([report[name].deviation for name in limits], 0, atol=2e-6)
    report = constraints.report(G, rs=2, ec=lambda rs: 0.0)
    close(report["compressibility"].target, 1 / 4, atol=1e-15)
    assert named(report, "pass") == {"susceptibility"}  # held against PW92, for want of a ζ


def test_the_sum_rules_of_a_momentum_distribution():
    for rs, norm, tc in [
        (0.1, 0.43e-4, 0.101486),
        (2, -11.8e-4, 0.024269),
        (12, -70.4e-4, 0.005244),
    ]:
        report = constraints.report(gz, rs=rs)
        close(report["momentum_norm"].value, 1 + norm, atol=5e-6)
        close(report["momentum_kinetic"].value, tc, rtol=2e-4)
        close(report["momentum_kinetic"].target, derive.kinetic_correlation(lda.pw92)(rs), 1e-15)
        assert len(named(report, "pass")) == 1 + (rs == 2)


def test_a_required_option():
    def ec(rs, *, depth):
        return -depth / (1 + rs)

    assert constraints.report(ec)["low_density"].note == "needs the option depth"
    assert constraints.report(ec, depth=0.44)["low_density"].verdict == "pass"


def test_a_limit_of_the_coulomb_gas_says_nothing_of_another():
    def ec(rs, *, mu):
        return -mu / (1 + rs)

    assert "erf(μr)/r" in constraints.report(ec, mu=0.44)["low_density"].note


def test_a_spin_channel_that_the_model_refuses():
    def S(k, rs, *, spin="total"):
        if spin != "total":
            raise ValueError("the total alone")
        return k**2 * ALPHA**2 / (2 * jnp.sqrt(3 * rs))

    model = Model(structure_factor=S, undefined=MAGNETIC.undefined)
    report = constraints.report(model)
    assert (report["plasmon"].verdict, report["magnetic"].note) == ("pass", "the total alone")
    assert list(constraints.residuals(model)) == ["plasmon"]


def test_residuals_are_those_of_the_report():
    report, residuals = constraints.report(lda.pw92), constraints.residuals(lda.pw92)
    assert list(residuals) == [row.name for row in report if row.verdict != "n/a"]
    for name, residual in residuals.items():
        close(np.abs(residual).max(), report[name].deviation, atol=1e-12)


def test_an_error_in_a_model_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        constraints.report(lambda rs: rs * (1 / 0))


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
        (gsb, {"rs": np.linspace(1, 10, 10**6)}, "the limit is 10,000"),
        (gsb, {"m": 3}, "no option 'm'"),
        ("lda", {}, "unknown model"),
    ],
)
def test_misuse_is_explained(model, options, message):
    with pytest.raises(ValueError, match=message):
        constraints.residuals(model, **options)


def test_a_network_as_params():
    equinox = pytest.importorskip("equinox")
    net = equinox.nn.MLP("scalar", "scalar", 2, 1, key=jax.random.key(0))

    def ec(rs, *, params=net):
        return -1 / rs**0.5 + 0 * params(rs)

    close(constraints.report(ec, rs=4.0)["kinetic_positive"].value, 0.25, rtol=1e-14)
