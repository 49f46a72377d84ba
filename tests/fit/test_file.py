import dataclasses
import io
import json
import os
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
import pytest

from jaxgas import JaxgasWarning, fit, gsb, lda, overhauser, pw92
from tests.fit.linear import energy, points


class Mine(NamedTuple):
    scale: float
    weights: np.ndarray


@pytest.fixture(scope="module")
def result():
    return fit.refit(energy, points(name="=my ζ data"), bootstrap=3, cross_validate=True)


@pytest.fixture
def path(result, tmp_path):
    result.save(tmp_path / "fit.json")
    return tmp_path / "fit.json"


def test_reloads_bit_for_bit(result, path):
    loaded = fit.load(path)
    assert (loaded.params, loaded.chi2, loaded.converged) == (result.params, result.chi2, True)
    assert loaded.covariance.tobytes() == result.covariance.tobytes()
    assert loaded.bootstrap.tobytes() == result.bootstrap.tobytes()
    assert (loaded.datasets, loaded.options) == (result.datasets, result.options)
    assert str(loaded) == str(result)
    loaded.save(path.with_name("again.json"))
    assert path.with_name("again.json").read_bytes() == path.read_bytes()
    json.loads(path.read_text(), parse_constant=pytest.fail)  # strict JSON: no NaN


@pytest.mark.parametrize(
    "params",
    [
        *(lda.PW92_RPA, lda.PZ81_CONTINUOUS, lda.VWN5, lda.GSB, gsb.PUBLISHED, pw92.PUBLISHED),
        *(overhauser.PUBLISHED, overhauser.FIT, 0.1, [1.0, (2.0, {3: None, 4: lda.GSB})]),
    ],
)
def test_every_parameter_type(result, tmp_path, params):
    dataclasses.replace(result, params=params).save(tmp_path / "fit.json")
    assert fit.load(tmp_path / "fit.json").params == params


def test_a_users_own_class(result, tmp_path):
    mine = Mine(0.1, np.eye(2) / 3)
    dataclasses.replace(result, params=mine, params_before=mine).save(tmp_path / "fit.json")
    assert np.array_equal(fit.load(tmp_path / "fit.json").params.weights, mine.weights)
    assert type(fit.load(tmp_path / "fit.json", like=mine).params) is Mine
    with pytest.raises(ValueError, match="has the parameters scale"):
        fit.load(tmp_path / "fit.json", like={"a": 1.0})


def test_a_file_of_format_version_1_opens():
    """Never regenerate this file: it stands for those that users have stored."""
    result = fit.load(Path(__file__).with_name("format_1.json"))
    assert (result.model, result.converged, round(result.chi2, 2)) == ("lda.pw92", True, 12.49)
    assert type(result.params) is lda.PW92Params
    assert len(jax.tree.leaves(result.params)) == 19
    assert (result.covariance.shape, result.bootstrap.shape[1]) == ((6, 6), 6)
    assert len(result.cross_validation) == 7
    assert result.conditions["kinetic_positive"].verdict == "pass"


def test_a_file_of_format_version_2_opens():
    """Nor this one."""
    result = fit.load(Path(__file__).with_name("format_2.json"))
    assert (result.converged, result.covariance, result.bootstrap.shape) == (True, None, (3, 4))
    assert [(d.name, d.points) for d in result.held_out] == [("unseen", 2)]
    assert result.options["options"] == {"scale": {"number": "inf"}}
    tied = result.bootstrap[:, 0] ** 2
    assert result.propagate(lambda params: params["b"])[1] == pytest.approx(tied.std(ddof=1))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "not JSON"),
        (lambda text: "", "not JSON"),
        (lambda text: "[]", "not a fit file"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "newer"),
        (lambda text: "[" * 990 + "]" * 990, "nested beyond the limit"),
        (lambda text: text.replace("true", "[" * 400 + "]" * 400, 1), "nested beyond the limit"),
        (lambda text: text.replace("-0.0", "-0.1", 1), "checksum"),
        (lambda text: text.replace('"covariance"', '"other"'), "damaged"),
    ],
)
def test_damage_is_refused(path, damage, message):
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        fit.load(path)


def test_other_spacing_and_a_byte_order_mark_are_no_damage(result, path):
    path.write_text(json.dumps(json.loads(path.read_text())), encoding="utf-8-sig")
    assert fit.load(path).params == result.params


def test_a_failed_fit_warns_when_loaded(result, tmp_path):
    dataclasses.replace(result, converged=False).save(tmp_path / "fit.json")
    with pytest.warns(JaxgasWarning, match="failed fit"):
        assert not fit.load(tmp_path / "fit.json").converged


def test_nothing_is_overwritten_or_half_written(result, path, monkeypatch):
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        result.save(path)

    def full_disk(descriptor):
        raise OSError("no space left")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(OSError, match="no space"):
            result.save(path, overwrite=True)
    assert [file.read_text() for file in path.parent.iterdir()] == ["precious"]
    result.save(path, overwrite=True)
    assert fit.load(path).converged


def test_a_large_file_opens_only_if_it_looks_whole(result, path):
    dataclasses.replace(result, notes=("x" * 9_000_000,)).save(path, overwrite=True)
    assert fit.load(path).params == result.params
    for size in (2**29, 2**30):
        os.truncate(path, size)
        with pytest.raises(ValueError, match="too large to be a fit file: the limit is"):
            fit.load(path)


def test_replacing_a_file_keeps_its_permissions(result, path):
    path.chmod(0o640)
    result.save(path, overwrite=True)
    assert path.stat().st_mode & 0o777 == 0o640


def test_results_pickle(result, tmp_path):
    mine = Mine(0.1, np.eye(2))
    dataclasses.replace(result, params=mine).save(tmp_path / "fit.json")
    assert pickle.loads(pickle.dumps(fit.load(tmp_path / "fit.json"))).params.scale == 0.1
    for fresh in (fit.refit(energy, points()), fit.refit(lda.pw92), fit.refit(lda.pz81)):
        assert str(pickle.loads(pickle.dumps(fresh))) == str(fresh)


def test_a_result_prints_on_a_stream_without_greek(result, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    print(result, [result], result.conditions)
    text = stream.buffer.getvalue().decode("cp1252")
    assert all(part in text for part in ("chi² = ", " -> ", "my zeta data", "epsc"))
    assert "?" not in text
