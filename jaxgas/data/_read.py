"""`read`: files, an array or a data frame in, a `Dataset` out."""

import dataclasses
import glob
import os
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxgas._core.errors import JaxgasWarning
from jaxgas.data._common.line import NoTableError, Request
from jaxgas.data._common.options import checked, recorded
from jaxgas.data._dataset import Dataset
from jaxgas.data._formats import load
from jaxgas.data._meaning import interpret
from jaxgas.data._physics import convert
from jaxgas.data._series import analyse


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
    mu: float | str | None = None,
    theta: float | str | None = None,
    temperature: str | None = None,
    twist_weights: str | Sequence[float] | None = None,
) -> Dataset:
    """Read a table or a QMC program's output, and convert it to the package's units.

    The tidy columns are `rs`, `zeta` (default 0), `spin` (default total), `x` or `k`, one of `g`,
    `S`, `ec`, `e_total`, `fxc`, `u`, `chi`, `G_plus`, `G_minus`, `chi_ratio`, `n` and `Z`, and
    optionally `err`, `mu` and `theta` (or `T[eV]`, `T[K]`, `T[Ha]`). A file's format is found from
    its content: docs/data.md has the tables (text, xlsx, npy, npz, JSON, LaTeX), and docs/qmc.md
    QMCPACK, CASINO, QWalk and PyQMC. The `notes` say what was done.

    Args:
        source: The path of a file of up to 256 MiB; a list of paths or a glob pattern, for twists
            or runs of one system to average; a mapping of names to columns; a data frame; or an
            array (structured, or 2-D with `columns`).
        columns: The name of each column in order, in a sequence or separated by commas, in place
            of any header. "_" skips a column. A coordinate's name gives its unit: `x` or `r*kF`,
            `r/rs`, `r[bohr]`; `k` or `q/kF`, `q*rs`, `q[1/bohr]`.
        rs, zeta, spin: The value for all rows, or the one to pick among rows, columns or blocks.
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
        wavevectors: For an S whose file lacks them: an (n, 3) array in 1/bohr, or its path.
        mu: The range of the interaction erf(μr)/r for all rows, in 1/bohr; or the one to pick.
        theta: Likewise T/EF, with the EF of the unpolarised gas at every ζ.
        temperature: Likewise T, with its unit: "0.1 Ha", "5 eV" or "2e4 K".
        twist_weights: One for each file, in order. The default is what Nexus's `twist_info.dat`
            says, and else equal weights.

    Raises:
        ValueError: For bad or ambiguous input, with the file, line and cause.
        OSError: If a file cannot be opened.
        ImportError: If the format needs an extra that is not installed.

    Warns:
        JaxgasWarning: If the hole charge of g is far from −1, an energy is implausible or not that
            of the infinite gas, a series is too short for its error, a numeric column is not used,
            or the file's name speaks of another gas.

    Example:
        >>> from jaxgas import data
        >>> points = data.read({"r_s": [5, 10], "E_total (Ry)": ["-0.1512(1)", "-0.10675(5)"]})
        >>> points.quantity, points.value.round(5).tolist(), points.err.tolist()
        ('ec', [-0.02816, -0.01861], [5e-05, 2.5e-05])
        >>> data.read([[0.5, 0.31], [1.0, 0.65]], columns="r/rs,g", rs=2).coordinate.round(3)
        array([0.96 , 1.919])
    """
    given = {option: value for option, value in locals().items() if option != "source"}
    paths = _paths_in(source)
    label = str(name or "data") if paths is None else _label(source, paths)
    options = checked(label, given)
    with np.errstate(all="ignore"):  # what overflows is refused, with its line
        raw = load(Request(paths or source, paths is not None, label, options))
        try:
            data, doubts = convert(analyse(interpret(raw)))
        except NoTableError as fault:
            raise ValueError(*fault.args) from None
    if not options.get("finite_size") and len(paths or ()) < 2:
        idle = [option for option in ("twist", "twist_weights") if option in options]
        doubts += [f"{label}: {option}= has no effect without finite_size=True" for option in idle]
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, JaxgasWarning, stacklevel=2)
    return dataclasses.replace(data, name=options.get("name") or label, options=recorded(options))


def _label(source: Any, paths: list[str]) -> str:
    if len(paths) == 1:
        return paths[0]
    is_list = isinstance(source, list | tuple)
    return f"{paths[0]} and {len(paths) - 1} more" if is_list else os.fsdecode(source)


def _paths_in(source: Any) -> list[str] | None:
    """The files that a path, a glob pattern or a list of them names; None for other sources."""
    given = source if isinstance(source, list | tuple) else [source]
    if not given or not all(isinstance(path, str | bytes | os.PathLike) for path in given):
        return None
    paths = []
    for path in map(os.fsdecode, given):
        is_pattern = not os.path.lexists(path) and re.search(r"[*?[]", path)
        if not (found := sorted(glob.glob(path)) if is_pattern else [path]):
            raise FileNotFoundError(f"no file matches {path}")
        paths += found
    return paths
