"""QMCPACK's files, and the limits on HDF5."""

import sys
import tracemalloc

import h5py
import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from jaxgas.data._common.gas import hartree_fock_energy
from tests.data import programs as toy
from tests.data.programs import BINS, GAS, N

CORRECTED = {"rs": "5", "electrons": "14", "finite_size": "true", "twist": "gamma"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.s001.stat.h5"


@pytest.mark.parametrize("up", [27, 40])
def test_g_in_every_channel(path, up):
    points = data.read(toy.stat_h5(path, up=up, sk=True), zeta=f"{2 * up - N}/{N}", **GAS)
    assert points.spin.tolist() == [spin for spin in ("uu", "ud", "dd") for _ in range(BINS)]
    truth = np.concatenate([toy.g(spin, up) for spin in ("uu", "ud", "dd")])
    np.testing.assert_allclose(points.value, truth, atol=3e-4)
    np.testing.assert_allclose(points.err, 1e-3 / np.sqrt(200), rtol=0.3)
    np.testing.assert_allclose(points.coordinate[:BINS], toy.KF * toy.CENTRES)
    np.testing.assert_allclose(
        points.edges[-BINS:].T, toy.KF * np.array([toy.EDGES[:-1], toy.EDGES[1:]])
    )
    assert points.covariance.shape == (3 * BINS, 3 * BINS)
    assert "g was read; the file also holds S: give quantity=S" in points.notes


def test_spin_picks_a_channel_or_their_total(path):
    toy.stat_h5(path, up=36)
    one = data.read(path, spin="up-down", zeta="1/3", covariance="false", **GAS)
    assert (set(one.spin), len(one), one.covariance) == ({"ud"}, BINS, None)
    total = (4 * toy.g("uu", 36) + 4 * toy.g("ud") + toy.g("dd", 36)) / 9
    np.testing.assert_allclose(
        data.read(path, spin="total", zeta="1/3", **GAS).value, total, atol=2e-4
    )


def test_polarisation(path):
    points = data.read(toy.stat_h5(path, up=N), **GAS)
    assert set(points.zeta) == {1}
    np.testing.assert_allclose(points.value, toy.g("uu", N), atol=3e-4)
    with pytest.warns(JaxgasWarning) as caught:
        data.read(toy.stat_h5(path, up=40), **GAS)
    assert "uu and dd differ" in str(caught[0].message)


@pytest.mark.parametrize("estimator", ["sk", "skall"])
def test_s_by_shells(path, estimator):
    points = data.read(toy.stat_h5(path, **{estimator: True}), quantity="S", **GAS)
    np.testing.assert_allclose(points.coordinate, toy.SHELL_K)
    np.testing.assert_allclose(points.value, toy.s(toy.SHELL_K), atol=1e-4)
    assert points.err[0] == pytest.approx(1e-3 / np.sqrt(200 * 6), rel=0.2)


def test_equilibration_of_a_histogram(path):
    with h5py.File(toy.stat_h5(path), "r+") as file:
        file["gofr_e_0_1/value"][:30] += 0.01
    automatic, given = (data.read(path, spin="ud", equilibration=n, **GAS) for n in ("auto", "30"))
    np.testing.assert_allclose([automatic.value, given.value], [toy.g("ud")] * 2, atol=3e-4)
    assert "30 of 200 blocks dropped as equilibration (as asked)" in given.notes


def test_an_empty_bin_gets_its_neighbour_s_weight(path):
    with h5py.File(toy.stat_h5(path), "r+") as file:
        file["gofr_e_0_0/value"][:, 0] = 0
    points = data.read(path, **GAS)
    assert (points.value[0], points.err[0], points.systematic[0]) == (0, 0, points.err[1])
    assert not points.covariance[0].any()


def test_bins_beyond_half_the_cell_are_left_out(path):
    with h5py.File(toy.stat_h5(path), "r+") as file:
        rows = file.pop("gofr_e_0_1/value")[()]
        file["gofr_e_0_1/value"] = np.hstack([rows, rows[:, -3:] * [0.95, 0.8, 0.7]])
    assert len(data.read(path, spin="ud", **GAS)) == BINS


def test_the_batched_driver(path):
    with h5py.File(path, "w") as file:
        group = file.create_group("PairCorrelation/gofr_e_0_1")
        group["values"], group["delta"], group["cutoff"] = toy.g("ud"), toy.EDGES[1], toy.EDGES[-1]
    with pytest.warns(JaxgasWarning) as caught:
        points = data.read(path, **GAS)
    assert ["last block alone" in str(warning.message) for warning in caught] == [True]
    assert (points.value.tolist(), points.err) == (toy.g("ud").tolist(), None)


def external(file, name):
    file[name] = h5py.ExternalLink("other.h5", name)


def stored_outside(file, name):
    file.create_dataset(name, (200, BINS), "f8", external=[("other.bin", 0, 200 * BINS * 8)])


def virtual(file, name):
    layout = h5py.VirtualLayout((200, BINS), "f8")
    layout[:] = h5py.VirtualSource("other.h5", name, (200, BINS))
    file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize(
    ("replace", "cause"),
    [
        (external, "external link to 'other.h5'"),
        (stored_outside, "external file"),
        (virtual, "external file"),
        (lambda f, name: f.create_dataset(name, (10**7, BINS), "f8", chunks=True), "unpacks to"),
        (lambda f, name: f.create_dataset(name, data=np.full((200, BINS), np.nan)), "NaN.*block 0"),
        (lambda f, name: f.create_dataset(name, data=["text"]), "not of real numbers"),
        (lambda f, name: f.create_dataset(name, data=np.ones((200, 5))), "differ in their bins"),
    ],
)
def test_datasets_that_are_refused(path, replace, cause):
    with h5py.File(toy.stat_h5(path), "r+") as file:
        del file["gofr_e_0_1/value"]
        replace(file, "gofr_e_0_1/value")
    with pytest.raises(ValueError, match=f"stat.h5: .*{cause}"):
        data.read(path, **GAS)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rs": 3}, "give electrons="),
        ({}, "give rs= and electrons="),
        ({**GAS, "electrons": 33}, "33 electrons cannot have zeta = 0"),
        ({**GAS, "quantity": "S"}, "holds no S, only g"),
        ({**GAS, "equilibration": 200}, "leaves none of its 200 blocks"),
        ({**GAS, "sheet": 1}, "sheet= does not apply"),
        ({**GAS, "finite_size": True}, "corrects energies"),
    ],
)
def test_options_that_are_refused(path, options, cause):
    with pytest.raises(ValueError, match=f"stat.h5: .*{cause}"):
        data.read(toy.stat_h5(path, blocks=200), **options)


