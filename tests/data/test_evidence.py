"""A program's file is read as what it shows itself to be, and of the gas that it states."""

import h5py
import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from jaxgas.data._common.gas import hartree_fock_energy
from tests.data import programs as toy
from tests.data.programs import BINS, GAS, KF, RS, N

ANY_SIZE = pytest.mark.filterwarnings("ignore:.*(infinite gas|implausible)")
N_OF_K = 2 * np.exp(-((np.linalg.norm(toy.VECTORS, axis=1) / KF) ** 4))


def blocks(mean, seed=0):
    return mean + 1e-3 * np.random.default_rng(seed).normal(size=(60, *np.shape(mean)))


@pytest.fixture
def hdf5(tmp_path):
    def write(datasets):
        with h5py.File(path := tmp_path / "run.h5", "w") as file:
            file.update(datasets)
        return path

    return write


def estimator(name, mean, *others):
    return {f"{name}/value": blocks(mean), **{f"{name}/{part}": toy.VECTORS for part in others}}


def assert_is_s(points):
    np.testing.assert_allclose(points.coordinate, toy.SHELL_K)
    np.testing.assert_allclose(points.value, toy.s(toy.SHELL_K), atol=3e-4)


@pytest.mark.parametrize("options", [{}, {"quantity": "S"}])
@pytest.mark.parametrize(
    "momentum",
    [estimator("nofk", N_OF_K, "kpoints"), estimator("a", N_OF_K, "kpoints", "kweights")],
)
def test_the_momentum_distribution_is_no_s(hdf5, momentum, options):
    with pytest.raises(ValueError, match="no g or S"):
        data.read(hdf5(momentum), rs=RS, **options)
    both = momentum | estimator("sk", toy.S_AT_VECTORS, "kpoints")
    assert_is_s(data.read(hdf5(both), rs=RS, **options))


def test_an_estimator_of_any_name_must_look_like_s(hdf5):
    assert_is_s(data.read(hdf5(estimator("mine", toy.S_AT_VECTORS, "kpoints")), rs=RS))
    unknown = estimator("a", N_OF_K, "kpoints")
    with pytest.raises(ValueError, match="nothing shows that a is a structure factor"):
        data.read(hdf5(unknown), rs=RS)
    both = unknown | estimator("sk", toy.S_AT_VECTORS, "kpoints")
    assert_is_s(data.read(hdf5(both), rs=RS, quantity="S"))


@pytest.mark.parametrize("name", ["sk", "mine"])
def test_sk_without_its_wave_vectors(hdf5, name):
    path = hdf5(estimator(name, toy.S_AT_VECTORS) | {"LocalEnergy_sq/value": blocks([9.0])})
    assert_is_s(data.read(path, rs=RS, wavevectors=toy.VECTORS))
    with pytest.raises(ValueError, match="give wavevectors=" if name == "sk" else "no g or S"):
        data.read(path, rs=RS)


def test_wave_vectors_that_do_not_fit(hdf5, load):
    with pytest.raises(ValueError, match=r"needs \(342, 3\) numbers"):
        data.read(hdf5(estimator("sk", toy.S_AT_VECTORS)), rs=RS, wavevectors=toy.VECTORS[1:])
    path = hdf5(estimator("sk", toy.S_AT_VECTORS, "kpoints"))
    with pytest.raises(ValueError, match="kpoints contradict"):
        data.read(path, rs=RS, wavevectors=2 * toy.VECTORS)
    with pytest.raises(ValueError, match="for electrons=66, which contradicts the option rs=3"):
        data.read(path, rs=RS, electrons=66)
    with pytest.raises(ValueError, match="wavevectors= does not apply"):
        load("k,S\n1,0.5\n", rs=2, wavevectors=toy.VECTORS)


