"""The spin channels of a program's curve: in our normalisation, and summed as asked."""

import math
from collections.abc import Collection

import numpy as np

from jaxgas.data._common.line import Output
from jaxgas.data._common.names import pair_channel
from jaxgas.data._dataset import Floats


def factors(output: Output, zeta: float, up: int, down: int, volume: float) -> dict[str, Floats]:
    """What brings each channel that has electrons from the program's scale to ours."""
    ones = np.ones(next(iter(output.channels.values())).shape[1])
    found = dict.fromkeys(output.channels, ones)
    if output.scale == "cell":
        found = {"total": ones / (up + down)}
    elif output.scale == "pairs":
        found |= {s: ones * (n - 1) / n for s, n in (("uu", up), ("dd", down)) if n}
    elif output.scale == "shares":
        shares = {"uu": (1 + zeta) / 2, "dd": (1 - zeta) / 2, "ud": (1 - zeta**2) ** 0.5}
        found = {spin: ones / share for spin in found if (share := shares.get(spin, 1))}
    elif output.scale == "counts":
        # The pairs that n² counts: they include an electron with itself.
        pairs = {"uu": up**2 / 2, "ud": up * down, "dd": down**2 / 2, "like": (up**2 + down**2) / 2}
        shells = 4 * math.pi / 3 * np.diff(np.asarray(output.edges) ** 3) / volume
        found = {spin: 1 / (pairs[spin] * shells) for spin in found if pairs[spin]}
    return {spin: found[spin] for spin in output.channels if spin in found}


def mixtures(
    source: str, held: Collection[str], quantity: str, zeta: float, spin: str | None
) -> dict[str, dict[str, float]]:
    """Each channel to be read, as a combination of those in the file."""
    up, down = (1 + zeta) / 2, (1 - zeta) / 2
    shares = {"uu": up**2, "ud": 2 * up * down, "dd": down**2}
    if quantity == "S":
        shares = {channel: share**0.5 for channel, share in shares.items()}
        shares["ud"] *= 2**0.5
    shares = {channel: share for channel, share in shares.items() if share}
    offered = {channel: {channel: 1.0} for channel in held if channel in (*shares, "total")}
    if "like" in held:
        shares["like"] = shares.pop("uu", 0) + shares.pop("dd", 0)
        if abs(zeta) in (0, 1):  # otherwise the like pairs are a mixture of two channels
            offered = {"dd" if zeta < 0 else "uu": {"like": 1.0}, **offered}
        else:
            spin = spin or "total"
    elif zeta == 0 and "dd" not in held:
        shares["uu"] += shares.pop("dd")
    if spin is None and offered:
        return offered
    if shares.keys() <= set(held):
        offered["total"] = shares
    if zeta == 0 and spin == "parallel" and {"uu", "dd"} <= offered.keys():
        return {"uu": {"uu": 0.5, "dd": 0.5}}
    spin = pair_channel(spin or "total")
    if spin not in offered:
        raise ValueError(
            f"{source}: it holds no channel {spin} at zeta = {zeta:g}, only {', '.join(offered)}"
        )
    return {spin: offered[spin]}
