"""Published QMC energies of the fluid, in the thermodynamic limit.

They are quoted from public compilations (GitHub esoteric-ephemera/UEG_LFF, and gambort/cofHEG for
Spink et al.), and not from the papers themselves.
"""

import re
from typing import NamedTuple

import numpy as np

from jaxgas.data._dataset import Dataset, checksum
from jaxgas.data._energy import references

# ζ: [(rs, total energy per electron in hartree, its error)]
_Energies = dict[float, list[tuple[float, ...]]]

# fmt: off
_CEPERLEY_ALDER: _Energies = {
    0: [
        (1, 0.587, 0.0005), (2, 0.00205, 0.0002), (5, -0.0756, 5e-5),
        (10, -0.053375, 2.5e-5), (20, -0.031645, 1.5e-5), (50, -0.01442, 5e-6),
        (100, -0.0076605, 2.5e-6),
    ],
    1: [
        (2, 0.12585, 0.0003), (5, -0.0607, 0.0001), (10, -0.05065, 5e-5),
        (20, -0.031255, 1.5e-5), (50, -0.01439, 1e-5), (100, -0.00767, 2.5e-6),
    ],
}
# ζ is what 118 electrons allow. Rounded to 0.34 and 0.66, it would shift εc by up to 3 mHa.
_SPINK: _Energies = {
    0: [
        (0.5, 3.430114), (1, 0.587801), (2, 0.0023805), (3, -0.0670754),
        (5, -0.0758811), (10, -0.05351165), (20, -0.03176865),
    ],
    40 / 118: [
        (0.5, 3.692876), (1, 0.649192), (2, 0.0160276), (3, -0.0616045),
        (5, -0.0742084), (10, -0.0532142), (20, -0.03171567),
    ],
    78 / 118: [
        (0.5, 4.441646), (1, 0.823944), (2, 0.054752), (3, -0.046082),
        (5, -0.0695484), (10, -0.0523752), (20, -0.03159407),
    ],
    1: [
        (0.5, 5.824982), (1, 1.146342), (2, 0.126293), (3, -0.0172784),
        (5, -0.0607175), (10, -0.05073375), (20, -0.03131604),
    ],
}
# εc itself.
_RUGGERI: _Energies = {
    1: [
        (0.5, -0.04044, 5e-5), (1, -0.03170, 4e-5),
    ],
}
_HOLZMANN_MORONI: _Energies = {
    0: [
        (70, -0.01068545, 1.3e-7), (100, -0.00769457, 8.5e-8), (120, -0.00649393, 1.35e-7),
    ],
    0.18: [
        (100, -0.00769438, 7.5e-8), (120, -0.00649379, 6e-8),
    ],
    0.42: [
        (70, -0.01068416, 9.5e-8), (100, -0.007694285, 4.5e-8), (120, -0.0064938, 2.5e-8),
    ],
    0.61: [
        (70, -0.010682815, 6.5e-8), (100, -0.007694055, 1.05e-7), (120, -0.00649374, 8.5e-8),
    ],
    0.79: [
        (70, -0.010680485, 4.8e-7), (100, -0.007693395, 4.5e-8), (120, -0.006493315, 4e-8),
    ],
    1: [
        (70, -0.010674725, 3.85e-7), (100, -0.007691625, 1.5e-8), (120, -0.00649235, 3.5e-8),
    ],
}
_AZADI_DRUMMOND: _Energies = {
    0: [
        (30, -0.022617, 8e-6), (40, -0.017612, 4e-6), (60, -0.012254, 3e-6),
        (80, -0.009425, 9e-7), (100, -0.0076702, 4e-7),
    ],
    0.5: [
        (30, -0.0225862, 5e-7), (40, -0.017597, 2e-6), (60, -0.0122492, 4e-7),
        (80, -0.009421, 1e-6), (100, -0.007669976, 7e-9),
    ],
    1: [
        (30, -0.0224804, 6e-7), (40, -0.017555, 2e-6), (60, -0.0122413, 1e-7),
        (80, -0.0094242, 2e-7), (100, -0.0076717, 9e-7),
    ],
}
# fmt: on


class PublishedSet(NamedTuple):
    citation: str
    energies: _Energies
    total: bool = True
    assigned_error: float | None = None


_SPINK_ALL = PublishedSet(
    "Spink, Needs, Drummond, Phys. Rev. B 88, 085121 (2013)", _SPINK, assigned_error=1e-4
)

SETS = {
    "ceperley-alder": PublishedSet(
        "Ceperley, Alder, Phys. Rev. Lett. 45, 566 (1980)", _CEPERLEY_ALDER
    ),
    "spink": _SPINK_ALL._replace(
        energies={zeta: [row for row in rows if row[0] >= 2] for zeta, rows in _SPINK.items()}
    ),
    "spink-all": _SPINK_ALL,
    "ruggeri": PublishedSet("Ruggeri, López Ríos, Alavi, arXiv:1804.04938", _RUGGERI, total=False),
    "holzmann-moroni": PublishedSet(
        "Holzmann, Moroni, Phys. Rev. Lett. 124, 206404 (2020)", _HOLZMANN_MORONI
    ),
    "azadi-drummond": PublishedSet(
        "Azadi, Drummond, Phys. Rev. B 105, 245135 (2022)", _AZADI_DRUMMOND
    ),
}


def published(name: str) -> Dataset:
    """A published set of QMC energies, as εc in hartree. Credit its `citation`.

    Args:
        name: "ceperley-alder", "spink", "spink-all", "ruggeri", "holzmann-moroni" or
            "azadi-drummond". "spink" leaves out rs = 0.5 and 1, which lie 1 to 4 mHa above
            Ruggeri et al. and PW92. Both Spink sets have an assigned uncertainty of 0.1 mHa.

    Example:
        >>> from jaxgas import data
        >>> points = data.published("ruggeri")
        >>> points.rs.tolist(), points.value.tolist()
        ([0.5, 1.0], [-0.04044, -0.0317])
    """
    key = re.sub(r"[\s_–-]+", "-", str(name).strip().casefold())
    if key not in SETS:
        raise ValueError(f"no published set is named {name!r}; the sets are {', '.join(SETS)}")
    citation, energies, total, assigned = SETS[key]
    table = np.array([(zeta, *row) for zeta, rows in energies.items() for row in rows], np.float64)
    zeta, rs, energy = table.T[:3]
    err = table[:, 3] if assigned is None else np.full(len(rs), assigned)
    return Dataset(
        "ec",
        rs,
        zeta,
        energy - references(rs, zeta)[0] if total else energy,
        np.full(len(rs), "total"),
        err=err,
        name=key,
        citation=citation,
        sha256=checksum(key, rs, zeta, energy, err),
        assigned_errors=assigned is not None,
    )
