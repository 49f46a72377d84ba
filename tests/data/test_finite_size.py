"""From N electrons to the infinite gas."""

import itertools

import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from jaxgas.data._common.gas import hartree_fock_energy
from jaxgas.data._physics.finite_size import corrections

LIMIT = 1.1049505657058598


def free_energy(n, twists, zeta=0.0):
    shells = corrections(np.ones(1), np.full(1, zeta), np.full(1, n), twists)["shells"][0]
    return LIMIT * 2 ** (2 / 3 * zeta) - shells


@pytest.mark.parametrize(("n", "energy"), [(14, 1.1209129), (54, 1.0634200), (66, 1.0993991)])
def test_closed_shells(n, energy):
    assert free_energy(n, "gamma") == pytest.approx(energy, abs=1e-7)
    assert free_energy(n, (1, 0, -2)) == pytest.approx(energy, abs=1e-7)
    assert free_energy(n / 2, "gamma", 1.0) == pytest.approx(2 ** (2 / 3) * energy, abs=2e-7)


def test_the_twist_average_is_that_of_random_twists():
    waves = np.array(list(itertools.product(range(-2, 3), repeat=3)))
    twists = np.random.default_rng(0).uniform(-0.5, 0.5, (4000, 1, 3))
    levels = np.sort(np.sum((waves + twists) ** 2, axis=2))[:, :7].mean(axis=1)
    energies = levels * (2 * np.pi) ** 2 / (4 * np.pi * 14 / 3) ** (2 / 3) / 2
    error = energies.std() / np.sqrt(4000)
    assert free_energy(14, "averaged") == pytest.approx(energies.mean(), abs=3 * error)
    assert free_energy(14, "averaged") - LIMIT > 10 * error  # it is not that of the infinite gas
    assert free_energy(1000, "averaged") == pytest.approx(LIMIT, abs=1e-4)


def test_each_correction_is_added_and_listed():
    source = {"rs": 5, "E [Ry]": "-0.158594(6)"}
    point = data.read(source, electrons="14", finite_size="true", twist="Gamma")
    shells, leading = (LIMIT - 1.1209129) / 25, np.sqrt(3 / 125) / 56
    following = -5.26 * 2 / (np.pi * 25 * 28 ** (4 / 3))
    total = point.value[0] + hartree_fock_energy(5, 0)
    assert total == pytest.approx(-0.079297 + shells + 2 * leading + following, abs=1e-8)
    assert point.systematic == pytest.approx(-following / 10)
    for term in (shells, leading, following):
        assert any(note.endswith(f"{1e3 * term:+.4f} mHa") for note in point.notes)


def test_a_column_of_sizes():
    source = {"rs": 1, "N": [14, 54], "e_total": [0.569, 0.5299]}
    with pytest.warns(JaxgasWarning, match="14 to 54 electrons is not that of the infinite gas"):
        data.read(source)
    corrected = data.read(source, finite_size=True, twist="gamma")
    np.testing.assert_allclose(corrected.value, -0.0598, atol=0.012)


@pytest.mark.parametrize(
    ("column", "options", "cause"),
    [
        ("e_total", {"twist": "gamma"}, "give electrons="),
        ("e_total", {"electrons": 14}, "needs twist="),
        ("e_total", {"electrons": 33, "twist": "gamma"}, "33 electrons cannot have zeta = 0"),
        ("e_total", {"electrons": 10**9, "twist": "gamma"}, "above 100,000"),
        ("e_total", {"electrons": 14, "twist": "0.25,0.25"}, "twist must be"),
        ("ec", {"electrons": 14, "twist": "gamma"}, "corrects total energies"),
    ],
)
def test_what_a_correction_needs(column, options, cause):
    with pytest.raises(ValueError, match=cause):
        data.read({"rs": 5, column: -0.0793}, finite_size=True, **options)
