"""μ and θ reach the `Dataset` from every kind of table, and the physics is right for them."""

import jax
import numpy as np
import pytest

from jaxgas import JaxgasWarning, data, erf_gas, warm
from jaxgas.data._common import gas
from jaxgas.data._describe import describe, tidy_csv
from jaxgas.data._physics.energy import rough_xc
from tests.data import programs as toy
from tests.data.test_containers import saved, workbook
from tests.helpers import warns_if

FERMI = (toy.ALPHA / 2) ** 2 / 2  # at rs = 2
EV, KELVIN = 27.211386245981, 315775.0248
A, B = "1,0.2\n2,0.8\n", "1,0.6\n2,0.9\n"
ROWS = [[0.5, 1, 0.2], [0.5, 2, 0.8], [2, 1, 0.6], [2, 2, 0.9]]
FORMS = {
    "tidy": lambda p: f"{p},x,g\n" + "\n".join(",".join(map(str, row)) for row in ROWS),
    "wide": lambda p: f"x,g({p}=0.5),g_{p}2\n1,0.2,0.6\n2,0.8,0.9\n",
    "wide, bare": lambda p: f"x,{p}=0.5,{p} = 2\n1,0.2,0.6\n2,0.8,0.9\n",
    "wide, in two rows": lambda p: f",{p}=0.5,{p}=2\nx,g,g\n1,0.2,0.6\n2,0.8,0.9\n",
    "blocks": lambda p: f"x,g\n# {p} = 0.5\n{A}# {p} = 2\n{B}",
    "LaTeX": lambda p: rf"$\{p}$ & $x$ & $g$ \\ 0.5&1&0.2 \\ &2&0.8 \\ 2&1&0.6 \\ &2&0.9 \\",
    "LaTeX, wide": lambda p: rf"$x$ & $\{p}=0.5$ & $\{p}=2$ \\ 1&0.2&0.6 \\ 2&0.8&0.9 \\",
    "xlsx": lambda p: workbook(a=[[p, "x", "g"], *ROWS]),
    "sheets": lambda p: workbook(
        **{f"{p}={v}": [["x", "g"], *(r[1:] for r in ROWS if r[0] == v)] for v in (0.5, 2)}
    ),
    "npy": lambda p: saved(np.save, np.rec.fromrecords(ROWS, names=[p, "x", "g"])),
    "npz": lambda p: saved(np.savez, **dict(zip([p, "x", "g"], np.transpose(ROWS), strict=True))),
}