def test_a_truncated_file_and_a_missing_extra(path, monkeypatch):
    path.write_bytes(toy.stat_h5(path).read_bytes()[:5000])
    with pytest.raises(ValueError, match="cannot be read as an HDF5 file"):
        data.read(path, **GAS)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r"jaxgas\[hdf5\]"):
        data.read(path, **GAS)


def test_a_long_series_is_merged_on_reading_without_changing_its_mean(path):
    toy.stat_h5(path, blocks=30_001)
    with h5py.File(path) as file:
        mean = file["gofr_e_0_1/value"][7:].mean(axis=0)
    tracemalloc.start()
    points = data.read(path, equilibration=7, **GAS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(points.value[BINS : 2 * BINS], mean, rtol=1e-12)
    np.testing.assert_allclose(points.err, 1e-3 / np.sqrt(30_000), rtol=0.06)
    assert peak < 2 * path.stat().st_size


def test_twists_are_averaged(tmp_path):
    paths = [toy.stat_h5(tmp_path / f"t.g00{i}.stat.h5", seed=i) for i in range(2)]
    a, b = (data.read(path, **GAS) for path in paths)
    for source in (paths, tmp_path / "t.g*.h5"):
        both = data.read(source, **GAS)
        np.testing.assert_allclose(both.value, (a.value + b.value) / 2)
        np.testing.assert_allclose(both.covariance, (a.covariance + b.covariance) / 4)
    with pytest.raises(ValueError, match="would count twice"):
        data.read([paths[0], tmp_path / "t.g*.h5"], **GAS)
    with pytest.raises(ValueError, match="differ in their quantity"):
        data.read([paths[0], toy.stat_h5(tmp_path / "s.h5", pair=False, sk=True)], **GAS)
    with pytest.raises(FileNotFoundError, match="no file matches"):
        data.read(tmp_path / "*.dat")


def energies(seed=0):
    return -1.11 + 1e-3 * np.random.default_rng(seed).normal(size=100)


def test_scalar_dat_is_weighted_and_warns_of_its_size(tmp_path):
    weights = np.linspace(1, 3, 100)
    path = toy.scalar_dat(tmp_path / "any name", energies(), weights)
    path.write_text(path.read_text() + "  100  -1.1")
    with pytest.warns(JaxgasWarning, match="14 electrons is not that of the infinite gas"):
        point = data.read(path, rs=5, electrons=14, equilibration=10)
    expected = np.average(energies()[10:], weights=weights[10:]) / 14 - hartree_fock_energy(5, 0)
    assert point.value[0] == pytest.approx(expected, rel=1e-12)
    assert point.err[0] == pytest.approx(1e-3 / 14 / np.sqrt(90), rel=0.2)
    assert "an unfinished last line left out" in point.notes


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        (energies()[:10], {}, "too short"),
        (energies() + np.linspace(0, 3e-3, 100), {"equilibration": 0}, "too short|still drifts"),
        (energies(), {"rs": 2}, "implausible.*Check rs, zeta and electrons"),
    ],
)
def test_doubtful_series(tmp_path, series, options, cause):
    with pytest.warns(JaxgasWarning, match=cause):
        data.read(toy.scalar_dat(tmp_path / "a.dat", series), **CORRECTED | options)


