"""From the tables of one source to one checked `Dataset`."""

import dataclasses
from typing import Any

import numpy as np

from jaxgas.data import _blocks, _covariance, _sanity
from jaxgas.data._columns import Choice, assign
from jaxgas.data._dataset import Dataset
from jaxgas.data._points import points
from jaxgas.data._table import NoTableError, Table
from jaxgas.data._values import agrees


def assemble(tables: list[Table], options: dict[str, Any]) -> tuple[Dataset, list[str]]:
    """The data, and the warnings that they deserve."""
    tables, titles = _blocks.chosen(tables, options)
    choices = _choices(tables, options)
    parts = [points(choice, options) for choice in choices]
    data = _joined([part.data for part in parts])
    doubts = [doubt for part in parts for doubt in part.doubts]
    if len(titles) > 1 and options.get("block") != "all":
        blocks = [block for choice in choices if (block := choice.table.block) is not None]
        _blocks.check_joinable(data, np.concatenate(blocks), titles)
    given = options.get("covariance")
    if isinstance(given, np.ndarray):
        data, more = _covariance.attached(data, given, np.concatenate([p.scale for p in parts]))
        doubts += more
    elif given is False:
        data = dataclasses.replace(data, covariance=None)
    if data.quantity in ("g", "S"):
        doubts += _sanity.check_normalisation(data)
        doubts += _sanity.doubts(data, zeta_assumed="zeta" not in options and not data.zeta.any())
    return data, doubts


def _choices(tables: list[Table], options: dict[str, Any]) -> list[Choice]:
    """The columns to read from each table. One without the quantity asked for is passed over."""
    choices, faults = [], []
    for table in tables:
        try:
            choices += assign(table, options)
        except NoTableError as fault:
            faults.append(fault)
    if faults and not (choices and "quantity" in options):
        raise ValueError(*faults[0].args)
    return [c for c in choices if agrees(c.columns["value"].name, options)] or choices


def _joined(parts: list[Dataset]) -> Dataset:
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if part.quantity != first.quantity:
            raise ValueError(
                f"{part.locate(0)}: a second table begins, of {part.quantity} after "
                f"{first.quantity}. Pick one with quantity= or block="
            )
        if (part.err is None) != (first.err is None):
            raise ValueError(
                f"{part.locate(0)}: some of the columns or blocks have errors, and some have none. "
                "Pick one with spin=, rs=, column= or block="
            )
        if part.covariance is not None:
            raise ValueError(f"{part.name}: a covariance in the file needs a single value column")
    arrays: dict[str, Any] = {}
    for field in ("rs", "zeta", "value", "spin", "coordinate", "err", "lines", "edges"):
        pieces = [getattr(part, field) for part in parts]
        arrays[field] = None if any(p is None for p in pieces) else np.concatenate(pieces)
    floor = np.concatenate([np.broadcast_to(part.systematic, len(part)) for part in parts])
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return dataclasses.replace(
        first, **arrays, systematic=floor if floor.any() else 0.0, notes=tuple(notes)
    )
