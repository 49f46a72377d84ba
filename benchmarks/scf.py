"""Whole SCF runs of PySCF through the hook, beside the same runs on libxc."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import Row, race
from jaxgas import dft, lda, semilocal

# Each has a grid of another size.
MOLECULES = (
    "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587",
    "N 0 0 0; N 0 0 1.098",
    "C 0 0 0; O 0 0 1.205; H 0 0.943 -0.588; H 0 -0.943 -0.588",
)


def energies(choose_functional: Callable[[Any], Any]) -> np.ndarray:
    from pyscf import gto

    molecules = (gto.M(atom=atoms, basis="cc-pvdz", verbose=0) for atoms in MOLECULES)
    return np.array([choose_functional(molecule.RKS()).kernel() for molecule in molecules])


def self_consistent_fields() -> Iterator[Row]:
    """Each functional gives two rows: its first use, which compiles, and a later one."""
    separated = "LR_HF(0.4) + LDA_X_ERF, LDA_C_PW_MOD - LDA_C_PMGB06"
    energies(lambda mean_field: mean_field.set(max_cycle=0))  # loads PySCF's own code and tables
    local = {"ec": lda.pw92, "params": lda.PW92_MOD}
    for name, options, code, tolerance in (
        ("LDA", local, "LDA,PW_MOD", 1e-8),
        ("range-separated", local | {"mu": 0.4}, separated, 1e-5),  # PMGB06 has fewer digits there
        ("PBE", {"ec": semilocal.pbe}, "PBE", 1e-8),
        ("r²SCAN", {"ec": semilocal.r2scan}, "R2SCAN", 1e-8),
    ):
        ours = partial(energies, partial(dft.to_pyscf, **options))
        peer = partial(energies, lambda mean_field, code=code: mean_field.set(xc=code))
        row = race(
            f"PySCF, three molecules, {name}", ours, "libxc", peer, None, tolerance, repeats=3
        )
        yield row._replace(work=f"{row.work}, compilation included", ours=row.ours + row.first_call)
        yield row._replace(work=f"{row.work}, once compiled")
