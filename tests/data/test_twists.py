"""Twists of unequal weights."""

import numpy as np
import pytest

from jaxgas import data
from tests.data import programs as toy

pytestmark = pytest.mark.filterwarnings("ignore:.*infinite gas")

GAS, WEIGHTS = {"rs": 5, "electrons": 14}, np.array([1, 3, 3, 1])


@pytest.fixture
def runs(tmp_path):
    noise = 1e-3 * np.random.default_rng(0).normal(size=(4, 100))
    for i, weight in enumerate(WEIGHTS):
        (tmp_path / f"a.g00{i}.twist_info.dat").write_text(f"  {weight:.6f}  0.1 0 0  0.5 0 0\n")
    paths = (tmp_path / f"a.g00{i}.s001.scalar.dat" for i in range(4))
    return [toy.scalar_dat(path, noise[i] - 1.1 + 0.005 * i**2) for i, path in enumerate(paths)]


def test_weights_come_from_nexus_or_the_option(runs):
    each = [data.read(path, **GAS) for path in runs]
    values, errors = (np.ravel([getattr(run, part) for run in each]) for part in ("value", "err"))
    for source in (runs[::-1], runs[0].with_name("*.scalar.dat")):
        point = data.read(source, **GAS)
        assert point.value[0] == pytest.approx(WEIGHTS @ values / 8, rel=1e-12)
        assert point.err[0] == pytest.approx(np.linalg.norm(WEIGHTS * errors) / 8)
        assert "with the weights 1, 3, 3, 1" in point.notes[0]
    equal = data.read(runs, twist_weights="1,1,1,1", **GAS)
    assert (equal.value[0], equal.sha256 != point.sha256) == (values.mean(), True)


def test_weights_that_are_missing_or_wrong(runs):
    with pytest.raises(ValueError, match="has 3 numbers, but the twists are 4"):
        data.read(runs, twist_weights=[1, 3, 3], **GAS)
    with pytest.raises(ValueError, match="a positive number for each twist"):
        data.read(runs, twist_weights=[1, 3, 3, -1], **GAS)
    (info := runs[0].with_name("a.g002.twist_info.dat")).write_text("")
    with pytest.raises(ValueError, match="must begin with the twist's weight"):
        data.read(runs, **GAS)
    info.unlink()
    with pytest.raises(ValueError, match=r"g002.*no twist_info\.dat"):
        data.read(runs, **GAS)


def test_the_shell_correction_has_the_same_weights(runs):
    twists = np.array([[0, 0, 0], [0.5, 0, 0], [0.5, 0.5, 0], [0.5, 0.5, 0.5]])
    four, eight = (
        data.read(runs, finite_size=True, twist=np.repeat(twists, n, axis=0), **GAS)
        for n in (1, WEIGHTS)
    )
    assert four.value[0] == pytest.approx(eight.value[0], rel=1e-12)


def test_curves_and_their_covariance(tmp_path):
    paths = [toy.stat_h5(tmp_path / f"{i}.h5", seed=i) for i in range(2)]
    a, b = (data.read(path, **toy.GAS) for path in paths)
    both = data.read(paths, twist_weights=[1, 3], **toy.GAS)
    np.testing.assert_allclose(both.value, (a.value + 3 * b.value) / 4)
    np.testing.assert_allclose(both.covariance, (a.covariance + 9 * b.covariance) / 16)