def test_the_batched_structure_factor(hdf5):
    rho = np.random.default_rng(1).normal(size=(len(toy.VECTORS), 2))
    squares = blocks(N * toy.S_AT_VECTORS + np.sum(rho**2, axis=1))
    path = hdf5({"f/kpoints/value": toy.VECTORS, "f/sfk_e_e": squares, "f/rhok_e": blocks(rho, 2)})
    assert_is_s(data.read(path, **GAS))
    with pytest.raises(ValueError, match="give electrons="):
        data.read(path, rs=RS)


def test_a_table_states_its_electrons_too():
    table = {"rs": 2, "x": [1, 2], "g": [0.5, 0.9]}
    with pytest.raises(ValueError, match="contradicts the option electrons="):
        data.read(table | {"N": 54}, electrons=66)
    with pytest.warns(JaxgasWarning, match="'N' was not used"):
        assert data.read(table | {"N": [310, 1200]}, electrons=10).value[0] == 0.45  # counts


def test_two_spins_are_not_polarised(tmp_path):
    with pytest.raises(ValueError, match="two spins, which contradicts zeta=1"):
        data.read(toy.stat_h5(tmp_path / "a.h5"), zeta=1, **GAS)


@pytest.mark.parametrize("mode", ["r", "r+", "w"])
def test_a_file_that_this_process_has_open(hdf5, mode):
    datasets = estimator("sk", toy.S_AT_VECTORS, "kpoints")
    with h5py.File(path := hdf5(datasets), mode) as file:
        file.update(datasets if mode == "w" else {})
        assert_is_s(data.read(path, rs=RS))
        assert file["sk/value"].shape == (60, 342)


@ANY_SIZE
def test_pyqmc_states_its_electrons_and_may_be_complex(hdf5):
    energies = blocks(-0.0671 * N, 3)
    path = hdf5({"energytotal": energies + 1j * blocks(0.0, 1), "configs": np.zeros((4, N, 3))})
    point = data.read(path, rs=RS, equilibration=0)
    assert point.value[0] + hartree_fock_energy(RS, 0) == pytest.approx(energies.mean() / N)
    with pytest.raises(ValueError, match="electrons = 54, which contradicts"):
        data.read(path, rs=RS, electrons=56)


def test_pyqmc_s_spin_structure_factor_is_no_s(hdf5):
    path = hdf5({"spinSq": blocks(toy.S_AT_VECTORS), "spinspinSq": blocks(N_OF_K)})
    assert_is_s(data.read(path, rs=RS, wavevectors=toy.VECTORS))
    with pytest.raises(ValueError, match="no g or S"):
        data.read(hdf5({"sqspinSq": blocks(N_OF_K)}), rs=RS, wavevectors=toy.VECTORS)


