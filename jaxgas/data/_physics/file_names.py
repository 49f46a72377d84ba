"""Whether the name of a file, such as rs2_theta4.dat, speaks of another gas than was read."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgas.data._common.gas import fermi_energy
from jaxgas.data._common.titles import same, settings
from jaxgas.data._dataset import Dataset

_ROUNDING = 0.02  # a name may have zeta0.34 for 40/118


def warn_of_contradictions(path: str, data: Dataset) -> Iterator[str]:
    """A name is contradicted if no point has a value that it states."""
    name = re.sub(r"(?<=\d)p(?=\d)", ".", os.path.basename(path))  # rs0p5
    name = re.sub(r"\.(?=\D)", "_", name)  # "4.dat" is no numbered title
    for title, stated in settings(name).items():
        part = title if title in ("rs", "zeta", "mu", "spin") else "theta"
        if not _holds_anywhere(data, title, stated):
            yield (
                f"{path}: the file's name says {title} = {stated}, but no point was read with "
                f"that. If the name is right, give the option {part}="
            )


def _holds_anywhere(data: Dataset, title: str, stated: Any) -> bool:
    if title == "spin":
        return any(same("spin", spin, stated) for spin in set(data.spin.tolist()))
    theta = np.zeros(1) if data.theta is None else data.theta
    if title == "T":  # in an unknown unit
        return bool(theta.any())
    read = {
        "rs": data.rs,
        "zeta": data.zeta,
        "mu": np.inf if data.mu is None else data.mu,
        "T [Ha]": theta * fermi_energy(data.rs),
    }
    return bool(np.isclose(read.get(title, theta), stated, rtol=_ROUNDING, atol=0).any())
