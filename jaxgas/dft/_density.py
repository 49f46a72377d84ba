"""The density of a PySCF calculation, on its own grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import


def is_mean_field(thing: Any) -> bool:
    return hasattr(thing, "make_rdm1") and hasattr(thing, "mol")


def require_collinear(mean_field: Any) -> None:
    if any(map(mean_field.istype, ("GHF", "KGHF", "DHF"))):
        raise TypeError(
            f"expected a restricted or unrestricted calculation; got {type(mean_field).__name__}"
        )


def _of_molecule(mean_field: Any, kind: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    dft, mol = optional_import("pyscf.dft", "pyscf"), mean_field.mol
    grids, integrator = getattr(mean_field, "grids", None) or dft.Grids(mol), dft.numint.NumInt()
    grids = grids.copy().build() if grids.coords is None else grids
    matrices = np.asarray(mean_field.make_rdm1()).reshape(-1, mol.nao, mol.nao)
    for ao, mask, weights, _ in integrator.block_loop(mol, grids, deriv=int(kind != "LDA")):
        rho = [integrator.eval_rho(mol, ao, m, mask, kind, 1, with_lapl=False) for m in matrices]
        yield np.array(rho), weights


def _of_crystal(mean_field: Any, kind: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    dft, cell = optional_import("pyscf.pbc.dft", "pyscf"), mean_field.cell
    grids = getattr(mean_field, "grids", None) or dft.UniformGrids(cell)
    matrices, kpts, integrator = mean_field.make_rdm1(), mean_field.kpts, dft.numint.KNumInt()
    if hasattr(kpts, "transform_dm"):  # symmetry has left only some of the k-points
        matrices, kpts = kpts.transform_dm(matrices), kpts.kpts
    kpts = np.reshape(kpts, (-1, 3))
    matrices = np.reshape(matrices, (-1, len(kpts), cell.nao, cell.nao))
    blocks = integrator.block_loop(cell, grids.copy(), cell.nao, int(kind != "LDA"), kpts)
    for ao, _, mask, weights, _ in blocks:
        rho = [integrator.eval_rho(cell, ao, m, mask, kind, 1, with_lapl=False) for m in matrices]
        yield np.array(rho), weights


def on_own_grid(mean_field: Any, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """PySCF's rows for this kind of functional, after an axis of one or two spins; and weights."""
    require_collinear(mean_field)
    if mean_field.mo_coeff is None:
        raise ValueError("the calculation has no density yet: run it first")
    blocks = (_of_crystal if hasattr(mean_field, "cell") else _of_molecule)(mean_field, kind)
    rho, weights = zip(*blocks, strict=True)
    return np.concatenate(rho, -1).real, np.concatenate(weights)
