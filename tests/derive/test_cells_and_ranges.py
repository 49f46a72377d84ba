import itertools
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pyscf.dft import libxc

from jaxgas import derive, exchange, formula, gsb, pw92
from tests.helpers import ALPHA, close


def test_the_long_range_share_of_exchange_is_that_of_the_erf_gas():
    mu, zeta = np.array([0, 0.02, 0.5, 30, np.inf]), np.array([[0.5], [-1]])
    found = derive.long_range_hole_energy(exchange.g)(2.0, zeta, mu=mu)
    rho, whole = 3 / (64 * np.pi) * np.stack([1 + zeta, 1 - zeta])[..., 0], exchange.energy(2, zeta)
    short = np.transpose([libxc.eval_xc("LDA_X_ERF", rho, 1, omega=m)[0] for m in mu[1:-1]])
    close(found, whole - np.hstack([whole, short, 0 * whole]), atol=1e-8)


def test_the_long_range_share_of_correlation_is_not_that_of_the_erf_gas():
    share = derive.long_range_hole_energy(pw92.gc_bar)(2.0, mu=0.5)
    assert 1.2 < share / -0.022069254 < 1.25


def test_the_long_range_share_is_differentiable_and_leaves_a_models_own_mu():
    @formula
    def gc(x, rs, zeta, *, mu=2.0):
        return -mu * jnp.exp(-(x**2))

    def exact(mu):
        a = mu / ALPHA
        return -2 * ALPHA / (3 * np.pi) * a / jnp.sqrt(1 + a**2)

    f = derive.long_range_hole_energy(gc)
    close(jax.value_and_grad(lambda mu: f(1.0, mu=mu))(0.7), jax.jvp(exact, (0.7,), (1.0,)), 1e-10)
    with pytest.raises(TypeError, match="'mu'"):
        derive.kinetic_correlation(f)(1.0)


def test_the_potential_correction_tends_to_a_quarter_of_the_plasma_frequency():
    rs, electrons = np.array([2, 5, 2, 2]), np.array([54, 54, 20_000, 10**8])
    f = pickle.loads(pickle.dumps(derive.finite_size_potential(gsb.structure_factor)))
    ratio = f(rs, electrons=electrons) / (np.sqrt(3 / rs**3) / (4 * electrons))
    close(ratio, [1.041, 1.030, 1.002, 1], atol=5e-4)


def test_the_potential_correction_of_exchange_by_the_plain_sum():
    """Sx − 1 ends at twice the Fermi radius, and its integral is εx."""
    rs, zeta, electrons = 2.0, 0.4, 38
    side = rs * np.cbrt(4 * np.pi * electrons / 3)
    lattice = np.array([m for m in itertools.product(range(-4, 5), repeat=3) if any(m)])
    q = 2 * np.pi / side * np.linalg.norm(lattice, axis=1)
    S = exchange.structure_factor(q * rs / ALPHA, rs, zeta)
    cell = np.sum(4 * np.pi / q**2 * (S - 1)) / (2 * side**3) - 2.837297479 / (2 * side)

    def scaled(k, rs, zeta, params=1.0):
        return params * exchange.structure_factor(k, rs, zeta)

    f = derive.finite_size_potential(scaled)
    found = jax.jvp(lambda p: f(rs, zeta, electrons=electrons, params=p), (1.0,), (1.0,))
    close(found, float(exchange.energy(rs, zeta) - cell), atol=1e-10)


def test_misuse_is_explained():
    f = derive.finite_size_potential(gsb.structure_factor)
    with pytest.raises(ValueError, match="electrons = 0 is out of domain"):
        f(2.0, electrons=0)
    with pytest.raises(ValueError, match="spin must be one of 'total'"):
        f(2.0, electrons=54, spin="uu")
    with pytest.raises(TypeError, match=r"expected a function of \(k, rs, zeta\)"):
        derive.finite_size_potential(gsb.g)
