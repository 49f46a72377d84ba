"""From the energy of N electrons in a simple cubic cell to that of the infinite gas."""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from jaxgas.data import _gas
from jaxgas.data._dataset import Floats
from jaxgas.data._table import Table

UNCORRECTED = "not that of the infinite gas"
MAX_ELECTRONS = 100_000

_NEXT = "next order, kinetic"
_GRID = 16  # twists along half an edge of the zone

Twists = str | tuple[float, ...]  # "gamma", "averaged", or three fractions for each twist


class SizeEffect(NamedTuple):
    shift: Floats | float  # to be added to each energy
    allowance: Floats | float  # how far an energy without it may lie from the infinite gas's
    notes: list[str]
    floor: Floats | float = 0.0  # the uncertainty of the shift


def side(rs: Any, electrons: Any) -> Any:
    return rs * np.cbrt(4 * math.pi * electrons / 3)


def populations(electrons: float, zeta: float, source: str) -> tuple[int, int]:
    """N↑ and N↓."""
    up = electrons * (1 + zeta) / 2
    if abs(up - round(up)) > 0.3:
        raise ValueError(
            f"{source}: {electrons:g} electrons cannot have zeta = {zeta:g}, which is "
            "(N↑ − N↓)/N. Give zeta=, as 1 or 40/118"
        )
    return round(up), round(electrons) - round(up)


def corrections(rs: Floats, zeta: Floats, electrons: Floats, twists: Twists) -> dict[str, Floats]:
    """What to add to the energy per electron, in hartree.

    The shell term replaces the free kinetic energy of the cell by that of the gas. The leading
    terms are of Chiesa, Ceperley, Martin and Holzmann, Phys. Rev. Lett. 97, 076404, and the next
    of Drummond, Needs, Sorouri and Foulkes, Phys. Rev. B 78, 125106.
    """
    ups = np.rint(electrons * (1 + zeta) / 2)
    pairs = zip(ups.tolist(), (electrons - ups).tolist(), strict=True)
    levels = np.array([sum(_filled(int(count), twists) for count in pair) for pair in pairs])
    free = (2 * math.pi / side(rs, electrons)) ** 2 / 2 * levels / electrons
    leading = _gas.plasma_frequency(rs) / (4 * electrons)
    following = -5.26 * _gas.spin_sum(zeta, 2 / 3) / (math.pi * rs**2 * (2 * electrons) ** (4 / 3))
    return {
        "shells": _gas.kinetic_energy(rs, zeta) - free,
        "leading, potential, ωp/(4N)": leading,
        "leading, kinetic, ωp/(4N)": leading,
        _NEXT: following,
    }


@functools.lru_cache(maxsize=256)
def _filled(count: int, twists: Twists) -> float:
    """Σ |m + θ|² over the `count` lowest plane waves, averaged over the twists θ."""
    if count == 0:
        return 0.0
    radius = (3 * count / (4 * math.pi)) ** (1 / 3) + math.sqrt(3)
    axis = np.arange(-int(radius), int(radius) + 1.0)
    waves = np.stack(np.meshgrid(axis, axis, axis), -1).reshape(-1, 3)
    waves = waves[np.linalg.norm(waves, axis=1) <= radius]
    squares = np.sum(waves**2, axis=1)
    points, weights = _twist_points(twists)
    sums = [
        np.partition(squares + 2 * waves @ twist, count - 1)[:count].sum() + count * twist @ twist
        for twist in points
    ]
    return float(np.average(sums, weights=weights))


def _twist_points(twists: Twists) -> tuple[Floats, list[int] | None]:
    if twists == "averaged":  # a midpoint grid, without the images of cubic symmetry
        grid = list(itertools.combinations_with_replacement(range(_GRID), 3))
        images = [len(set(itertools.permutations(point))) for point in grid]
        return (np.array(grid) + 0.5) / (2 * _GRID), images
    points = np.reshape((0.0, 0.0, 0.0) if isinstance(twists, str) else twists, (-1, 3))
    return points - np.rint(points), None


def effect(
    table: Table,
    electrons: Floats | None,
    rs: Floats,
    zeta: Floats,
    total: bool,
    options: dict[str, Any],
) -> SizeEffect:
    """The correction that the options ask for, or the note that there is none."""
    wanted, source = options.get("finite_size"), table.source
    if electrons is None:
        if wanted:
            raise ValueError(f"{source}: finite_size needs the number N: give electrons=")
        return SizeEffect(0.0, 0.0, [])
    table.require(electrons <= MAX_ELECTRONS, f"N = {{}} is above {MAX_ELECTRONS:,}", electrons)
    if not wanted:
        terms = corrections(rs, zeta, electrons, "gamma")
        note = (
            f"the energy of {_span(electrons, 'g')} electrons is {UNCORRECTED}: "
            "finite_size=True, with twist='gamma' or 'averaged', corrects it"
        )
        return SizeEffect(0.0, sum(abs(term) for term in terms.values()), [note])
    if not total:
        raise ValueError(
            f"{source}: finite_size corrects total energies, but the data are ec, of which it is "
            "not known what was subtracted. Give a column e_total"
        )
    if "twist" not in options:
        raise ValueError(
            f"{source}: finite_size needs twist='gamma' for a run at Γ, or twist='averaged'"
        )
    for n, polarisation in set(zip(electrons.tolist(), zeta.tolist(), strict=True)):
        populations(n, polarisation, source)
    twists = options["twist"]
    terms = corrections(rs, zeta, electrons, twists if isinstance(twists, str) else tuple(twists))
    notes = [
        f"finite size of {_span(electrons, 'g')} electrons in a simple cubic cell, twist {twists}",
        *(f"finite size, {name}: {_span(1e3 * term, '+.4f')} mHa" for name, term in terms.items()),
    ]
    floor = abs(terms[_NEXT]) / 10
    notes.append(f"finite size, error floor for the rest: {_span(1e3 * floor, '.2g')} mHa")
    return SizeEffect(sum(terms.values()), 0.0, notes, floor)


def _span(values: Floats, style: str) -> str:
    return " to ".join(dict.fromkeys(format(end, style) for end in (values.min(), values.max())))
