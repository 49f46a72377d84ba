"""File formats, told apart by their content. Each reader turns a file into tables."""

import hashlib
import os
from collections.abc import Collection
from typing import Any

import numpy as np

from jaxgas.data import _decode
from jaxgas.data._dataset import Floats
from jaxgas.data._formats import (
    archive,
    casino_expval,
    casino_lineplot,
    hdf5,
    latex,
    numpy_files,
    pyqmc,
    qmcpack_scalar,
    qmcpack_sk,
    qmcpack_stat,
    qwalk,
    xlsx,
)
from jaxgas.data._names import meaning
from jaxgas.data._numbers import number
from jaxgas.data._table import Table
from jaxgas.data._text import from_lines

TABLE = ("columns", "column", "block", "unit")

_PARTICULAR = (*TABLE, "sheet", "equilibration", "wavevectors")  # options that few formats take
_TEXT_READERS = (casino_expval, qmcpack_scalar, qmcpack_sk, qwalk, casino_lineplot, latex)


def check_options(source: str, kind: str, taken: Collection[str], options: dict[str, Any]) -> None:
    for option in _PARTICULAR:
        if option in options and option not in taken and options[option] != "auto":
            raise ValueError(f"{source}: the option {option}= does not apply to {kind}")


def tables(path: str, options: dict[str, Any]) -> tuple[list[Table], str]:
    """The tables in a file, and its checksum."""
    with open(path, "rb") as file:
        if file.peek(8).startswith(hdf5.SIGNATURE):  # read piece by piece, to bound the memory
            _decode.check_size(os.fstat(file.fileno()).st_size, path)
            return _from_hdf5(path, options), hashlib.file_digest(file, "sha256").hexdigest()
        raw = _decode.load(file, path)
    return _from_bytes(raw, path, options), hashlib.sha256(raw).hexdigest()


def _from_hdf5(path: str, options: dict[str, Any]) -> list[Table]:
    with hdf5.opened(path) as file:
        reader = pyqmc if pyqmc.recognises(file) else qmcpack_stat
        check_options(path, reader.KIND, reader.OPTIONS, options)
        return [reader.read(file, options)]


def _from_bytes(raw: bytes, path: str, options: dict[str, Any]) -> list[Table]:
    if raw.startswith(archive.SIGNATURE) and xlsx.recognises(archive.members(raw, path)):
        check_options(path, "a workbook", (*TABLE, "sheet"), options)
        return xlsx.read(raw, path, options)
    if raw.startswith((archive.SIGNATURE, numpy_files.SIGNATURE)):
        check_options(path, "a NumPy file", TABLE, options)
        return [numpy_files.read(raw, path, options)]
    lines, assumed = _decode.decode(raw, path, options.get("encoding"))
    for reader in _TEXT_READERS:
        if reader.recognises(lines, path, options):
            check_options(path, reader.KIND, reader.OPTIONS, options)
            return reader.read(lines, path, options)
    check_options(path, "a table", TABLE, options)
    found = from_lines(enumerate(lines, 1), path, options.get("columns"))
    for table in found if assumed else ():
        _check_code_page(table)
    return found


def _check_code_page(table: Table) -> None:
    for title in table.header:
        # In another code page this may be ζ or σ, and must not pass for a column to skip.
        if 0 < len(title) <= 2 and not title[0].isascii() and not meaning(title):
            raise ValueError(
                f"{table.locate_header()}: the file is not UTF-8, and in Windows-1252 the column "
                f"name {title!r} means nothing. Save it as UTF-8, or give encoding="
            )


def matrix(path: str) -> Floats:
    """The matrix in an npy, npz or text file."""
    with open(path, "rb") as file:
        raw = _decode.load(file, path)
    if raw.startswith((archive.SIGNATURE, numpy_files.SIGNATURE)):
        return numpy_files.matrix(raw, path)
    rows: list[Floats] = []
    for line, text in enumerate(_decode.decode(raw, path, None)[0], 1):
        words = text.partition("#")[0].replace(";" if ";" in text else ",", " ").split()
        parsed = [number(word) for word in words]
        if None in parsed or (rows and words and len(words) != len(rows[0])):
            raise ValueError(f"{path}, line {line}: not a row of a matrix of numbers")
        rows += [np.array([cell[0] for cell in parsed if cell])] * bool(words)
    return np.array(rows, ndmin=2)
