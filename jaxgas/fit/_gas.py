"""Which gas a point is of: the data's columns `mu` and `theta`, as keywords of the model."""

import inspect
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgas._catalog import PREDICTS, Resolved
from jaxgas.data import Dataset

Gas = dict[str, np.ndarray]

ORDINARY = {"mu": math.inf, "theta": 0.0}
"""The Coulomb interaction, and the ground state."""


def gas_of(points: Dataset) -> Gas:
    return {name: column for name in ORDINARY if (column := getattr(points, name)) is not None}


def numbered(*columns: np.ndarray) -> np.ndarray:
    """For each row, the rank of its values among the distinct rows."""
    rank = np.zeros(len(columns[0]), int)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        rank = np.unique(rank * len(values) + own, return_inverse=True)[1]
    return rank


def states(points: Dataset) -> np.ndarray:
    """A number for each rs, ζ, μ and θ."""
    return numbered(points.rs, points.zeta, *gas_of(points).values())


def _set_to(model: Resolved, quantity: str, name: str) -> Any:
    """The value that an option or a partial gives a keyword, or None."""
    return {**model[quantity].bound, **dict(model.options)}.get(name)


def _varies(model: Resolved, quantity: str, name: str) -> bool:
    """Return whether a quantity has a `mu` or `theta` that describes the gas."""
    return name in model[quantity].limits


def keywords_for(
    model: Resolved, quantity: str, gas: Gas, length: int
) -> Iterator[tuple[np.ndarray, Gas]]:
    """The points that take the same keywords, and those. An option stands for its column."""
    ways: list[list[tuple[np.ndarray, Gas]]] = [[(np.ones(length, bool), {})]]
    for name, ordinary in ORDINARY.items():
        if _set_to(model, quantity, name) is not None or not _varies(model, quantity, name):
            continue
        default = getattr(model.facts(quantity), name)
        if name in gas:  # a model whose default is None may take no number for the ordinary gas
            unsaid = (gas[name] == ordinary) & (default is None)
            ways.append([(unsaid, {}), (~unsaid, {name: gas[name]})])
        elif default is inspect.Parameter.empty and math.isfinite(ordinary):
            ways.append([(np.ones(length, bool), {name: np.full(length, ordinary)})])
    for way in itertools.product(*ways):
        masks, keywords = zip(*way, strict=True)
        yield np.logical_and.reduce(masks), {k: v for own in keywords for k, v in own.items()}


def check_gas(model: Resolved, points: Dataset) -> None:
    """The model must describe the gas of every point."""
    quantity = PREDICTS[points.quantity]
    for name, column in gas_of(points).items():
        option, takes = _set_to(model, quantity, name), _varies(model, quantity, name)
        if takes and option is None:
            continue
        fixed = option if takes else getattr(model.facts(quantity), name)
        only = ORDINARY[name] if fixed is None else fixed
        for i in np.flatnonzero(~np.isclose(column, only, rtol=1e-9, atol=0)).tolist():
            why = (
                f"the {points.quantity} of {model.name} takes no {name}, and is of {name} = {only}"
            )
            why = f"the option {name} is {option}: leave the option out" if takes else why
            raise ValueError(f"{points.locate(i)}: {name} = {column[i]:g}, but {why}")
