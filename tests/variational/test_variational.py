import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxgas import erf_gas, exchange, variational
from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.numerics.quadrature import panels
from jaxgas.variational import BARE, TWO_TERM, correlation_energy, g, gc, structure_factor

# From an independent discretisation: cubic splines in a box, extrapolated in its size.
# rs, ζ, εc, g↑↑ at x = 1, 2, 3.5, g↑↓ at x = 0, 1, 2, 3.5, and S at k = 0.5, 1, 2.
BOX = np.loadtxt(
    """
    0.1 0   -0.121756  .1781 .5650 0.9552  .9313 .9709 .9912 0.9988  .3350 .6759 0.9992
    1   0   -0.060118  .1467 .5230 0.9504  .5248 .7828 .9452 1.0035  .2153 .5940 0.9938
    2   0   -0.045001  .1251 .4973 0.9525  .2987 .6456 .9134 1.0121  .1665 .5325 0.9906
    5   0   -0.028362  .0864 .4539 0.9656  .0696 .4088 .8465 1.0341  .1119 .4189 0.9904
    20  0   -0.011604  .0240 .3657 1.0332  .0004 .0944 .6491 1.1008  .0594 .2326 1.0327
    50  0   -0.005717  .0039 .2770 1.1286  .0000 .0150 .4489 1.1786  .0388 .1570 1.1220
    2   0.5 -0.040962  .1658 .6095 0.9960  .2947 .6358 .9002 1.0103  .1654 .5217 0.9800
    10  0.5 -0.017016  .0683 .5076 1.0359  .0091 .2220 .7456 1.0586  .0816 .3202 0.9976
    1   1   -0.031556  .2311 .7137 1.0001  nan   nan   nan   nan     .1984 .5108 0.9481
    5   1   -0.015415  .1357 .6308 1.0201  nan   nan   nan   nan     .1113 .3961 0.9662
    20  1   -0.006827  .0328 .4873 1.0807  nan   nan   nan   nan     .0595 .2442 1.0138
    """.strip().splitlines()
)
STATES = [(0.01, 0.0), (2.0, 0.4), (30.0, -0.9), (100.0, 1.0)]

# One rule for every integral over x, and one shape for most calls.
EDGES = np.r_[0, np.geomspace(0.01, 1, 12), 2:60, np.geomspace(60, 1e8, 40)]
X, DX = (part.ravel() for part in panels(EDGES, 10))
VOLUME = 4 / (3 * np.pi) * X**2 * DX


def approx(expected, **tolerance):
    return pytest.approx(float(expected), **tolerance)


def yukawa(kappa):
    return lambda r: jnp.exp(-kappa * r) / r


def test_matches_an_independent_discretisation():
    rs, zeta = BOX[:, :1], BOX[:, 1:2]
    x, k = [0, 1, 2, 3.5], [0, 0.5, 1, 2]
    uu, ud = (np.asarray(g(x, rs, zeta, spin=spin, params=TWO_TERM)) for spin in ("uu", "ud"))
    assert_allclose(uu[:, 1:], BOX[:, 3:6], atol=1e-4)
    assert_allclose(ud[:8], BOX[:8, 6:10], atol=1e-4)
    assert_allclose(structure_factor(k, rs, zeta, params=TWO_TERM)[:, 1:], BOX[:, 10:], atol=1e-4)
    for rs, zeta, energy in BOX[:, :3].tolist():
        tolerance = 3e-5 if rs < 1 else 1e-6
        assert correlation_energy(rs, zeta, params=TWO_TERM) == approx(energy, abs=tolerance)


@pytest.mark.parametrize(
    ("options", "energy", "on_top"),
    [({"params": BARE}, -0.043753, 0.2972), ({"params": TWO_TERM, "mu": 0.5}, -0.022819, 0.8537)],
)
def test_matches_it_with_other_constants_and_for_the_erf_gas(options, energy, on_top):
    assert correlation_energy(2.0, **options) == approx(energy, abs=1e-6)
    assert g(0.0, 2.0, spin="ud", **options) == approx(on_top, abs=1e-4)


@pytest.mark.parametrize(("rs", "zeta"), STATES)
def test_sum_rules_positivity_and_transform(rs, zeta):
    some = [50, 110, 125, 135]
    for spin in ("total", "dd", "ud"):
        hole, whole, S, gx, Sx = (
            np.asarray(f(X, rs, zeta, spin=spin))
            for f in (gc, g, structure_factor, exchange.g, exchange.structure_factor)
        )
        assert whole.min() >= 0
        assert_allclose(whole - hole, gx, atol=1e-12)
        weight = float(free_gas.structure_weight(zeta, spin))
        assert weight * VOLUME @ hole == approx(0, abs=1e-6)
        expected = weight * np.sinc(np.outer(X[some], X) / np.pi) @ (VOLUME * hole)
        assert_allclose((S - Sx)[some], expected, atol=2e-5)


