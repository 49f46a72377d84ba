"""Tables and figures. Destinations are checked before the work starts."""

import argparse
import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas._storage.files import check_writable, write_atomically

Columns = Mapping[str, np.ndarray]

_PIECE = 50_000  # rows made into text at a time, which bounds the memory and the wait for Ctrl-C


def check_destinations(args: argparse.Namespace, inputs: Iterable[str] = ()) -> None:
    taken = {Path(path).resolve() for path in inputs}
    for path in (args.out, args.plot):
        if path is None:
            continue
        if Path(path).resolve() in taken:
            raise ValueError(
                f"{path} is already an input or output of this command; choose another name"
            )
        taken.add(check_writable(path, args.force, "--force").resolve())
    if args.plot is not None:
        canvas = optional_import("matplotlib.backend_bases", "plot").FigureCanvasBase
        if _suffix(args.plot) not in canvas.get_supported_filetypes():
            raise ValueError(f"--plot {args.plot}: end the name in .png, .pdf or .svg")


def _suffix(path: str) -> str:
    return Path(path).suffix[1:].lower()


def new_figure() -> Any:
    return optional_import("matplotlib.figure", "plot").Figure(layout="constrained")


def save_figure(figure: Any, args: argparse.Namespace) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=_suffix(args.plot), dpi=150)
    write_atomically(args.plot, [image.getvalue()], args.force)


def name_files(*paths: str | None) -> None:
    if any(paths):
        print("", *(f"Wrote {path}." for path in paths if path), sep="\n")


def _pieces(column: np.ndarray) -> Iterator[list[Any]]:
    return (column[i : i + _PIECE].tolist() for i in range(0, len(column), _PIECE))


def _table(columns: Columns, about: Mapping[str, Any]) -> Iterator[str]:
    """Not by tabulate, which would hold every row in memory."""
    widths: list[int] = []
    for piece in zip(*map(_pieces, columns.values()), strict=True):
        cells = [[v if isinstance(v, str) else f"{v:.10g}" for v in column] for column in piece]
        if not widths:
            cells = [[name, *column] for name, column in zip(columns, cells, strict=True)]
            least = 17 if len(piece[0]) == _PIECE else 0  # any number fits, for the rows to come
            widths = [max(least, *map(len, column)) for column in cells]
        yield "".join("  ".join(map(str.rjust, r, widths)) + "\n" for r in zip(*cells, strict=True))


def _csv(columns: Columns, about: Mapping[str, Any]) -> Iterator[str]:
    """Numbers and names alone: no text from the command, which a spreadsheet might run."""
    header = [[name] for name in columns]
    for piece in itertools.chain([header], zip(*map(_pieces, columns.values()), strict=True)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*piece, strict=True))
        yield text.getvalue()


def _json(columns: Columns, about: Mapping[str, Any]) -> Iterator[str]:
    yield json.dumps({**about, "columns": {}}).removesuffix("}}")
    for i, (name, column) in enumerate(columns.items()):
        yield f"{', ' * (i > 0)}{json.dumps(name)}: ["
        for j, piece in enumerate(_pieces(column)):
            values = [v if isinstance(v, str) or math.isfinite(v) else None for v in piece]
            yield ", " * (j > 0) + json.dumps(values)[1:-1]
        yield "]"
    yield "}}\n"


def write_table(columns: Columns, about: Mapping[str, Any], args: argparse.Namespace) -> None:
    writer = {"csv": _csv, "json": _json}.get(args.format or _suffix(args.out or ""), _table)
    if args.out is not None:
        write_atomically(args.out, map(str.encode, writer(columns, about)), args.force)
        return
    for text in writer(columns, about):
        print(text, end="")
