from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate, optimize, special

from jaxgas import data, derive, exchange, fit, on_top, overhauser
from tests.helpers import ALPHA, close, derivatives


def yukawa(s, params):
    return jnp.exp(-params["mu"] * s) / s


def ball(s, params):
    return 1 / s + s**2 / (2 * params**3) - 3 / (2 * params)


def test_converged_and_exact_without_interaction():
    x, rs = ALPHA * np.array([0, 0.3, 0.999, 1, 1.001, 3, 5, 20, 5e3]), [[0], [20]]
    g = overhauser.g(x, rs, 0.7, spin="uu")
    close(g[0], exchange.g(x, 0, 0.7, spin="uu"), atol=1e-14)
    close(g, overhauser.g(x, rs, 0.7, spin="uu", resolution=3), atol=1e-7)


@pytest.mark.slow
def test_cusps_by_plain_grad():
    value, slope = derivatives(lambda x: overhauser.g(x, 4.0, spin="ud"), 0.0, 1)
    close(ALPHA / 4 * slope, value, atol=1e-11)
    uu = derivatives(lambda x: overhauser.g(x, 4.0, spin="uu"), 0.0, 3)
    close([*uu[:2], ALPHA / 4 * uu[3]], [0, 0, 1.5 * uu[2]], atol=1e-11)


def test_smooth_through_the_edge_of_the_potential():
    x = ALPHA * jnp.array([1 - 1e-9, 1, 1 + 1e-9])
    slopes = jax.jvp(lambda x: overhauser.gc(x, 4.0, spin="ud"), (x,), (jnp.ones(3),))
    close(np.ptp(slopes, axis=1), 0, atol=1e-8)


@pytest.mark.slow
def test_taylor_series_agrees_with_the_closed_expressions():
    a = overhauser.coefficients(3.0, 0.4)
    series = derive.taylor(overhauser.g, 2)(3.0, 0.4) * ALPHA ** np.arange(3)
    close(series, [0.42 * a.a0, 0.42 * a.a1, a.a2], atol=1e-9)


def test_closed_expressions_for_a_users_potential():
    options = {"potential": yukawa, "radius": 3, "params": {"mu": 2}}
    series = derive.taylor(overhauser.gc, 2)(3.0, spin="ud", **options) * ALPHA ** np.arange(3)
    a = overhauser.coefficients(3.0, **options)
    close(series, [a.a0 - 1, a.a1, a.a2_ud], atol=1e-9)


def test_published_numbers():
    def excess(rs):
        return float(overhauser.coefficients(rs).a2) - ALPHA**2 / 10

    close(
        [optimize.brentq(excess, *ends) for ends in ((1, 3), (3, 8))], [1.9426, 5.8776], atol=5e-5
    )
    slopes = jax.jacfwd(overhauser.coefficients)(0.0)
    close([slopes.a0, slopes.a2_ud, slopes.a2_uu], [-0.694001, -0.349785, -0.194241], atol=5e-7)
    close(on_top.overhauser(10), on_top.yasuhara(10), rtol=6.5e-3)


def test_the_fits():
    rs = np.linspace(0, 30, 61)
    fitted = overhauser.fitted_coefficients(rs)
    assert (fitted.a2[1:] < ALPHA**2 / 10).all()
    assert (np.diff(fitted.correlation_strength) > 0).all()
    close(np.asarray(fitted.correlation_strength)[[0, -1]], [0, 1], atol=1e-6)
    first = overhauser.fitted_coefficients(rs, params=overhauser.FIT_TO_SOLUTION)
    close(first[:4], overhauser.coefficients(rs)[:4], atol=0.03)
    slope = jax.vmap(jax.grad(lambda rs, z: overhauser.fitted_coefficients(rs, z).a0), (None, 0))
    close(slope(0.0, jnp.array([0.0, 1.0])), [-0.7317, -0.7317 * 1.587], rtol=3e-4)


