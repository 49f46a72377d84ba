"""The commands. A new flag fails here until it has a case."""

from pathlib import Path

import pytest

from tests import surface
from tests.cli.conftest import jaxgas  # noqa: F401

ENERGIES = "rs,E,err\n2,0.0021,1e-4\n5,-0.0756,1e-4\n10,-0.0534,1e-4\n20,-0.0316,1e-4\n"
MODEL = "--params start.json", "--preset PW92_RPA", "--option m=3", "--no-cache"
OUTPUT = "--out new.csv", "--plot new.png", "--force"
READING = (
    *(
        "--columns rs,ec,err",
        "--rs 5",
        "--zeta 1",
        "--spin parallel",
        "--unit Ry",
        "--electrons 54",
    ),
    *("--err 1e-3", "--encoding cp1251", "--name mine", "--quantity g", "--column rs", "--block 2"),
    *("--sheet 2", "--equilibration 10", "--covariance e.csv", "--finite-size", "--twist gamma"),
    *("--wavevectors e.csv", "--mu 1", "--theta 1", "--temperature 1eV", "--twist-weights 2"),
)
GRID = "--rs 3", "--zeta 0.3", "--theta 2"
EVAL = (
    *(*MODEL, *OUTPUT, *GRID, "--x 1", "--k 1", "--q 1", "--frequency 1", "--omega 1", "--tau 0.5"),
    *("--mu 1", "--spin ud", "--errors", "--format csv"),
)
FIT = (
    *(*MODEL, *OUTPUT, *READING, "--verbose", "--free unpolarized.beta3", "--weights 2"),
    *("--bounds unpolarized.alpha1=0.2137:0.2138", "--unweighted", "--error-floor 1e-3"),
    *("--no-systematic", "--correlation-length 1", "--rs-range 3:", "--coordinate-range 0:1"),
    *("--extrapolate", "--no-prior", "--penalty kinetic_positive=1e-3", "--optimizer adam"),
    *("--learning-rate 0.01", "--max-steps 1", "--bootstrap 10", "--bootstrap-over curves"),
    *("--seed 1", "--cross-validate", "--held-out zong"),
)
CASES = {
    "eval lda.pw92": EVAL,
    "eval warm.exchange g": EVAL,
    "check lda.pw92": (*MODEL, *GRID),
    "read e.csv": (*OUTPUT, *READING),
    "fit lda.pw92 e.csv --free unpolarized.alpha1,unpolarized.beta4": FIT,
    "fit lda.pw92 spink --free unpolarized.alpha1": READING,
    "list": (),
}
EXCEPTIONS = {
    "--force": "there is no file to replace",
    "--no-cache": "it changes only the speed",
    "--encoding": "the file is ASCII",
    "--extrapolate": "no point is outside the model's range",
    "--no-prior": "the model has none to switch off",
    "--no-systematic": "the data have no floor",
}


def flag_of(change):
    return change.split()[0]


def test_every_flag_has_a_case():
    for name, flags in surface.current().items():
        if name.startswith("command:"):
            changes = next(c for line, c in CASES.items() if flag_of(line) == name[8:])
            assert {f.removesuffix("=…") for f in flags} == {"-h", "--help", *map(flag_of, changes)}


@pytest.mark.slow
@pytest.mark.parametrize("line", CASES)
def test_every_flag_counts(jaxgas, line):  # noqa: F811
    Path("e.csv").write_text(ENERGIES)
    assert jaxgas("fit lda.pw92 spink --out start.json").status == 0
    usual = jaxgas(line)
    assert usual.status in (0, 1)

    def is_ignored(change):
        found, written = jaxgas(f"{line} {change}"), [*Path().glob("new.*")]
        for path in written:
            path.unlink()
        return found == usual and not written

    ignored = {flag_of(change) for change in CASES[line] if is_ignored(change)}
    assert not ignored - EXCEPTIONS.keys(), sorted(ignored - EXCEPTIONS.keys())