def qwalk_head(up=N // 2, basis=toy.SIDE * np.eye(3), model="Ewald"):  # noqa: B008
    lines = [
        "Lattice vectors:",
        *(f"{i} : {a:g}  {b:g}  {c:g} " for i, (a, b, c) in enumerate(basis)),
    ]
    lines += [model, f"rs {RS:g}", "State: "]
    for spin, count in (("up", up), ("down", N - up)):
        lines += [
            f"spin {spin}: ",
            "  " + "".join(f"{i} " + "\n  " * (i % 10 == 0) for i in range(1, count + 1)),
        ]
    return "\n".join([*lines, "Molecular Orbital object", "  4 plane waves", ""])


ENERGY = f"total_energy0   {-0.0671 * N} +/-  0.0054 (sigma  1.1 ) \n"
MAGSK = "".join(f"sk_out 1 {N} 0.1 0 0 {x} {y} {z}\n" for x, y, z in toy.VECTORS)


@pytest.mark.parametrize("up", [20, 27, 40, 54])
def test_qwalk_states_its_gas(load, up):
    text, zeta = qwalk_head(up) + toy.qwalk_output(), (2 * up - N) / N
    points = load(text, quantity="S")
    assert (set(points.rs), set(points.zeta)) == ({RS}, {zeta})
    for option in ({"rs": 3.1}, {"electrons": 56}, {"zeta": zeta - 0.1}):
        with pytest.raises(ValueError, match=f"contradicts the option {next(iter(option))}"):
            load(text, **option)


def test_runs_of_different_sizes_are_not_averaged(tmp_path):
    for up in (1, 2):
        head = f"rs 5\nspin up:\n {'1 ' * up}\nspin down:\n {'1 ' * up}\n"
        (tmp_path / f"{up}.o").write_text(head + ENERGY)
    with pytest.raises(ValueError, match=r"of \[2, 4\] electrons"):
        data.read(tmp_path / "*.o")


def test_qwalk_s_rows_alone_state_the_gas_too(load):
    r = np.linspace(0, 1, 41)
    shares = np.diff(np.minimum(r, 0.5) ** 3) * 8
    rows = (f"gr_out {10 * a} {21 * s} 0 {7 * s} 0" for a, s in zip(r, shares, strict=False))
    with pytest.raises(ValueError, match=r"zeta = 0\.75, which contradicts"):
        load("\n".join(rows), rs=2, electrons=8, zeta=0)
    with pytest.raises(ValueError, match="electrons = 14, which contradicts"):
        load("sk_out 0 14 0 0 0 0\nsk_out 1 0.7 0.1 0 0 1\n", rs=2, electrons=16)


def test_qwalk_s_spin_structure_factor_is_no_s(load):
    with pytest.raises(ValueError, match="MAGSK"):
        load(ENERGY + MAGSK, **GAS)
    points = load(f"{MAGSK}{toy.qwalk_output()}\n{MAGSK}", quantity="S", **GAS)
    np.testing.assert_allclose(points.value, toy.s(toy.SHELL_K))


@ANY_SIZE
def test_qwalk_s_energy(load):
    point = load(qwalk_head() + ENERGY)
    assert point.value[0] + hartree_fock_energy(RS, 0) == pytest.approx(-0.0671)
    assert point.err[0] == pytest.approx(1e-4)
    with pytest.raises(ValueError, match="holds ec 2 times"):
        load(ENERGY * 2, **GAS)
    fcc = toy.SIDE * (1 - np.eye(3)) / 2 ** (1 / 3)
    for head, cause in [
        (qwalk_head(basis=fcc), "not simple cubic"),
        (qwalk_head(model="truncated Coulomb interaction"), "truncated"),
    ]:
        with pytest.raises(ValueError, match=cause):
            load(head + ENERGY, finite_size=True, twist="gamma")
    with pytest.raises(JaxgasWarning, match="not of the Coulomb gas"):
        load(qwalk_head(model="Gaussian short-range interaction") + ENERGY)


@pytest.mark.parametrize(
    ("radius", "faces", "end", "is_cut"),
    [
        (0.5, 6, 0.505, True),
        (0.5, 6, 0.51, True),
        (0.5456, 8, 0.5456, False),
        (0.5456, 8, 0.553, True),
        (0.5612, 12, 0.5612, False),
    ],
)
def test_a_fall_is_judged_by_the_errors(hdf5, radius, faces, end, is_cut):
    edges = np.linspace(0, end, 101)
    r = np.linspace(edges[:-1], edges[1:], 50)
    g = 1 - np.exp(-400 * r**2) + 0.01 * np.sin(20 * r)
    g *= 1 - faces / 2 * (1 - radius / np.maximum(r, radius))
    group = estimator("gofr_e_0_1", g.mean(axis=0)) | {"gofr_e_0_1/delta": edges[1] * toy.SIDE}
    assert len(data.read(hdf5(group), **GAS)) == (np.sum(edges[1:] <= 0.5) if is_cut else 100)


def test_a_stated_cell_decides_which_bins_are_whole(load):
    sphere = f"Radius of sphere inscribed in cell\n {toy.EDGES[-2] + 0.01}\nDimensionality"
    assert len(load(toy.expval_data().replace("Dimensionality", sphere))) == 3 * (BINS - 1)


def test_lineplot_needs_evidence(load):
    k = np.linspace(0.2, 4, 20)
    sets = toy.s(k) / 2, -0.1 * k * np.exp(-k), toy.s(k) / 2
    points = load(toy.lineplot_dat(k * KF, *sets), rs=RS)
    assert (points.quantity, points.value[0]) == ("S", pytest.approx(toy.s(0.2)))
    with pytest.raises(ValueError, match="holds no g, only S"):
        load(toy.lineplot_dat(k * KF, *sets), rs=RS, quantity="g")
    from_zero, falling = k - 0.2, np.exp(-(k**4))
    for grid, *others in [
        (from_zero, falling, falling),
        (from_zero, np.full(20, 0.004), np.full(20, 0.004)),
        (from_zero, 1 - falling / 2),
        (k, toy.s(k)),
    ]:
        with pytest.raises(ValueError, match="give quantity=g or quantity=S"):
            load(toy.lineplot_dat(grid, *others) + " &\n", rs=RS)
    assert load(toy.lineplot_dat(k, toy.s(k)) + " &\n", rs=RS, quantity="S").quantity == "S"


def test_nameless_columns_against_k_ask_for_their_quantity(load):
    content = "k,rs=2,rs=4\n1,0.3,0.35\n"
    with pytest.warns(JaxgasWarning, match="were taken for S. Give quantity="):
        load(content)
    assert load(content, quantity="G_plus").rs.tolist() == [2, 4]
    assert load("k,up-up,up-down\n1,0.6,-0.1\n", rs=2).quantity == "S"


def test_real_qwalk(qmc):
    folder = qmc / "raw/qwalk"
    for name in ("heg14_hf.o", "heg14_hf_range.o"):
        g = data.read(folder / name, spin="ud")
        assert (len(g), set(g.rs), set(g.zeta)) == (38, {2}, {0})
        assert (abs(g.value - 1) < 4 * g.err)[2:].all()
    s = data.read(folder / "heg14_hf.o", quantity="S")
    np.testing.assert_allclose(s.value[:4], [5 / 7, 5 / 7, 1, 6 / 7], atol=0.015)
    with pytest.warns(JaxgasWarning, match="infinite gas"):
        energy = data.read(folder / "heg14_hf.o", quantity="ec")
    assert energy.value[0] + hartree_fock_energy(2, 0) == pytest.approx(0.0229, abs=5e-5)
    assert energy.err[0] == pytest.approx(5e-4, abs=1e-5)
    with pytest.raises(ValueError, match="MAGSK"):
        data.read(folder / "heg14_hf_magsk.o", quantity="S")


@ANY_SIZE
@pytest.mark.parametrize(("name", "energy"), [("vmc", 0.0228155), ("vmc_twist", 0.0276103)])
def test_real_pyqmc(qmc, name, energy):
    path = qmc / f"raw/pyqmc/heg14_hf_{name}.h5"
    point = data.read(path, rs=2, quantity="ec", equilibration=20)
    assert point.value[0] + hartree_fock_energy(2, 0) == pytest.approx(energy, abs=1e-7)
    s = data.read(path, rs=2, wavevectors=path.with_name("qlist.txt"))
    assert (abs(s.value[:4] - [5 / 7, 5 / 7, 1, 6 / 7]) < 4 * s.err[:4]).all()
    assert int(next(note for note in s.notes if "dropped" in note).split()[0]) <= 6


def test_real_momentum_distribution(qmc):
    with pytest.raises(ValueError, match="nofk is not read"):
        data.read(qmc / "raw/qmcpack/diamond_nofk.s001.stat.h5", rs=1.318, quantity="S")


def test_real_input_of_the_finite_size_tool(qmc):
    points = data.read(qmc / "raw/qmcpack/simple_Sk.dat", rs=0.1)
    assert (len(points), points.value[0]) == (136, pytest.approx(0.0722565, abs=1e-7))
    assert points.coordinate[0] == pytest.approx(2 * np.pi * 0.1 / toy.ALPHA)
