"""Reactions as data: their energies as a function of the parameters, at fixed densities.

A converged Kohn-Sham energy is stationary in the orbitals. So E(θ₀) + Exc(θ) − Exc(θ₀), with both
Exc at the density of θ₀, has the value and the slope of E there.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._compile import compile, stage
from jaxgas.data import Dataset
from jaxgas.data._dataset import checksum
from jaxgas.dft._calculation import Calculation, formula, label, per_electron
from jaxgas.dft._functional import Functional
from jaxgas.dft._reaction import Reaction
from jaxgas.fit._parameters import Layout
from jaxgas.fit._predict import Points, Prediction, prediction
from jaxgas.fit._variables import Leaves, like

QUANTITY: Any = "reaction"
_BLOCK = 2048  # grid points


class Systems:
    """The calculations of one fit, by the user's objects."""

    def __init__(self, model: Resolved, show: Callable[[str], None]) -> None:
        self.model, self.show, self.round = model, show, 0
        self._calculations: dict[int, Calculation] = {}
        self._solved_at: dict[int, np.ndarray] = {}

    def as_data(self, source: Any) -> "ReactionData | None":
        return ReactionData.of(source, self) if isinstance(source, Reaction) else None

    def _energy(self) -> str:
        for name in ("correlation_energy", "free_energy"):
            if self.model.has(name) and self.model.takes(name, "params"):
                return name
        raise ValueError(f"a reaction needs an energy with parameters; {self.model.name} has none")

    def converged(self, system: Any, reaction: Reaction, layout: Layout, at: np.ndarray) -> Any:
        """Its calculation with these parameters, which is run unless it has been."""
        key, name = id(system), self._energy()
        if key not in self._calculations:
            self._calculations[key] = Calculation(system, label(system, reaction.name))
        calculation = self._calculations[key]
        if not np.array_equal(self._solved_at.get(key, ()), at):
            self.show(f"round {self.round + 1}: converging {calculation.name}")
            declared = self.model.declared
            f = declared.functional or declared.functions.get(name) or self.model[name]
            calculation.converge(f, self.model.keywords(name, layout.build(at.copy())))
            self._solved_at[key] = at.copy()
        return calculation


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReactionData(Dataset):
    """A reaction as a data set of one point, which is of no gas: its rs is NaN."""

    reaction: Reaction
    systems: Systems

    def __post_init__(self) -> None:
        """`Reaction` has checked its numbers."""

    @staticmethod
    def of(reaction: Reaction, systems: Systems) -> "ReactionData":
        terms = [
            {"coefficient": c, "formula": formula(s), "spin": s.mol.spin, "basis": _basis(s.mol)}
            for c, s in reaction.terms
        ]
        value, err = np.array([[reaction.value], [reaction.err]])
        geometries = (system.mol.atom_coords() for _, system in reaction.terms)
        return ReactionData(
            QUANTITY, np.full(1, np.nan), np.zeros(1), value, np.array(["total"]), err=err,
            name=reaction.name, sha256=checksum(repr(terms), value, err, *geometries),
            options={"terms": terms, "value": reaction.value}, reaction=reaction, systems=systems,
        )  # fmt: skip


def with_energies(points: Dataset, misfits: np.ndarray) -> dict[str, Any]:
    """The options of a data set, and for a reaction its energies "before" and "after" the fit."""
    if not (isinstance(points, ReactionData) and len(points)):
        return points.options
    before, after = (points.value + misfits).ravel().tolist()
    return points.options | {"before": before, "after": after}


def _basis(mol: Any) -> str:
    return mol.basis if isinstance(mol.basis, str) else f"{mol.nao} functions"


def _per_electron(
    functional: Functional, mu: float | None, layout: Layout, leaves: Leaves, arrays: list[Array]
) -> Any:
    return per_electron(functional, mu, arrays, params=layout.join(leaves))


