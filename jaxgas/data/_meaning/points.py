"""From the columns of a table to checked points, as they were written."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgas._core.free_gas import ENERGY_SPINS
from jaxgas.data._common.line import Points, Table
from jaxgas.data._common.names import ELECTRONS, ENERGIES, key_of, spin_channel
from jaxgas.data._common.options import Options
from jaxgas.data._dataset import Floats
from jaxgas.data._meaning import remarks
from jaxgas.data._meaning.cells import Column, check_decimal_marks, covariance, loosely, numbers
from jaxgas.data._meaning.columns import Choice
from jaxgas.data._meaning.skipped import warn_of_skipped
from jaxgas.data._meaning.state import State, find_settings, heeded, state
from jaxgas.data._meaning.values import FACTOR_ADVICE, may_be_factor

_FREQUENCY = re.compile(r"(?i)\W*(?:omega|ω|w|freq\w*)(?![a-z])")
_EMPTY = 1e-3  # a bin below this may have an error of 0: it had no count, or was rounded


def points(choice: Choice, titles: list[str], options: Options) -> Points:
    """Those in one column of values."""
    table, columns = choice.table, choice.columns
    name = columns["value"].name
    is_energy = name.field in ENERGIES
    err_unit = columns["err"].name.unit if "err" in columns else None
    if not is_energy and ("unit" in options or (err_unit and name.field != "chi")):
        raise ValueError(
            f"{table.source}: a unit of energy is given, but the data are {name.field}"
        )
    frequencies = [c for c in choice.every if _FREQUENCY.match(c.title)]
    for frequency in (loosely(c.cells) for c in frequencies if name.field == "chi"):
        table.require(frequency == 0, "chi must be static, but its frequency is {}", frequency)
    settings = find_settings(choice)
    temperatures = [c for c in settings if c.name.field == "theta"]
    gas = state(table, settings, columns["value"], options)
    if name.field in ("n", "Z") and (signs := _read_single_spins(columns)) is not None:
        notes = ["spin down at zeta is read as spin up at −zeta"] * bool((signs < 0).any())
        gas = gas._replace(zeta=signs * gas.zeta + 0.0, notes=gas.notes + notes)
        columns = {part: column for part, column in columns.items() if part != "spin"}
    spin = _spin(table, columns, options, gas.zeta, name.field in ("ec", "e_total"))
    value, attached = numbers(table, columns["value"], name.field)
    err = _errors(table, columns, value, attached)
    check_decimal_marks(table, [c for part, c in columns.items() if part != "spin"] + temperatures)
    if is_energy:
        name = name._replace(unit=remarks.unit(table, columns["value"], options))
    settled = {name.field, *columns, *options, *["err"] * (err is not None)}
    settled |= {part for part in ("mu", "theta") if getattr(gas, part) is not None}
    electrons, counted = _electrons(table, options, is_energy)
    static = [c for c in frequencies if "coordinate" in columns and not loosely(c.cells).any()]
    used = [c.position for c in (*heeded(temperatures), *static)] + counted
    return Points(
        source=table.source,
        lines=table.lines,
        block=table.block,
        titles=titles,
        name=name,
        rs=gas.rs,
        zeta=gas.zeta,
        mu=gas.mu,
        theta=gas.theta,
        spin=spin,
        value=value,
        err=err,
        err_unit=err_unit,
        electrons=electrons,
        notes=[*remarks.carried_notes(table), *table.notes, *gas.notes],
        doubts=[
            *table.doubts,
            *choice.doubts,
            *_warn_of_capital(choice, options),
            *warn_of_skipped(choice, used, settled, options),
            *remarks.other_settings(table, _assumed(gas, settings, columns["value"]), gas.rs),
        ],
        unit_doubts=remarks.other_unit(table) if is_energy and not name.unit else (),
        **_extras(table, columns),
    )


def _warn_of_capital(choice: Choice, options: Options) -> list[str]:
    """In a header that tells the cases apart, G is more often the local-field factor."""
    value = choice.columns["value"]
    has_lower_case = any(title[:1].islower() for title in choice.table.header)
    if "quantity" in options or not (may_be_factor(value) and has_lower_case):
        return []
    return [
        f"{choice.table.locate_header()}: column {value.title!r} was read as the pair function g, "
        f"which quantity=g confirms. {FACTOR_ADVICE}"
    ]


def _assumed(gas: State, settings: list[Column], value: Column) -> dict[str, float]:
    """The settings that the table does not state, and the values that they were given."""
    used = {"rs": gas.rs[0], "zeta": gas.zeta[0]}
    used["mu"] = np.inf if gas.mu is None else gas.mu[0]
    if gas.theta is None or not np.ptp(gas.theta):
        used["theta"] = 0.0 if gas.theta is None else gas.theta[0]
    stated = {column.name.field for column in settings}
    stated |= {"theta" if title[0] == "T" else title for title, _ in value.name.gas}
    return {part: number for part, number in used.items() if part not in stated}


def _extras(table: Table, columns: dict[str, Column]) -> dict[str, Any]:
    """The coordinate, the covariance, the edges of bins and the floor, where there are any."""
    extras: dict[str, Any] = {"covariance": table.covariance}
    for part in ("coordinate", "systematic"):
        if column := columns.get(part):
            extras[part] = given = numbers(table, column, column.name.field)[0]
            table.require(given >= 0, f"{column.name.field} = {{}} must not be negative", given)
    if "coordinate" in columns:
        extras["axis"] = columns["coordinate"].name
    if "low" in columns and "high" in columns:
        extras["edges"] = np.transpose([numbers(table, columns[p], p)[0] for p in ("low", "high")])
    if "covariance" in columns:
        extras["covariance"] = covariance(table, columns["covariance"])
    return extras


def _electrons(table: Table, options: Options, is_energy: bool) -> tuple[Floats | None, list[int]]:
    """Each row's N, and the position of its column if it has one.

    Beside a curve, an N that varies is a count.
    """
    for position, (title, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        if title.strip("$ ") in ELECTRONS:
            found = loosely(cells)
            whole = (found >= 2) & (found % 1 == 0)
            if (whole.all() or options.get("finite_size")) and (is_energy or np.ptp(found) == 0):
                table.require(whole, "N = {} is not a number of electrons", found)
                given = options.get("electrons", found)
                table.require(found == given, "N = {} contradicts the option electrons=", found)
                return found, [position] if is_energy or "electrons" in options else []
    given = options.get("electrons")
    return None if given is None else np.full(len(table), float(given)), []


def _read_single_spins(columns: dict[str, Column]) -> Floats | None:
    """±1 for a column of up and down. A data set's n and Z are those of spin up."""
    cells = columns["spin"].cells if "spin" in columns else [""]
    signs = np.array([{"up": 1.0, "down": -1.0}.get(key_of(str(cell)), 0.0) for cell in cells])
    return signs if signs.all() else None


