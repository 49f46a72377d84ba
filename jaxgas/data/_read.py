"""`read`: a file, an array or a data frame in, a `Dataset` out."""

import dataclasses
import hashlib
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgas._core.errors import JaxgasWarning
from jaxgas.data import _decode, _options
from jaxgas.data._dataset import Dataset, checksum
from jaxgas.data._layout import from_lines
from jaxgas.data._names import meaning
from jaxgas.data._points import points
from jaxgas.data._table import Table, from_memory


def read(
    source: Any,
    *,
    columns: str | Sequence[str] | None = None,
    rs: float | str | None = None,
    zeta: float | str | None = None,
    spin: str | None = None,
    unit: str | None = None,
    electrons: int | str | None = None,
    err: float | str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> Dataset:
    """Read a table of g, S or energies, and convert it to the package's units.

    The tidy columns are `rs`, `zeta` (default 0), `spin` (default total), `x` or `k`, one of `g`,
    `S`, `ec` and `e_total`, and optionally `err`. Other columns are skipped. Separators, titles,
    encodings and the usual spellings of names and numbers are detected: see docs/data.md.

    Args:
        source: The path of a text file of up to 256 MiB and 5 million lines, a mapping of names
            to columns, a data frame, or an array (structured, or 2-D with `columns`).
        columns: The name of each column in order, in a sequence or separated by commas, in place
            of any header. "_" skips a column. A coordinate's name gives its unit: `x` or `r*kF`,
            `r/rs`, `r[bohr]`; `k` or `q/kF`, `q*rs`, `q[1/bohr]`.
        rs, zeta, spin: The value for all rows, where the table has no such column.
        unit: That of the energies: Ha (the default), mHa, Ry, mRy, eV or meV.
        electrons: The number N in the cell, for a g that was normalised to N(N − 1) pairs. The
            total g is multiplied by (N − 1)/N and gσσ by (Nσ − 1)/Nσ, and g↑↓ stays as it is.
        err: An uncertainty to assign to every row of a table without any, in the values' unit.
        encoding: That of the file, if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
        name: What to call the data. The default is the path.

    Raises:
        ValueError: For bad or ambiguous input, with the file, line and cause.
        OSError: If the file cannot be opened.

    Warns:
        JaxgasWarning: If the hole charge of g is far from −1, or energies are implausible.

    Example:
        >>> from jaxgas import data
        >>> points = data.read({"r_s": [5, 10], "E_total (Ry)": ["-0.1512(1)", "-0.10675(5)"]})
        >>> points.quantity, points.value.round(5).tolist(), points.err.tolist()
        ('ec', [-0.02816, -0.01861], [5e-05, 2.5e-05])
        >>> data.read([[0.5, 0.31], [1.0, 0.65]], columns="r/rs,g", rs=2).coordinate.round(3)
        array([0.96 , 1.919])
    """
    path = os.fsdecode(source) if isinstance(source, str | bytes | os.PathLike) else None
    label = path or str(name or "data")
    options = _options.checked(
        label,
        columns=columns,
        rs=rs,
        zeta=zeta,
        spin=spin,
        unit=unit,
        electrons=electrons,
        err=err,
        encoding=encoding,
        name=name,
    )
    if path is None:
        table, sha256 = from_memory(source, label, options.get("columns")), None
    else:
        table, sha256 = _from_file(path, options)
    with np.errstate(all="ignore"):  # what overflows is refused, with its line
        data, doubts = points(table, options)
    for doubt in doubts:
        warnings.warn(doubt, JaxgasWarning, stacklevel=2)
    sha256 = sha256 or checksum(
        data.quantity, data.rs, data.zeta, data.spin, data.coordinate, data.value, data.err
    )
    return dataclasses.replace(data, name=options.get("name") or label, sha256=sha256)


def _from_file(path: str, options: dict[str, Any]) -> tuple[Table, str]:
    raw = _decode.load(path)
    lines, assumed = _decode.decode(raw, path, options.get("encoding"))
    table = from_lines(lines, path, options.get("columns"))
    for title in table.header if assumed else ():
        # In another code page this may be ζ or σ, and must not pass for a column to skip.
        if 0 < len(title) <= 2 and not title[0].isascii() and not meaning(title):
            raise ValueError(
                f"{table.locate_header()}: the file is not UTF-8, and in Windows-1252 the column "
                f"name {title!r} means nothing. Save it as UTF-8, or give encoding="
            )
    return table, hashlib.sha256(raw).hexdigest()
