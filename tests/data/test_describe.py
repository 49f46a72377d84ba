"""What `jaxgas read` prints and writes."""

import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from jaxgas.data._describe import describe, tidy_csv
from jaxgas.data._published import SETS
from tests.data import programs as toy

FIELDS = ("quantity", "rs", "zeta", "spin", "coordinate", "value", "err", "covariance", "edges")


def assert_comes_back(load, points):
    again = load(tidy_csv(points))
    for field in (*FIELDS, "systematic"):
        np.testing.assert_array_equal(getattr(again, field), getattr(points, field))
    assert set(again.notes) == {note for note in points.notes if not note.startswith("units")}


@pytest.mark.parametrize("name", SETS)
def test_published_sets_come_back(load, name):
    assert_comes_back(load, data.published(name))


def test_a_histogram_is_described_and_comes_back(load, tmp_path):
    points = data.read(toy.stat_h5(tmp_path / "run.h5"), equilibration=5, **toy.GAS)
    assert_comes_back(load, points)
    text = " ".join(describe(points).split())
    for part in ("quantity g", "r in bohr", "rs 3 ζ 0", "uu, ud, dd", "5 of 200 blocks dropped"):
        assert part in text
    with pytest.raises(ValueError, match="Rows cannot be removed"):
        load(tidy_csv(points).replace("\n3.0,", "\n#", 1))


def test_an_uncorrected_energy_warns_again(load):
    with pytest.warns(JaxgasWarning, match="infinite gas"):
        point = data.read({"rs": 1, "E [Ry]": 1.06}, electrons=54)
    assert "total energies in Ry" in describe(point)
    with pytest.warns(JaxgasWarning) as caught:
        assert_comes_back(load, point)
    assert "infinite gas" in str(caught[-1].message)
