import pickle

import jax
import numpy as np
import pytest

from benchmarks import accuracy
from jaxgas import data, dft, fit, gsb, lda, variational
from jaxgas._core import free_gas
from jaxgas.variational import DEFAULT, TWO_TERM, _table, correlation_energy, g
from tests.helpers import close

# What the two-term functional reaches, in units of 1e-3.
TO_BEAT = {
    "Brown's g↑↓": (2, 7, 11, 16),
    "Güneş's g, 0.5 < x < 6": (4, 10),
}


@pytest.mark.slow
def test_the_default_fit_gives_the_default_constants():
    result = fit.refit(variational)
    assert result.converged
    assert [part.points for part in result.datasets] == [10, 2, 6]  # none partly polarised
    close(jax.tree.leaves(result.params), jax.tree.leaves(DEFAULT), atol=3e-4)


def test_the_high_density_constant_is_exact():
    rs = 1e-5
    B = correlation_energy(rs) - free_gas.HIGH_DENSITY_A * np.log(rs)
    close(B, free_gas.HIGH_DENSITY_B, atol=5e-6)


@pytest.mark.slow
def test_predicts_what_it_was_not_fitted_to():
    assert accuracy.partly_polarised(correlation_energy) < 0.004
    assert accuracy.long_range(correlation_energy) < 0.047
    points = data.published("kukkonen-chen")
    for rs, ratio in zip(points.rs, points.value, strict=True):
        energies = [
            correlation_energy(rs, zeta) + free_gas.hartree_fock_energy(rs, zeta)
            for zeta in (0.0, 0.02)
        ]
        stiffness = 2 * (energies[1] - energies[0]) / 0.02**2
        close((free_gas.ALPHA / rs) ** 2 / 3 / stiffness, ratio, rtol=0.02)


@pytest.mark.parametrize("row", accuracy.CURVES[:3], ids=lambda row: row[0])
def test_predicts_curves_that_it_was_not_fitted_to(qmc, row):
    label, file, spin, densities, ends = row
    points = data.read(qmc / file)
    for i, rs in enumerate(densities):
        bound = TO_BEAT[label][i] / 1e3 if label in TO_BEAT else None
        ours = accuracy.rms(g, points, rs, spin, ends)
        assert ours < (bound * 1.05 if bound else accuracy.rms(gsb.g, points, rs, spin, ends))


@pytest.mark.parametrize("rs", [0.01, 45.0, 100.0])
def test_converges_at_every_polarisation(rs):
    for zeta in (0.0, 0.1, 0.2, 0.6, 0.98, 0.9983, 0.9998, 1 - 3e-5, 1.0):
        assert correlation_energy(rs, zeta) < 0


def test_the_shipped_table_is_the_solver_s():
    shipped = np.loadtxt(_table.SHIPPED)
    assert shipped.shape == (len(_table.RS), len(_table.ZETA))
    for i, j in ((0, 3), (9, 16), (20, 8), (28, 0)):
        close(correlation_energy(_table.RS[i], _table.ZETA[j]), shipped[i, j], atol=1e-10)


@pytest.mark.slow
def test_as_a_functional_it_follows_the_solver_at_any_density():
    rng = np.random.default_rng(0)
    rs = np.r_[np.geomspace(0.01, 99, 14), 300, 1e4]
    zeta = np.r_[rng.uniform(-1, 1, 12), 0, -1, 0.3, 0.999]
    n = free_gas.density(rs)
    exc, vrho = dft.evaluate(correlation_energy, n / 2 * np.stack([1 + zeta, 1 - zeta]))
    ec, by_rs = jax.jvp(lambda rs: correlation_energy(rs, zeta), (rs,), (-rs / 3,))
    by_zeta = jax.jvp(lambda zeta: correlation_energy(rs, zeta), (zeta,), (np.ones(len(rs)),))[1]
    expected = np.transpose([ec + by_rs + (sign - zeta) * by_zeta for sign in (1, -1)])
    close(exc, ec, atol=4e-7)
    empty = abs(zeta) == 1
    close(vrho[~empty], expected[~empty], rtol=1e-3)
    close(vrho[empty], expected[empty], rtol=2e-2)


def test_exchange_does_not_hide_the_table():
    whole = pickle.loads(pickle.dumps(dft.with_exchange(correlation_energy)))
    fast, options = whole.choose_fastest({"params": DEFAULT})
    assert (fast, options) == (dft.with_exchange(_table.stand_in({})), {})
    assert whole.choose_fastest({"mu": 0.5}) == (whole, {"mu": 0.5})


def test_other_constants_get_a_table_of_their_own(monkeypatch):
    asked = []

    def solved(params, resolution):
        asked.append((params, resolution))
        return np.asarray(lda.pw92(_table.RS[:, None], _table.ZETA[None]))

    monkeypatch.setattr(_table, "solved", solved)
    params = TWO_TERM.replace(a=-0.5)
    for _ in range(2):
        table = _table.stand_in({"params": params, "mu": None})
    _table._interpolant.cache_clear()
    assert asked == [(params, 1)]
    close(table(3.0, 0.4), lda.pw92(3.0, 0.4), atol=3e-7)
    assert _table.stand_in({"mu": 0.5}) is None
    assert jax.jit(lambda a: _table.stand_in({"params": params.replace(a=a)}))(1.0) is None
