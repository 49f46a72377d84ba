import json
import re
from pathlib import Path

import jax
import numpy as np
import pytest

from jaxgas import derive, fit, lda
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


def main_job(model):
    makefile = (Path(__file__).parents[2] / "Makefile").read_text()
    return re.search(rf"/jaxgas (fit {model} .*) --out", makefile)[1] + " --out fit.json"


def test_the_main_job_gives_the_shipped_refit_of_pw92(jaxgas):
    assert jaxgas(main_job("lda.pw92")).status == 0
    result = fit.load("fit.json")
    close(jax.tree.leaves(result.params), jax.tree.leaves(lda.PW92_REFIT), rtol=2e-4)
    (unseen,) = result.held_out
    assert (unseen.name, result.undetermined) == ("holzmann-moroni", ())
    assert unseen.rms < 7e-6 < 1.8e-5 < unseen.rms_before
    chi = derive.spin_susceptibility(lda.pw92)(np.arange(1, 120.1, 0.25), params=lda.PW92_REFIT)
    assert chi.min() > 0
    assert abs(chi[16] - 1.683) < 1.5 * 0.015  # at rs = 5, Kukkonen and Chen's


@pytest.mark.slow
def test_the_main_job_improves_gsb(jaxgas):
    status, out, _ = jaxgas(main_job("gsb"))
    (unseen,) = fit.load("fit.json").held_out
    assert (status, "BREAKS" in out) == (0, False)
    assert unseen.rms < unseen.rms_before / 2


@pytest.mark.slow
def test_an_optimizer_by_name(jaxgas):
    status, out, _ = jaxgas("fit lda.pw92 ceperley-alder --optimizer adam --learning-rate 0.03")
    assert status == 0
    assert "Optimizer: optax.adam(0.03)." in out
    assert "→ 12.49" in out


SEVERAL = """
import jax.numpy as jnp
from jaxgas import Model

def g(x, rs, params=(0.5, 1.0)):
    return 1 - params[0] * jnp.exp(-params[1] * x)

def ec(rs, params=(0.44, 7.8), shift=0.0):
    return -params[0] / (rs + params[1] + shift)

def other(rs, params=(0.1, 1.0)):
    return -params[0] / rs ** params[1]

MODEL = Model(g=g, correlation_energy=ec)
MODELS = {"tied": Model(correlation_energy=other, tie=lambda p: (p[0], 20 * p[0]))}
"""


def test_a_command_acts_on_the_very_function_and_fit_that_it_was_given(jaxgas):
    Path("several.py").write_text(SEVERAL)

    def value(line):
        return float(jaxgas(f"eval several{line} --rs 2").out.split()[-1])

    close([value(" ec"), value(":ec"), value(":tied")], [-0.44 / 9.8] * 2 + [-0.025], rtol=1e-9)
    assert jaxgas("fit several:ec --rs-range :5 --option shift=1 --out f.json").status == 0
    a, b = fit.load("f.json").params
    close([value(f"{name} --params f.json") for name in (":ec", " ec")], -a / (3 + b), rtol=1e-9)
    assert "does not depend on its parameters" in jaxgas("eval several g --params f.json").err
    assert "applied to another model" in jaxgas("eval several:tied --params f.json").err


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
        ("fit gsb --optimizer adamm", "no optimizer 'adamm': choose adabelief"),
        ("fit gsb --learning-rate 0.1", "needs an --optimizer"),
        ("fit gsb spink --held-out spink", "no points are left to test"),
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
