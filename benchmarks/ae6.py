"""Refit PBE to the six atomization energies of AE6, and predict each from the other five.

    python -m benchmarks.ae6 FOLDER

The data are not ours to distribute. FOLDER holds `ae6.csv`, with the columns name, geometry (an
xyz file, in ångström), spin and de_2015 (in kcal/mol, from the Minnesota Database 2015).
"""

import argparse
import csv
import functools
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas import dft, fit, semilocal

KCAL = 627.5095  # per hartree
SPINS = {"H": 1, "C": 2, "O": 2, "Si": 2, "S": 2}
FREE = ("mu", "beta")


def calculation(atom: str, spin: int, basis: str) -> Any:
    from pyscf import gto

    # An atom's p orbitals can turn almost freely. Symmetry holds them to the axes of the grid.
    symmetry = "D2h" if atom in SPINS else False
    mol = gto.M(atom=atom, spin=spin, basis=basis, symmetry=symmetry, verbose=0)
    mean_field = mol.KS().density_fit()
    mean_field.grids.level = 1
    return mean_field


def reactions(folder: Path, basis: str) -> list[dft.Reaction]:
    atoms = {element: calculation(element, spin, basis) for element, spin in SPINS.items()}
    lines = (folder / "ae6.csv").read_text().splitlines()
    found = []
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        molecule = calculation(str(folder / row["geometry"]), int(row["spin"]), basis)
        terms = [(-1, molecule), *((1, atoms[element]) for element in molecule.mol.elements)]
        found.append(dft.Reaction(terms, float(row["de_2015"]) / KCAL, 1 / KCAL, row["name"]))
    return found


def errors(records: Any, when: str) -> np.ndarray:
    return np.array([(r.options[when] - r.options["value"]) * KCAL for r in records])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--basis", default="def2-svp")
    arguments = parser.parse_args()
    data = reactions(arguments.folder, arguments.basis)
    refit = functools.partial(fit.refit, semilocal.pbe, free=FREE)
    whole = refit(data)
    folds = [refit([r for r in data if r is not out], held_out=[out]) for out in data]
    columns = {
        "PBE": errors(whole.datasets, "before"),
        "refitted": errors(whole.datasets, "after"),
        "left out": errors([fold.held_out[0] for fold in folds], "after"),
    }
    print(f"Errors in kcal/mol, in {arguments.basis}")
    print(f"{'':14}", *(f"{name:>9}" for name in columns))
    for reaction, *row in zip(data, *columns.values(), strict=True):
        print(f"{reaction.name:14}", *(f"{error:9.1f}" for error in row))
    print(f"{'mean absolute':14}", *(f"{abs(column).mean():9.1f}" for column in columns.values()))
    for name, error in whole.errors.items():
        print(f"{name} = {getattr(whole.params, name):.4f} ± {error:.4f}")


if __name__ == "__main__":
    main()
