import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import derive, exchange, gsb, lda, pw92
from tests.helpers import ALPHA, close

RS = np.array([[0.1], [1], [10], [100]])
POINTS = np.array([0, 1e-4, 3e-3, 0.1, 1, 1.998, 2, 2.003, 3, 10, 100, 1e4])


def gaussian(x, rs, zeta, params=1.0):
    return 1 - params * rs * (1 - zeta**2) * jnp.exp(-(x**2))


@pytest.mark.slow
@pytest.mark.parametrize("spin", ["uu", "ud", "total"])
def test_gsb_in_both_directions(spin):
    S = derive.structure_factor(gsb.g)(POINTS, RS, spin=spin)
    close(S, gsb.structure_factor(POINTS, RS, spin=spin), atol=1e-6)
    g = derive.pair_function(gsb.structure_factor)(POINTS, RS, spin=spin)
    close(g, gsb.g(POINTS, RS, spin=spin), atol=1e-8)


def test_higher_resolution_is_more_accurate():
    k = [1.998, 2.003]
    close(derive.structure_factor(gsb.g, resolution=4)(k, 1), gsb.structure_factor(k, 1), atol=1e-7)
    with pytest.raises(ValueError, match="resolution"):
        derive.hole_charge(gsb.g, resolution=0)


@pytest.mark.parametrize("spin", ["dd", "total"])
def test_polarized_exchange_in_both_directions(spin):
    zeta = np.array([[0.3], [0.99]])
    S = derive.structure_factor(exchange.g)(POINTS, 1, zeta, spin=spin)
    close(S, exchange.structure_factor(POINTS, 1, zeta, spin=spin), atol=1e-6)
    g = derive.pair_function(exchange.structure_factor)(POINTS, 1, zeta, spin=spin)
    close(g, exchange.g(POINTS, 1, zeta, spin=spin), atol=1e-8)


def test_cusps_survive_the_transform():
    transformed = derive.taylor(derive.pair_function(gsb.structure_factor))(2.0, spin="uu")
    close(transformed, derive.taylor(gsb.g)(2.0, spin="uu"), atol=1e-6)


def test_charge_and_energy_of_gsb():
    close(derive.hole_charge(gsb.g)(RS), -1, atol=1e-7)
    close(derive.hole_charge(gsb.gc)(RS, spin="ud"), 0, atol=1e-7)
    close(derive.correlation_energy(gsb.g)(RS), gsb.correlation_energy(RS), atol=1e-8)
    parallel = gsb.correlation_energy(RS, spin="parallel")
    close(2 * derive.correlation_energy(gsb.g)(RS, spin="uu"), parallel, atol=1e-8)


def test_a_users_pair_function_stays_differentiable():
    def charge(v):
        return derive.hole_charge(gaussian)(v[0], v[1], params=v[2])

    unit = -1 / (3 * np.sqrt(np.pi))
    close(jax.grad(charge)(jnp.array([2, 0.5, 1])), unit * np.array([0.75, -2, 1.5]), atol=1e-7)
    close(derive.hole_energy(gaussian)(2.0), -ALPHA / (3 * np.pi), atol=1e-9)
    close(derive.taylor(gaussian, 4)(1.0), [0, 0, 1, 0, -0.5], atol=1e-15)


def test_average_and_physical_undo_each_other():
    def g(x, rs, zeta):
        return x * jnp.sqrt(rs) + rs * jnp.log(rs)

    average = derive.coupling_average(g)
    close(average(3.0, 4.0), 4 + 2 * np.log(4) - 1, rtol=1e-13)
    close(derive.physical(average)(3.0, 4.0), 6 + 4 * np.log(4), rtol=1e-13)


def test_average_across_a_jump():
    rs = np.array([0.5, 1, 7])
    average = derive.coupling_average(derive.physical(lda.pz81))(rs, params=lda.PZ81_CONTINUOUS)
    close(average, lda.pz81(rs, params=lda.PZ81_CONTINUOUS), atol=1e-9)


def test_spin_resolution_of_a_whole_g():
    def total(x, rs, zeta):
        return exchange.g(x, rs, zeta) + pw92.gc_bar(x, rs, zeta)

    found = derive.spin_resolution(total)(POINTS, 2, 0.5, spin="dd", m=3)
    expected = exchange.g(POINTS, 2, 0.5, spin="dd") + pw92.gc_bar(POINTS, 2, 0.5, spin="dd", m=3)
    close(found, expected, atol=1e-13)


@pytest.mark.slow
def test_antiparallel_limit_where_it_exists():
    def gc(x, rs, zeta):
        return -rs * (1 - zeta**2 + zeta**2 * x**2) * jnp.exp(-x)

    x = np.array([0, 0.5, 2])
    channel = derive.spin_resolution(gc)
    close(derive.antiparallel_limit(gc)(x, 0.3), channel(x, 0.3, 1 - 1e-7, spin="ud"), atol=1e-6)
    slope = derive.zeta_derivative(channel)(x, 0.3, 0.5, spin="ud")
    up, down = channel(x, 0.3, [[0.50001], [0.49999]], spin="ud")
    close(slope, (up - down) / 2e-5, atol=1e-9)
    on_top, beyond = derive.antiparallel_limit(pw92.gc_bar)([0, 1], 2.0)
    close(on_top, 2 * -0.21775300015424, atol=1e-7)
    assert np.isnan(beyond)


@pytest.mark.parametrize("spin", ["total", "dd"])
def test_spin_scaling_is_exact_for_exchange(spin):
    def unpolarized(x, rs, spin):
        return exchange.g(x, rs, spin=spin)

    scaled, zeta = derive.spin_scaling(unpolarized), np.array([[0.3], [-0.9], [-1]])
    for order in (0, 1):
        found, exact = (derive.zeta_derivative(f, order) for f in (scaled, exchange.g))
        close(found(POINTS, 2, zeta, spin=spin), exact(POINTS, 2, zeta, spin=spin), atol=1e-13)