@pytest.mark.parametrize("part", ["mu", "theta"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_the_state(load, form, part):
    points = load(FORMS[form](part), rs=2)
    assert getattr(points, part).tolist() == [0.5, 0.5, 2, 2]
    assert points.value.tolist() == [0.2, 0.8, 0.6, 0.9]
    assert getattr(points, {"mu": "theta", "theta": "mu"}[part]) is None
    assert getattr(points.select([2]), part).tolist() == [2]
    assert getattr(load(tidy_csv(points)), part).tolist() == [0.5, 0.5, 2, 2]
    assert any(part in line and "0.5, 2" in line for line in describe(points).splitlines())


@pytest.mark.parametrize("part", ["mu", "theta"])
def test_an_option_sets_picks_or_is_contradicted(load, tmp_path, part):
    assert getattr(load(f"x,g\n{A}", rs=2, **{part: "0.5"}), part).tolist() == [0.5, 0.5]
    for form in ("wide", "blocks", "sheets", "tidy"):
        assert load(FORMS[form](part), rs=2, **{part: 2}).value.tolist() == [0.6, 0.9]
    with pytest.raises(ValueError, match=f"line 2: {part} = 0.5 contradicts the option"):
        load(FORMS["tidy"](part), rs=2, **{part: 3})
    run = data.read(toy.stat_h5(tmp_path / "a.h5"), **toy.GAS, **{part: 2})
    assert set(getattr(run, part)) == {2}
    with pytest.warns(JaxgasWarning, match=f"says {part} = 2, but every row"):
        load(f"# {part} = 2\nx,g\n{A}", rs=2)
    with pytest.raises(ValueError, match=f"some of the columns or tables state their {part}"):
        load(f"x,g,g({part}=1)\n1,0.2,0.3\n", rs=2)
    for value in (1, 2):
        (tmp_path / f"{value}.csv").write_text(f"{part},x,g\n{value},1,0.2\n")
    with pytest.raises(ValueError, match=f"differ in their {part}"):
        data.read(tmp_path / "?.csv", rs=2)


@pytest.mark.parametrize(
    ("title", "written"),
    [
        *((title, 1) for title in ("θ", "Theta", r"$\Theta$", "T/TF", "k_B T/E_F")),
        *((title, FERMI) for title in ("T [Ha]", "T (hartree)", "kT (a.u.)")),
        *(
            (title, FERMI * EV)
            for title in ("T[eV]", "t (ev)", "T_eV", "T_e (eV)", "temperature in eV")
        ),
        *((title, FERMI * KELVIN) for title in ("T (K)", "T/K", "T_K", "Temp. [kelvin]")),
    ],
)
def test_temperatures(title, written):
    points = data.read({"rs": [2, 4], title: [written, written], "k": 1, "S": 0.5})
    is_absolute = written != 1
    np.testing.assert_allclose(points.theta, [1, 4 if is_absolute else 1], rtol=1e-9)


@pytest.mark.parametrize("text", [f"{FERMI}Ha", f"{FERMI * EV} eV", f"{FERMI * KELVIN:e} K"])
def test_a_temperature_as_an_option_or_a_title(load, text):
    points = data.read({"k": 1, "S": 0.5}, rs=2, zeta=1, temperature=text)
    assert (points.theta[0], points.options["temperature"]) == (pytest.approx(1), text)
    for content in (
        f"x,g\n# T = 0\n{A}# T = {text}\n{B}",
        f"x,g(T=0 K),g(T={text})\n1,.2,.6\n2,.8,.9",
    ):
        np.testing.assert_allclose(load(content, rs=2).theta, [0, 0, 1, 1], rtol=1e-6)


def test_units_in_a_row_or_a_comment(load):
    content = f"# T in eV\nrs,T,u\n,eV,Ry\n2,{FERMI * EV},-0.55\n"
    points = load(content)
    assert (points.theta[0], points.value[0]) == (pytest.approx(1), -0.275)
    assert load(f"# rs T(eV) u\n2 {FERMI * EV} -0.275\n").theta[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("title", "written"),
    [
        ("μ", 0.5),
        ("mu [1/bohr]", 0.5),
        ("mu*rs", 1),
        ("mu/kF", 1 / toy.ALPHA),
        ("mu (1/Å)", 0.944863),
    ],
)
def test_units_of_mu(title, written):
    assert data.read({title: written, "x": 1, "g": 0.5}, rs=2).mu[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ({"T": 1}, {}, "unit of the temperature in the column 'T' is missing"),
        ({"temperature": 1}, {"theta": 1}, "unit of the temperature"),
        ({"T (°C)": 1}, {}, "unit of the temperature"),
        ({}, {"temperature": 0.1}, "temperature must be a number ≥ 0 with its unit"),
        ({}, {"temperature": "-1 K"}, "temperature must be"),
        ({}, {"theta": -1}, "theta must be"),
        ({"theta": -1}, {}, "must not be negative"),
        ({"theta": 1, "T [eV]": 1}, {}, r"theta = 1.0 contradicts the column 'T \[eV\]'"),
        ({}, {"theta": 1, "temperature": "1 eV"}, "contradicts the option temperature=1 eV"),
        ({"T/TF": 1, "zeta": 1}, {}, "Fermi energy of the polarised gas"),
        ({"mu": -0.2}, {}, "not the range of an interaction"),
        ({"mu (1/nm)": 2}, {}, "unit of column 'mu"),
    ],
)
def test_unclear_states_are_refused(source, options, cause):
    with pytest.raises(ValueError, match=cause):
        data.read({"rs": 2, "k": 1, "S": 0.5, **source}, **options)


def test_a_bare_t_in_titles_is_refused(load):
    for content in (f"x,g\n# T = 1\n{A}# T = 2\n{B}", "x,g(T=1),g(T=2)\n1,0.2,0.6\n"):
        with pytest.raises(ValueError, match="unit of the temperature"):
            load(content, rs=2)


@pytest.mark.parametrize(
    "extra",
    [
        *({title: 0} for title in ("theta", "T", "T [K]", "t")),
        *({title: 0.01} for title in ("tau", "Tau (a.u.)", "TE (Ha)", "T_k", "chi2")),
        {"mu": np.inf},
        {"mu (eV)": -2},
        *({title: -0.3} for title in ("u", "fxc", "chi", "E_pot")),
        {"T [Ha]": 0.0591, "V [Ha]": -0.1347},
        {"T": 0.0591, "V": -0.1347},
    ],
    ids=str,
)
def test_columns_that_change_nothing(extra):
    table = {"rs": 5, "E": -0.0756, "err": 1e-4}
    states_the_gas = [*extra] in (["theta"], ["T"], ["T [K]"], ["mu"])
    with warns_if(not states_the_gas, "not used"):
        plain, points = data.read(table), data.read(table | extra)
    assert (points.mu, points.theta, points.quantity) == (None, None, "ec")
    assert (points.value, points.err, points.sha256) == (plain.value, plain.err, plain.sha256)


@pytest.mark.parametrize("title", ["t", "t (Ha)", "thetta", "theta_up", "mu_sr", "mu0"])
def test_near_misses_are_warned_of(title):
    with pytest.warns(JaxgasWarning, match="If it is (theta|mu), name it so"):
        data.read({"rs": 2, title: 0.5, "k": 1, "S": 0.5})


def test_checksums_tell_states_apart():
    states = [{}, {"mu": 1}, {"theta": 1}, {"theta": 2}]
    assert len({data.read({"k": 1, "S": 0.5}, rs=2, **state).sha256 for state in states}) == 4


def test_a_total_energy_of_the_erf_gas_loses_its_own_exchange():
    grid = np.meshgrid([0.5, 2, 10], [0, 0.5, 1], [0, 0.05, 0.3, 1, 3, 30.0])
    rs, zeta, mu = (axis.ravel() for axis in grid)
    ex, ec = (
        np.asarray(jax.jit(f)(rs, zeta, mu=mu))
        for f in (erf_gas.exchange_energy, erf_gas.correlation_energy)
    )
    total = gas.kinetic_energy(rs, zeta) + ex + ec
    points = data.read({"rs": rs, "zeta": zeta, "mu": mu, "e_total": total})
    np.testing.assert_allclose(points.value, ec, atol=1e-13)
    mixed = data.read({"rs": 5, "mu": ["0", "inf"], "E": [gas.kinetic_energy(5, 0), -0.0756]})
    assert mixed.value.tolist() == [0, data.read({"rs": 5, "E": -0.0756}).value[0]]
    with pytest.warns(JaxgasWarning, match="implausible.*mu = 0.05.*that mu is the range"):
        data.read({"rs": 5, "mu": 0.05, "E": -0.0756})


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"E": -0.0756, "theta": 1}, "ground state"),
        ({"E": -0.0756, "mu": 9}, "Coulomb's interaction"),
        ({"u": -0.13}, "the data are u"),
    ],
)
def test_finite_size_is_for_the_coulomb_ground_state(source, cause):
    with pytest.raises(ValueError, match=f"finite_size does not apply.*{cause}"):
        data.read(source, rs=5, electrons=54, finite_size=True, twist="gamma")


