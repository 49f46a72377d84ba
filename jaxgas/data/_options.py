"""The options of `read`, which may all arrive as text, checked and put in one form."""

import math
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from jaxgas.data._dataset import Floats
from jaxgas.data._names import ENERGY_UNITS, VALUES, energy_unit, meaning, spin_channel
from jaxgas.data._numbers import number
from jaxgas.data._table import shown


def _real(given: Any, valid: Callable[[float], bool]) -> float | None:
    value, error = number(str(given), fraction=True) or (math.nan, None)
    return value if error is None and math.isfinite(value) and valid(value) else None


def _positive(given: Any) -> float | None:
    return _real(given, lambda value: value > 0)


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


def _truth(given: Any) -> bool | None:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    return words.get(str(given).strip().casefold())


def _quantity(given: Any) -> str | None:
    if str(given) in VALUES:
        return str(given)
    name = meaning(str(given))
    if name and name.vague and name.field == "e_total":
        return "ec"  # "energy": whichever kind there is
    return name.field if name and name.field in VALUES else None


def _equilibration(given: Any) -> int | str | None:
    if str(given).strip().casefold() == "auto":
        return "auto"
    value = _real(given, lambda n: n >= 0 and n.is_integer())
    return None if value is None else int(value)


def _twist(given: Any) -> str | list[float] | None:
    text = given if isinstance(given, str) else " ".join(map(str, np.ravel(given)))
    words = {"gamma": "gamma", "γ": "gamma", "averaged": "averaged", "average": "averaged"}
    if word := words.get(text.strip().casefold()):
        return word
    parsed = [_real(part, lambda _: True) for part in re.findall(r"[^\s,;()\[\]]+", text)]
    fractions = [fraction for fraction in parsed if fraction is not None]
    return fractions if parsed and fractions == parsed and len(parsed) % 3 == 0 else None


def _matrix(given: Any) -> str | Floats | None:
    """A path, or an array of two dimensions."""
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    try:
        array = np.asarray(given)
    except ValueError:
        return None
    return array.astype(np.float64) if array.ndim == 2 and array.dtype.kind in "fiu" else None


def _covariance(given: Any) -> bool | str | Floats | None:
    truth = _truth(given) if isinstance(given, bool | str) else None
    return _matrix(given) if truth is None else truth


_OPTIONS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "columns": (_names, "the names of the columns in order, as 'x,g,err'"),
    "zeta": (lambda v: _real(v, lambda zeta: abs(zeta) <= 1), "one number in [-1, 1]"),
    "spin": (lambda v: spin_channel(str(v)), "total, uu, dd, ud, parallel or antiparallel"),
    "unit": (lambda v: energy_unit(str(v)), f"a unit of energy: {', '.join(ENERGY_UNITS)}"),
    "electrons": (_count, "a whole number, 2 or more"),
    "quantity": (_quantity, f"one of {', '.join(VALUES)}"),
    "equilibration": (_equilibration, "'auto' or a whole number of blocks"),
    "covariance": (_covariance, "a square matrix, the path of one, or false"),
    "finite_size": (_truth, "true or false"),
    "twist": (_twist, "'gamma', 'averaged', or three fractions of 2π/L for each twist"),
    "wavevectors": (_matrix, "an array of shape (n, 3), or the path of one"),
    **dict.fromkeys(("rs", "err"), (_positive, "one positive number")),
    **dict.fromkeys(("encoding", "name", "column", "block", "sheet"), (str, "text")),
}


def checked(source: str, given: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None, each in its standard form."""
    options = {}
    for option, value in given.items():
        if value is not None:
            convert, wanted = _OPTIONS[option]
            options[option] = convert(value)
            if options[option] is None:
                raise ValueError(f"{source}: {option} must be {wanted}; got {shown(value)}")
    return options


def recorded(options: dict[str, Any]) -> dict[str, Any]:
    """The options, fit for JSON."""
    return {key: "array" if isinstance(v, np.ndarray) else v for key, v in options.items()}
