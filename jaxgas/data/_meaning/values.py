"""Which columns of a table hold the values: one, or one for each gas, channel or method."""

import re
from typing import Any

from jaxgas.data._common.line import NoTableError, Table
from jaxgas.data._common.names import (
    ENERGIES,
    UNKNOWN,
    VALUES,
    YIELDING,
    Name,
    key_of,
    spin_channel,
    without_tex,
)
from jaxgas.data._common.options import Options, asked
from jaxgas.data._common.places import listing, matching, shown
from jaxgas.data._common.titles import UNNAMED, same, wide_meaning
from jaxgas.data._meaning.cells import Column

MAX_VALUES = 1000
FACTOR_ADVICE = "If G is a local-field factor, give quantity=G_plus or quantity=G_minus"

# A lone "ec DMC" is the value, whereas a lone "E kinetic" is not.
_METHODS = ("qmc", "vmc", "dmc", "rmc", "pimc", "afqmc", "fciqmc", "extrapolated", "mixed", "pure")


def named_columns(table: Table, options: Options) -> list[Column]:
    """Each column with its meaning, which for some letters depends on their company."""
    columns = [
        Column(i, title, wide_meaning(title) or Name(""), cells)
        for i, (title, cells) in enumerate(zip(table.header, table.columns, strict=True))
    ]
    if options.get("quantity") in ("G_plus", "G_minus"):
        columns = _as_factor(table, columns, options["quantity"])
    fields = {column.name.field for column in columns}
    is_free = "column" not in options and options.get("quantity") not in YIELDING
    others = [c for c in columns if c.name.field not in YIELDING]
    outranked = YIELDING if is_free and _offered(others) else ()
    # Against a coordinate, fxc is the kernel and u a Jastrow function.
    skipped = {*outranked, *(set(YIELDING) & set(ENERGIES) if fields & {"x", "k"} else ())}
    bare = "n" if "k" in fields else None if "x" in fields else "Z"
    if "column" in options or (fields - skipped) & {*VALUES}:
        bare = None

    def in_company(title: str, name: Name) -> Name:
        if title == "s" and "g" in fields and "k" not in fields:
            return Name("x", "rs", vague=True)
        if name.of == "u" and "u" not in fields and (spin := spin_channel(title)):
            return Name(UNNAMED, spin=spin)  # du
        return Name(title) if title == bare else Name("") if name.field in skipped else name

    return [column._replace(name=in_company(column.title, column.name)) for column in columns]


def may_be_factor(column: Column) -> bool:
    """Whether a name of g has the capital of a local-field factor, and no distance for argument."""
    is_capital = re.match(r"\W*G(?!\s*\([^)]*r\W*\))", without_tex(column.title))
    return column.name.field == "g" and bool(is_capital)


def _as_factor(table: Table, columns: list[Column], quantity: str) -> list[Column]:
    """Read G as this local-field factor, and x as k, unless other columns have those names."""
    fields = {column.name.field for column in columns}
    has_bare_factor = quantity not in fields and any(map(may_be_factor, columns))

    def rename(column: Column) -> Name:
        name = column.name
        if has_bare_factor and may_be_factor(column):
            return name._replace(field=quantity)
        if has_bare_factor and name.of == "g" and "G" in column.title:
            return name._replace(of=quantity)
        if key_of(column.title) == "x" and "k" not in fields:
            table.notes = [*table.notes, "the column x is k = q/kF"]
            return name._replace(field="k")
        return name

    return [column._replace(name=rename(column)) for column in columns]


def detail(name: Name) -> dict[str, Any]:
    """What tells the columns of one quantity apart."""
    found = {"spin": name.spin, "tag": name.tag, **dict(name.gas)}
    return {part: value for part, value in found.items() if value is not None}


def agrees(name: Name, options: Options) -> bool:
    """Whether a column is of the gas and the channel that were asked for."""
    own = detail(name)
    return all(
        same(part, own[part], value) for part, value in asked(options).items() if part in own
    )


