"""Which columns of a table hold the values: one, or one for each rs, ζ, channel or method."""

from typing import Any

from jaxgas.data._blocks import listing, matching, same
from jaxgas.data._names import UNKNOWN, VALUES, Name, key_of
from jaxgas.data._table import Column, NoTableError, Table, shown
from jaxgas.data._titles import UNNAMED, wide_meaning

MAX_VALUES = 1000

# A lone "ec DMC" is the value, whereas a lone "E kinetic" is not.
_METHODS = ("qmc", "vmc", "dmc", "rmc", "pimc", "afqmc", "fciqmc", "extrapolated", "mixed", "pure")


def detail(name: Name) -> tuple[Any, ...]:
    """What tells the columns of one quantity apart."""
    return name.spin, name.rs, name.zeta, name.tag


def agrees(name: Name, options: dict[str, Any]) -> bool:
    """Whether a column is of the rs, ζ and channel that were asked for."""
    stated = {part: getattr(name, part) for part in ("rs", "zeta", "spin") if part in options}
    return all(own is None or same(part, own, options[part]) for part, own in stated.items())


def chosen(table: Table, columns: list[Column], options: dict[str, Any]) -> list[Column]:
    """The columns to read. They differ in rs, ζ or channel, and in nothing else."""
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
    fields, details = {c.name.field for c in values}, {detail(c.name)[:3] for c in values}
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


def _asked_for(table: Table, columns: list[Column], options: dict[str, Any]) -> list[Column]:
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
    likely = fields & {*VALUES} or {q for axis, q in (("x", "g"), ("k", "S")) if axis in fields}
    if quantity is None and len(likely) != 1:
        raise ValueError(
            f"{table.locate_header()}: column {value.title!r} does not say what it holds. "
            f"Give quantity=, one of {', '.join(VALUES)}"
        )
    field = quantity or likely.pop()
    name = wide_meaning(f"{field} {value.title}")
    known = name is not None and name.field == field
    return value._replace(name=name if name and known else Name(field, tag=key_of(value.title)))
