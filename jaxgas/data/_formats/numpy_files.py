"""NumPy's npy and npz files. Nothing in them is unpickled."""

import dataclasses
import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from jaxgas.data._common.line import Table
from jaxgas.data._common.names import VALUES, YIELDING
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import shown
from jaxgas.data._common.titles import wide_meaning
from jaxgas.data._dataset import Floats
from jaxgas.data._formats import files
from jaxgas.data._formats.files import MAX_LINES, check_size
from jaxgas.data._formats.memory import from_memory

SIGNATURE = b"\x93NUMPY"

_COVARIANCE = ("covariance", "cov")


def read(raw: bytes, source: str, options: Options) -> Table:
    """A structured or 2-D array, or named columns with perhaps a `covariance`."""
    arrays, columns = _arrays(raw, source), options.get("columns")
    matrices = [arrays.pop(name) for name in _COVARIANCE if name in arrays]
    tables = [array for array in arrays.values() if array.dtype.names or array.ndim == 2]
    if len(tables) == 1 and all(a.ndim == 0 or a is tables[0] for a in arrays.values()):
        table = from_memory(tables[0], source, columns)
        for name, scalar in arrays.items():  # such as rs, saved beside the table
            if scalar.ndim == 0 and wide_meaning(name):
                table.header, table.columns = (
                    [*table.header, name],
                    [*table.columns, [str(scalar)] * len(table)],
                )
    else:
        fields = {n: found.field for n in arrays if (found := wide_meaning(n)) and found.field}
        skipped = YIELDING if {*fields.values()} & {*VALUES} - {*YIELDING} else ()
        known = [arrays[name].shape for name, field in fields.items() if field not in skipped]
        if not known and not columns:
            raise ValueError(
                f"{source}: none of its arrays has a name such as rs, x, g or ec: it holds "
                f"{shown(list(arrays))}. Name them in order, as columns='x,g,err'"
            )
        kept = {n: a for n, a in arrays.items() if columns or a.shape in ((), *known)}
        table = from_memory({n: a.squeeze() for n, a in kept.items()}, source, columns)
    if not matrices:
        return table
    covariance = _real(matrices[0], source)
    if covariance.shape != (len(table),) * 2:
        raise ValueError(f"{source}: the covariance is {covariance.shape}, for {len(table)} rows")
    return dataclasses.replace(table, covariance=covariance)


def matrix(raw: bytes, source: str) -> Floats:
    arrays = _arrays(raw, source)
    found = [arrays[name] for name in _COVARIANCE if name in arrays]
    found = found or [array for array in arrays.values() if array.ndim == 2]
    if len(found) != 1:
        shapes = {name: array.shape for name, array in arrays.items()}
        raise ValueError(f"{source}: it must hold one matrix, but holds {shown(shapes)}")
    return _real(found[0], source)


def _real(array: NDArray[Any], source: str) -> Floats:
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{source}: the matrix must be of real numbers, not {array.dtype}")
    return array.astype(np.float64)


def _arrays(raw: bytes, source: str) -> dict[str, NDArray[Any]]:
    if raw.startswith(SIGNATURE):
        with files.as_damage(source, "an npy file"):
            return {"array": _array(io.BytesIO(raw), source)}
    members = files.members(raw, source)
    if not (names := [name for name in members if name.endswith(".npy")]):
        raise ValueError(
            f"{source}: this zip archive is neither xlsx nor npz: it holds {shown(members)}. "
            "Unpack it, or save the table as xlsx or CSV"
        )
    with files.as_damage(source, "an npz file"), zipfile.ZipFile(io.BytesIO(raw)) as file:
        return {name.removesuffix(".npy"): _array(file.open(name), source) for name in names}


def _array(file: IO[bytes], source: str) -> NDArray[Any]:
    """An array, once its header has shown that it is safe to allocate."""
    with file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise ValueError(
                f"{source}: it holds pickled Python objects, which are never loaded. Save plain "
                "arrays, as np.savez(path, x=x, g=g)"
            )
        check_size(math.prod(shape) * max(dtype.itemsize, 8), source, f"an array of shape {shape}")
        if max(shape, default=0) > MAX_LINES:
            raise ValueError(f"{source}: the array is too large: the limit is {MAX_LINES:,} rows")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
