import json
from pathlib import Path

import numpy as np
import pytest

from jaxgas import fit, lda
from tests.helpers import close

MODULE = """
import jax.numpy as jnp
from typing import NamedTuple

class Params(NamedTuple):
    depth: float

def g(x, rs, params=Params(0.1)):
    return 1 - params.depth * jnp.exp(-(x**2))

def broken(rs, zeta):
    return {}["oops"]
"""


def test_fit_then_eval_then_check(jaxgas):
    status, out, err = jaxgas("fit lda.pw92 --out fit.json --plot fit.pdf")
    assert (status, err) == (0, "")
    for text in ("unpolarized.alpha1", "χ² =", "tc before", "deviation after", "Wrote fit.json"):
        assert text in out
    assert Path("fit.pdf").read_bytes().startswith(b"%PDF")
    result = fit.load("fit.json")
    assert [d.name for d in result.datasets] == ["ceperley-alder", "spink", "ruggeri"]

    table = json.loads(jaxgas("eval lda.pw92 --rs 2 --params fit.json --errors --format json").out)
    found = [*table["columns"]["ec[Ha]"], *table["columns"]["err[Ha]"]]
    close(found, result.propagate(lda.pw92, 2.0), rtol=1e-12)
    assert (
        f"{result.conditions['low_density'].value:.6g}"
        in jaxgas("check lda.pw92 --params fit.json").out
    )
    assert "is a fit of lda.pw92" in jaxgas("eval gsb g --params fit.json").err
    assert "fit.json exists" in jaxgas("fit lda.pw92 --out fit.json").err


def test_a_users_model_and_files_with_their_own_options(jaxgas):
    Path("mine.py").write_text(MODULE)
    s = np.linspace(0.1, 1, 10)
    g = 1 - 0.4 * np.exp(-((1.9191582926775128 * s) ** 2))
    np.savetxt("a.dat", np.c_[s, g])
    np.savetxt("b.dat", np.c_[g, 5 * s])
    line = "fit mine:g a.dat columns=r/rs,g --rs 2 b.dat rs=5 columns=g,r[bohr] --out f.json"
    assert jaxgas(line).status == 0
    close(fit.load("f.json").params.depth, 0.4, rtol=1e-9)
    assert jaxgas("eval mine:g --params f.json --x 0 --rs 1").out.split()[-1] == "0.6"
    assert "positivity" in jaxgas("check mine:g --params f.json").out
    assert "already an input" in jaxgas("fit mine:g a.dat --out a.dat --force").err
    assert jaxgas("eval mine:broken").err.startswith("error: KeyError: 'oops'")


def test_a_failed_fit_exits_with_1_and_writes_no_file(jaxgas):
    status, out, err = jaxgas("fit lda.pw92 --max-steps 1 --out fit.json")
    assert status == 1
    assert "FAILED" in out
    assert "the fit failed" in err
    assert not Path("fit.json").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit pw92", "needs data for g(x) or S(k)"),
        ("fit gsb nope.csv", "neither a file nor a published set"),
        ("fit gsb rs=2", "must follow the file"),
        ("fit gsb spink rs=2", "takes no reading options"),
        ("fit gsb spink colour=red", "nor a reading option"),
        ("fit gsb --rs 2", "use --rs-range"),
        ("fit gsb --rs-range 2", "LOW:HIGH"),
        ("fit gsb --free nope", "no parameter matches"),
        ("fit gsb --bootstrap -1", "bootstrap must be"),
        ("fit lda.pw92 --bounds beta3=2", "LOW:HIGH"),
        ("fit lda.pw92 --bounds beta3=2:1", "low ≤ high"),
        ("check gsb --rs 1:10:1000000", "the limit is"),
        ("check gsb --zeta 1", "unpolarised"),
        ("check lam --rs 12", "triplet"),
    ],
)
def test_bad_input(jaxgas, line, message):
    status, out, err = jaxgas(line)
    assert (status, out) == (2, "")
    assert message in err
