import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf.dft import libxc

from jaxgas import derive, exchange, lda
from tests.helpers import close

FORMS = [lda.pw92, lda.pz81, lda.vwn5]


@pytest.mark.parametrize(
    ("f", "options", "name"),
    [
        (exchange.energy, {}, "LDA_X"),
        (lda.pw92, {}, "LDA_C_PW"),
        (lda.pw92, {"params": lda.PW92_MOD}, "LDA_C_PW_MOD"),
        (lda.pw92, {"params": lda.PW92_RPA}, "LDA_C_PW_RPA"),
        (lda.pz81, {}, "LDA_C_PZ"),
        (lda.vwn5, {}, "LDA_C_VWN"),
    ],
)
def test_libxc(f, options, name):
    generator = np.random.default_rng(1)
    rs, zeta = 10 ** generator.uniform(-2, 3, 500), generator.uniform(-1, 1, 500)
    rho = 3 / (8 * np.pi * rs**3) * np.stack([1 + zeta, 1 - zeta])
    close(f(rs, zeta, **options), libxc.eval_xc(name, rho, spin=1)[0], atol=1e-12)


def test_table_ii_of_perdew_and_wang():
    rs = np.array([[0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 100]])
    minus_ec = [
        [0.1902, 0.1209, 0.0766, 0.0598, 0.0448, 0.0282, 0.0186, 0.0115, 0.0032],
        [0.0974, 0.0626, 0.0402, 0.0316, 0.0239, 0.0154, 0.0105, 0.0068, 0.0021],
    ]
    tc = [
        [0.1595, 0.0918, 0.0511, 0.0367, 0.0246, 0.0124, 0.0066, 0.0032, 0.0005],
        [0.0820, 0.0480, 0.0272, 0.0198, 0.0136, 0.0074, 0.0042, 0.0023, 0.0004],
    ]
    close(-lda.pw92(rs, [[0], [1]]), minus_ec, atol=5e-5)
    close(derive.kinetic_correlation(lda.pw92)(rs, [[0], [1]]), tc, atol=5e-5)


def test_sign_of_the_spin_stiffness():
    close(lda.pw92(2, 0.5), -0.0407397, atol=5e-8)


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("mode", [jax.grad, jax.jacfwd])
def test_slope_at_full_polarization(sign, mode):
    close(mode(lda.pw92, 1)(2.0, sign), sign * 0.0780745, atol=5e-8)


def test_only_the_curvature_in_zeta_diverges_at_full_polarization():
    hessian = jax.hessian(lambda v: lda.pw92(*v))
    edge, near = hessian(jnp.array([2.0, 1.0])), hessian(jnp.array([2.0, 1 - 1e-15]))
    assert edge[1, 1] == np.inf
    close(edge.ravel()[:3], near.ravel()[:3], rtol=1e-4)


@pytest.mark.parametrize("f", [*FORMS, lda.gsb, exchange.energy])
def test_zero_and_infinite_density(f):
    assert f([0, np.inf]).tolist() == [-np.inf, 0]
    assert jax.grad(f)(np.inf) == 0


@pytest.mark.parametrize("f", FORMS)
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(rs=st.floats(1e-3, 1e4), zeta=st.floats(0, 1))
def test_correlation_is_negative_even_and_weakened_by_polarization(f, rs, zeta):
    unpolarized, up, down = f(rs, [0, zeta, -zeta])
    assert up == pytest.approx(float(down), rel=1e-14)
    assert unpolarized * (1 + 1e-14) <= up < 0


def test_pz81_jumps_as_printed_and_is_smooth_when_continuous():
    rs = jnp.array([1 - 1e-12, 1.0])
    close(abs(np.diff(lda.pz81(rs))), 3e-5, atol=3e-6)
    params = lda.PZ81_CONTINUOUS.replace(
        unpolarized=lda.PZ81_CONTINUOUS.unpolarized.replace(gamma=-0.15)
    )
    both = jax.vmap(jax.value_and_grad(lambda rs: lda.pz81(rs, params=params)))(rs)
    close(np.diff(both), 0, atol=1e-12)


def test_continuous_pz81_against_libxc_when_unpolarized():
    rs = np.array([0.1, 0.9, 2])
    expected = libxc.eval_xc("LDA_C_PZ_MOD", 3 / (4 * np.pi * rs**3))[0]
    close(lda.pz81(rs, params=lda.PZ81_CONTINUOUS), expected, atol=1e-12)


def test_vwn5_carries_on_where_q_turns_imaginary():
    def at(c):
        row = lda.VWN5.unpolarized.replace(b=4.0, c=c)
        return lda.vwn5([0.5, 5, 500], params=lda.VWN5.replace(unpolarized=row))

    close(at(4 - 1e-7), at(4 + 1e-7), rtol=1e-6)


def test_gsb_has_the_limits_of_its_paper():
    rs, A = 1e-5, (1 - np.log(2)) / np.pi**2
    expansion = A * np.log(rs) - 0.0469205 + 0.0092292 * rs * np.log(rs) - 0.01 * rs
    close(lda.gsb(rs), expansion, atol=2e-8)
    close(1e8 * lda.gsb(1e8), -0.39, atol=5e-3)


def test_parallel_spin_estimates():
    rs = np.array([1e-200, 10, 1e12])
    close(lda.parallel_scaled(rs) / lda.pw92(rs), [0.28, 0.32, 0.43], atol=5e-3)
    close(lda.parallel_scaled(2, m=3), 2 ** (-1 / 3) * lda.pw92(2, 1), rtol=1e-14)
    close(lda.parallel_scaled(2, 1, ec=lda.vwn5), lda.vwn5(2, 1), rtol=1e-14)
    stoll = lda.parallel_stoll(2, params=lda.PW92_RPA)
    close(stoll, lda.pw92(2 ** (4 / 3), 1, params=lda.PW92_RPA), rtol=1e-14)
