"""Whatever we write, of a quantity that we read, reads back."""

import json
from pathlib import Path

import numpy as np
import pytest

from jaxgas import data
from tests.helpers import close

WRITTEN = {
    "pw92 g --rs 2,4 --zeta 0,0.5 --x 0:2:3": "g",
    "exchange g --x 1,2 --spin uu": "g",
    "exchange S --k 0:3:4 --spin ud": "S",
    "lda.pw92 ec --zeta 0,1": "ec",
    "gsb ec --spin parallel": "ec",
    "erf_gas ec --mu 0.5,2": "ec",
    "erf_gas ec --option mu=0.5": "ec",
    "lda.pw92 spin_susceptibility": "chi_ratio",
    "gz n --k 0.5,1.5": "n",
    "gz Z": "Z",
    "rpa n --rs 2 --k 0.5,1.5 --spin up": "n",
    "local_field.moroni G_plus --rs 2 --k 1,2": "G_plus",
    "local_field.kaplan_kukkonen G_minus --rs 2 --k 1,2": "G_minus",
    "rpa chi --k 1,2": "chi",
    "warm.gdsmfb fxc --theta 0.5,2": "fxc",
    "warm.gdsmfb fxc --option theta=2": "fxc",
    "warm.gdsmfb u": "u",
    "warm.exchange S --k 1,2 --theta 2": "S",
    "warm.esa G_plus --k 1,2 --theta 2": "G_plus",
    "warm.rpa chi --k 1,2 --theta 2": "chi",
}


@pytest.mark.parametrize(("line", "quantity"), WRITTEN.items())
def test_what_eval_writes(jaxgas, line, quantity):
    for name in ("out.json", "out.csv", "out.txt"):
        assert jaxgas(f"eval {line} --out {name}").status == 0
    assert jaxgas("read out.csv --out tidy.csv").status == 0
    columns = json.loads(Path("out.json").read_text())["columns"]
    written = {title.partition("[")[0]: values for title, values in columns.items()}
    assert ("theta" in written, "mu" in written) == ("warm" in line, "erf" in line)
    for name in ("out.json", "out.csv", "out.txt", "tidy.csv"):
        points = data.read(name)
        assert points.quantity == quantity
        close(points.value, written.get(quantity) or written["spin_susceptibility"], 0, 1e-9)
        for part in written.keys() & {"rs", "zeta", "mu", "theta", "x", "k"}:
            close(getattr(points, part, points.coordinate), written[part], 0, 1e-9)
        if quantity != "n":
            assert points.spin.tolist() == written.get("spin", ["total"] * len(points))


@pytest.mark.parametrize("quantity", ["ec", "spin_susceptibility"])
def test_with_the_errors_of_a_fit(jaxgas, quantity):
    assert (
        jaxgas("fit lda.pw92 spink --free stiffness.alpha1,unpolarized.alpha1 --out f.json").status
        == 0
    )
    assert jaxgas(f"eval lda.pw92 {quantity} --params f.json --errors --out a.csv").status == 0
    close(data.read("a.csv").err, np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, -1])
