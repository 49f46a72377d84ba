"""The options of `read`, which may all arrive as text, checked and put in one form."""

import math
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from jaxgas.data._common.names import ENERGY_UNITS, VALUES, energy_unit, meaning, spin_channel
from jaxgas.data._common.numbers import number
from jaxgas.data._common.places import shown
from jaxgas.data._common.titles import stated_values
from jaxgas.data._dataset import Floats

Options = dict[str, Any]


def _real(given: Any, valid: Callable[[float], bool]) -> float | None:
    value, error = number(str(given), fraction=True) or (math.nan, None)
    return value if error is None and math.isfinite(value) and valid(value) else None


def _positive(given: Any) -> float | None:
    return _real(given, lambda value: value > 0)


def _mu(given: Any) -> float | str | None:
    if str(given).strip().casefold() in ("inf", "infinity", "∞"):
        return "inf"  # JSON has no such number
    return _real(given, lambda mu: mu >= 0)


def _temperature(given: Any) -> str | None:
    text = str(given).strip()
    found = stated_values(f"T = {text}") if re.fullmatch(r"[\d.,eE+-]+\s*[A-Za-z.]*", text) else []
    return text if any(part == "T [Ha]" and value >= 0 for part, value in found) else None


def _reals(given: Any, valid: Callable[[float], bool]) -> list[float] | None:
    text = given if isinstance(given, str) else " ".join(map(str, np.ravel(given)))
    parsed = [_real(part, valid) for part in re.findall(r"[^\s,;()\[\]]+", text)]
    found = [value for value in parsed if value is not None]
    return found if parsed and found == parsed else None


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
    words = {"gamma": "gamma", "γ": "gamma", "averaged": "averaged", "average": "averaged"}
    if word := words.get(str(given).strip().casefold()):
        return word
    fractions = _reals(given, lambda _: True)
    return fractions if fractions and len(fractions) % 3 == 0 else None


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
    "mu": (_mu, "one number ≥ 0, in 1/bohr"),
    "theta": (lambda v: _real(v, lambda theta: theta >= 0), "one number ≥ 0, which is T/EF"),
    "temperature": (_temperature, "a number ≥ 0 with its unit, as '0.1 Ha', '5 eV' or '2e4 K'"),
    "twist_weights": (lambda v: _reals(v, lambda w: w > 0), "a positive number for each twist"),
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


def checked(source: str, given: dict[str, Any]) -> Options:
    """The options that are not None, each in its standard form."""
    options = {}
    for option, value in given.items():
        if value is not None:
            convert, wanted = _OPTIONS[option]
            options[option] = convert(value)
            if options[option] is None:
                raise ValueError(f"{source}: {option} must be {wanted}; got {shown(value)}")
    return options


def asked(options: Options) -> dict[str, Any]:
    """The settings among the options, by the titles that `titles.settings` gives them."""
    found: dict[str, Any] = {
        part: float(options[part]) for part in ("rs", "zeta", "mu", "theta") if part in options
    }
    found |= stated_values(f"T = {options['temperature']}") if "temperature" in options else ()
    return found | ({"spin": options["spin"]} if "spin" in options else {})


def recorded(options: Options) -> dict[str, Any]:
    """The options, fit for JSON."""
    return {key: "array" if isinstance(v, np.ndarray) else v for key, v in options.items()}
