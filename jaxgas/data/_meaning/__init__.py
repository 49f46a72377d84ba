"""Stage 2: which block, column or channel is what, and which gas each point is of."""

from jaxgas.data._common.line import Blocks, NoTableError, Output, Points, Reading, Table
from jaxgas.data._common.options import Options
from jaxgas.data._meaning import programs, sections
from jaxgas.data._meaning.columns import Choice, assign
from jaxgas.data._meaning.points import points
from jaxgas.data._meaning.rows import pick_rows
from jaxgas.data._meaning.values import agrees


def interpret(reading: Reading[Table | Output]) -> Reading[Points | Blocks]:
    return reading.map(_parts)


def _parts(raw: list[Table | Output], options: Options) -> list[Points | Blocks]:
    if isinstance(raw[0], Output):
        return [programs.points(raw[0], options)]
    tables, titles = sections.chosen([part for part in raw if isinstance(part, Table)], options)
    choices = _choices(tables, options)
    # If no row agrees with the options, `points` names the first that contradicts them.
    picked = [rows for choice in choices if (rows := pick_rows(choice, options))]
    return [points(choice, titles, options) for choice in picked or choices]


def _choices(tables: list[Table], options: Options) -> list[Choice]:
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
