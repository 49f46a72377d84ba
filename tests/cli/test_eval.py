import json
import sys
from pathlib import Path

import numpy as np
import pytest

from jaxgas import data, erf_gas, gsb, lda, warm
from jaxgas._catalog import model_names
from jaxgas.cli import _outputs
from tests.helpers import close


def columns(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["columns"]


def test_grids_units_and_row_order(jaxgas):
    table = columns(jaxgas("eval lda.pw92 ec --rs 1:100:3:log --zeta -1:1:3 --format json"))
    assert list(table) == ["rs[bohr]", "zeta", "ec[Ha]"]
    close(table["rs[bohr]"], np.repeat([1, 10, 100], 3), rtol=1e-15)
    close(table["ec[Ha]"], lda.pw92(table["rs[bohr]"], [-1, 0, 1] * 3), rtol=1e-14)


@pytest.mark.parametrize(
    ("line", "column", "value"),
    [
        ("pw92 g --x 1 --rs 2 --zeta 0.5", "g", 0.340569494033408),
        ("lda.pw92 t_c --rs 2", "tc[Ha]", 0.02456),
        ("lda pw92 --rs 1 --preset pw92_rpa", "ec[Ha]", -0.07874),
        ("exchange ex --rs 1", "ex[Ha]", -0.458165),
        ("rpa S --k 1 --rs 2", "S", 0.4965957),
        ("lam correlation_energy --rs 4", "ec[Ha]", -0.0305997),
        ("overhauser coefficients --rs 5", "a0", 0.0634599),
        ("on_top.pw92 --rs 2 --option averaged=true", "g", 0.282247),
    ],
)
def test_values(jaxgas, line, column, value):
    close(columns(jaxgas(f"eval {line} --format json"))[column], [value], atol=1e-5)


@pytest.mark.parametrize(("quantity", "grid"), [("g", "--x 0:2:5"), ("S", "--k 0:2:5")])
def test_csv_is_read_back_as_data(jaxgas, quantity, grid):
    assert jaxgas(f"eval gsb {quantity} {grid} --rs 2 5 --spin ud --out t.csv") == (0, "", "")
    points = data.read("t.csv")
    f = gsb.g if quantity == "g" else gsb.structure_factor
    close(points.value, f(points.coordinate, points.rs, spin="ud"), atol=1e-14)
    assert (len(points), set(points.spin)) == (10, {"ud"})


def test_grids_in_theta_and_mu(jaxgas):
    table = columns(jaxgas("eval warm.ksdt --rs 1,2 --theta 0.5,4 --format json --plot f.png"))
    assert (table["rs[bohr]"], table["theta[EF]"]) == ([1, 1, 2, 2], [0.5, 4] * 2)
    close(table["fxc[Ha]"], warm.ksdt([1, 1, 2, 2], theta=[0.5, 4] * 2), rtol=1e-13)
    table = columns(jaxgas("eval erf_gas ec --rs 2 --mu 0.5,1 --format json"))
    close(table["ec[Ha]"], erf_gas.correlation_energy(2, mu=[0.5, 1]), rtol=1e-13)
    assert "--theta does not apply" in jaxgas("eval lda.pw92 --theta 1").err
    assert "not both" in jaxgas("eval erf_gas --mu 1 --option mu=2").err
    assert "theta = -1.0 is out of domain" in jaxgas("eval warm.ksdt --theta -1").err


def test_no_text_of_the_user_reaches_a_csv(jaxgas):
    Path("=cmd.py").write_text("def f(rs, zeta):\n    return -1 / rs\n")
    assert jaxgas("eval =cmd:f --rs 2 --format csv").out == "rs[bohr],zeta,ec[Ha]\n2.0,0.0,-0.5\n"


def test_a_large_grid(jaxgas):
    table = columns(jaxgas("eval lda.pw92 --rs 1:9:30000 --format json"))
    close(table["ec[Ha]"], lda.pw92(np.linspace(1, 9, 30000)), rtol=1e-14)


def test_outside_the_range_of_validity_warns(jaxgas):
    status, out, err = jaxgas("eval gsb g --rs 20 --x 1")
    assert (status, len(out.splitlines())) == (0, 2)
    assert err == "warning: gsb was made for 0.8 ≤ rs ≤ 10; outside it: rs = 20\n"


def test_plot_and_overwriting(jaxgas):
    line = "eval exchange g --rs 1 --zeta 0,1 --plot g.png"
    assert jaxgas(line).status == 0
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")
    assert jaxgas(line) == (
        2,
        "",
        "error: g.png exists; choose another name, or replace it with --force\n",
    )
    assert jaxgas(f"{line} --force").status == 0


def test_a_missing_extra_is_named(jaxgas, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.backend_bases", None)
    assert "jaxgas[plot]" in jaxgas("eval exchange g --plot g.png").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nope g", "unknown model 'nope'"),
        ("nope:f g", "cannot load 'nope:f'"),
        ("lda.pw92 g", "has no quantity 'g'; it has ec, tc"),
        ("lda.pw92 --x 1", "--x does not apply"),
        ("lda.pw92 --spin uu", "not resolved by spin"),
        ("lda.pw92 --rs -1", "rs = -1.0 is out of domain"),
        ("lda.pw92 --rs two", "'two' is not a number"),
        ("lda.pw92 --rs 1:2", "START:STOP:COUNT"),
        ("lda.pw92 --rs 0:2:5:log", "> 0 for log"),
        ("lda.pw92 --rs 1:2:9999 --zeta 0:1:9999", "99,980,001 rows"),
        (f"lda.pw92 --rs {'1:2:9000000 ' * 500}", "limit is 10,000,000"),
        ("lda.pw92 --rs 1:2:2000 --zeta 0:1:1000 --plot a.png", "limit is 1,000,000"),
        ("exchange ec", "without correlation"),
        ("lda.pw92 --preset VWN5", "it has PW92, PW92_MOD, PW92_RPA"),
        ("lda.pw92 --params none.json", "none.json: No such file"),
        ("lda.pw92 --errors", "add --params"),
        ("lda.pw92 --out no/t.csv", "there is no folder no"),
        ("lda.pw92 --plot a.txt", "end the name in"),
        ("lda.pw92 --rs 1 --plot a.png", "no curve to draw"),
        ("gsb g --zeta 0.5", "unpolarised"),
        ("gsb g --option m=3", "no option 'm'"),
        ("pw92 g --option m", "KEY=VALUE"),
        ("on_top.gsb --x 1", "x = 0 alone"),
        ("lam ec --rs 10", "triplet"),
    ],
    ids=lambda text: text[:50],
)
def test_bad_input_is_one_line_and_writes_nothing(jaxgas, line, message):
    status, out, err = jaxgas(f"eval {line}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("command", ["", "eval", "fit", "check", "read", "list"])
def test_help_has_examples(jaxgas, command):
    status, out, _ = jaxgas(f"{command} --help")
    assert status == 0
    assert "examples:" in out


def test_list_has_every_model_and_data_set(jaxgas):
    status, out, err = jaxgas("list")
    assert (status, err) == (0, "")
    assert {"gsb", "lda.pz81", "on_top.yasuhara", "overhauser.short_range"} < set(model_names())
    assert all(f"\n{name}: " in out for name in model_names())
    assert "gsb: 0.8 ≤ rs ≤ 10, ζ = 0, its energy at 0.8 ≤ rs ≤ 60\n    g, S, ec, gc" in out
    assert "Vosko, Wilk, Nusair" in out
    assert all(f"\n{name} " in out for name in ("zong", "kukkonen-chen"))


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_output_in_pieces_is_the_same(jaxgas, monkeypatch, form):
    line = f"eval lda.pw92 ec --rs 1:100:3:log --zeta -1:1:3 --format {form}"
    whole = jaxgas(line).out
    monkeypatch.setattr(_outputs, "_PIECE", 4)
    assert jaxgas(line).out.split() == whole.split()


@pytest.mark.parametrize("name", ["stls", "esa"])
def test_a_warm_model_takes_the_warm_factor_of_a_name(jaxgas, name):
    line = f"eval warm.rpa chi --k 1 --rs 2 --theta 1 --option local_field={name} --format csv"
    found = float(jaxgas(line).out.split(",")[-1])
    close(found, warm.rpa.chi(1.0, 0.0, 2.0, theta=1.0, local_field=getattr(warm, name)), 1e-12)
    if name == "stls":
        close(found, -0.0323644, 1e-7)


def test_a_capital_g_is_the_local_field_factor(jaxgas):
    assert jaxgas("eval warm.esa G --k 1") == jaxgas("eval warm.esa G_plus --k 1")
    assert "G is taken for g" in jaxgas("eval exchange G").err