def test_energies_of_the_warm_gas():
    table = {"rs": 2, "theta": 1, "E": 0.5, "u [Ry]": "-0.55(2)", "f_xc": -0.228, "dfxc": 0.001}
    with pytest.raises(ValueError, match="a total energy does not give ec"):
        data.read(table)
    u, fxc = (data.read(table, quantity=quantity) for quantity in ("u", "fxc"))
    assert (u.quantity, u.value[0], u.err[0]) == ("u", -0.275, 0.01)
    assert (fxc.quantity, fxc.value[0], fxc.err[0]) == ("fxc", -0.228, 0.001)
    assert data.read({"rs": 2, "theta": 2, "ec": -0.1}).value[0] == -0.1
    with pytest.raises(ValueError, match="interaction energies in Ry"):
        data.read({"rs": 2, "theta": 1, "u": -0.55})
    with pytest.warns(JaxgasWarning, match="66 electrons is not that of the infinite gas$"):
        data.read({"rs": 2, "theta": 1, "V/N": -0.28}, electrons=66)
    wide = data.read(
        {"theta": [1, 2], "rs=2": [-0.275, -0.24], "rs=4": [-0.15, -0.14]}, quantity="u"
    )
    assert (wide.rs.tolist(), wide.theta.tolist()) == ([2, 2, 4, 4], [1, 2, 1, 2])


