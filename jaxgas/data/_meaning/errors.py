"""Which column holds the error of a value: the one named after it, or else the one after it."""

import collections

from jaxgas.data._common.line import Table
from jaxgas.data._common.names import VALUES, Name
from jaxgas.data._common.numbers import number
from jaxgas.data._common.places import shown
from jaxgas.data._common.titles import UNNAMED
from jaxgas.data._meaning.cells import Column
from jaxgas.data._meaning.values import detail

_ONE_FAMILY = ("ec", "e_total")  # they differ by a constant


def _allows(error: Name, value: Name) -> bool:
    """Whether nothing in the name of an error speaks against its being this value's."""
    family = _ONE_FAMILY if value.field in _ONE_FAMILY else (value.field,)
    return error.of in (None, *family) and detail(error).items() <= detail(value).items()


def _is_measured(column: Column) -> bool:
    """Whether a column that is not skipped on purpose begins with a number that is no count."""
    first = number(str(column.cells[0]))
    return column.title != "_" and first is not None and not first[0].is_integer()


def named_errors(columns: list[Column]) -> dict[int, Column]:
    """By a value's position, the one error whose name says that it is that value's."""
    errors = collections.defaultdict(list)
    for column in columns:
        name = column.name
        if name.field == "err" and (name.of or detail(name)):
            errors[name.of, *detail(name).items()].append(column)
    found = {
        c.position: [e for of in (c.name.field, None) for e in errors[of, *detail(c.name).items()]]
        for c in columns
        if c.name.field in (*VALUES, UNNAMED)
    }
    return {position: own[0] for position, own in found.items() if len(own) == 1}


def error_of(
    table: Table, columns: list[Column], value: Column, owned: dict[int, Column]
) -> tuple[list[Column], list[str]]:
    """The columns that may hold a value's error, and a warning if that is a guess."""
    errors = [c for c in columns if c.name.field == "err"]
    values = [c for c in columns if c.name.field in (*VALUES, UNNAMED)]
    if value.position in owned:
        return [owned[value.position]], []
    taken = {error.position for error in owned.values()}
    free = [e for e in errors if e.position not in taken and _allows(e.name, value.name)]
    if value.name.tag:  # one method among others, whatever their names
        rivals = values + [c for c in columns if not c.name.field and _is_measured(c)]
    else:  # a model's curve, or a bare "E" beside "ec", has no error
        rivals = [c for c in values if not c.name.tag and not c.name.vague]
    contest = {value.position, *(c.position for c in rivals)} - owned.keys()
    before = [columns[max(e.position - 1, 0)] for e in free]
    if len(contest) == 1 and len(free) == 1:
        return free, _guessed(table, value, free[0], before[0])
    # In "err g_uu err g_ud" and "g_uu g_ud err", an error is not plainly that of its neighbour.
    if any(c.name.field not in ("", UNNAMED, *VALUES) for c in before):
        if len(contest) == 1:
            return free, []
        raise _unclear(table, value)
    if any({c.position, c.position - 1} <= contest for c in before):
        raise _unclear(table, value)
    return [e for e, c in zip(free, before, strict=True) if c is value], []


def _guessed(table: Table, value: Column, error: Column, before: Column) -> list[str]:
    """A warning if the only error follows another column that might own it."""
    if before is value or before.name.field not in ("", *VALUES) or not _is_measured(before):
        return []
    if before.name.field and _allows(Name("err", of=before.name.field), value.name):
        raise _unclear(table, value)
    return [
        f"{table.locate_header()}: column {error.title!r} was taken for the error of "
        f"{value.title!r}, though it follows {before.title!r}. If that is right, name the "
        "columns with columns=, and '_' for each one to skip"
    ]


def _unclear(table: Table, value: Column) -> ValueError:
    return ValueError(
        f"{table.locate_header()}: it is not clear which error is that of {value.title!r} among "
        f"{shown(table.header)}. Put each error right after its value, or name it after it, as "
        "'dg_ud'; in columns=, '_' skips a column"
    )
