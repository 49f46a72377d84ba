"""From the energy of N electrons in a simple cubic cell to that of the infinite gas."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgas.data._common import gas
from jaxgas.data._common.line import Points
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import span
from jaxgas.data._dataset import Floats

UNCORRECTED = "not that of the infinite gas"
MAX_ELECTRONS = 100_000

_NEXT = "next order, kinetic"
_GRID = 16  # twists along half an edge of the zone

Twists = str | Sequence[float]  # "gamma", "averaged", or three fractions for each twist


class SizeEffect(NamedTuple):
    shift: Floats | float  # to be added to each energy
    allowance: Floats | float  # how far an energy without it may lie from the infinite gas's
    notes: list[str]
    floor: Floats | float = 0.0  # the uncertainty of the shift


def corrections(
    rs: Floats, zeta: Floats, electrons: Floats, twists: Twists, weights: Sequence[float] = ()
) -> dict[str, Floats]:
    """What to add to the energy per electron, in hartree.

    The shell term replaces the free kinetic energy of the cell by that of the gas. The leading
    terms are of Chiesa, Ceperley, Martin and Holzmann, Phys. Rev. Lett. 97, 076404, and the next
    of Drummond, Needs, Sorouri and Foulkes, Phys. Rev. B 78, 125106.
    """
    ups = np.rint(electrons * (1 + zeta) / 2)
    counts, index = np.unique([ups, electrons - ups], return_inverse=True)
    points, weights = _twist_points(twists, weights)
    filled = np.array([np.average(_filled(int(n), points), weights=weights) for n in counts])
    levels = filled[index.reshape(2, -1)].sum(axis=0)
    free = (2 * math.pi / gas.side(rs, electrons)) ** 2 / 2 * levels / electrons
    leading = gas.plasma_frequency(rs) / (4 * electrons)
    following = -5.26 * gas.spin_sum(zeta, 2 / 3) / (math.pi * rs**2 * (2 * electrons) ** (4 / 3))
    return {
        "shells": gas.kinetic_energy(rs, zeta) - free,
        "leading, potential, ωp/(4N)": leading,
        "leading, kinetic, ωp/(4N)": leading,
        _NEXT: following,
    }


def _filled(count: int, twists: Floats) -> Floats:
    """Σ |m + t|² over the `count` lowest plane waves, at each twist t."""
    if count == 0:
        return np.zeros(len(twists))
    radius = (3 * count / (4 * math.pi)) ** (1 / 3) + math.sqrt(3)
    axis = np.arange(-int(radius), int(radius) + 1.0)
    waves = np.stack(np.meshgrid(axis, axis, axis), -1).reshape(-1, 3)
    waves = waves[np.linalg.norm(waves, axis=1) <= radius]
    squares = np.sum(waves**2, axis=1)
    sums = [
        np.partition(squares + 2 * some @ waves.T, count - 1)[:, :count].sum(axis=1)
        for some in np.array_split(twists, 1 + len(twists) * len(waves) // 2**19)
    ]
    return np.asarray(np.concatenate(sums) + count * np.sum(twists**2, axis=1))


def _twist_points(twists: Twists, weights: Sequence[float]) -> tuple[Floats, Sequence[float]]:
    """Listed twists have the runs' weights if they are as many, and else equal ones."""
    if twists == "averaged":  # a midpoint grid, without the images of cubic symmetry
        grid = list(itertools.combinations_with_replacement(range(_GRID), 3))
        images = [len(set(itertools.permutations(point))) for point in grid]
        return (np.array(grid) + 0.5) / (2 * _GRID), images
    points = np.reshape((0.0, 0.0, 0.0) if isinstance(twists, str) else twists, (-1, 3))
    return points - np.rint(points), weights if len(weights) == len(points) else [1] * len(points)


def effect(points: Points, options: Options, weights: Sequence[float]) -> SizeEffect:
    """The correction that the options ask for, or the note that there is none."""
    wanted, source = options.get("finite_size"), points.source
    rs, zeta, electrons = points.rs, points.zeta, points.electrons
    obstacle = _obstacle(points)
    if wanted and obstacle:
        raise ValueError(f"{source}: finite_size does not apply, as {obstacle}")
    if electrons is None:
        if wanted:
            raise ValueError(f"{source}: finite_size needs the number N: give electrons=")
        return SizeEffect(0.0, 0.0, [])
    points.require(electrons <= MAX_ELECTRONS, f"N = {{}} is above {MAX_ELECTRONS:,}", electrons)
    if not wanted:
        terms = corrections(rs, zeta, electrons, "gamma")
        remedy = ": finite_size=True, with twist='gamma' or 'averaged', corrects it"
        note = f"the energy of {span(electrons, 'g')} electrons is {UNCORRECTED}"
        note += "" if obstacle else remedy
        return SizeEffect(0.0, sum(abs(term) for term in terms.values()), [note])
    if points.name.field != "e_total":
        raise ValueError(
            f"{source}: finite_size corrects total energies, but the data are ec, of which it is "
            "not known what was subtracted. Give a column e_total"
        )
    if "twist" not in options:
        raise ValueError(
            f"{source}: finite_size needs twist='gamma' for a run at Γ, or twist='averaged'"
        )
    for n, polarisation in set(zip(electrons.tolist(), zeta.tolist(), strict=True)):
        gas.populations(n, polarisation, source)
    twists = options["twist"]
    terms = corrections(rs, zeta, electrons, twists, weights)
    notes = [
        f"finite size of {span(electrons, 'g')} electrons in a simple cubic cell, twist {twists}",
        *(f"finite size, {name}: {span(1e3 * term, '+.4f')} mHa" for name, term in terms.items()),
    ]
    floor = abs(terms[_NEXT]) / 10
    notes.append(f"finite size, error floor for the rest: {span(1e3 * floor, '.2g')} mHa")
    return SizeEffect(sum(terms.values()), 0.0, notes, floor)


def _obstacle(points: Points) -> str:
    """Why the terms above, of the Coulomb gas's ground state in a cube, do not apply."""
    if points.name.field in ("fxc", "u"):
        return f"it corrects total energies, and the data are {points.name.field}"
    if points.theta is not None and points.theta.any():
        return "it is for the ground state, and theta is not 0"
    if points.mu is not None and np.isfinite(points.mu).any():
        return "it is for Coulomb's interaction, and mu is finite"
    cell = points.program
    if cell and cell.radius and cell.volume and abs(8 * cell.radius**3 / cell.volume - 1) > 1e-3:
        return "the run's cell is not simple cubic"
    return cell.uncorrectable if cell else ""
