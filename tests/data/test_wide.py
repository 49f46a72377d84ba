"""Wide tables, files of several blocks, and what must not be misread in them."""

import numpy as np
import pytest

from jaxgas import JaxgasWarning, data
from tests.helpers import warns_if

A, B = "1 0.2\n2 0.8\n", "1 0.6\n2 0.9\n"
WIDE = "1,0.2,0.6\n2,0.8,0.9\n"
BY_SPIN, BY_RS = {"spin": ["uu", "uu", "ud", "ud"]}, {"rs": [2, 2, 4, 4]}
NAMED = {"columns": "x,g"}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (f"x,g_uu,g↑↓(r)\n{WIDE}", {"rs": 2}, BY_SPIN),
        (f"x,up-up,up-down\n{WIDE}", {"rs": 2}, BY_SPIN),
        (f"x,g(rs=2),g (r_s = 4)\n{WIDE}", {}, BY_RS),
        (f",rs=2,rs=4\nx,g,g\n{WIDE}", {}, BY_RS),
        (",up-up,,up-down,\nx,g,dg,g,dg\n1,0.2,1,0.6,1\n2,0.8,1,0.9,1\n", {"rs": 2}, BY_SPIN),
        (f"x,g_rs2,g_rs4\n{WIDE}", {}, BY_RS),
        ("# x rs=2 rs=4\n" + WIDE.replace(",", " "), {}, BY_RS),
        (f"x,g zeta=0,g ζ=1\n{WIDE}", {"rs": 2}, {"zeta": [0, 0, 1, 1]}),
        (f"x,g_uu DMC,g_ud DMC\n{WIDE}", {"rs": 2}, BY_SPIN),
        ("x,rs=2,rs=4\n1,0.2,\n2,0.8,-\n1,,0.6\n2,,0.9\n", {}, BY_RS),
        ("x,g_uu,x,g_ud\n1,0.2,1,0.6\n2,0.8,2,0.9\n", {"rs": 2}, BY_SPIN),
        (f"# up-up\n{A}# up-down\n{B}", {"rs": 2, **NAMED}, BY_SPIN),
        (f"# x g\n# up-up\n{A}\n\n# up-down\n{B}", {"rs": 2}, BY_SPIN),
        (f"# g(r) for parallel spins\nx g\n{A}# and antiparallel\nx g\n{B}", {"rs": 2}, BY_SPIN),
        (f"x g\n↑↑\n{A}↑↓\n{B}", {"rs": 2}, BY_SPIN),
        (f"# x g_uu\n{A}# x g_ud\n{B}", {"rs": 2}, BY_SPIN),
        (f"# r g_uu\n{A}# r g_ud\n{B}", {"rs": 2, **NAMED}, BY_SPIN),
        (f"rs = 2\nx g\n{A}\nrs = 4\nx g\n{B}\nEnd of data\n", {}, BY_RS),
        ("x g\n# rs=2\n1 0.2\n\n2 0.8\n# $r_s = 4$\ng x\n0.6 1\n0.9 2\n", {}, BY_RS),
        (f"# rs=2, uu\n{A}# ud\n{B}# rs=4, uu\n{B}", {"rs": 2, **NAMED}, BY_SPIN),
        (f"# rs = 2.\n{A}# rs: 4. DMC\n{B}", NAMED, BY_RS),
        (f"# rs=2\n{A}# rs=2 zeta=1\n{B}", NAMED, {"zeta": [0, 0, 1, 1]}),
        (f"x g\n{A}\n{B}", {"rs": 2, "block": "all"}, {"spin": ["total"] * 4}),
    ],
)
def test_two_curves(load, content, options, expected):
    points = load(content, **options)
    assert points.quantity == "g"
    assert points.coordinate.tolist() == [1, 2, 1, 2]
    assert points.value.tolist() == [0.2, 0.8, 0.6, 0.9]
    assert {field: getattr(points, field).tolist() for field in expected} == expected


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"x,g_uu,g_ud\n{WIDE}", {"spin": "antiparallel"}),
        (f"x,g,g_ud\n{WIDE}", {"spin": "ud"}),
        (f"x,rs=1,rs=2\n{WIDE}", {}),
        (f"x,g VMC,g (DMC)\n{WIDE}", {"column": "dmc"}),
        (f"x,VMC,DMC\n{WIDE}", {"column": "DMC"}),
        (f"x,g,g\n{WIDE}", {"column": 3}),
        (f"x,g_fit,g\n{WIDE}", {}),
        (f"x,S,g\n{WIDE}", {"quantity": "g"}),
        (f"k S\n{A}x g\n{B}", {"quantity": "g"}),
        (f"x g\n# VMC\n{A}# DMC\n{B}", {"block": "dmc"}),
        (f"x g\n{A}\n{B}", {"block": "2"}),
        (f"x g\n# up-up\n{A}# up-down\n{B}", {"spin": "ud"}),
    ],
)
def test_picking_the_second(load, content, options):
    with warns_if(content.startswith("x,g_fit"), "'g_fit' was not used"):
        assert load(content, rs=2, **options).value.tolist() == [0.6, 0.9]


