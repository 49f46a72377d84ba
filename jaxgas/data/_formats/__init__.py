"""Stage 1: from bytes to raw tables, or a program's output. A format is told by its content."""

import hashlib
import os
import re
from collections.abc import Collection, Iterator

import numpy as np

from jaxgas.data._common.line import Output, Reading, Request, Run, Table
from jaxgas.data._common.names import meaning
from jaxgas.data._common.numbers import number
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Floats
from jaxgas.data._formats import files, hdf5, json_files, latex, numpy_files, programs, xlsx
from jaxgas.data._formats.memory import from_memory
from jaxgas.data._formats.text.decode import decode
from jaxgas.data._formats.text.tables import from_lines

_TABLE = ("columns", "column", "block", "unit")
_PARTICULAR = (*_TABLE, "sheet", "equilibration", "wavevectors")  # options that few formats take


def load(request: Request) -> Reading[Table | Output]:
    options = dict(request.options)
    for option in ("covariance", "wavevectors"):
        if isinstance(options.get(option), str):
            options[option] = _matrix(options[option])
    return Reading(request.label, options, _runs(request, options))


def _runs(request: Request, options: Options) -> Iterator[Run[Table | Output]]:
    if not request.is_files:
        _check_options(request.label, "a table", _TABLE, options)
        table = from_memory(request.source, request.label, options.get("columns"))
        yield Run(request.label, "", [table])
        return
    for path in request.source:
        with open(path, "rb") as file:
            if file.peek(8).startswith(hdf5.SIGNATURE):  # read piece by piece, to bound the memory
                files.check_size(os.fstat(file.fileno()).st_size, path)
                parts, digest = _from_hdf5(path, options), hashlib.file_digest(file, "sha256")
            else:
                raw = files.load(file, path)
                parts, digest = _from_bytes(raw, path, options), hashlib.sha256(raw)
                del raw
        is_weighed = len(request.source) > 1 and "twist_weights" not in options
        yield Run(path, digest.hexdigest(), parts, _twist_weight(path) if is_weighed else None)


def _check_options(source: str, kind: str, taken: Collection[str], options: Options) -> None:
    for option in _PARTICULAR:
        if option in options and option not in taken and str(options[option]) != "auto":
            raise ValueError(f"{source}: the option {option}= does not apply to {kind}")


def _from_hdf5(path: str, options: Options) -> list[Table | Output]:
    with hdf5.opened(path) as file:
        for reader in programs.readers(hdf5=True):
            if reader.recognises(file):
                _check_options(path, reader.KIND, reader.OPTIONS, options)
                return [reader.read(file, options)]
        raise ValueError(
            f"{path}: this HDF5 file has no g or S of a program that is known. "
            f"It holds {file.holds()}"
        )


def _from_bytes(raw: bytes, path: str, options: Options) -> list[Table | Output]:
    if raw.startswith(files.ZIP) and xlsx.recognises(files.members(raw, path)):
        _check_options(path, "a workbook", (*_TABLE, "sheet"), options)
        return [*xlsx.read(raw, path, options)]
    if raw.startswith((files.ZIP, numpy_files.SIGNATURE)):
        _check_options(path, "a NumPy file", _TABLE, options)
        return [numpy_files.read(raw, path, options)]
    lines, assumed = decode(raw, path, options.get("encoding"))
    for reader in programs.readers(hdf5=False):
        if reader.recognises(lines, path, options):
            _check_options(path, reader.KIND, reader.OPTIONS, options)
            return [reader.read(lines, path, options)]
    if json_files.recognises(lines):
        _check_options(path, "a JSON file", _TABLE, options)
        return [json_files.read(lines, path, options)]
    if latex.recognises(lines):
        _check_options(path, "a LaTeX table", _TABLE, options)
        return [*latex.read(lines, path, options)]
    _check_options(path, "a table", _TABLE, options)
    found = from_lines(enumerate(lines, 1), path, options.get("columns"))
    for table in found if assumed else ():
        _check_code_page(table)
    return [*found]


def _twist_weight(path: str) -> float | None:
    """The first number in the file that Nexus writes beside the runs of each twist."""
    folder, name = os.path.split(path)
    if not (match := re.match(r".+\.g\d{3,}\.", name)):
        return None
    if not os.path.exists(info := os.path.join(folder, f"{match[0]}twist_info.dat")):
        return None
    rows = _matrix(info)
    if not (rows.size and 0 < rows.flat[0] < np.inf):
        raise ValueError(f"{info}: it must begin with the twist's weight, a positive number")
    return float(rows.flat[0])


def _check_code_page(table: Table) -> None:
    for title in table.header:
        # In another code page this may be ζ or σ, and must not pass for a column to skip.
        if 0 < len(title) <= 2 and not title[0].isascii() and not meaning(title):
            raise ValueError(
                f"{table.locate_header()}: the file is not UTF-8, and in Windows-1252 the column "
                f"name {title!r} means nothing. Save it as UTF-8, or give encoding="
            )


def _matrix(path: str) -> Floats:
    """The matrix in an npy, npz or text file."""
    with open(path, "rb") as file:
        raw = files.load(file, path)
    if raw.startswith((files.ZIP, numpy_files.SIGNATURE)):
        return numpy_files.matrix(raw, path)
    rows: list[Floats] = []
    for line, text in enumerate(decode(raw, path, None)[0], 1):
        words = text.partition("#")[0].replace(";" if ";" in text else ",", " ").split()
        parsed = [number(word) for word in words]
        if None in parsed or (rows and words and len(words) != len(rows[0])):
            raise ValueError(f"{path}, line {line}: not a row of a matrix of numbers")
        rows += [np.array([cell[0] for cell in parsed if cell])] * bool(words)
    return np.array(rows, ndmin=2)
