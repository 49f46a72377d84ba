import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from benchmarks.warm import libxc_at
from jaxgas import derive, exchange, lda, warm
from tests.helpers import ALPHA, close

FITS = [warm.ksdt, warm.corrksdt, warm.gdsmfb]
KSDT_SPIN = {name: getattr(warm.KSDT, name) for name in ("h1", "h2", "lambda1", "lambda2")}


def ours_at(f, T, rho, **options):
    def per_volume(rho):
        n = rho.sum()
        rs = (4 * math.pi / 3 * n) ** (-1 / 3)
        return n * f(rs, (rho[0] - rho[1]) / n, theta=2 * T * (rs / ALPHA) ** 2, **options)

    energy, potential = jax.vmap(jax.value_and_grad(per_volume))(rho)
    return energy / rho.sum(1), potential


def test_check_values():
    rs, theta, zeta = np.array([[1, 1, 0], [4, 0.5, 0.6], [2, 0, 0], [2, 0, 1], [2, 2, 1]]).T
    expected = [-0.395056993, -0.146965457, -0.273864185, -0.312140536, -0.208315327]
    close(warm.gdsmfb(rs, zeta, theta=theta), expected, 6e-10)
    close(warm.ksdt(rs, zeta, theta=theta)[:2], [-0.402322032, -0.146094686], 6e-10)
    close(warm.corrksdt(1, theta=1), -0.395458335, 6e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "f", "zeta", "options"),
    [
        ("lda_xc_ksdt", warm.ksdt, 0.6, {}),
        ("lda_xc_corrksdt", warm.corrksdt, 0, {}),
        ("lda_xc_gdsmfb", warm.gdsmfb, 0, {}),
        ("lda_xc_gdsmfb", warm.gdsmfb, -0.6, {"params": warm.GDSMFB.replace(**KSDT_SPIN)}),
    ],
)
def test_against_libxc(name, f, zeta, options):
    pytest.importorskip("pyscf")
    n = 3 / (4 * math.pi * np.geomspace(0.1, 20, 30) ** 3)
    rho = np.outer(n, [1 + zeta, 1 - zeta]) / 2
    for T in (0.003, 0.5):
        for ours, theirs in zip(
            ours_at(f, T, rho, **options), libxc_at(name, T)(rho.T), strict=True
        ):
            close(ours, theirs, rtol=1e-12)


@pytest.mark.parametrize("f", FITS)
def test_limits(f):
    theta = np.array([0, 0.13, 1, 1e6, 1e30])
    close(f([[0], [np.inf]], theta=theta), np.outer([-np.inf, 0], np.ones(5)))
    close(f(1e-14, theta=theta[:3]), warm.exchange.free_energy(1e-14, theta=theta[:3]), rtol=0.008)
    close(f(1, theta=theta[3:]), -((3 * theta[3:] * ALPHA**2 / 2) ** -0.5), rtol=0.002)
    rs = np.geomspace(0.1, 20, 3)
    close(f(rs, theta=0), exchange.energy(rs) + lda.pw92(rs), rtol=0.005)


@pytest.mark.slow
def test_slopes_at_the_edges():
    gradient = jax.jit(jax.vmap(jax.grad(lambda v: warm.gdsmfb(v[0], v[1], theta=v[2]))))
    edges = jnp.array([[4, 0, 0], [4, 0.6, 0], [4, 1, 0], [4, -1, 0.5], [4, 1, 50.0]])
    nearby = edges * jnp.array([[1, 1 - 1e-15, 1]]) + jnp.array([[0, 0, 1e-12]])
    close(gradient(edges), gradient(nearby), 1e-7)
    close(gradient(edges)[:2, 2] * -32 / ALPHA**2, [0, 0.0069], 5e-5)  # the entropy at θ = 0
    hessian = jax.hessian(lambda v: warm.gdsmfb(v[0], v[1], theta=v[2]))(edges[3])
    assert np.isfinite(hessian).sum() == 8
    assert hessian[1, 1] == -np.inf


def test_corrksdt_has_no_spin():
    with pytest.raises(ValueError, match="zeta"):
        warm.corrksdt(1, 0.5, theta=1)
    assert np.isnan(jax.hessian(lambda zeta: warm.corrksdt(1.0, zeta, theta=1.0))(0.0))


def test_float32():
    rs, theta = np.float32([[1e-3], [1], [1e5]]), np.array([0, 1e-3, 1, 100, 1e15])
    single = warm.gdsmfb(rs, 0.5, theta=theta)
    assert single.dtype == np.float32
    close(single, warm.gdsmfb(rs.astype(float), 0.5, theta=theta), rtol=1e-5)


@pytest.mark.slow
def test_the_thermodynamics_against_derivatives_in_thirty_digits():
    rs, zeta, theta = np.array([[1, 0, 1], [4, 0.6, 0.5]]).T
    for transform, options, expected in [
        (derive.entropy, {}, [-0.065294271, -0.198750737]),
        (derive.interaction_correlation, {}, [-0.476847070, -0.164409346]),
        (derive.potential, {"spin": "up"}, [-0.579642567, -0.203803564]),
        (derive.heat_capacity, {}, [0.048803957, -0.139880629]),
        (derive.kernel, {}, [-1.08163246, -16.7508650]),
    ]:
        close(transform(warm.gdsmfb)(rs, zeta, theta=theta, **options), expected, 6e-10, 5e-9)