def test_only_a_bare_title_sets_the_channel_of_a_single_block(load):
    assert set(load(f"# up-down\nx g\n{A}", rs=2).spin) == {"ud"}
    assert set(load(f"# sum of up-up and up-down\nx g\n{A}", rs=2).spin) == {"total"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"x g\n{A}\n{B}", "line 5: block 2 repeats the points of block 1"),
        (f"x g\n# one\n{A}# two\n1.5 0.7\n2.5 1\n", "block=.*1 'one', 2 'two'"),
        (f"x g\n{A}&\n{B}", "repeats the points"),
        (f"x g\n# up-up\n{A}# the other\n{B}", "repeats the points"),
        (f"x g\n{A}# up-down\n{B}", "block 1 does not state its spin"),
        (f"x g\n# rs=1\n{A}# rs=4\n{B}", "no block has rs = 2"),
        ("ec\n# VMC\n-0.043\n# DMC\n-0.045\n", "repeats the points"),
        (f"x,g VMC,g DMC\n{WIDE}", "more than one column.*'g VMC', 'g DMC'.*column="),
        (f"x,VMC,DMC\n{WIDE}", "no column is named.*'VMC', 'DMC'.*column="),
        ("rs,E kinetic\n2,0.3\n", "no column is named"),
        ("rs,zeta=0,zeta=1\n2,-0.045,-0.024\n", "Give quantity="),
        ("x,g_uu,g_ud,err\n1,0.2,0.6,0.1\n", "not clear which error"),
        ("x,g_uu,g_ud,err,err\n1,0.2,0.6,0.1,0.2\n", "not clear which error"),
        ("x,err,g_uu,err,g_ud\n1,0.1,0.2,0.2,0.6\n", "not clear which error"),
        ("rs,ec,ec_vmc,err\n2,-0.045,-0.043,0.001\n", "not clear which error"),
        ("x,g_uu,err,g_ud\n1,0.2,0.1,0.6\n", "some have none"),
    ],
)
def test_ambiguity_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=cause):
        load(content, rs=2)


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("g_uu,err,g_ud,err", {}, [0.2, 0.4]),
        ("g_uu,g_ud,dg_ud,dg_uu", {}, [0.4, 0.3]),
        ("g_uu,g_ud,uu_err,err_ud", {}, [0.3, 0.4]),
        ("g,dg,g_ud,dg", {}, [0.2, 0.4]),
        ("g,dg,g_ud,_", {"spin": "ud"}, None),
        ("g_uu,err,g_ud,_", {"spin": "ud"}, None),
        ("S,err,g,_", {"quantity": "g"}, None),
        ("S,err,g,err", {"quantity": "g"}, [0.4]),
        ("g VMC,err,g DMC,err", {"column": "VMC"}, [0.2]),
        ("VMC,err,DMC,err", {"column": "DMC"}, [0.4]),
        ("VMC,err,DMC,_", {"column": "DMC"}, None),
        ("VMC,DMC,DMC err,VMC err", {"column": "DMC"}, [0.3]),
        ("g(rs=2),g(rs=4),err(rs=4),err(rs=2)", {}, [0.4]),
    ],
)
def test_each_value_gets_its_own_error(load, header, options, expected):
    err = load(f"x,{header}\n1,0.1,0.2,0.3,0.4\n", rs=2, **options).err
    assert (None if err is None else err.tolist()) == expected


