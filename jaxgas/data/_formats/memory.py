"""Tables in memory: mappings, data frames and arrays."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas.data._common.line import Cells, Table


def from_memory(source: Any, name: str, columns: list[str] | None) -> Table:
    """The table in a mapping, a data frame, or a structured or two-dimensional array."""
    named = [(str(key), _cells(values)) for key, values in _items(source, name, columns)]
    header = [key for key, _ in named]
    if columns is not None and len(columns) != len(header):
        raise ValueError(
            f"{name}: columns names {len(columns)} columns, but the data have {len(header)}"
        )
    lengths = {key: array.shape for key, array in named if array.ndim}
    if len(set(lengths.values())) > 1 or any(len(shape) > 1 for shape in lengths.values()):
        raise ValueError(f"{name}: columns must be 1-D and of one length; got shapes {lengths}")
    shape = next(iter(lengths.values()), (1,))
    arrays = [np.broadcast_to(array, shape) for _, array in named]
    cells: list[Cells] = [
        array.astype(np.float64) if array.dtype.kind in "fiu" else list(map(_text, array))
        for array in arrays
    ]
    table = Table(source=name, header=columns or header, columns=cells)
    if not len(table):
        raise ValueError(f"{name}: no rows of data")
    return table


def _items(source: Any, name: str, columns: list[str] | None) -> Iterable[tuple[Any, Any]]:
    if isinstance(source, Mapping):
        return source.items()
    if hasattr(source, "reset_index"):  # pandas: a named index is a column too
        levels = [n for n in source.index.names if n is not None and n not in source]
        if levels and (columns is None or source.ndim == 1 or len(columns) > source.shape[1]):
            source = source.reset_index(levels)
        return list((source.to_frame() if source.ndim == 1 else source).items())
    for attribute in ("column_names", "columns"):  # Arrow; Polars and others
        if hasattr(source, attribute):
            return [(key, source[key]) for key in getattr(source, attribute)]
    if isinstance(source, list | tuple):
        for i, row in enumerate(source):
            if np.shape(row) != np.shape(source[0]):
                raise ValueError(
                    f"{name}, row {i + 1}: ragged row: {np.size(row)} values, "
                    f"where the first has {np.size(source[0])}"
                )
    elif not hasattr(source, "__array__"):
        raise TypeError(
            "source must be a path or paths, an array, a mapping of columns or a data frame; "
            f"got {type(source).__name__}"
        )
    array = np.asanyarray(source)
    if array.dtype.names:
        return [(key, array[key]) for key in array.dtype.names]
    if array.ndim != 2:
        raise ValueError(f"{name}: an array must be 2-D, a row a point; got shape {array.shape}")
    if columns is None:
        raise ValueError(f"{name}: an array has no column names: give them, as columns='x,g,err'")
    return [(j, array[:, j]) for j in range(array.shape[1])]


def _cells(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), "masked", values.data.astype(str))
    try:
        return np.asarray(values)
    except ValueError:  # cells that are sequences themselves: an error only if the column is used
        return np.array([str(value) for value in values])


def _text(cell: object) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
