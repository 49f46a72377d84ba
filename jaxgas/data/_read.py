"""`read`: files, an array or a data frame in, a `Dataset` out."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxgas._core.errors import JaxgasWarning
from jaxgas.data import _formats, _options, _runs, _sanity
from jaxgas.data._assemble import assemble
from jaxgas.data._dataset import Dataset, checksum
from jaxgas.data._finite_size import UNCORRECTED
from jaxgas.data._pair import hole_charge_warnings
from jaxgas.data._table import from_memory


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
    quantity: str | None = None,
    column: str | int | None = None,
    block: str | int | None = None,
    sheet: str | int | None = None,
    equilibration: int | str | None = None,
    covariance: ArrayLike | os.PathLike[str] | None = None,
    finite_size: bool | str | None = None,
    twist: str | Sequence[float] | None = None,
    wavevectors: ArrayLike | os.PathLike[str] | None = None,
) -> Dataset:
    """Read a table or a QMC program's output, and convert it to the package's units.

    The tidy columns are `rs`, `zeta` (default 0), `spin` (default total), `x` or `k`, one of `g`,
    `S`, `ec`, `e_total`, `G_plus`, `G_minus`, `chi_ratio`, `n` and `Z`, and optionally `err`. A
    file's format is found from its content: docs/data.md has the tables (text, xlsx, npy, npz,
    LaTeX), and docs/qmc.md QMCPACK, CASINO, QWalk and PyQMC. The `notes` say what was done.

    Args:
        source: The path of a file of up to 256 MiB; a list of paths or a glob pattern, for twists
            or runs of one system to average; a mapping of names to columns; a data frame; or an
            array (structured, or 2-D with `columns`).
        columns: The name of each column in order, in a sequence or separated by commas, in place
            of any header. "_" skips a column. A coordinate's name gives its unit: `x` or `r*kF`,
            `r/rs`, `r[bohr]`; `k` or `q/kF`, `q*rs`, `q[1/bohr]`.
        rs, zeta, spin: The value for all rows, or the one to pick among columns or blocks.
        unit: That of the energies: Ha (the default), mHa, Ry, mRy, eV or meV.
        electrons: The number N in the cell. A table's g is then taken to be normalised to
            N(N − 1) pairs: the total g is multiplied by (N − 1)/N, and gσσ by (Nσ − 1)/Nσ.
        err: An uncertainty to assign to every row of a table without any, in the values' unit.
        encoding: That of the file, if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
        name: What to call the data. The default is the path.
        quantity: The one to read, of a file with several; or what an unnamed `column` holds.
        column, block, sheet: The one to read, by its title or its number from 1.
        equilibration: The number of blocks to drop from a series. The default, "auto", finds it.
        covariance: That of the values as written: a matrix, or the path of one. False ignores the
            one that blocks give.
        finite_size: Whether to correct a total energy of `electrons` to the infinite gas.
        twist: For `finite_size`: "gamma", "averaged", or a twist in fractions of 2π/L.
        wavevectors: For PyQMC's S: an (n, 3) array in 1/bohr, or the path of one.

    Raises:
        ValueError: For bad or ambiguous input, with the file, line and cause.
        OSError: If a file cannot be opened.
        ImportError: If the format needs an extra that is not installed.

    Warns:
        JaxgasWarning: If the hole charge of g is far from −1, an energy is implausible or not that
            of the infinite gas, or a series is too short for its error.

    Example:
        >>> from jaxgas import data
        >>> points = data.read({"r_s": [5, 10], "E_total (Ry)": ["-0.1512(1)", "-0.10675(5)"]})
        >>> points.quantity, points.value.round(5).tolist(), points.err.tolist()
        ('ec', [-0.02816, -0.01861], [5e-05, 2.5e-05])
        >>> data.read([[0.5, 0.31], [1.0, 0.65]], columns="r/rs,g", rs=2).coordinate.round(3)
        array([0.96 , 1.919])
    """
    given = {option: value for option, value in locals().items() if option != "source"}
    paths = _runs.paths_in(source)
    label = str(name or "data") if paths is None else _label(source, paths)
    options = _options.checked(label, given)
    with np.errstate(all="ignore"):  # what overflows is refused, with its line
        data, doubts = _read(source, paths, label, options)
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, JaxgasWarning, stacklevel=2)
    return dataclasses.replace(
        data, name=options.get("name") or label, options=_options.recorded(options)
    )


def _label(source: Any, paths: list[str]) -> str:
    if len(paths) == 1:
        return paths[0]
    is_list = isinstance(source, list | tuple)
    return f"{paths[0]} and {len(paths) - 1} more" if is_list else os.fsdecode(source)


def _read(
    source: Any, paths: list[str] | None, label: str, options: dict[str, Any]
) -> tuple[Dataset, list[str]]:
    options = {
        key: _formats.matrix(value) if _names_a_matrix(key, value) else value
        for key, value in options.items()
    }
    if paths and len(paths) > 1 and isinstance(options.get("covariance"), np.ndarray):
        raise ValueError(f"{label}: covariance= is that of one file, not of {len(paths)}")
    runs, doubts, rescaled = [], [], "electrons" in options
    for path in paths or [label]:
        if paths is None:
            _formats.check_options(label, "a table", _formats.TABLE, options)
            tables, sha256 = [from_memory(source, label, options.get("columns"))], ""
        else:
            tables, sha256 = _formats.tables(path, options)
        run, more = assemble(tables, options)
        arrays = run.rs, run.zeta, run.spin, run.coordinate, run.value, run.err
        runs.append(dataclasses.replace(run, sha256=sha256 or checksum(run.quantity, *arrays)))
        doubts += more
        rescaled |= tables[0].from_program
    twist = options.get("twist", "averaged")
    data, more = _runs.averaged(runs, label, one_twist=twist == "gamma" or len(twist) == 3)
    doubts += more + [f"{label}: {note}" for note in data.notes if UNCORRECTED in note]
    if data.quantity == "g":
        doubts += hole_charge_warnings(data, rescaled)
    return _sanity.with_floor_for_empty_bins(data), doubts


def _names_a_matrix(option: str, value: Any) -> bool:
    return option in ("covariance", "wavevectors") and isinstance(value, str)
