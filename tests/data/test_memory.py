"""Arrays, mappings and data frames, and the Dataset itself."""

import dataclasses

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from jaxgas import data

COLUMNS = {"rs": [2, 2, 4], "x": [0.5, 1.0, 1.5], "g": [0.25, 0.5, 0.75]}
ARRAY = np.array(list(COLUMNS.values())).T
SOURCES = {
    "mapping": (COLUMNS, None),
    "mapping with a scalar": ({**COLUMNS, "spin": "total", "note": [[1], [], None]}, None),
    "renamed": (dict(zip("abc", COLUMNS.values(), strict=True)), "rs,x,g"),
    "array": (ARRAY, ("rs", "x", "g")),
    "float32": (ARRAY.astype(np.float32), "rs x g"),
    "text": (ARRAY.astype("S8"), "rs,x,g"),
    "rows": (ARRAY.tolist(), "rs,x,g"),
    "structured": (np.rec.fromarrays(ARRAY.T, names="rs,x,g"), None),
    "frame": (pd.DataFrame({**COLUMNS, "spin": pd.Categorical(["Total"] * 3)}), None),
    "nullable frame": (pd.DataFrame(COLUMNS).convert_dtypes(), None),
    "indexed frame": (pd.DataFrame(COLUMNS).set_index("rs"), None),
    "series": (pd.DataFrame(COLUMNS).set_index(["rs", "x"])["g"], None),
    "frame without names": (pd.DataFrame(ARRAY), "rs,x,g"),
}


@pytest.mark.parametrize(("source", "columns"), SOURCES.values(), ids=SOURCES)
def test_sources(source, columns):
    points = data.read(source, columns=columns)
    for array, wanted in zip((points.rs, points.coordinate, points.value), ARRAY.T, strict=True):
        np.testing.assert_array_equal(array, wanted, strict=True)
    assert points.sha256 == data.read(COLUMNS).sha256
    assert points.lines is None


def test_jax_array():
    assert data.read(jnp.asarray(ARRAY), columns="rs,k,S").value.tolist() == COLUMNS["g"]


@pytest.mark.parametrize(
    ("source", "columns", "cause"),
    [
        (ARRAY, None, "columns="),
        (ARRAY.T[:, :2], "rs,x,g", "names 3 columns, but the data have 2"),
        (ARRAY[0], "rs,x,g", "must be 2-D"),
        (ARRAY[:0], "rs,x,g", "no rows"),
        ({}, None, "no rows"),
        (ARRAY + 1j, "rs,x,g", "row 1: .*not a number"),
        (np.ma.masked_equal(ARRAY, 0.75), "rs,x,g", "row 3: .*masked"),
        ([[2, 1, 0.5], [2, 1]], "rs,x,g", "row 2: ragged"),
        ({**COLUMNS, "g": [0.5]}, None, "one length"),
        ({**COLUMNS, "g": [0.5, None, 0.5]}, None, "row 2: .*not a number"),
        ({**COLUMNS, "zeta": [True] * 3}, None, "row 1: .*not a number"),
        ({**COLUMNS, "spin": [0, 1, 2]}, None, "row 1: unknown spin"),
        (pd.DataFrame({**COLUMNS, "err": [1, 1, np.nan]}), None, "row 3: err is nan"),
        (pd.DataFrame(ARRAY, columns=["x", "g", "g"]), None, "more than one column"),
    ],
)
def test_faults(source, columns, cause):
    with pytest.raises(ValueError, match=f"mine.*{cause}"):
        data.read(source, columns=columns, name="mine")


def test_what_is_no_table():
    with pytest.raises(TypeError, match="source must be a path"):
        data.read(None)


def test_a_dataset_is_frozen_and_owns_its_arrays():
    array = ARRAY.copy()
    points = data.read(array, columns="rs,x,g")
    array[0, 2] = 0.3
    assert points.value[0] == 0.25
    assert data.read(array, columns="rs,x,g").sha256 != points.sha256
    with pytest.raises(ValueError, match="read-only"):
        points.value[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        points.name = "other"
    with pytest.raises(ValueError, match=r"err has shape \(1,\)"):
        dataclasses.replace(points, err=[0.1])


def test_select_keeps_each_point_s_place():
    points = data.read(COLUMNS, name="mine")
    last = points.select(points.coordinate > 0.5).select([1])
    assert (len(last), last.value[0], last.locate(0)) == (1, 0.75, "mine, row 3")
    assert repr(last) == "Dataset('mine', g, 1 point, rs 4)"
    assert repr(points.select([])) == "Dataset('mine', g, 0 points)"
    with pytest.raises(ValueError, match="mask has shape"):
        points.select([True])