@pytest.mark.parametrize(("rs", "zeta"), STATES)
def test_tail_and_plasmon(rs, zeta):
    tail = (X**4 * np.asarray(gc(X, rs, zeta)))[X > 2000]
    assert_allclose(tail, 9 / 4 * free_gas.phi(zeta), rtol=1e-4)
    S, long = np.asarray(structure_factor(X, rs, zeta)), X < 1e-3
    assert_allclose(S[long] / X[long] ** 2, free_gas.plasmon_coefficient(rs), rtol=1e-3)
    assert S.min() > 0


@pytest.mark.parametrize(("rs", "zeta"), STATES)
def test_cusps_are_exact(rs, zeta):
    value, slope = jax.jvp(lambda x: g(x, rs, zeta, spin="ud"), (0.0,), (1.0,))
    assert value > 0
    assert slope / value == approx(rs / ALPHA, rel=1e-7)
    # The cusp g↑↑‴ = (3/2) g↑↑″/kF says that g↑↑/x² rises by x/2kF.
    h = 1e-7
    near, far = (g(x, rs, abs(zeta), spin="uu") / x**2 for x in (h, 2 * h))
    assert np.log(far / near) / h == approx(rs / ALPHA / 2, rel=1e-4)


@pytest.mark.parametrize(("rs", "zeta"), STATES)
def test_virial_relations(rs, zeta):
    energy, slope = jax.value_and_grad(correlation_energy)(rs, zeta)
    kinetic = -(energy + rs * slope)
    potential = ALPHA / rs / 2 * (VOLUME / X) @ gc(X, rs, zeta)
    assert kinetic > 0
    assert potential + kinetic == approx(energy, rel=1e-6)


@pytest.mark.parametrize("mu", [None, 0.3])
def test_the_averaged_hole_gives_the_energy(mu):
    rs, zeta = 8.0, 0.5
    cut = 1 if mu is None else jax.scipy.special.erf(mu * rs / ALPHA * X)
    hole = variational.gc_bar(X, rs, zeta, mu=mu)
    energy = correlation_energy(rs, zeta, mu=mu)
    assert ALPHA / rs / 2 * (VOLUME * cut / X) @ hole == approx(energy, rel=1e-6)
    if mu is None:
        assert_allclose(variational.g_bar(X, rs, zeta) - hole, exchange.g(X, rs, zeta), atol=1e-8)


@pytest.mark.parametrize(
    ("f", "at"),
    [
        (lambda rs: g(1.0, rs, 0.3), 5.0),
        (lambda zeta: g(1.0, 5.0, zeta), 0.3),
        (lambda zeta: g(1.0, 40.0, zeta), -0.8),
        (lambda a: g(1.0, 5.0, 0.3, params=TWO_TERM.replace(a=a)), -0.5),
        (lambda b: correlation_energy(5.0, params=TWO_TERM.replace(b=b)), -0.5),
        (lambda mu: correlation_energy(2.0, mu=mu), 0.5),
        (lambda kappa: g(1.0, 2.0, interaction=yukawa(kappa)), 0.4),
        (lambda rs: correlation_energy(rs, 0.6), 300.0),
    ],
)
def test_gradients_agree_with_differences(f, at):
    h = 2e-4 * at
    assert jax.grad(f)(at) == approx((f(at + h) - f(at - h)) / (2 * h), rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "at"),
    [
        (lambda zeta: correlation_energy(2.0, zeta), 0.0),
        (lambda zeta: correlation_energy(10.0, zeta), 0.6),
        (lambda rs: correlation_energy(rs, 0.3), 4.0),
        (lambda rs: g(1.0, rs, 0.3), 4.0),
    ],
)
def test_second_derivatives_agree_with_differences(f, at):
    slope, h = jax.grad(f), 1e-3
    assert jax.grad(slope)(at) == approx((slope(at + h) - slope(at - h)) / (2 * h), rel=1e-4)


def test_high_density_limits():
    slope = jax.grad(lambda rs: g(0.0, rs, spin="ud"))(0.0)
    assert slope == approx(free_gas.ON_TOP_SLOPE, rel=1e-4)
    assert_allclose(g(X, 0.0, 0.4), exchange.g(X, 0.0, 0.4), atol=1e-14)
    for zeta, share in ((0.0, 1), (1.0, 1 / 2)):
        for rs in (1e-9, 2e-5):  # the first is continued, and the second solved
            slope = rs * jax.grad(correlation_energy)(rs, zeta)
            assert slope == approx(share * free_gas.HIGH_DENSITY_A, rel=1e-3)
        two_term = jax.grad(lambda rs, zeta: correlation_energy(rs, zeta, params=TWO_TERM))
        near, far = (rs * two_term(rs, zeta) for rs in (2e-5, 8e-5))
        limit = 2 * near - far  # without the term in √rs, which is up to 1.1e-3 of A at the first
        assert limit == approx(share * free_gas.HIGH_DENSITY_A, rel=1e-3)
    below, above = (correlation_energy(1e-5 * r, 0.7) for r in (0.5, 2))
    assert (below + above) / 2 == approx(correlation_energy(1e-5, 0.7), abs=2e-5)
    assert correlation_energy(0.0) == -np.inf


