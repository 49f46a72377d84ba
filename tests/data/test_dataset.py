"""The container, and what worker processes need of it."""

import copy
import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from jaxgas import data

COVARIANCE = np.array([[4.0, 1, 0], [1, 9, 2], [0, 2, 16]])
BINS = data.Dataset(
    "g",
    rs=[2] * 3,
    zeta=[0] * 3,
    value=[0.2, 0.5, 0.9],
    spin=["total"] * 3,
    coordinate=[0.5, 1.5, 2.5],
    covariance=COVARIANCE,
    edges=[[0, 1], [1, 2], [2, 3]],
    systematic=[0.1, 0.2, 0.3],
    notes=["binned"],
)


def test_select_cuts_every_array():
    part = BINS.select([2, 1])
    assert part.covariance.tolist() == [[16, 2], [2, 9]]
    assert (part.err.tolist(), part.systematic.tolist()) == ([4, 3], [0.3, 0.2])
    assert (part.edges.tolist(), part.notes) == ([[2, 3], [1, 2]], ("binned",))
    assert BINS.select(BINS.value < 0.6).covariance.tolist() == [[4, 1], [1, 9]]
    assert BINS.select([]).covariance.shape == (0, 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"covariance": np.eye(2)}, r"covariance has shape \(2, 2\), not \(3, 3\)"),
        ({"covariance": np.triu(COVARIANCE)}, "symmetric"),
        ({"covariance": -COVARIANCE}, "diagonal ≥ 0"),
        ({"err": [1, 1, 1]}, "root of the diagonal"),
        ({"edges": [[1, 0]] * 3}, "low ≤ high"),
        ({"quantity": "S"}, "bins of g"),
        ({"quantity": "chi_ratio"}, "have none"),
        ({"systematic": -1}, "systematic must be"),
    ],
)
def test_inconsistent_fields_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        dataclasses.replace(BINS, **change)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda d: pickle.loads(pickle.dumps(d, 4))])
def test_copies_stay_read_only(clone):
    twin = clone(BINS)
    for field in ("value", "spin", "err", "covariance", "edges", "systematic"):
        np.testing.assert_array_equal(getattr(twin, field), getattr(BINS, field))
        assert not getattr(twin, field).flags.writeable


@pytest.mark.parametrize("release", ["first", "second"])
def test_pickles_of_earlier_releases_load(release):
    """Each is `read({"x": [1, 2], "g": [0.5, 0.9], "err": 0.1}, rs=2).select([1])`."""
    points = pickle.loads(Path(__file__).with_name(f"{release}_release.pickle").read_bytes())
    today = data.read({"x": [1, 2], "g": [0.5, 0.9], "err": 0.1}, rs=2).select([1])
    for field in dataclasses.fields(today):
        np.testing.assert_array_equal(getattr(points, field.name), getattr(today, field.name))
    assert (points.select([0]).locate(0), repr(points)) == ("data, row 2", repr(today))


@pytest.mark.parametrize("change", [{"mu": [1, -1, 1]}, {"theta": [1, np.inf, 1]}, {"mu": [1]}])
def test_a_state_is_checked(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        dataclasses.replace(BINS, **change)


def test_reading_starts_no_backend_and_imports_no_extra():
    script = """
import sys
from pathlib import Path
from jaxgas import data
from jaxgas.data._published import SETS
[data.published(name) for name in SETS]
data.read({"rs": 5, "e_total": -0.0756})
data.read({"x": [0.5, 1], "g": [0.2, 0.5]}, rs=2, electrons=54)
from jax._src import xla_bridge
assert not xla_bridge.backends_are_initialized()
assert not {"h5py", "openpyxl", "scipy", "pandas", "jaxgas.lda"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
