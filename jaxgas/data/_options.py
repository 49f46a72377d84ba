"""The options of `read`, which may all arrive as text, checked and made fit for JSON."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from jaxgas.data._names import ENERGY_UNITS, energy_unit, spin_channel
from jaxgas.data._numbers import number
from jaxgas.data._table import shown


def _real(given: Any, valid: Callable[[float], bool]) -> float | None:
    value, error = number(str(given), fraction=True) or (math.nan, None)
    return value if error is None and math.isfinite(value) and valid(value) else None


def _count(given: Any) -> int | None:
    value = _real(given, lambda n: n >= 2 and n.is_integer())
    return None if value is None else int(value)


def _names(given: Any) -> list[str] | None:
    if isinstance(given, str):
        given = given.split("," if "," in given else None)
    if not isinstance(given, Iterable) or isinstance(given, set | frozenset | dict):
        return None
    names = list(given)
    valid = names and all(isinstance(name, str) for name in names)
    return [name.strip() for name in names] if valid else None


_OPTIONS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "columns": (_names, "the names of the columns in order, as 'x,g,err'"),
    "rs": (lambda v: _real(v, lambda rs: rs > 0), "one positive number"),
    "zeta": (lambda v: _real(v, lambda zeta: abs(zeta) <= 1), "one number in [-1, 1]"),
    "spin": (lambda v: spin_channel(str(v)), "total, uu, dd, ud, parallel or antiparallel"),
    "unit": (lambda v: energy_unit(str(v)), f"a unit of energy: {', '.join(ENERGY_UNITS)}"),
    "electrons": (_count, "a whole number, 2 or more"),
    "err": (lambda v: _real(v, lambda err: err > 0), "one positive number"),
    "encoding": (str, "text"),
    "name": (str, "text"),
}


def checked(source: str, **given: Any) -> dict[str, Any]:
    """The options that are not None, each in its standard form."""
    options = {}
    for option, value in given.items():
        if value is not None:
            convert, wanted = _OPTIONS[option]
            options[option] = convert(value)
            if options[option] is None:
                raise ValueError(f"{source}: {option} must be {wanted}; got {shown(value)}")
    return options
