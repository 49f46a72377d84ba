"""Whether curves can be what they are called, and what weight their empty bins get."""

import dataclasses

import numpy as np

from jaxgas.data._common.gas import spin_share
from jaxgas.data._common.places import Mask
from jaxgas.data._dataset import Dataset, Floats, Indices

FAR_TOO_LARGE = 3.0  # the first peak of g or S stays below it until the gas freezes

# Beyond the first, a curve has risen close to its limit. Beyond the second, its peak is past.
_RISEN, _SETTLED = {"g": 3.0, "S": 2.2}, {"g": 4.5, "S": 3.0}
_ADVICE = {
    "g": "It may be raw counts, g − 1, or weighted by the channel's share of the pairs",
    "S": "If it is not divided by N, give electrons=N. Sσσ′ must tend to δσσ′, not to its share",
}


def curves(data: Dataset, *, by_coordinate: bool = True) -> tuple[Indices, Indices]:
    """An order that brings the points of each gas and channel together, and their starts."""
    keys = [k for k in (data.spin, data.theta, data.mu, data.zeta, data.rs) if k is not None]
    within = [data.coordinate] if by_coordinate and data.coordinate is not None else []
    order = np.lexsort([*within, *keys])
    changes = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    return order, np.flatnonzero(np.concatenate([[True], changes]))


def _numbered(data: Dataset) -> tuple[Indices, Indices]:
    """The order of `curves`, and in that order the number of each point's curve."""
    order, starts = curves(data)
    return order, np.searchsorted(starts, np.arange(len(data)), side="right") - 1


def check_normalisation(data: Dataset) -> list[str]:
    """Refuse a g or an S that lies far above its limit, and warn of one that stays below."""
    assert data.coordinate is not None
    order, curve = _numbered(data)
    value, spin, quantity = data.value[order], data.spin[order], data.quantity
    noise = 0.0 if data.err is None else 3 * data.err[order]
    limit = np.where((spin == "ud") & (quantity == "S"), 0, 1)
    # The hole of a minority spin is wider, and the S of a majority spin rises later.
    zeta = data.zeta[order]
    radius = np.cbrt(np.minimum(2 * spin_share(zeta, spin), 1 + abs(zeta)))
    stretch = np.minimum(radius, 1) if quantity == "g" else 1 / np.maximum(radius, 1)
    reach = data.coordinate[order] * stretch

    def holds(fault: Mask, where: Mask, least: int = 3, share: float = 1.0) -> Mask:
        """For each curve, whether a share of its points in a region has a fault."""
        count = np.bincount(curve, where)
        return (count >= least) & (np.bincount(curve, fault & where) >= share * count)

    def message(faulty: Mask) -> str:
        last = np.flatnonzero(curve == faulty.argmax())[-1]
        return (
            f"{data.locate(order[last])}: {quantity} is not normalised: at rs = "
            f"{data.rs[order[last]]:g}, spin {spin[last]}, it ends at {value[last]:.3g}, but must "
            f"tend to {limit[last]}. {_ADVICE[quantity]}. Check rs and the coordinate's unit too"
        )

    above = holds(abs(value) - noise > FAR_TOO_LARGE, reach > 0, 1, 0.25)
    end = np.append(np.diff(curve) != 0, True)
    tail = reach > np.maximum(_SETTLED[quantity], 0.85 * reach[end][curve])
    for region in (tail, reach > _SETTLED[quantity]):
        above |= holds(value - noise > limit + 0.3, region)
    if above.any():
        raise ValueError(message(above))
    below = holds(value + noise < limit - 0.3, reach > _RISEN[quantity])
    return [message(below)] if below.any() else []


def doubts(data: Dataset, zeta_assumed: bool) -> list[str]:
    """Warnings of a wild point, of curves mixed into one, and of spins that differ at ζ = 0."""
    assert data.coordinate is not None
    order, curve = _numbered(data)
    x, value = data.coordinate[order], data.value[order]
    noise = np.zeros(len(data)) if data.err is None else 3 * data.err[order]
    found = []
    if (wild := abs(value) - noise > 2 * FAR_TOO_LARGE).any():
        i = order[wild.argmax()]
        found.append(f"{data.locate(i)}: {data.quantity} = {data.value[i]:g} is impossibly large")
    twice = (np.diff(curve) == 0) & (np.diff(x) == 0)
    clash = twice & (abs(np.diff(value)) > 0.1 + noise[1:] + noise[:-1])
    if clash.sum() >= 3:
        i = int(clash.argmax())
        found.append(
            f"{data.locate(order[i + 1])}: {data.quantity} is both {value[i]:g} and "
            f"{value[i + 1]:g} at the same point, and so at {clash.sum() - 1} more. Several curves "
            "seem to be mixed: tell them apart by a column rs, zeta, spin, mu or theta"
        )
    up, down = (data.spin[order] == spin for spin in ("uu", "dd"))
    if zeta_assumed and up.any() and np.array_equal(x[up], x[down]):
        apart = abs(value[up] - value[down]) > 0.04 + noise[up] + noise[down]
        if apart.sum() >= 5:
            found.append(f"{data.name}: the channels uu and dd differ, but zeta is 0: give zeta=")
    return found


def with_floor_for_empty_bins(data: Dataset) -> Dataset:
    """A bin without a count has no scatter, yet is known no better than the next one outwards."""
    if data.err is None:
        return data
    floor: Floats = np.broadcast_to(data.systematic, len(data)).copy()
    if not (empty := (data.err == 0) & (floor == 0)).any():
        return data
    order, curve = _numbered(data)
    err = data.err[order]
    if not (filled := np.flatnonzero(err > 0)).size:
        return data
    places = np.flatnonzero(empty[order])
    after = np.searchsorted(filled, places)
    outer, inner = filled[np.minimum(after, len(filled) - 1)], filled[np.maximum(after - 1, 0)]
    nearest = np.where(curve[outer] == curve[places], outer, inner)
    floor[order[places]] = np.where(curve[nearest] == curve[places], err[nearest], 0)
    note = f"empty bins: {empty.sum()}; fits give each the error of the next bin that has one"
    return dataclasses.replace(data, systematic=floor, notes=(*data.notes, note))
