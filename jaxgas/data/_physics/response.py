"""Whether numbers can be the static density response χ, in 1/(hartree·bohr³)."""

import math

import numpy as np

from jaxgas.data._common.gas import fermi_energy
from jaxgas.data._common.line import Points
from jaxgas.data._dataset import Floats

# Of χ over the estimate, which has no local field: that enhances χ several times in the liquid.
_LEAST, _MOST = 0.3, 30.0


def check(points: Points, k: Floats, chi: Floats) -> list[str]:
    """Refuse the wrong sign, and warn of a size that suggests another normalisation."""
    if np.mean(chi > 0) > 0.5:
        raise ValueError(
            f"{points.locate(int((chi > 0).argmax()))}: the static density response is negative, "
            f"but {points.value[chi > 0][0]:g} makes it positive. If the column holds −χ, "
            "name it -chi"
        )
    fermi, theta = fermi_energy(points.rs), 0 if points.theta is None else points.theta
    square = 2 * fermi * k**2
    ideal = 3 / (4 * math.pi * points.rs**3) / (fermi * np.hypot(np.hypot(2 / 3, theta), k**2 / 2))
    coupling = 1 if points.mu is None else np.exp(-square / (4 * points.mu**2))
    ratios = (-chi * (1 / ideal + 4 * math.pi * coupling / square))[k > 0]
    if not ratios.size or _LEAST < (ratio := np.median(ratios)) < _MOST:
        return []
    return [
        f"{points.locate(0)}: implausible response: χ is about {ratio:.2g} times that of the RPA. "
        "It must be in 1/(hartree·bohr³), and not divided by the density or by χ0"
    ]
