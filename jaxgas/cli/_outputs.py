"""Tables and figures. Destinations are checked before the work starts."""

import argparse
import io
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas._files import check_writable, write_atomically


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


def save_figure(figure: Any, args: argparse.Namespace) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=_suffix(args.plot), dpi=150)
    write_atomically(args.plot, image.getvalue(), args.force)


def _table(columns: Mapping[str, np.ndarray], about: Mapping[str, Any]) -> str:
    cells = [
        [name, *(v if isinstance(v, str) else f"{v:.10g}" for v in c.tolist())]
        for name, c in columns.items()
    ]
    widths = [max(map(len, column)) for column in cells]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True))


def _csv(columns: Mapping[str, np.ndarray], about: Mapping[str, Any]) -> str:
    """Only numbers and our own names: no text of the user's, which a spreadsheet might run."""
    rows = zip(*(map(str, column.tolist()) for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *map(",".join, rows)])


def _json(columns: Mapping[str, np.ndarray], about: Mapping[str, Any]) -> str:
    lists = {
        name: [v if isinstance(v, str) or math.isfinite(v) else None for v in column.tolist()]
        for name, column in columns.items()
    }
    return json.dumps({**about, "columns": lists})


def write_table(
    columns: Mapping[str, np.ndarray], about: Mapping[str, Any], args: argparse.Namespace
) -> None:
    writer = {"csv": _csv, "json": _json}.get(args.format or _suffix(args.out or ""), _table)
    text = writer(columns, about)
    if args.out is None:
        print(text)
    else:
        write_atomically(args.out, f"{text}\n".encode(), args.force)
