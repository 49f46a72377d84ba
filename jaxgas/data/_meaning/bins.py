"""Which bins of a histogram are whole. Beyond the cell's inscribed sphere, shells are cut off."""

import numpy as np

from jaxgas.data._dataset import Floats

# The inscribed radius over the root of the volume, and the faces that it touches: sc, bcc and fcc.
_CELLS = ((0.5, 6), (2 ** (1 / 3) * 3**0.5 / 4, 8), (2 ** (1 / 6) / 2, 12))
_ROUNDING = 1e-5  # of the lengths that programs print
_PLAIN_FALL = 0.05
_TREND = 5  # the bins from which g is continued


def whole_bins(edges: Floats, g: Floats, err: Floats, side: float, radius: float | None) -> int:
    """Those within `radius`. If that is not known, those within half a cube, should g fall away."""
    inside = _within(edges, radius or side / 2)
    if radius or inside in (0, len(g)):
        return inside or len(g)
    plainly = g[-1] < g[max(0, inside - 3) : inside].mean() - _PLAIN_FALL
    if plainly or any(_falls(edges, g, err, share * side, faces) for share, faces in _CELLS):
        return inside
    return len(g)


def _within(edges: Floats, radius: float) -> int:
    return int(np.sum(edges[1:] <= radius * (1 + _ROUNDING)))


def _falls(edges: Floats, g: Floats, err: Floats, radius: float, faces: int) -> bool:
    """Whether such a cell would lower g by more than its errors, and g is nearer to that than not.

    Each face cuts the share (1 − radius/r)/2 off the sphere of radius r.
    """
    inside = _within(edges, radius)
    if inside == len(g) or inside < 2:
        return False
    low, high = np.maximum(edges[inside:-1], radius), edges[inside + 1 :]
    cut = (high**3 - low**3) - 1.5 * radius * (high**2 - low**2)
    centres, near = (edges[1:] + edges[:-1]) / 2, slice(max(0, inside - _TREND), inside)
    level = np.polyval(np.polyfit(centres[near], g[near], 1), centres[inside:])
    expected = level * faces / 2 * cut / np.diff(edges[inside:] ** 3)
    weight = np.maximum(err[inside:], 1e-4) ** -2
    signal = weight @ expected**2
    return bool(signal > 1 and weight @ (expected * (level - g[inside:])) > signal / 2)