@pytest.mark.parametrize("zeta", [0.0, 1.0])
def test_low_density_continuation_is_smooth_and_ends_in_the_crystal(zeta):
    inside, outside = (jax.value_and_grad(correlation_energy)(rs, zeta) for rs in (100.0, 100.0001))
    assert_allclose(inside, outside, rtol=1e-5)
    total = correlation_energy(1e8, zeta) + exchange.energy(1e8, zeta)
    assert 1e8 * total == approx(-0.8959, abs=2e-4)
    assert correlation_energy(np.inf, zeta) == 0


def test_an_emptying_spin_has_a_limit():
    for spin in ("total", "ud"):
        assert_allclose(g(X, 5.0, 1.0, spin=spin), g(X, 5.0, 1 - 1e-7, spin=spin), atol=2e-5)
    assert 0.05 < g(0.0, 5.0, 1.0, spin="ud") < g(0.0, 5.0, 0.0, spin="ud")
    assert not np.any(g(X, 5.0, 1.0, spin="dd"))
    assert_allclose(g(X, 5.0, -1.0, spin="dd"), g(X, 5.0, 1.0), atol=1e-9)
    # Screening cancels the minority's exchange, whose slope goes as the cube root of 1 − ζ.
    edge, near = (
        jax.grad(correlation_energy, 1)(5.0, zeta) + jax.grad(exchange.energy, 1)(5.0, zeta)
        for zeta in (1.0, 1 - 1e-6)
    )
    assert edge == approx(near, abs=2e-4)


def test_erf_gas_between_its_limits():
    energies = correlation_energy(2.0, 0.5, mu=[0, 0.2, 1, 1e6])
    assert energies[0] == 0
    assert_allclose(energies[1:3], erf_gas.correlation_energy(2.0, 0.5, mu=[0.2, 1]), rtol=0.06)
    assert energies[3] == approx(correlation_energy(2.0, 0.5), rel=1e-7)
    assert jax.grad(lambda x: g(x, 2.0, spin="ud", mu=0.5))(0.0) == approx(0, abs=1e-9)


def test_any_interaction():
    def erf(r, params):
        return jax.scipy.special.erf(params["mu"] * r) / r

    assert_allclose(g(X, 3.0, interaction=lambda r: 1 / r), g(X, 3.0), atol=1e-10)
    assert_allclose(g(X, 3.0, interaction=erf, params={"mu": 0.4}), g(X, 3.0, mu=0.4), atol=1e-10)
    # Without a long range there is no plasmon, and S stays linear.
    slope = (np.asarray(structure_factor(X, 3.0, interaction=yukawa(1.0))) / X)[X < 2e-3]
    assert_allclose(slope, slope[-1], rtol=2e-3)
    assert VOLUME @ gc(X, 3.0, interaction=yukawa(1.0)) == approx(0, abs=1e-7)


@pytest.mark.slow
def test_resolution_shows_convergence():
    for rs, zeta, tolerance in ((2.0, 0.4, 2e-6), (60.0, 1.0, 5e-5)):
        change = np.abs(g(X, rs, zeta, resolution=2) - g(X, rs, zeta)).max()
        assert 0 < change < tolerance


def test_float32_keeps_its_digits():
    for rs, zeta in STATES[1:]:
        exact = g(X, rs, zeta), correlation_energy(rs, zeta)
        with jax.enable_x64(False):
            rough = g(X, rs, zeta), correlation_energy(rs, zeta)
        assert rough[0].dtype == rough[1].dtype == np.float32
        assert_allclose(rough[0], exact[0], atol=2e-6)
        assert_allclose(rough[1], exact[1], rtol=1e-6)


@pytest.mark.slow
def test_jit_and_vmap_give_nan_only_where_there_is_no_answer():
    with jax.enable_x64(False):
        found = jax.jit(jax.vmap(lambda rs: g(1.0, rs, 0.3)))(jnp.array([2.0, -1.0, 2.0, 1e4, 7.0]))
    expected = [g(1.0, 2.0, 0.3), np.nan, g(1.0, 2.0, 0.3), np.nan, g(1.0, 7.0, 0.3)]
    assert_allclose(found, expected, atol=1e-6)


def test_many_points_of_few_densities():
    rng = np.random.default_rng(0)
    rs = rng.choice([1.0, 4.0, 9.0], (3, len(X)), p=[0.7, 0.29, 0.01])
    found = np.asarray(g(X, rs, 0.2))
    for value in (1.0, 4.0, 9.0):
        expected = np.broadcast_to(g(X, value, 0.2), rs.shape)
        assert_allclose(found[rs == value], expected[rs == value], rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rs": 1e4}, "no minimum of the functional for rs = 10000"),
        ({"params": TWO_TERM.replace(a=-40.0)}, "no minimum"),
        ({"interaction": lambda r: jnp.sqrt(1 - r)}, "must be finite"),
        ({"mu": -1.0}, "mu = -1.0 is out of domain"),
        ({"mu": 1.0, "interaction": yukawa(1.0)}, "not both"),
        ({"spin": "up"}, "spin must be one of"),
        ({"resolution": 0}, "resolution must be"),
    ],
)
def test_bad_input_and_failed_solves_say_why(options, message):
    with pytest.raises(ValueError, match=message):
        g(1.0, **{"rs": 2.0, **options})
