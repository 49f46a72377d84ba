from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import derive, exchange, lda, pw92
from tests.helpers import ALPHA, close, derivatives

RS = np.array([[0.1], [1], [4], [10]])
ZETA = np.array([0, 0.6, 1])


def test_pade_columns_of_table_i():
    rs = [0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 100]
    g, g_bar = (derive.taylor(f, 1)(rs) for f in (pw92.g, pw92.g_bar))
    close(g[:, 0], [0.497, 0.468, 0.360, 0.262, 0.147, 0.039, 0.009, 0.002, 0.000], atol=5e-4)
    close(g_bar[:, 0], [0.498, 0.484, 0.426, 0.367, 0.282, 0.160, 0.089, 0.047, 0.010], atol=5e-4)
    # Above rs = 10 the table has the Padé cusps, which Appendix B does not keep.
    close(g[:7, 1], [0.003, 0.024, 0.094, 0.137, 0.153, 0.101, 0.047], atol=6e-4)
    close(g_bar[:7, 1], [0.001, 0.012, 0.052, 0.085, 0.117, 0.124, 0.097], atol=6e-4)


@pytest.mark.parametrize(
    ("constraints", "charge", "energy"), [("printed", 1e-3, 2.2e-3), ("solved", 1e-8, 1e-8)]
)
def test_charge_and_energy_of_the_averaged_hole(constraints, charge, energy):
    close(derive.hole_charge(pw92.gc_bar)(RS, ZETA, constraints=constraints), 0, atol=charge)
    found = derive.hole_energy(pw92.gc_bar)(RS, ZETA, constraints=constraints)
    close(found, lda.pw92(RS, ZETA), rtol=energy)


@pytest.mark.parametrize(("alpha", "beta"), [(0.193, 0.525), (0.1, 0.35), (0.4, 0.8), (0.4, 0.45)])
def test_the_cusp_follows_alpha_and_beta(alpha, beta):
    params, rs = pw92.PUBLISHED.replace(alpha=alpha, beta=beta), np.geomspace(0.01, 10, 9)
    c = derive.taylor(pw92.gc, 1)(rs, params=params, constraints="solved")
    on_top = (1 + 2 * alpha * rs) / (1 + beta * rs + alpha * beta * rs**2) ** 2 / 2
    close(c[:, 0] + 0.5, on_top, atol=1e-14)
    close(ALPHA / rs * c[:, 1], on_top, rtol=7e-3)
    below, above = pw92.g_bar(1.0, [10, 10 + 1e-12], params=params)
    close(below, above, atol=1e-4)


def test_either_side_of_ten():
    rs = jnp.array([10 - 1e-9, 10, 10 + 1e-9, 10.01])
    g, slopes = jax.vmap(jax.value_and_grad(lambda v: pw92.g(1.0, *v)))((rs, 0 * rs))
    assert np.isfinite(slopes).all()
    close([g[0], slopes[0][0]], [g[1], slopes[0][1]], atol=1e-9)
    close(g[3] - g[1], 0.08, atol=0.015)


def test_long_and_short_range():
    x = np.array([1e-12, 1e-9, 1e4])
    values = pw92.gc_bar(x, 2.0)
    close(values[:2], -0.21775300015424, atol=2e-10)
    close(values[2] * 1e16, 9 / 4, rtol=1e-3)
    close(pw92.gc_bar(x, 0.0), 0, atol=1e-14)


def test_the_comments_parallel_cusp():
    for rs, second, third in (2.0, 0.390, 0.139), (6.2, 0.120, 0.098):
        c = derive.taylor(pw92.g)(rs, 1.0)
        close([2 * c[2], 2 / 3 * ALPHA / rs * 6 * c[3]], [second, third], atol=5e-4)


def test_cusp_by_plain_grad():
    value, slope = derivatives(lambda x: pw92.g(x, 2.0), 0.0, 1)
    close(ALPHA / 2 * slope, value, rtol=1e-3)


def test_the_comments_high_density_findings():
    x = np.linspace(0, 4, 41) * np.ones((5, 1))
    gc = partial(pw92.gc, x)
    ones = np.ones((5, 1))
    close(gc(1e-5 * ones, 0 * ones)[0, 0] / 1e-5, -0.332, atol=5e-4)
    assert (np.diff(gc(0.1 * ones, np.linspace(0, 1, 5)[:, None]), axis=0) > 0).all()  # no crossing
    rs = np.geomspace(0.1, 1, 5)[:, None]
    ratio = np.asarray(gc(rs, ones) / gc(rs, 0 * ones))[:, 1:6]
    assert np.ptp(ratio, axis=0).max() < 0.01  # while gc itself changes sevenfold


@pytest.mark.parametrize("m", [3, 7.5])
def test_channels_add_up_and_carry_the_parallel_energy(m):
    x, zeta = np.linspace(0, 8, 17), 0.4
    uu, dd, ud, total = (pw92.gc_bar(x, 2, zeta, spin=s, m=m) for s in ("uu", "dd", "ud", "total"))
    close(0.49 * uu + 0.09 * dd + 0.42 * ud, total, atol=1e-15)
    energy = partial(derive.hole_energy(pw92.gc_bar), 2, spin="uu", m=m, constraints="solved")
    close(energy([zeta, -zeta]).sum(), lda.parallel_scaled(2, zeta, m=m), rtol=1e-8)


def test_antiparallel_channel_towards_full_polarization():
    x, zeta = [1, 1, 1, 0, 0, 1, 1], [0.5, 0.99, 0.9999, 1, -1, 1, -1]
    g = pw92.g(x, 2.0, zeta, spin="ud")
    close(g[:3], [0.63, 0.89, 2.9], rtol=0.012)
    close(g[3:5], 1 - 0.706061511665243, atol=1e-12)
    assert np.isnan(g[5:]).all()


def test_a_divergent_zeta_slope_spares_the_others():
    point = jnp.array([1.0, 2.0, 1.0])
    slopes = jax.jacfwd(lambda v: pw92.gc_bar(*v, spin="dd"))(point)
    assert np.isfinite(slopes[:2]).all()
    on_top = jax.grad(pw92.gc_bar, 2)(0.0, 2.0, 1.0, constraints="solved")
    close(on_top, 1 - (1 + 0.386) / (1 + 1.05 + 0.4053), rtol=1e-12)


def test_oscillations():
    x, rs, E = np.linspace(0, 12, 25), 3.0, 2 * np.pi * ALPHA
    wiggle = exchange.g(x, rs) - exchange.g(x, rs, smooth=True)
    close(pw92.g_bar(x, rs, oscillations="exchange") - pw92.g_bar(x, rs), wiggle, atol=1e-15)
    damped = exchange.g(x, rs) + pw92.gc(x, rs) - rs * (rs + 2 * E) / (rs + E) ** 2 * wiggle  # (A1)
    close(pw92.g(x, rs, oscillations="rpa"), damped, atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"spin": "dd", "oscillations": "rpa"}])
def test_structure_factor_is_the_transform_of_g(options):
    k, rs = [0, 1e-3, 0.3, 1, 2, 5, 100], [[0.1], [5], [100]]
    expected = derive.structure_factor(pw92.g)(k, rs, 0.5, **options)
    close(pw92.structure_factor(k, rs, 0.5, **options), expected, atol=1e-6)
