"""Published QMC results for the fluid, and the systematic floor of each set."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from jaxgas.data import _literature
from jaxgas.data._common import gas
from jaxgas.data._dataset import Dataset, Quantity, checksum


class PublishedSet(NamedTuple):
    citation: str
    rows: _literature.Rows
    systematic: float  # docs/data.md gives the differences between sets that it comes from
    column: Quantity | Literal["e_total"] = "e_total"
    electrons: int | None = None  # if the energies are not those of the infinite gas
    doubtful: Mapping[float, float] = {}  # rs: a larger floor


_SPINK = "Spink, Needs, Drummond, Phys. Rev. B 88, 085121 (2013)"

SETS = {
    "ceperley-alder": PublishedSet(
        "Ceperley, Alder, Phys. Rev. Lett. 45, 566 (1980)", _literature.CEPERLEY_ALDER, 2.5e-6
    ),
    "spink": PublishedSet(
        _SPINK,
        {zeta: [row for row in rows if row[0] >= 2] for zeta, rows in _literature.SPINK.items()},
        1e-4,
    ),
    "spink-all": PublishedSet(_SPINK, _literature.SPINK, 1e-4, doubtful={0.5: 4e-3, 1: 1e-3}),
    "ruggeri": PublishedSet(
        "Ruggeri, López Ríos, Alavi, arXiv:1804.04938", _literature.RUGGERI, 1e-4, "ec"
    ),
    "zong": PublishedSet(
        "Zong, Lin, Ceperley, Phys. Rev. E 66, 036703 (2002)", _literature.ZONG, 1e-5
    ),
    "holzmann-moroni": PublishedSet(
        "Holzmann, Moroni, Phys. Rev. Lett. 124, 206404 (2020)",
        _literature.HOLZMANN_MORONI,
        1e-5,
        electrons=66,
    ),
    "azadi-drummond": PublishedSet(
        "Azadi, Drummond, Phys. Rev. B 105, 245135 (2022)", _literature.AZADI_DRUMMOND, 1e-5
    ),
    "kukkonen-chen": PublishedSet(
        "Kukkonen, Chen, Phys. Rev. B 104, 195142 (2021)",
        _literature.KUKKONEN_CHEN,
        2e-3,
        "chi_ratio",
    ),
    "holzmann-z": PublishedSet(
        "Holzmann et al., Phys. Rev. Lett. 107, 110402 (2011)", _literature.HOLZMANN_Z, 0.01, "Z"
    ),
}


def published_key(name: str) -> str | None:
    """The key in `SETS` that a name spells, whatever its case and dashes, or None."""
    key = re.sub(r"[\s_–-]+", "-", str(name).strip().casefold())
    return key if key in SETS else None


def published(name: str) -> Dataset:
    """A published set of QMC results. Credit its `citation`.

    `err` is the authors' statistical error. The sets differ by far more than that, so each has a
    floor `systematic`, to which fits raise it.

    Args:
        name: For εc in hartree, "ceperley-alder", "spink", "spink-all", "ruggeri", "zong",
            "holzmann-moroni" or "azadi-drummond"; for the spin susceptibility, "kukkonen-chen";
            for the quasiparticle weight, "holzmann-z".
            "spink" leaves out rs = 0.5 and 1, which lie 1 to 4 mHa above Ruggeri et al. and PW92.
            "holzmann-moroni" is of 66 electrons, with the leading size correction ωp/(2N) added.

    Example:
        >>> from jaxgas import data
        >>> points = data.published("ruggeri")
        >>> points.rs.tolist(), points.value.tolist(), points.systematic
        ([0.5, 1.0], [-0.04044, -0.0317], 0.0001)
    """
    if (key := published_key(name)) is None:
        raise ValueError(f"no published set is named {name!r}; the sets are {', '.join(SETS)}")
    entry, notes = SETS[key], []
    table = [(zeta, *row) for zeta, rows in entry.rows.items() for row in rows]
    zeta, rs, written, err = np.array(table, np.float64).T
    value = written - gas.hartree_fock_energy(rs, zeta) if entry.column == "e_total" else written
    if entry.electrons:
        shift = gas.plasma_frequency(rs) / (2 * entry.electrons)
        value = value + shift
        notes.append(
            f"published for {entry.electrons} electrons; the leading size correction ωp/(2N), "
            f"{shift.min():.2e} to {shift.max():.2e} Ha, is added (an estimate, not the authors')"
        )
    floors = np.array([entry.doubtful.get(r, entry.systematic) for r in rs])
    return Dataset(
        "ec" if entry.column == "e_total" else entry.column,
        rs,
        zeta,
        value,
        np.full(len(rs), "total"),
        err=err,
        name=key,
        citation=entry.citation,
        sha256=checksum(key, rs, zeta, written, err),
        systematic=floors if entry.doubtful else entry.systematic,
        notes=tuple(notes),
    )