def test_an_error_after_an_unknown_column_is_warned_of(load):
    with pytest.warns(JaxgasWarning) as caught:
        load("rs,E,kinetic,err\n5,-0.0756,0.06,0.001\n")
    assert "though it follows 'kinetic'" in str(caught[0].message)


def test_a_header_with_commas_is_not_split_on_its_spaces(load):
    text = "# rs, eps_c approx, eps_C PW92, absolute difference\n2,-0.048,-0.0448,0.0032\n"
    with pytest.raises(ValueError, match=r"\['eps_c approx', 'eps_C PW92'\].*column="):
        load(text)
    assert load(text, column="PW92").value.tolist() == [-0.0448]


K = np.linspace(0.3, 4, 20)
S = 1 - np.exp(-(K**2))


@pytest.mark.parametrize(
    "source",
    [
        {"k": K, "S": 54 * S},
        {"k": K, "S": 2 * S},
        {"k": K[:4], "S": 54 * S[:4]},
        {"k": K, "S": 54 * (S - 1), "spin": "ud"},
        {"x": 2 * K, "g": 1e4 * K**2 * S},
        {"x": 2 * K, "g": K**2 * S / 8},
    ],
)
def test_curves_that_are_not_normalised(source):
    with pytest.raises(ValueError, match="is not normalised"):
        data.read(source, rs=2)


def test_curves_that_can_be_mended_or_deserve_a_warning():
    np.testing.assert_allclose(data.read({"k": K, "S": 54 * S}, rs=2, electrons=54).value, S)
    np.testing.assert_allclose(data.read({"k": K, "S": S}, rs=2, electrons=54).value, S)
    for source, cause in [
        ({"k": K, "S": S / 2, "spin": "uu"}, "ends at 0.5, but must tend to 1"),
        ({"k": [0, *K], "S": [54, *S]}, "row 1: S = 54 is impossibly large"),
        ({"k": [*K, *K], "S": [*S, *S**4]}, "Several curves seem to be mixed"),
    ]:
        with pytest.warns(JaxgasWarning, match=cause):
            data.read(source, rs=2)


def test_empty_bins(load):
    points = load("x g\n0.1 0 ± 0\n0.2 0.0(0)\n0.3 0.01(2)\n0.4 0.02(1)\n", rs=2)
    assert points.err.tolist() == [0, 0, 0.02, 0.01]
    assert points.systematic.tolist() == [0.02, 0.02, 0, 0]


@pytest.mark.parametrize(
    ("header", "quantity"),
    [
        ("k,G_plus,err", "G_plus"),
        ("q/kF,G+(q),dG+", "G_plus"),
        ("k,$G_-$,G_-_err", "G_minus"),
        ("k,G−(q),error", "G_minus"),
        ("_,χ_s/χ_0,err", "chi_ratio"),
        ("k,n,err", "n"),
        ("k,n(k),dn(k)", "n"),
        ("_,quasiparticle_weight,err", "Z"),
    ],
)
def test_other_quantities(load, header, quantity):
    points = load(f"{header}\n1,1.25,0.5\n", rs=2)
    assert (points.quantity, points.value[0], points.err[0]) == (quantity, 1.25, 0.5)


def test_real_local_fields(qmc):
    found = {path.stem: data.read(path) for path in qmc.glob("local-field-*.csv")}
    assert {points.quantity for points in found.values()} == {"G_plus", "G_minus", "chi_ratio"}
    table, published = (
        found["local-field-kukkonen-chen-susceptibility"],
        data.published("kukkonen-chen"),
    )
    np.testing.assert_array_equal([table.value, table.err], [published.value, published.err])


def test_real_tables_of_methods(qmc):
    for name, options in [("eps_comp", {"quantity": "ec"}), ("epsilon_C_MCP07", {})]:
        points = data.read(qmc / f"raw/tables/{name}.csv", column="PW92", **options)
        assert points.value[0] == pytest.approx(-0.1208793, abs=1e-7)