def test_averages_of_the_fits():
    rs = np.array([1e-9, 2, 8])
    averaged = overhauser.fitted_coefficients(rs, averaged=True)
    close(
        [averaged.a0[0], averaged.a1[0]], [1 - 0.7317e-9 / 2, 0.5e-9 - 0.7317e-18 / 3], rtol=1e-13
    )
    printed = np.polyval([-0.002471, 0.003837, -0.09359, -0.2763, -1.696], rs)  # Eq. 36
    close(averaged.a0[1:], ((printed * np.exp(-0.7524 * rs) + 1.696) / rs)[1:], atol=3e-4)


def test_averaged_g():
    t, weights = special.roots_legendre(12)
    expected = weights @ np.asarray(overhauser.g(0.7, 1 + t, spin="ud")) / 2
    close(overhauser.g_bar(0.7, 2.0, spin="ud"), expected, atol=1e-10)


def test_true_momentum_distribution():
    true = partial(overhauser.g, 0.0, spin="ud", polarization="true")
    close(true(1.0), 0.519161253995553, atol=1e-12)
    # At first order, g↑↓(0) − 1 = −rs ⟨∫ W(s) sin(2qs)/q ds⟩; at ζ = 1, q is half of one momentum.
    top = ALPHA * 2 ** (1 / 3) / 2

    def born(s, q):
        return -3 * q**2 / top**3 * ball(s, 1.0) * np.sin(2 * q * s) / q

    slope = jax.jacfwd(true)(0.0, 1.0)
    close(slope, integrate.dblquad(born, 0, top, 0, 1)[0], atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("polarization", ["scaled", "true"])
def test_total_has_a_slope_at_full_polarization(polarization):
    g = partial(overhauser.gc, 1.0, 2.0, polarization=polarization)
    values, slopes = jax.jvp(g, (jnp.array([1, 1 - 1e-15]),), (jnp.ones(2),))
    close(values[0], values[1], atol=1e-12)
    close(slopes[0], slopes[1], atol=1e-5)


def test_a_users_potential_against_an_ode_solver():
    q, rs, end = 1.3, 3.0, 12.0

    def shift(l):
        def rhs(s, u):
            return u[1], (l * (l + 1) / s**2 + rs * np.exp(-s) / s - q**2) * u[0]

        s = 1e-5
        start = (1 + rs * s / (2 * l + 2), (l + 1) / s + rs * (l + 2) / (2 * l + 2))
        u, slope = integrate.solve_ivp(rhs, (s, end), start, "DOP853", rtol=1e-12).y[:, -1]
        beta = (slope / u - 1 / end) / q
        j, y = (
            beta * f(l, q * end) - f(l, q * end, True)
            for f in (special.spherical_jn, special.spherical_yn)
        )
        return np.arctan(j / y)

    found = overhauser.phase_shifts(q, rs, waves=4, potential=yukawa, params={"mu": 1.0})
    close(found, [shift(l) for l in range(4)], atol=1e-8)


def test_a_users_radius_is_differentiable():
    def theirs(radius):
        return overhauser.g(2.0, 3.0, spin="ud", potential=ball, radius=lambda p: p, params=radius)

    def ours(radius):
        return overhauser.g(2.0, 3.0, spin="ud", params=overhauser.Params(radius))

    value, slope = jax.jvp(theirs, (1.3,), (1.0,))
    close([value, slope], [ours(1.3), (ours(1.3 + 1e-5) - ours(1.3 - 1e-5)) / 2e-5], atol=1e-9)
    with pytest.raises(ValueError, match=r"radius = 2\.5 .* higher resolution"):
        ours(2.5)


@pytest.mark.slow
def test_refitting_eq_30_does_as_well_as_the_paper():
    rs = np.linspace(0.25, 10, 40)
    solution = data.read({"rs": rs, "x": 0 * rs, "g": overhauser.coefficients(rs).a0}, spin="ud")
    result = fit.refit(on_top.overhauser_fit, solution)
    assert result.converged
    assert result.free == ("C", "D", "E", "d")
    assert result.datasets[0].rms <= result.datasets[0].rms_before


@pytest.mark.slow
def test_screening_radius_from_the_ballone_data(qmc):
    result = fit.refit(overhauser, qmc / "ballone-g-unpolarized.csv")
    assert result.converged
    assert 1 < result.params.radius < 1.05
    assert result.chi2 < 0.7 * result.chi2_before
