"""The published sets: their values, corrections and floors."""

import numpy as np
import pytest

from jaxgas import data, lda
from jaxgas.data._common.gas import hartree_fock_energy
from jaxgas.data._published import SETS, published_key

SIZES = {
    "ceperley-alder": 13,
    "spink": 20,
    "spink-all": 28,
    "ruggeri": 2,
    "zong": 38,
    "holzmann-moroni": 17,
    "azadi-drummond": 10,
}


def pw92(points):
    values = lda.pw92(np.resize(points.rs, 38), np.resize(points.zeta, 38))
    return np.asarray(values)[: len(points)]


def at(name, rs, zeta):
    points = data.published(name)
    return points.select((points.rs == rs) & (points.zeta == zeta))


@pytest.mark.parametrize(("name", "size"), SIZES.items())
def test_energies_lie_near_pw92(name, size):
    points = data.published(name)
    assert (points.name, len(points), points.assigned_errors) == (name, size, False)
    assert points.citation
    assert (points.err > 0).all()
    np.testing.assert_allclose(points.value, pw92(points), rtol=0.1 if "all" in name else 0.02)


@pytest.mark.parametrize(
    ("name", "rs", "total", "err"),
    [
        ("spink-all", 0.5, 3.43011, 4e-5),
        ("spink", 5, -0.075881, 1e-6),
        ("zong", 100, -0.01535357 / 2, 1.5e-7),
        ("azadi-drummond", 100, -0.0076709, 3e-7),
        ("holzmann-moroni", 100, -0.00769457 + 1.31216e-5, 8.5e-8),
    ],
)
def test_total_energies(name, rs, total, err):
    point = at(name, rs, 0)
    assert point.value[0] + hartree_fock_energy(rs, 0) == pytest.approx(total, abs=1e-10)
    assert point.err[0] == err
    assert any("66 electrons" in note for note in point.notes) == (name == "holzmann-moroni")


def test_the_floor_keeps_the_misfit_of_pw92_to_ceperley_and_alder():
    points = data.published("ceperley-alder")
    pulls = (pw92(points) - points.value) / np.maximum(points.err, points.systematic)
    assert np.sum(pulls**2) == pytest.approx(12.68, abs=0.005)


@pytest.mark.parametrize(
    ("name", "other", "rs", "zeta"),
    [
        ("spink", "ceperley-alder", 20, 0),
        ("spink-all", "ruggeri", 0.5, 1),
        ("spink-all", "ruggeri", 1, 1),
        ("zong", "azadi-drummond", 40, 1),
        ("holzmann-moroni", "azadi-drummond", 100, 0),
    ],
)
def test_floors_are_of_the_size_of_the_differences_between_sets(name, other, rs, zeta):
    point = at(name, rs, zeta)
    assert 0.5 < (abs(point.value - at(other, rs, zeta).value) / point.systematic).item() < 1.5


def test_susceptibilities():
    points = data.published("kukkonen-chen")
    assert (points.quantity, points.coordinate) == ("chi_ratio", None)
    np.testing.assert_allclose(points.value, [1.1534, 1.2995, 1.4425, 1.5837, 1.7237], rtol=0.025)


def test_quasiparticle_weights():
    points = data.published("holzmann-z")
    assert (points.quantity, points.rs[2], points.value[2]) == ("Z", 3.99, 0.64)


def test_names():
    assert (published_key(" Ceperley_Alder"), published_key("ortiz")) == ("ceperley-alder", None)
    assert len({data.published(name).sha256 for name in SETS}) == len(SETS) == len(SIZES) + 2
    with pytest.raises(ValueError, match=r"'ortiz'.*ceperley-alder, spink, spink-all"):
        data.published("ortiz")
