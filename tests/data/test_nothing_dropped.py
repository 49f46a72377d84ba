"""Every column, option and file name is used, refused or named in a warning."""

import json

import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from jaxgas.data._describe import tidy_csv
from tests.helpers import ALPHA, close

FACTOR = "x G delta_G rs theta\n0.8 0.18 0.01 2 1\n1.2 0.33 0.02 2 1\n"
TIDY = """rs,zeta,theta,mu,spin,k,S,err
2,0,1,1,total,1,0.51,0.01
5,0,1,1,total,1,0.52,0.02
5,1,1,1,total,1,0.53,0.03
5,0,4,1,total,1,0.54,0.04
5,0,1,inf,total,1,0.55,0.05
5,0,1,1,up-up,1,0.56,0.06
"""


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ({"N_up": 40, "N_down": 14}, "columns 'N_up', 'N_down' were"),
        ({"timestep": "0.01(1)"}, "column 'timestep' was"),
        ({"N": 54}, "column 'N' was"),
        ({"r/rs": [0.52, 1.04]}, "column 'r/rs' was"),
        ({"theta": 1, "T": 3}, "column 'T' was"),
        ({"weight": ["", "2"], "method": "DMC"}, "column 'weight' was"),
    ],
)
def test_every_numeric_column_that_is_not_used_is_named_once(extra, named):
    table = {"rs": 2, "x": [1, 2], "g": [0.5, 0.9]} | extra
    with pytest.warns(JaxgasWarning, match=f"numeric {named} not used") as caught:
        data.read(table)
    assert len(caught) == 1
    data.read(table, column="g")
    data.read(table, columns=["rs", "x", "g", *"_" * len(extra)])


def test_columns_that_an_option_passes_over_are_not_named(load):
    wide = "x,g(rs=2),err,x,g(rs=4),err\n1,0.41,0.01,1,0.30,0.02\n"
    assert load(wide, rs=4).err.tolist() == [0.02]
    assert load("x,g,g_uu,g_ud\n1,0.4,0.2,0.6\n", rs=2, spin="ud").value.tolist() == [0.6]
    with pytest.warns(JaxgasWarning, match="column 'N_up' was not used"):
        load("x,g,k,S,N_up\n1,0.4,1,0.5,7\n", rs=2, quantity="S")


def test_a_factor_at_some_frequency_is_not_taken_for_static_in_silence():
    table = {"rs": 2, "k": 1, "G_plus": 0.3}
    data.read(table | {"frequency": 0})
    with pytest.warns(JaxgasWarning, match="'frequency' was not used"):
        data.read(table | {"frequency": 0.5})


def test_a_capital_g_among_small_letters_may_be_a_local_field_factor(load):
    with pytest.warns(JaxgasWarning, match="'G' was read as the pair function.*quantity=G_plus"):
        assert load(FACTOR).quantity == "g"
    assert load(FACTOR, quantity="g").quantity == load("X G RS\n1 0.5 2\n").quantity == "g"
    assert load("r/rs G(r)\n1 0.5\n", rs=2).quantity == "g"
    with pytest.raises(ValueError, match="quantity=G_plus"):
        load(FACTOR.replace("x", "k"))


@pytest.mark.parametrize("quantity", ["G_plus", "G_minus"])
@pytest.mark.parametrize("axis", ["x", "k", "q/kF"])
def test_the_quantity_says_which_factor_a_capital_g_is(load, quantity, axis):
    points = load(FACTOR.replace("x", axis), quantity=quantity)
    assert (points.quantity, points.coordinate.tolist()) == (quantity, [0.8, 1.2])
    assert (points.value.tolist(), points.err.tolist()) == ([0.18, 0.33], [0.01, 0.02])


@pytest.mark.parametrize(
    ("name", "options", "agreeing"),
    [
        ("rs2_theta4.dat", {"rs": 2}, {"theta": 4}),
        ("S_rs=0p5.txt", {"rs": 5}, {"rs": 0.5}),
        ("zeta1.csv", {"rs": 2}, {"zeta": 1}),
        ("rs2-mu0.5.dat", {"rs": 2}, {"mu": 0.5}),
        ("sk_uu.dat", {"rs": 2}, {"spin": "uu"}),
        ("T=5eV.dat", {"rs": 2, "theta": 1}, {"theta": None, "temperature": "5 eV"}),
    ],
)
def test_a_name_that_contradicts_what_was_read(tmp_path, name, options, agreeing):
    (path := tmp_path / name).write_text("k S\n1 0.6\n2 0.9\n")
    with pytest.warns(JaxgasWarning, match="the file's name says"):
        data.read(path, **options)
    data.read(path, **options | agreeing)


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"rs": 2}, [1]),
        ({"rs": 5}, [2, 3, 4, 5, 6]),
        ({"zeta": 1}, [3]),
        ({"theta": "4"}, [4]),
        ({"mu": "inf"}, [5]),
        ({"spin": "uu"}, [6]),
        ({"temperature": f"{2 * (ALPHA / 5) ** 2:.3f} Ha"}, [4]),
        ({"rs": 5, "zeta": 0, "theta": 1, "mu": 1, "spin": "total"}, [2]),
    ],
)
def test_options_pick_the_rows_of_a_tidy_table(load, options, rows):
    points = load(TIDY, **options)
    close(points.value, 0.5 + 0.01 * np.array(rows), 1e-15)
    close(points.err, 0.01 * np.array(rows), 1e-15)
    assert points.lines.tolist() == [row + 1 for row in rows]
    assert any(f"read {len(rows)} of 6 rows" in note for note in points.notes)


def test_options_that_no_row_agrees_with_are_refused(load):
    with pytest.raises(ValueError, match="contradicts"):
        load(TIDY, rs=2, zeta=1)


def test_picked_rows_keep_their_covariance(load):
    matrix = 1e-4 * (np.eye(3) + np.array([[1, 0.1, 0.2], [0.1, 2, 0.3], [0.2, 0.3, 3]]))
    whole = data.read({"rs": [2, 4, 2], "x": [1, 1, 2], "g": [0.5, 0.4, 0.9]}, covariance=matrix)
    close(load(tidy_csv(whole), rs=2).covariance, matrix[::2, ::2], 1e-18)


def test_json(load):
    columns = {"rs": 2, "k": [1, 2], "S": [0.6, 0.9], "mu": [0.5, None]}
    assert load(json.dumps(columns, indent=2)).mu.tolist() == [0.5, np.inf]
    with pytest.raises(ValueError, match="NaN"):
        load(json.dumps(columns | {"S": [0.6, None]}))
    with pytest.raises(ValueError, match="not valid JSON"):
        load('{"rs": [1,')
    with pytest.raises(ValueError, match="is no table"):
        load('{"params": {"a": 1}}')


@pytest.mark.parametrize("content", ["1 0.5\n2 0.9\n", "", "# only words\n", "x g\n"])
def test_a_file_with_no_table_raises_a_plain_error(load, content):
    with pytest.raises(ValueError, match=r"points\.csv") as caught:
        load(content, rs=2)
    assert caught.type is ValueError


def test_the_momentum_distribution_of_one_spin(load):
    points = load("rs,zeta,spin,k,n\n2,0.5,up,1,0.9\n2,0.5,down,1,0.1\n")
    assert (points.zeta.tolist(), points.spin.tolist()) == ([0.5, -0.5], ["total", "total"])
