"""From what a user gives as data to data sets."""

import os
from typing import Any

from jaxgas import data
from jaxgas._catalog import Resolved
from jaxgas.data import Dataset
from jaxgas.data._published import SETS, published_key

_ENERGIES = ("ceperley-alder", "spink", "ruggeri")


def is_file(source: str) -> bool:
    """Whether a word names a file, or is a pattern for several."""
    return os.path.isfile(source) or any(wildcard in source for wildcard in "*?[")


def as_dataset(source: Any) -> Dataset:
    """A data set, from itself, the name of a published one, or anything that `data.read` takes."""
    if isinstance(source, Dataset):
        return source
    if isinstance(source, str) and not is_file(source):
        if published_key(source):
            return data.published(source)
        if not os.path.exists(source):
            raise FileNotFoundError(
                f"{source} is neither a file nor a published set ({', '.join(SETS)})"
            )
    return data.read(source)


def default_datasets(model: Resolved) -> list[Dataset]:
    """Those that a model declares, or else the published energies that suit it."""
    if model.declared.default_data is not None:
        return [as_dataset(source) for source in model.declared.default_data]
    own = model.has_own("correlation_energy")
    if model.has("G_plus"):
        raise ValueError(f"{model.name} needs data for a local-field factor, G_plus or G_minus")
    if not (own and model.takes("correlation_energy", "params")):
        why = "its parameters do not move its energy" if own else "it has no energy of its own"
        needs = "g(x) or S(k)" if model.has("structure_factor") else "g(x)"
        needs = "g at x = 0" if model.declared.x_range[1] == 0 else needs
        needs = needs if model.has("g") else model.first
        raise ValueError(
            f"{model.name} needs data for {needs}: {why}, so published energies cannot fit it"
        )
    sets = [data.published(name) for name in _ENERGIES]
    return [s for s in sets if model.polarized or (s.zeta == 0).any()]
