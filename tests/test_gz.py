import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import derive, gz, lda
from tests.helpers import ALPHA, close
from tests.quick import quick


def _with_slopes(k, rs):
    value, slopes = jax.value_and_grad(gz.momentum_distribution, (0, 1))(k, rs)
    return jnp.stack([value, *slopes])


WITH_SLOPES = quick(jax.vmap(_with_slopes, out_axes=1))


def n(k, rs, dtype=np.float64):
    """n and its slopes in k and rs. All calls share one shape."""
    k, rs = np.broadcast_arrays(k, rs)
    found = np.array(WITH_SLOPES(*(np.resize(a, 400).astype(dtype) for a in (k, rs))))
    assert found.dtype == dtype
    return found[:, : k.size].reshape(3, *k.shape)


def test_check_values():
    expected = [0.99306518, 0.0011285407, 0.93968406, 0.74534474, 0.16070673, 3.3561588e-5]
    close(n([0.5, 1.5, 0.9, 0.99, 1.01, 3], [1, 1, 2, 5, 5, 10])[0], expected, rtol=5e-8)
    anchors = [
        [0.99474278, 0.92016396, 0.060103083],
        [0.94144173, 0.71952195, 0.18540464],
        [0.80763565, 0.59821189, 0.23895672],
    ]
    close(n([0, 1, 1 + 1e-15], [[1], [5], [10]])[0], anchors, atol=3e-8)
    close(gz.quasiparticle_weight([1, 5, 10]), np.array(anchors) @ [0, 1, -1], atol=1e-8)


def test_kuliks_function():
    x = np.array([0, 0.01, 0.1, 0.5, 1 - 1e-12, 1, 10, 1e9])
    expected = [3.3533373, 3.0023763, 1.6989548, 0.39845606, 0.13603194, 0.13603194, 0.0016034562]
    tail = np.pi * (1 - np.log(2)) / 6e18
    close(jax.jit(jax.vmap(gz._kulik))(x, np.ones(8)), [*expected, tail], rtol=4e-8)


@pytest.mark.parametrize(
    ("rs", "excess", "tc"),
    [(1, -8.78e-4, 0.035225), (5, 2.72e-4, 0.012371), (10, 20.3e-4, 0.006645)],
)
def test_sum_rules(rs, excess, tc):
    t, w = np.polynomial.legendre.leggauss(200)
    t, w = (t + 1) / 2, w / 2
    k = np.append(1 - t**3, 1 + (t / (1 - t)) ** 2)
    weighted = 3 * k**2 * n(k, rs)[0] * np.append(3 * t**2 * w, 2 * t / (1 - t) ** 3 * w)
    close(weighted.sum() - 1, excess, rtol=3e-3)
    kinetic = (ALPHA / rs) ** 2 / 2 * (weighted @ k**2 - 3 / 5)
    close(kinetic, tc, atol=5e-7)
    close(kinetic, derive.kinetic_correlation(lda.pw92)(rs), rtol=0.042)


def test_the_centre_and_the_tail():
    curvature = quick(jax.jacfwd(jax.jacfwd(gz.momentum_distribution)))(0.0, 5.0)
    close(curvature, -2 * 8.984373 * (5 / (ALPHA * np.pi**2 * 1.0840997)) ** 2, rtol=1e-6)
    g0 = np.polyval([0.001859, -0.01277, 0.08183, 0.0207, 1], 5) * np.exp(-0.7524 * 5) / 2
    close(n(1e9, 5)[0] * 1e72, 8 / (9 * np.pi**2) * (5 / ALPHA) ** 2 * g0, rtol=1e-7)


def test_it_falls_and_is_steepest_at_the_fermi_surface():
    k = np.linspace(0, 4, 65)
    value, slope, by_rs = n(k, [[0.1], [1], [5], [12]])
    assert (np.diff(value) < 0).all()
    close(slope[:, 0], 0, atol=1e-15)
    assert (slope[:, 1:] < 0).all()
    assert (np.isinf(slope) == (k == 1)).all()
    assert np.isfinite(by_rs).all()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_high_density_is_the_free_gas(dtype):
    k = np.array([0, 0.5, 1, 1.01, 3])
    found = n(k, [[0], [1e-12], [3e-8], [4.6e-8], [1e-7]], dtype)
    close(found[0], np.broadcast_to(k <= 1, (5, 5)), atol=1e-8)
    assert not np.isnan(found).any()
    close(quick(jax.grad(gz.quasiparticle_weight))(dtype(0)), -2 * 0.088519, rtol=1e-4)


def test_float32_follows_float64():
    k = np.float32([0, 1e-20, 1e-3, 0.5, 0.999, 1, 1.001, 2, 100, 1e20])
    rs = np.float32([[0.01], [1], [10]])
    single, double = n(k, rs, np.float32), n(k, rs)
    close(single[0], double[0], rtol=2e-5, atol=1e-30)
    close(single[1:], double[1:], rtol=1e-3, atol=1e-15)


def test_z_is_near_quantum_monte_carlo():
    """Holzmann et al., PRL 107, 110402."""
    close(gz.quasiparticle_weight([1, 2, 3.99, 5, 10]), [0.84, 0.77, 0.64, 0.58, 0.40], atol=0.05)


def test_a_polarized_gas_is_refused():
    with pytest.raises(ValueError, match="unpolarised"):
        gz.momentum_distribution(0.5, 2.0, 0.1)