def _spin(
    table: Table, columns: dict[str, Column], options: Options, zeta: Floats, energy: bool
) -> NDArray[np.str_]:
    """The channel of each row, from its column, the value's name or the option."""

    def standard(spin: NDArray[np.str_]) -> NDArray[np.str_]:
        if energy:
            spin = np.where(spin == "ud", "antiparallel", spin)
            cause = "the spin of an energy is total, parallel or antiparallel, not {}"
            table.require(np.isin(spin, ENERGY_SPINS), cause, spin)
            return spin
        clear = (spin != "parallel") | (zeta == 0) | (zeta == 1)
        table.require(clear, "spin 'parallel' is ambiguous at zeta = {}: write uu or dd", zeta)
        spin = np.select([spin == "parallel", spin == "antiparallel"], ["uu", "ud"], spin)
        return spin.astype("U5")

    named = columns["value"].name.spin
    if named == "total" and "spin" in columns:
        named = None
    claims = [np.full(len(table), spin) for spin in (named, options.get("spin")) if spin]
    if "spin" in columns:
        cells = columns["spin"].cells
        cells = cells if isinstance(cells, list) else cells.astype(str).tolist()
        channels = {}
        for cell in dict.fromkeys(cells):
            channels[cell] = spin_channel(cell)
            if channels[cell] is None:
                known = ENERGY_SPINS if energy else ("total", "uu", "dd", "ud")
                raise ValueError(
                    f"{table.locate(cells.index(cell))}: unknown spin {cell[:60]!r}; "
                    f"write one of {', '.join(known)}"
                )
        claims.insert(0, np.array([channels[cell] for cell in cells]))
    spin, *others = map(standard, claims or [np.full(len(table), "total")])
    for other in others:
        table.require(spin == other, f"spin {{}} contradicts the given spin '{other[0]}'", spin)
    return spin


def _errors(
    table: Table, columns: dict[str, Column], value: Floats, attached: Floats | None
) -> Floats | None:
    err = attached
    if column := columns.get("err"):
        err = numbers(table, column, "err")[0]
        if attached is not None:
            raise ValueError(
                f"{table.locate(0)}: errors are given both with the values and in column "
                f"{column.title!r}. Keep one; in columns=, '_' skips a column"
            )
    if err is not None:
        is_curve = "coordinate" in columns and columns["value"].name.field != "chi"
        valid = np.isfinite(err) & np.where(is_curve & (abs(value) < _EMPTY), err >= 0, err > 0)
        table.require(valid, "the error err = {} must be positive and finite", err)
    return err
