from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pyscf.dft import libxc

from jaxgas import derive, exchange, lda
from tests.helpers import ALPHA, close


def wigner(rs, zeta, params=(0.44, 7.8)):
    return -params[0] * (1 - zeta**2 + zeta**5) / (rs + params[1])


def test_kinetic_and_coulomb_parts_of_a_users_energy():
    rs = np.array([0.5, 3.0])
    close(derive.kinetic_correlation(wigner)(rs), 0.44 * 7.8 / (rs + 7.8) ** 2, rtol=1e-14)
    uc = derive.interaction_correlation(wigner)(rs, params=(1, 2))
    close(uc, -(rs + 4) / (rs + 2) ** 2, rtol=1e-14)
    slopes = jax.grad(lambda p: derive.kinetic_correlation(wigner)(1.0, params=p))((1.0, 1.0))
    close(slopes, [1 / 4, 0], atol=1e-15)


def test_a_function_of_scalars_only_or_without_zeta():
    class Network(NamedTuple):
        weights: jax.Array

        def __call__(self, rs, zeta):
            return jnp.array([rs, zeta]) @ self.weights

    close(
        derive.kinetic_correlation(Network(jnp.ones(2)))([1, 2], [[0], [1]]), [[-2, -4], [-3, -5]]
    )
    close(derive.potential(lambda rs: -1 / rs)(2, spin="up"), -2 / 3, rtol=1e-15)


def test_potentials_and_kernels_against_libxc():
    rs, zeta = np.array([0.3, 2, 40]), np.array([0.1, -0.7, 0.95])
    n = 3 / (4 * np.pi * rs**3)
    _, (v,), (f,), _ = libxc.eval_xc(",PW", n / 2 * np.stack([1 + zeta, 1 - zeta]), 1, deriv=2)
    close([derive.potential(lda.pw92)(rs, zeta, spin=s) for s in ("up", "down")], v.T, rtol=1e-11)
    close([derive.kernel(lda.pw92)(rs, zeta, spin=s) for s in ("uu", "ud", "dd")], f.T, rtol=1e-9)
    _, (v,), (f,), _ = libxc.eval_xc(",PW", n, deriv=2)
    close([derive.potential(lda.pw92)(rs), derive.kernel(lda.pw92)(rs)], [v, f], rtol=1e-9)


def test_kernel_of_an_empty_spin():
    uu, ud, dd = (derive.kernel(exchange.energy)(2.0, 1.0, spin=s) for s in ("uu", "ud", "dd"))
    close([uu, ud], [derive.kernel(exchange.energy)(2.0, 1.0), 0], atol=1e-14)
    assert dd == -np.inf


def test_response_of_the_hartree_fock_gas():
    def no_correlation(rs, zeta):
        return 0.0

    rs = np.array([0.5, 4.0])
    screening = rs / (np.pi * ALPHA)
    close(derive.compressibility(no_correlation)(rs), 1 / (1 - screening), rtol=1e-13)
    close(derive.spin_susceptibility(no_correlation)(rs), 1 / (1 - screening), rtol=1e-13)
    close(derive.pressure(no_correlation)(rs), 1 - 5 / 4 * screening, rtol=1e-13)


def test_response_with_correlation():
    inverse = 1 / derive.compressibility(lda.pw92)([5.2, 5.3])
    assert inverse[0] > 0 > inverse[1]
    pressure = derive.pressure(lda.pw92)([4.1, 4.3])  # jellium is in equilibrium at rs = 4.2
    assert pressure[0] > 0 > pressure[1]
    stiffness = derive.spin_stiffness(lda.vwn5)([1e-9, 1e-8])
    close(np.diff(stiffness) / np.log(10), -1 / (6 * np.pi**2), rtol=1e-4)


def test_zeta_derivatives_of_any_order():
    found = [derive.zeta_derivative(wigner, n)(1.0, params=(2, 1)) for n in range(7)]
    close(found, [-1, 0, 2, 0, 0, -120, 0], atol=1e-13)


def test_wrapped_models():
    expected = 4 / 3 * exchange.energy(2.0)
    close(derive.potential(jax.jit(exchange.energy))(2.0), expected, rtol=1e-14)
    assert derive.potential(partial(exchange.energy, spin="antiparallel"))(2.0, spin="up") == 0


def test_misuse_is_explained():
    with pytest.raises(ValueError, match="gsb is for zeta = 0"):
        derive.spin_stiffness(lda.gsb)
    with pytest.raises(TypeError, match=r"expected a function of \(rs, zeta\)"):
        derive.kinetic_correlation(exchange.g)
    with pytest.raises(TypeError, match="expected a function"):
        derive.potential(lda)
    with pytest.raises(ValueError, match="rs = -1"):
        derive.kinetic_correlation(wigner)(-1)


def test_transforms_compile_once_and_hold_no_tracer(compilations):
    for rs in (1.0, 2.0):
        derive.potential(wigner)(rs)
    assert len(compilations) == 1
    with jax.checking_leaks():
        slope = jax.grad(lambda a: derive.kinetic_correlation(lambda rs, zeta: a * rs)(2.0))(1.0)
    assert slope == -4
