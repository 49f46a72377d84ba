"""Units and plausibility of energies."""

import jax
import numpy as np
import pytest

from jaxgas import JaxgasWarning, data, lda
from jaxgas._core import free_gas
from jaxgas.data._common import gas
from jaxgas.data._physics import energy

RS, ZETA = np.array([1.0, 5.0, 10.0]), np.array([0.0, 0.0, 1.0])
TOTAL = np.array([0.587, -0.0756, -0.05065])
EC = TOTAL - (
    1.1049505657058598 * 2 ** (2 / 3 * ZETA) / RS**2 - 0.4581652932831429 * 2 ** (ZETA / 3) / RS
)
PER_HARTREE = {"Ha": 1, "mHa": 1e3, "Ry": 2, "mRy": 2e3, "eV": 27.211386245981}


@pytest.mark.parametrize(("unit", "factor"), PER_HARTREE.items())
@pytest.mark.parametrize(
    ("column", "energy"),
    [("ec", EC), ("ε_c", EC), ("-ec", -EC), ("e_total", TOTAL), ("E/N", TOTAL)],
)
def test_every_unit_gives_the_same_data(unit, factor, column, energy):
    rest = {"rs": RS, "zeta": ZETA, "err": 1e-4 * factor}
    names = [f"{column} ({unit})", f"{column}[{unit.upper()}]", f"{column}_{unit}"]
    for name, option in [(column, unit.lower()), *((name, None) for name in names)]:
        points = data.read({name: energy * factor, **rest}, unit=option)
        assert (points.quantity, points.coordinate) == ("ec", None)
        np.testing.assert_allclose(points.value, EC, rtol=1e-12)
        np.testing.assert_allclose(points.err, 1e-4, rtol=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        "rs Total energy (Ry) error\n5 -0.1512 0.0002\n",
        "rs,E,err,unit\n5,-0.1512,0.0002,Ry\n",
        "rs E (Ry)\n5 -0.1512(2)\n",
        "# rs  total energy in Ry\n5 −1.512(2)D−01\n",
        "rs;e_total;err\nbohr;Ry;mHa\n5;-0,1512;0,1\n",
        "# rs E dE\n# (bohr) (Ry) (Ry)\n5 -0.1512 2e-4\n",
        "rs,e_total [mHa]\n5,-75.6(0.1)\n",
    ],
)
def test_units_and_errors_in_files(load, content):
    points = load(content)
    np.testing.assert_allclose([points.value[0], points.err[0]], [EC[1], 1e-4], rtol=1e-12)


@pytest.mark.parametrize(
    ("column", "energy", "cause"),
    [
        ("ec", 2 * EC, "correlation energies in Ry: give unit='Ry'"),
        ("e_total", 2 * TOTAL, "total energies in Ry: give unit='Ry'"),
        ("ec", 1e3 * EC, "unit='mHa'"),
        ("e_total", 27.2114 * TOTAL, "unit='eV'"),
        ("ec", TOTAL, "name the column e_total"),
        ("E", EC, "name the column ec"),
        ("ec", -EC, "name the column -ec"),
    ],
)
def test_implausible_energies_name_the_likely_cause(column, energy, cause):
    source = {"rs": RS, "zeta": ZETA, column: energy}
    with pytest.raises(ValueError, match=f"row 1: implausible.*{cause}"):
        data.read(source)
    with pytest.warns(JaxgasWarning, match=cause):
        data.read(source, unit="Ha")


def test_forgotten_polarisation():
    with pytest.raises(ValueError, match="zeta=1"):
        data.read({"rs": [2, 5], "e_total": [0.12585, -0.0607]})


def test_one_stray_energy_is_kept_with_a_warning():
    with pytest.warns(JaxgasWarning, match=r"row 2: implausible energy \(1 of 3 rows\)"):
        points = data.read({"rs": RS, "zeta": ZETA, "ec": EC * [1, 10, 1]})
    assert points.value[1] == 10 * EC[1]


def test_spin_resolved_energies():
    points = data.read({"rs": 2, "spin": ["parallel", "↑↓"], "ec": [-0.014, -0.031]})
    assert points.spin.tolist() == ["parallel", "antiparallel"]
    with pytest.raises(ValueError, match="not 'uu'"):
        data.read({"rs": 2, "spin": "uu", "ec": -0.007})
    with pytest.raises(ValueError, match="total energy has no spin"):
        data.read({"rs": 2, "e_total": 0.002}, spin="parallel")


def test_options_that_do_not_fit_energies():
    with pytest.raises(ValueError, match="is in Ry, which contradicts"):
        data.read({"rs": 2, "ec [Ry]": -0.09}, unit="Ha")


def test_float64_whatever_the_setting_and_under_jit():
    source, seen = (
        {"rs": np.tile(RS, 700), "zeta": np.tile(ZETA, 700), "E": np.tile(TOTAL, 700)},
        [],
    )
    with jax.enable_x64(False):
        jax.jit(lambda: seen.append(data.read(source)))()
        assert not jax.config.jax_enable_x64
    np.testing.assert_allclose(seen[0].value, np.tile(EC, 700), rtol=1e-12)


def test_the_numpy_gas_is_the_package_s():
    rs, zeta = np.geomspace(0.01, 200, 28), np.resize([0, 0.3, -0.7, 1, -1], 28)
    expected = jax.jit(free_gas.hartree_fock_energy)(rs, zeta)
    np.testing.assert_allclose(gas.hartree_fock_energy(rs, zeta), expected, rtol=1e-13)
    np.testing.assert_allclose(energy.rough_correlation(rs, zeta), lda.pw92(rs, zeta), rtol=0.1)


def test_published_warm_energies_are_plausible(qmc):
    points = data.read(qmc / "warm/brown-interaction-energy.csv")
    rough = energy.rough_xc(points.rs, points.zeta, points.theta, interaction=True)
    np.testing.assert_allclose(rough, points.value, rtol=0.25)