def test_the_response_and_its_namesakes(load):
    table = {"rs": 2, "k": 1, "G_plus": 0.3, "err": 0.01, "chi(q)": -0.04, "dchi": 0.001}
    with pytest.warns(JaxgasWarning, match="'dchi' were not used"):
        assert (data.read(table).quantity, data.read(table).err[0]) == ("G_plus", 0.01)
    chi = data.read(table, quantity="chi")
    assert (chi.value[0], chi.err[0], load(tidy_csv(chi)).value[0]) == (-0.04, 0.001, -0.04)
    assert data.read({"rs": 2, "k": 1, "-chi": 0.04}).value[0] == -0.04
    with pytest.raises(ValueError, match="name it -chi"):
        data.read({"rs": 2, "k": 1, "chi": 0.04})
    with pytest.raises(ValueError, match="chi must be static"):
        data.read({"rs": 2, "k": 1, "omega": [0, 0.5], "chi": -0.04})
    with pytest.warns(JaxgasWarning, match="not divided by the density"):
        data.read({"rs": 5, "k": 1, "chi": -4.0})
    for other in ({"k": 1, "fxc": -3.0}, {"x": 1, "u": -0.3}, {"k": 1, "chi_0": -0.1}):
        with pytest.raises(ValueError, match="no column is named"):
            data.read(other, rs=2)
    assert load("x,uu,du\n1,0.2,0.6\n", rs=2).spin.tolist() == ["uu", "ud"]


def test_a_warm_hole_need_not_be_whole_within_the_range():
    x = np.linspace(0.2, 6, 30)
    table = {"rs": 0.5, "x": x, "g": 1 - np.exp(-2 * x**2) / 2}
    assert len(data.read(table, theta=4)) == 30
    with pytest.warns(JaxgasWarning, match="hole charge"):
        data.read(table)


def test_real_path_integral_data(qmc):
    paths = sorted((qmc / "warm").glob("*.csv"))
    assert len(paths) >= 9
    for path in paths:
        points = data.read(path)
        lines = [line for line in path.read_text().splitlines() if line[0] != "#"]
        table = np.genfromtxt(lines, delimiter=",", names=True, dtype=None, encoding=None)
        fields = {"x": "coordinate", "k": "coordinate", points.quantity: "value"}
        for name in table.dtype.names:
            np.testing.assert_array_equal(getattr(points, fields.get(name, name)), table[name])


def test_a_published_free_energy_is_plausible_everywhere():
    grid = np.meshgrid([0.1, 1, 5, 20, 100], [0, 0.5, 1], [0, 0.1, 0.5, 1, 4, 16, 100])
    rs, zeta, theta = (axis.ravel() for axis in grid)
    fxc = np.asarray(warm.gdsmfb(rs, zeta, theta=theta))
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(rough_xc(rs, zeta, theta, interaction=False), fxc, rtol=0.25)
    assert len(data.read({"rs": rs, "zeta": zeta, "theta": theta, "fxc": fxc})) == len(rs)
