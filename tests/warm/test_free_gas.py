import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import exchange, warm
from jaxgas.numerics.powers import power_log, variable_power
from tests.helpers import ALPHA, close, derivatives
from tests.warm.exact import FreeSpin

EF = ALPHA**2 / 2  # at rs = 1
THETA, ZETA = np.array([0.05, 1, 1, 100]), np.array([0, 0, 0.6, 0])


def test_check_values():
    mu = warm.ideal.chemical_potential(1, ZETA, theta=THETA) / EF
    close(mu, [0.997936070, -0.021460755, 0.603937869, -719.217219], 1e-9, 1e-9)
    fs = warm.ideal.free_energy(1, ZETA, theta=THETA) / EF
    close(fs, [0.593839171, -1.15262032, -0.912975936, -819.230517], rtol=5e-9)
    fx = warm.exchange.free_energy(1, ZETA, theta=THETA)
    close(fx, [-0.451524495, -0.173850736, -0.220597590, -0.00203592922], rtol=5e-9)
    close(
        warm.exchange.g(1, 1, ZETA, theta=THETA), [0.592673911, 0.717312773, 0.629335726, 1], 1e-9
    )
    S = warm.exchange.structure_factor(1, 1, ZETA, theta=THETA)
    close(S, [0.689036304, 0.862077700, 0.826204898, 0.999735441], 2e-9)