def test_damaged_scalar_dat(tmp_path, load):
    text = toy.scalar_dat(tmp_path / "a.dat", energies()).read_text()
    for tail, cause in [
        (text, "103: the index starts again"),
        ("100 nan 0 1\n", "102: not 3 finite"),
        ("100 -1.1\n", "102: ragged"),
    ]:
        with pytest.raises(ValueError, match=f"line {cause}"):
            load(text + tail, **CORRECTED)


def test_series_of_different_methods_are_not_averaged_silently(tmp_path):
    for i in range(2):
        toy.scalar_dat(tmp_path / f"a.s00{i}.scalar.dat", energies(i) + 0.01 * i)
    with pytest.warns(JaxgasWarning, match="the runs differ"):
        data.read(tmp_path / "a.s*.dat", **CORRECTED | {"twist": "averaged"})


def test_the_energy_in_a_stat_h5(path):
    with pytest.warns(JaxgasWarning, match="infinite gas"):
        point = data.read(toy.stat_h5(path), quantity="ec", **GAS)
    assert point.value[0] + hartree_fock_energy(3, 0) == pytest.approx(-0.0671, abs=5e-6)


def test_real_scalar_dat(qmc):
    path = qmc / "raw/qmcpack/heg_SJ_dmc.s002.scalar.dat"
    with pytest.warns(JaxgasWarning, match="infinite gas"):
        raw = data.read(path, rs=5, electrons=14, equilibration=50)
    corrected, base = data.read(path, **CORRECTED), hartree_fock_energy(5, 0)
    assert raw.value[0] + base == pytest.approx(-0.079297, abs=5e-7)
    assert corrected.value[0] + base == pytest.approx(-0.0760, abs=5e-5)


def test_real_stat_h5_of_diamond(qmc):
    with pytest.raises(ValueError, match=r"no g or S.*holds ElecElec, IonIon.*SpinDensity"):
        data.read(qmc / "raw/qmcpack/diamond_dmc.s000.stat.h5", **GAS)
