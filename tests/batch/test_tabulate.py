import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import JaxgasWarning, batch, derive, dft, exchange, gsb, lda, rpa
from jaxgas._core.formula import formula
from tests.helpers import close

X, RS, ZETA = np.random.default_rng(5).uniform([0, 1, -1], [10, 5, 1], (2000, 3)).T
X[:2], RS[:2], ZETA[:3] = 0, (1, 5), (1, -1, 0)


def with_traits(**traits):
    """Declare a function with what only our own models can say."""
    return lambda f: formula(f).replace(**traits)


def lopsided(x, rs, zeta, *, spin="total", width=1.0):
    """Not even in ζ, and with a logarithm and a cube root."""
    return 1 - jnp.exp(-x / width) * (jnp.log(rs) + jnp.cbrt(1 + zeta) * float(spin == "uu")) / 4


@pytest.fixture(scope="module")
def energy():
    return batch.tabulate(lda.pw92)


@pytest.fixture(scope="module")
def pair():
    return batch.tabulate(lopsided, rs=(1, 5), x=(0, 10), spin="uu", width=2.0)


def test_the_error_is_that_of_points_never_seen(energy, pair):
    for table, found in (
        (energy, energy(RS**2, ZETA) - lda.pw92(RS**2, ZETA)),
        (pair, pair(X, RS, ZETA) - lopsided(X, RS, ZETA, spin="uu", width=2.0)),
    ):
        assert table.error / 5 < abs(found).max() < 1.5 * table.error
    assert energy.error < 1e-6
    assert pair.error < 1e-4


def test_an_energy_is_a_functional_up_to_an_empty_spin(energy):
    rho = np.array([[0.3, 0.3, 0.3, 0, 0], [0.1, 1e-9, 0, 0.3, 0]])
    for ours, exact, rtol in zip(
        dft.evaluate(energy, rho, 2),
        dft.evaluate(lda.pw92, rho, 2),
        (1e-6, 2e-4, 2e-2),
        strict=True,
    ):
        close(ours, exact, rtol=rtol)


def test_the_cusp_by_autodiff(pair):
    close(jax.grad(pair)(0.0, 2.0, 0.0), (np.log(2) + 1) / 8, rtol=2e-3)


def test_kinks_that_move_with_zeta():
    table = batch.tabulate(exchange.structure_factor, rs=(1, 5), spin="dd")
    k = 2 * np.cbrt(1 - ZETA[1:]) * (0.95 + X[1:] / 100)
    exact = exchange.structure_factor(k, RS[1:], ZETA[1:], spin="dd")
    close(table(k, RS[1:], ZETA[1:]), exact, atol=1e-4)


def test_a_declared_jump_stays_on_its_side():
    @with_traits(jumps=(2.0, 3.0))
    def steps(rs):
        return jnp.log(rs) + jnp.where(rs > 2, 1.0, 0.0) + jnp.where(rs >= 3, 1.0, 0.0)

    rs = np.array([1.999, 2, 2.001, 2.999, 3, 3.001], np.float32)
    found = batch.tabulate(steps, rs=(1, 4))(rs)
    assert found.dtype == np.float32
    close(found, np.log(rs) + np.array([0, 0, 1, 1, 2, 2]), atol=1e-5)


def test_an_unpolarised_model_in_its_declared_range():
    table = batch.tabulate(gsb.structure_factor)
    assert table.ranges == {"k": (0, 10), "rs": gsb.MODEL.rs_range, "zeta": (0, 0)}
    close(table(X[:99], 2.0), gsb.structure_factor(X[:99], 2.0), atol=1e-4)
    with pytest.raises(ValueError, match="unpolarised"):
        table(1.0, 2.0, 0.5)


def test_points_that_share_a_state_share_a_call():
    states = []

    @with_traits(block=4)
    def slow(x, rs):
        jax.debug.callback(lambda rs: states.append(float(rs)), rs)
        return jnp.exp(-x) * jnp.log(rs)

    batch.tabulate(slow, rs=(1, 2))
    assert len(states) == len(set(states)) == 9 + 8


def test_nothing_is_extrapolated(energy):
    with pytest.raises(ValueError, match=r"rs = 101.* table's range"):
        energy(101.0)
    with pytest.raises(ValueError, match="table's range"):
        dft.evaluate(energy, np.array([0.0, 0.1, 1e-12]))
    with pytest.raises(ValueError, match="outside the table"):
        derive.coupling_average(energy)(2.0)
    assert np.isnan(jax.grad(energy)(101.0))
    assert np.isnan(dft.evaluate(energy, jnp.array([0, 0.1, 1e-12]), 0)[0]).tolist() == [0, 0, 1]


def test_a_slow_model():
    table = batch.tabulate(rpa.structure_factor, rs=(1, 5), zeta=0, k=(0, 4))
    k = X[:200] / 2.5
    assert table.error < 1e-4
    close(table(k, RS[:200]), rpa.structure_factor(k, RS[:200]), atol=1e-4)


def test_pickle(pair):
    copy = pickle.loads(pickle.dumps(derive.physical(pair)))
    close(copy(1.0, 2.0), 1 - np.exp(-1 / 2) * (np.log(2) + 2) / 4, atol=1e-3)
    assert pickle.loads(pickle.dumps(pair)).error == pair.error


def test_a_missed_tolerance_warns():
    with pytest.warns(JaxgasWarning, match="above the tolerance"):
        table = batch.tabulate(lambda rs: jnp.where(rs > 2, 1.0, 0.0), rs=(1, 4))
    assert table.error > 0.1


@pytest.mark.parametrize(
    ("f", "options", "error", "message"),
    [
        (lambda rs: jnp.sqrt(50 - rs), {}, ValueError, "is nan at rs = "),
        (lda.pw92, {"rs": (0, 1)}, ValueError, "rs = 0"),
        (lda.pw92, {"rs": (2, 2)}, ValueError, "not empty"),
        (lda.pw92, {"zeta": (0, 2)}, ValueError, "zeta = 2"),
        (lda.pw92, {"x": (0, 1)}, TypeError, "no argument x"),
        (lda.pw92, {"tolerance": 0}, ValueError, "tolerance"),
        (lda.gsb, {"zeta": (0, 1)}, ValueError, "unpolarised"),
    ],
)
def test_misuse_is_explained(f, options, error, message):
    with pytest.raises(error, match=message):
        batch.tabulate(f, **options)


def test_within_a_transformation():
    def scaled(a, b):
        return a * batch.tabulate(lambda rs: b * rs, rs=(1, 2))(1.5)

    close(jax.jit(scaled, static_argnums=1)(2.0, 3.0), 9, atol=1e-6)
    with pytest.raises(TypeError, match="traced"):
        jax.grad(scaled, 1)(2.0, 3.0)


def test_options_are_fixed(pair):
    with pytest.raises(ValueError, match=r"pass spin to batch\.tabulate"):
        pair(1.0, 2.0, spin="ud")
