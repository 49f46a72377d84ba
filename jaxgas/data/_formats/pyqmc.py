"""PyQMC's HDF5 files: a dataset for each accumulated value, with a row for each block."""

from typing import Any

from jaxgas.data._blocks import matching
from jaxgas.data._formats import program
from jaxgas.data._formats.blocks import estimate
from jaxgas.data._formats.hdf5 import File
from jaxgas.data._table import Table

KIND = "PyQMC's output"
OPTIONS = ("equilibration", "block", "wavevectors")

_ENERGY = "energytotal"


def _structure_factors(file: File) -> list[str]:
    """Their names begin with the accumulator's own."""
    return [name for name in file.names if name.endswith("Sq") and not name.endswith("spinSq")]


def recognises(file: File) -> bool:
    return _ENERGY in file.names or bool(_structure_factors(file))


def read(file: File, options: dict[str, Any]) -> Table:
    source, factors = file.source, _structure_factors(file)
    held = ["S"] * bool(factors) + ["ec"] * (_ENERGY in file.names)
    quantity, notes = program.quantity_of(source, held, options)
    names = factors if quantity == "S" else [_ENERGY]
    name = names[matching(names, options.get("block", "1"), "block", source)[0]]
    shells = _shells(file, name, options) if quantity == "S" else None
    weighted = ["weight"] * ("weight" in file.names)
    grouping = file.grouping([name, *weighted], len(shells.q) if shells else 1, options)
    weights = grouping.counts * (file.blocks("weight", grouping)[:, 0] if weighted else 1)
    rows = file.blocks(name, grouping, shells.mean if shells else None)
    found = estimate(rows, grouping, source, options, weights=weights)
    if shells is None:
        return program.energy_table(source, KIND, program.Gas.of(source, KIND, options), found)
    notes = [f"read as {KIND}, dataset {name}", *notes, shells.note]
    return program.s_table(source, shells.q, ["total"], found, notes)


def _shells(file: File, name: str, options: dict[str, Any]) -> program.Shells:
    if "wavevectors" not in options:
        raise ValueError(
            f"{file.source}: PyQMC does not write the wave vectors of {name}. Save the "
            f"accumulator's qlist, and give wavevectors=. The file holds {file.holds()}"
        )
    program.require(file.source, KIND, options, "rs")
    vectors, shape = options["wavevectors"], file.dataset(name).shape
    if vectors.shape != (*shape[1:], 3):
        raise ValueError(f"{file.source}: {name} is {shape}, but wavevectors is {vectors.shape}")
    return program.Shells.of(vectors, file.source)