class _Grids(NamedTuple):
    """Blocks of the grids that one program serves. It gives each block's change in Exc."""

    f: Any
    arrays: list[np.ndarray]
    electrons: np.ndarray
    at_start: Any = None

    def energies(self, leaves: Leaves) -> Array:
        return jax.lax.map(jax.checkpoint(lambda block: self.f(leaves, block)), self.arrays)

    def __call__(self, leaves: Leaves) -> Array:
        return (self.electrons * (self.energies(leaves) - self.at_start)).sum(1)


def _energies(grids: _Grids, leaves: Leaves) -> Array:
    return grids.energies(leaves)


def _in_blocks(array: np.ndarray) -> np.ndarray:
    padded = np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -array.shape[-1] % _BLOCK)])
    return np.moveaxis(padded.reshape(*array.shape[:-1], -1, _BLOCK), -2, 0)


def _grids(alike: Sequence[Calculation], layout: Layout, at: np.ndarray) -> _Grids:
    kinds = zip(*(calculation.arrays for calculation in alike), strict=True)
    arrays = [np.concatenate(list(map(_in_blocks, kind))) for kind in kinds]
    electrons = [_in_blocks(c.electrons) for c in alike]
    static, first = (alike[0].functional, alike[0].mu, layout), [array[0] for array in arrays]
    f = stage(_per_electron, *static, like=(like(layout), first))
    grids = _Grids(f, arrays, np.concatenate(electrons))
    return grids._replace(at_start=np.asarray(compile(_energies)(grids, layout.split(at))))


class _Reactions(NamedTuple):
    """`coefficients` has a row for each reaction, and a column for each block of the grids."""

    grids: tuple[_Grids, ...]
    coefficients: np.ndarray
    at_start: np.ndarray

    def __call__(self, leaves: Leaves) -> Array:
        changes = jnp.concatenate([grids(leaves) for grids in self.grids])
        return self.at_start + (self.coefficients * changes[None]).sum(1)


def _reactions(sets: Sequence[ReactionData], layout: Layout, at: np.ndarray) -> _Reactions:
    columns: dict[Calculation, np.ndarray] = {}
    for row, points in enumerate(sets):
        for coefficient, system in points.reaction.terms:
            calculation = points.systems.converged(system, points.reaction, layout, at)
            columns.setdefault(calculation, np.zeros(len(sets)))[row] += coefficient
    groups: dict[Any, list[Calculation]] = {}
    for c in columns:
        f = c.functional
        key = (
            c.arrays[0].ndim,
            c.mu,
            f.exchange,
            f.exact_exchange,
            str(f.options.get("temperature")),
        )
        groups.setdefault(key, []).append(c)
    ordered = [c for alike in groups.values() for c in alike]
    coefficients = np.stack([columns[c] for c in ordered], 1)
    return _Reactions(
        tuple(_grids(alike, layout, at) for alike in groups.values()),
        np.repeat(coefficients, [-(-len(c.weights) // _BLOCK) for c in ordered], 1),
        coefficients @ [c.energy for c in ordered],
    )


def are_reactions(sets: Sequence[Dataset]) -> np.ndarray:
    """For each point of the sets."""
    return np.repeat([isinstance(s, ReactionData) for s in sets], [len(s) for s in sets])


def joint_prediction(
    model: Resolved, layout: Layout, sets: Sequence[Dataset], at: np.ndarray
) -> Prediction:
    """Of the sets' points, in order. Reactions are converged with the parameters `at`."""
    real = [points for points in sets if isinstance(points, ReactionData)]
    others = [Points.of(points) for points in sets if not isinstance(points, ReactionData)]
    parts: list[Any] = [prediction(model, layout, others)] if others else []
    if not real:
        return parts[0]
    places = np.argsort(np.argsort(are_reactions(sets), kind="stable"))[:, None]
    return Prediction((*parts, _reactions(real, layout, at)), places, np.ones(places.shape))