def chosen(table: Table, columns: list[Column], options: Options) -> list[Column]:
    """The columns to read. They differ in their gas or channel, and in nothing else."""
    values = _asked_for(table, columns, options) if "column" in options else _offered(columns)
    values = [_named(table, columns, value, options.get("quantity")) for value in values]
    if quantity := options.get("quantity"):
        exact = [c for c in values if c.name.field == quantity]
        values = exact or [c for c in values if (c.name.field, quantity) == ("e_total", "ec")]
    if not values:
        raise NoTableError(
            f"{table.locate_header()}: no column is named {quantity or ', '.join(VALUES)} among "
            f"{shown(table.header)}. Pick one with column= and say what it is with quantity=, or "
            "name the columns in order, as columns='x,g,err'"
        )
    values = [c for c in values if agrees(c.name, options)] or values
    if options.get("spin", "total") != "total":
        values = [c for c in values if c.name.spin] or values
    least = min((c.name.unit == UNKNOWN, c.name.vague) for c in values)
    values = [c for c in values if (c.name.unit == UNKNOWN, c.name.vague) == least]
    if len(values) > MAX_VALUES:
        raise ValueError(f"{table.source}: too many columns of values: the limit is {MAX_VALUES}")
    fields, details = {c.name.field for c in values}, {(c.name.spin, c.name.gas) for c in values}
    if len(fields) > 1 or len(details) < len(values) or len({c.name.tag for c in values}) > 1:
        raise ValueError(
            f"{table.locate_header()}: more than one column could be the value: "
            f"{shown([c.title for c in values])}. Pick one with "
            + (
                "quantity="
                if len(fields) > 1
                else f"column=, by its name or number: {listing(table.header)}"
            )
        )
    return values


def _offered(columns: list[Column]) -> list[Column]:
    named = [c for c in columns if c.name.field in VALUES]
    if plain := [c for c in named if not c.name.tag]:
        return plain
    if len({c.name.tag for c in named}) > 1 or (named and named[0].name.tag in _METHODS):
        return named
    return [c for c in columns if c.name.field == UNNAMED]


def _asked_for(table: Table, columns: list[Column], options: Options) -> list[Column]:
    wanted = options["column"]
    found = [columns[i] for i in matching(table.header, wanted, "column", table.locate_header())]
    values = (
        [c for c in found if c.name.field in VALUES and c.name.tag == key_of(wanted)]
        or [c for c in found if c.name.field in (*VALUES, UNNAMED)]
        or [c for c in found if not c.name.field]
    )
    if not values:
        raise ValueError(f"{table.locate_header()}: column {found[0].title!r} is not a value")
    return values


def _named(table: Table, columns: list[Column], value: Column, quantity: str | None) -> Column:
    """A column such as "rs=2" or "DMC", with the quantity that it must hold."""
    if value.name.field in VALUES:
        return value
    fields = {column.name.field for column in columns}
    beside = fields & {*VALUES} - {*YIELDING}
    likely = beside or {q for axis, q in (("x", "g"), ("k", "S")) if axis in fields}
    if quantity is None and len(likely) != 1:
        raise ValueError(
            f"{table.locate_header()}: column {value.title!r} does not say what it holds. "
            f"Give quantity=, one of {', '.join(VALUES)}"
        )
    field = quantity or likely.pop()
    if field == "S" and not (quantity or beside or value.name.spin):  # only S has channels
        doubt = (
            f"{table.locate_header()}: the columns do not say what they hold, and were taken for "
            "S. Give quantity=, as S, G_plus, G_minus, chi or n"
        )
        table.doubts = [*dict.fromkeys([*table.doubts, doubt])]
    name = wide_meaning(f"{field} {value.title}")
    unknown = value.name._replace(
        field=field, tag=None if value.name.field else key_of(value.title)
    )
    known = name is not None and name.field == field
    return value._replace(name=name if name and known else unknown)
