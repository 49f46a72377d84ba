"""JSON: an object of columns, alone or as the "columns" that `jaxgas eval` writes."""

import json
import math
from collections.abc import Sequence
from typing import Any

from jaxgas.data._common.line import Table
from jaxgas.data._common.names import Name, meaning
from jaxgas.data._common.options import Options
from jaxgas.data._formats.memory import from_memory


def recognises(lines: Sequence[str]) -> bool:
    return "".join("".join(line[:200] for line in lines[:5]).split()).startswith('{"')


def read(lines: Sequence[str], path: str, options: Options) -> Table:
    try:
        document = json.loads("\n".join(lines))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path}: this is not valid JSON: {error}") from None
    columns = document.get("columns", document)
    if not isinstance(columns, dict) or any(isinstance(c, dict) for c in columns.values()):
        raise ValueError(f"{path}: this JSON is no table, which has a list for each column's name")
    cells = {title: _fill_nulls(title, column) for title, column in columns.items()}
    return from_memory(cells, path, options.get("columns"))


def _fill_nulls(title: str, column: Any) -> Any:
    """JSON has no infinity, so a null mu is Coulomb's."""
    null = math.inf if (meaning(title) or Name("")).field == "mu" else math.nan
    return (
        [null if cell is None else cell for cell in column] if isinstance(column, list) else column
    )
