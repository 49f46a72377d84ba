"""The rows of a tidy table that the options rs, zeta, spin, mu, theta and temperature pick."""

import dataclasses

import numpy as np

from jaxgas.data._common.gas import fermi_energy
from jaxgas.data._common.names import Name, meaning, spin_channel
from jaxgas.data._common.options import Options, asked
from jaxgas.data._common.places import Mask
from jaxgas.data._common.titles import same
from jaxgas.data._meaning.cells import Column, covariance
from jaxgas.data._meaning.columns import Choice
from jaxgas.data._meaning.state import ROUNDING, find_settings, state

_PARTS = {"rs": "rs", "zeta": "zeta", "mu": "mu", "theta": "theta", "temperature": "theta"}


def pick_rows(choice: Choice, options: Options) -> Choice | None:
    """Return the rows that agree with the options, or None if there are none."""
    keep = _match_gas(choice, options)
    if "spin" in options and "spin" in choice.columns:
        keep &= _match_spin(choice.columns["spin"], options["spin"])
    if keep.all() or not keep.any():
        return choice if keep.all() else None
    columns = dict(choice.columns)
    if column := columns.pop("covariance", None):  # its cells count the rows
        table = dataclasses.replace(choice.table, covariance=covariance(choice.table, column))
        choice = choice._replace(table=table, columns=columns)
    said = ", ".join(f"{name}={options[name]}" for name in (*_PARTS, "spin") if name in options)
    return choice.take(keep, f"read {keep.sum()} of {len(keep)} rows: those with {said}")


def _match_gas(choice: Choice, options: Options) -> Mask:
    keep, settings = np.ones(len(choice.table), bool), find_settings(choice)
    stated = {column.name.field for column in settings}
    picking = {name: value for name, value in options.items() if _PARTS.get(name) in stated}
    if not picking:
        return keep
    others = {name: value for name, value in options.items() if name not in picking}
    gas = state(choice.table, settings, choice.columns["value"], others)
    for title, wanted in asked(picking).items():
        values = getattr(gas, title if title in _PARTS else "theta")
        if title == "T [Ha]":
            values = values * fermi_energy(gas.rs)
        asked_as = meaning(title) or Name("")
        is_converted = asked_as not in [column.name for column in settings]
        is_rounded = is_converted and title not in ("rs", "zeta")
        keep &= np.isclose(values, wanted, rtol=ROUNDING if is_rounded else 1e-6, atol=0)
    return keep


def _match_spin(column: Column, wanted: str) -> Mask:
    """A cell that names no channel is kept, to be refused with its line."""
    cells = [str(cell) for cell in column.cells]
    channels = {cell: spin_channel(cell) or wanted for cell in set(cells)}
    return np.array([same("spin", channels[cell], wanted) for cell in cells])
