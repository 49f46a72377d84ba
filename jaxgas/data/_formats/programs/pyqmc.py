"""PyQMC's HDF5 files: a dataset for each accumulated value, with a row for each block."""

from jaxgas.data._common.line import Output, Stated
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import matching
from jaxgas.data._formats.hdf5 import File
from jaxgas.data._formats.programs._shared import Shells, given_vectors, quantity_of

KIND = "PyQMC's output"
OPTIONS = ("equilibration", "block", "wavevectors")
HDF5 = True

_ENERGY = "energytotal"


def _structure_factors(file: File) -> list[str]:
    """An accumulator writes `<name>Sq`, and the spin structure factor `<name>spinSq`."""
    curves = [name for name in file.names if name.endswith("Sq") and len(file.shape(name)) == 2]
    return [n for n in curves if not n.endswith("spinSq") or f"{n[:-2]}spinSq" in curves]


def recognises(file: File) -> bool:
    return _ENERGY in file.names or bool(_structure_factors(file))


def read(file: File, options: Options) -> Output:
    source, factors = file.source, _structure_factors(file)
    held = ["S"] * bool(factors) + ["ec"] * (_ENERGY in file.names)
    quantity, notes = quantity_of(source, held, options)
    names = factors if quantity == "S" else [_ENERGY]
    name = names[matching(names, options.get("block", "1"), "block", source)[0]]
    if quantity == "S":
        count, advice = file.shape(name)[1], "the accumulator's qlist"
        shells = Shells.of(given_vectors(source, name, count, options, advice), source)
        notes = [f"read as {KIND}, dataset {name}", *notes, shells.note]
    else:
        shells, notes = None, [f"read as {KIND}"]
    weighted = ["weight"] * ("weight" in file.names)
    series = file.series([name, *weighted], len(shells.q) if shells else 1, options)
    walkers = file.shape("configs") if "configs" in file.names else ()
    return Output(
        source=source,
        kind=KIND,
        quantity="S" if shells else "e_total",
        channels={"total": file.blocks(name, series, shells.mean if shells else None)},
        scale="ours" if shells else "cell",
        grid=shells.q if shells else None,
        series=series._replace(weights=file.blocks("weight", series)[:, 0] if weighted else None),
        stated=Stated(electrons=walkers[1] if walkers[2:] == (3,) else None),
        notes=notes,
    )