@pytest.mark.slow
def test_against_adaptive_quadrature():
    z = np.array([0.01, 0.3, 1.0, 1.99, 2.6, 7.0, 20.0])
    for theta in [3e-6, 1e-4, 0.003, 0.0156, 0.0157, 0.2, 0.99, 1.01, 3, 12, 100]:
        exact = FreeSpin(theta)
        close(warm.ideal.chemical_potential(1, theta=theta) / EF, exact.mu, 1e-13, 1e-13)
        close(warm.ideal.free_energy(1, theta=theta) / EF, exact.free_energy(), 1e-13, 1e-13)
        g = warm.exchange.g(z, 1, theta=theta, spin="uu")
        close(g, [1 - exact.rho(x) ** 2 for x in z], 1e-9)
        S = warm.exchange.structure_factor(z, 1, theta=theta)
        close(S, [exact.structure_factor(k) for k in z], 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("spin", ["total", "uu", "dd", "ud"])
def test_the_ground_state(spin):
    z, zeta = np.array([[0], [0.4], [1.9], [2.3], [30]]), np.array([0, 0.4, 1, -1])
    for name in ("g", "structure_factor"):
        found = getattr(warm.exchange, name)(z, 2, zeta, theta=0, spin=spin)
        close(found, getattr(exchange, name)(z, 2, zeta, spin=spin), 1e-13)


def test_the_energies_of_the_ground_state():
    rs, zeta = np.array([[0], [2], [np.inf]]), np.array([0, 0.4, 1, -1])
    close(warm.exchange.free_energy(rs, zeta, theta=0), exchange.energy(rs, zeta), 1e-15)
    ts = 0.3 * EF * ((1 + zeta) ** (5 / 3) + (1 - zeta) ** (5 / 3))
    close(warm.ideal.free_energy(rs, zeta, theta=0), [ts + np.inf, ts / 4, 0 * ts], 1e-15)
    mu = warm.ideal.chemical_potential(1, 1, theta=[0, 0.1], spin="down")
    close(mu, [0, -np.inf])
    close(warm.ideal.momentum_distribution([0, 1, 1.001], 2, theta=0), [1, 1, 0])


@pytest.mark.slow
def test_sommerfelds_series_meets_the_integrals_to_third_order():
    for f in (warm.ideal.free_energy, warm.ideal.chemical_potential, warm.exchange.free_energy):
        below, above = (
            derivatives(lambda t, f=f: f(1.0, theta=t), (1 + step) / 64, 3)
            for step in (-1e-14, 1e-14)
        )
        assert np.all(np.abs(below - above) < [2e-14, 1e-11, 1e-8, 1e-5])


@pytest.mark.slow
def test_slopes_at_zero_temperature():
    close(
        derivatives(lambda t: warm.ideal.free_energy(1.0, theta=t) / EF, 0.0, 2),
        [0.6, 0, -(math.pi**2) / 2],
        1e-14,
    )
    fx = derivatives(lambda t: warm.exchange.free_energy(1.0, theta=t), 0.0, 2)
    close(fx[1:], [0, np.inf])
    slopes = jax.vmap(jax.grad(lambda v: warm.exchange.structure_factor(*v[:3], theta=v[3])))
    found = slopes(jnp.array([[0, 2, 0, 0], [1, 2, 0, 0], [1, 2, 1, 0.0]]))
    close(found[:2], [[0.75, 0, 0, 1.5], [0.5625, 0, 0, 0]], 1e-14)
    close(found[2, :3], jax.grad(exchange.structure_factor, (0, 1, 2))(1.0, 2.0, 1.0), 1e-13)
    g = derivatives(lambda t: warm.exchange.g(1.0, 2.0, theta=t), 0.0, 2)
    close(g[1:], [0, 2e4 * (warm.exchange.g(1.0, 2.0, theta=0.01) - g[0])], 0, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["g", "structure_factor", "free_energy"])
def test_an_empty_spin_is_a_classical_gas_with_finite_slopes(name):
    def f(zeta):
        return getattr(warm.exchange, name)(*[0.7] * (name != "free_energy"), 2.0, zeta, theta=0.5)

    close(derivatives(f, 1.0, 2), derivatives(f, 1 - 1e-8, 2), 1e-7)


@pytest.mark.slow
def test_the_parts_agree():
    """μ is the slope of the free energy, n(k) holds the density, and both holes give fx."""
    zeta, theta = 0.3, 0.4

    def per_volume(up, down):
        rs = (4 * math.pi / 3 * (up + down)) ** (-1 / 3)
        polarization = (up - down) / (up + down)
        return (up + down) * warm.ideal.free_energy(rs, polarization, theta=theta * rs**2)

    n = 3 / (4 * math.pi)
    mu = [warm.ideal.chemical_potential(1, zeta, theta=theta, spin=s) for s in ("up", "down")]
    close(jax.grad(per_volume, (0, 1))(n * 0.65, n * 0.35), mu, 1e-12)
    z = (np.arange(600) + 0.5) / 20
    occupied = warm.ideal.momentum_distribution(z, 1, zeta, theta=theta, spin="down")
    close(3 * np.sum(z**2 * occupied) / 20, 0.7, 1e-12)
    fx = warm.exchange.free_energy(1, zeta, theta=theta)
    S = warm.exchange.structure_factor(np.append(z, 0), 1, zeta, theta=theta)
    close(ALPHA / math.pi * np.sum(S[:-1] - 1) / 20, fx, 1e-8)
    hole = warm.exchange.g(z, 1, zeta, theta=theta) - 1
    close(4 / (3 * math.pi) * np.sum(z**2 * hole) / 20, S[-1] - 1, 1e-8)


@pytest.mark.slow
def test_float32():
    theta = np.array([0, 1e-6, 1e-3, 0.02, 0.5, 1.1, 100])[:, None]
    zeta = np.array([0, 0.5, 1])
    for f, z in [
        (warm.ideal.free_energy, ()),
        (warm.exchange.free_energy, ()),
        (warm.exchange.g, (0.8,)),
        (warm.exchange.structure_factor, (0.8,)),
        (warm.ideal.momentum_distribution, (0.8,)),
    ]:
        single = f(*z, 2.0, zeta.astype(np.float32), theta=theta)
        assert single.dtype == np.float32
        close(single, f(*z, 2.0, zeta, theta=theta), 5e-6, 1e-5)


def test_theta_is_required_and_checked():
    with pytest.raises(TypeError, match="theta"):
        warm.exchange.free_energy(1.0)
    with pytest.raises(ValueError, match="theta = -1"):
        warm.ideal.free_energy(1.0, theta=-1)


def test_powers_to_third_order():
    close(
        derivatives(lambda u: power_log(u, 2), 0.7, 3)[2:], [2 * math.log(0.7) + 3, 2 / 0.7], 1e-14
    )
    close(derivatives(lambda u: power_log(u, 2), 0.0, 2), [0, 0, -np.inf])
    expected = derivatives(lambda u: u ** (1 + u), 0.7, 3)
    close(derivatives(lambda u: variable_power(u, 1 + u), 0.7, 3), expected, 1e-14)
    close(derivatives(lambda u: variable_power(u, jnp.array(1.5)), 0.0, 2), [0, 0, np.inf])
    close(derivatives(lambda u: variable_power(u, jnp.array(2.0)), 0.0, 2), [0, 0, 2])
