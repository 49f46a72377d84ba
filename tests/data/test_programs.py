"""CASINO, QWalk, PyQMC and QMCPACK's finite-size tool give the same toy gas."""

import h5py
import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from tests.data import programs as toy
from tests.data.programs import BINS, GAS, KF, RS, N

n = np.arange(1, BINS + 1)
CASINO_R = toy.EDGES[1] * (n**3 - 1.5 * n**2 + n - 0.25) / (n**2 - n + 1 / 3)
CHANNELS = ("uu", "ud", "dd")


@pytest.mark.parametrize(("up", "spins"), [(27, CHANNELS), (36, CHANNELS), (54, ("uu",))])
def test_expval_states_its_own_gas(load, up, spins):
    points = load(toy.expval_data(up))
    assert (set(points.rs), set(points.zeta), points.err) == ({RS}, {(2 * up - N) / N}, None)
    assert points.spin[::BINS].tolist() == list(spins)
    np.testing.assert_allclose(points.value, np.concatenate([toy.g(spin, up) for spin in spins]))
    np.testing.assert_allclose(points.coordinate[:BINS], KF * CASINO_R)
    np.testing.assert_allclose(points.edges[:BINS, 1], KF * toy.EDGES[1:])
    np.testing.assert_array_equal(load(toy.expval_data(up), **GAS).value, points.value)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (("", ""), {"rs": 4}, "of rs = 3, which contradicts"),
        (("", ""), {"zeta": 1}, "of zeta = 0, which contradicts"),
        (("mode\n 2", "mode\n 1"), {}, "fixed particle"),
        (("Dimensionality\n 3", "Dimensionality\n 2"), {}, "dimensionality is 2"),
        ((" 27 27", " 27 27 27 27"), {}, "not those of a gas of two spins"),
        (("bins\n 24", "bins\n 25"), {}, "24 of its 25 bins"),
        (("sets\n 3", "sets\n 4"), {}, "3 of its 4 sets"),
        (("SPHERICAL PCF", "SPIN DENSITY"), {}, "It holds SPIN DENSITY"),
    ],
)
def test_expval_faults(load, change, options, cause):
    with pytest.raises(ValueError, match=cause):
        load(toy.expval_data().replace(*change), **options)


@pytest.mark.parametrize("options", [{}, {"columns": "r[bohr],g"}, {"electrons": N}])
def test_lineplot_of_g(load, options):
    points = load(toy.lineplot_dat(CASINO_R, *map(toy.g, CHANNELS)), rs=RS, **options)
    same = load(toy.expval_data())
    assert points.spin.tolist() == same.spin.tolist()
    for field in ("value", "coordinate", "edges"):
        np.testing.assert_allclose(getattr(points, field), getattr(same, field), rtol=1e-9)


def test_lineplot_does_not_guess_channels(load, tmp_path):
    (path := tmp_path / "lineplot.dat").write_text(toy.lineplot_dat(CASINO_R, toy.g("ud")))
    with pytest.raises(ValueError, match="give spin="):
        data.read(path, rs=RS)
    assert set(data.read(path, rs=RS, spin="ud").spin) == {"ud"}
    with pytest.warns(JaxgasWarning, match="not at CASINO's bins"):
        load(toy.lineplot_dat(toy.CENTRES, *map(toy.g, CHANNELS)), rs=RS)
    with pytest.raises(ValueError, match="not uu, ud, dd"):
        load(toy.lineplot_dat(CASINO_R, *map(toy.g, ("ud", "uu", "dd"))), rs=RS)


@pytest.mark.parametrize("zeta", [0, 0.6])
def test_lineplot_of_s_sums_to_the_total(load, zeta):
    k = np.linspace(0, 4, 9)
    like, unlike = toy.s(k), -0.1 * k * np.exp(-k)
    sets = like * (1 + zeta) / 2, unlike * np.sqrt(1 - zeta**2), like * (1 - zeta) / 2
    text = toy.lineplot_dat(k * KF, *sets)
    points = load(text, rs=RS, zeta=zeta)
    np.testing.assert_allclose(points.value, [*like[1:], *unlike[1:], *like[1:]])
    np.testing.assert_allclose(points.coordinate[:8], k[1:])
    np.testing.assert_allclose(load(text, rs=RS, zeta=zeta, spin="total").value, sum(sets)[1:])


def test_qwalk_counts_become_g(load):
    points = load(toy.qwalk_output(), **GAS)
    np.testing.assert_allclose(points.value, [*toy.g("uu"), *toy.g("ud")], rtol=1e-4)
    np.testing.assert_allclose(points.err, points.value / 100)
    np.testing.assert_allclose(points.coordinate[:BINS], KF * toy.CENTRES, rtol=1e-5)
    total = load(toy.qwalk_output(), spin="total", **GAS)
    np.testing.assert_allclose(total.value, (toy.g("uu") + toy.g("ud")) / 2, rtol=1e-4)
    twice = f"{toy.qwalk_output()}\n{toy.qwalk_output()}"
    with pytest.raises(ValueError, match=r"holds g 2 times.*block="):
        load(twice, **GAS)
    assert len(load(twice, block=2, **GAS)) == 2 * BINS


def tool_text(factor=1):
    rows = np.column_stack([toy.VECTORS, factor * toy.S_AT_VECTORS]).tolist()
    return "# kx ky kz Sk err\n" + "".join(
        f"{' '.join(map(str, r))} {3e-3 * factor}\n" for r in rows
    )


@pytest.mark.parametrize("text", [toy.qwalk_output(), tool_text(), tool_text(N)], ids=range(3))
def test_s_at_wave_vectors(load, text):
    points = load(text, quantity="S", **GAS)
    np.testing.assert_allclose(points.coordinate, toy.SHELL_K, rtol=1e-5)
    np.testing.assert_allclose(points.value, toy.s(toy.SHELL_K))
    assert points.err[0] == pytest.approx(0.003 / np.sqrt(3))  # six vectors, in three ± pairs


def test_pyqmc(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "dmc.chk"
    with h5py.File(path, "w") as file:
        file["sqSq"] = toy.S_AT_VECTORS + 1e-3 * rng.normal(size=(100, len(toy.VECTORS)))
        file["sqspinSq"], file["weight"] = np.ones((100, len(toy.VECTORS))), np.ones(100)
        file["energytotal"] = -0.0671 * N + 1e-3 * rng.normal(size=100)
    with pytest.raises(ValueError, match="give wavevectors="):
        data.read(path, rs=RS)
    np.savetxt(tmp_path / "q.txt", toy.VECTORS)
    for vectors in (toy.VECTORS, str(tmp_path / "q.txt")):
        points = data.read(path, rs=RS, wavevectors=vectors)
        np.testing.assert_allclose(points.value, toy.s(toy.SHELL_K), atol=2e-4)
    with pytest.warns(JaxgasWarning, match="infinite gas"):
        assert data.read(path, quantity="ec", **GAS).value[0] == pytest.approx(-0.03715, abs=1e-5)
