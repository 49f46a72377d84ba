import inspect
from pathlib import Path

import numpy as np

from jaxgas import data, fit
from jaxgas.cli._arguments import READ_OPTIONS
from tests.helpers import close


def test_every_reading_option_has_a_flag():
    assert list(READ_OPTIONS) == list(inspect.signature(data.read).parameters)[1:]


def write_runs():
    """Two runs of 14 electrons at rs = 5, as QMCPACK writes them."""
    for seed in (0, 1):
        energy = -1.110 + np.random.default_rng(seed).normal(0, 1e-3, 400)
        rows = np.c_[np.arange(400), energy, np.ones(400)]
        np.savetxt(f"run.g00{seed}.scalar.dat", rows, header="index LocalEnergy BlockWeight")
    return "'run.g*.scalar.dat' rs=5 electrons=14 finite_size=true twist=gamma"


def test_read_shows_what_was_understood_and_writes_tidy_data(jaxgas):
    status, out, err = jaxgas(f"read {write_runs()} --out tidy.csv --plot e.png")
    assert (status, err) == (0, "")
    assert all(word in out for word in ("hartree", "blocks", "shell", "Wrote tidy.csv"))
    close(data.read("tidy.csv").value, [-0.0283], atol=3e-4)
    assert Path("e.png").read_bytes().startswith(b"\x89PNG")
    assert "already an input" in jaxgas("read 'tidy.*' --out tidy.csv --force").err
    assert "one data set, not 2" in jaxgas("read tidy.csv zong").err


def test_a_fit_to_raw_output_lists_each_correction(jaxgas):
    status, out, err = jaxgas(f"fit lda.pw92 spink {write_runs()} --out fit.json")
    assert (status, err) == (0, "")
    assert "shell" in out
    assert fit.load("fit.json").datasets[1].options["electrons"] == 14


def test_the_temperature_is_shown_and_written(jaxgas):
    Path("warm.csv").write_text("rs,T [eV],u\n2,12.528015,-0.275\n")
    status, out, err = jaxgas("read warm.csv --out tidy.csv")
    assert (status, err) == (0, "")
    assert "theta = T/EF 1 " in " ".join(out.split())
    close(data.read("tidy.csv").theta, [1.0], atol=1e-6)
