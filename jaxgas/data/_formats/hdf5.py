"""HDF5 files, read in bounded memory and without leaving the file."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas.data._common.line import Series
from jaxgas.data._common.options import Options
from jaxgas.data._common.places import shown
from jaxgas.data._dataset import Floats
from jaxgas.data._formats.files import as_damage, check_size

SIGNATURE = b"\x89HDF\r\n\x1a\n"

_SLAB_CELLS, _SLAB_ROWS = 2**18, 2048  # HDF5 keeps a record of every chunk that a read touches


class File:
    """The datasets of an open file, by their paths."""

    def __init__(self, root: Any, source: str) -> None:
        h5py = optional_import("h5py", "hdf5")
        self.source, self._root, self._opened = source, root, dict[str, int]()
        links: dict[str, Any] = {}
        root.visititems_links(links.__setitem__)  # it follows no link
        for name, link in links.items():
            if isinstance(link, h5py.ExternalLink):
                raise ValueError(
                    f"{source}: {name} is an external link to {shown(link.filename)}, and links "
                    "are not followed. Copy the data into the file"
                )
        hard = (name for name, link in links.items() if isinstance(link, h5py.HardLink))
        self.names = [name for name in hard if root.get(name, getclass=True) is h5py.Dataset]

    def holds(self) -> str:
        """What is at the top of the file, for messages."""
        tops = list(dict.fromkeys(name.partition("/")[0] for name in self.names))
        return ", ".join(tops[:40]) + f" and {len(tops) - 40} more" * (len(tops) > 40) or "nothing"

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._root[name].shape or ())

    def has(self, group: str, name: str) -> bool:
        """Whether `array` finds this constant."""
        paths = {f"{group}/{name}", f"{group}/{name}/value"}
        return any(path in self.names and all(self.shape(path)) for path in paths)

    def dataset(self, name: str, kinds: str = "fiu") -> Any:
        if name not in self.names:
            raise ValueError(f"{self.source}: {name} is missing")
        dataset = self._root[name]
        if dataset.is_virtual or dataset.external:
            raise ValueError(
                f"{self.source}: {name} is stored in an external file, which is not opened"
            )
        if dataset.dtype.kind not in kinds or not dataset.size:
            raise ValueError(f"{self.source}: {name} is empty, or not of real numbers")
        cells = max(dataset.size, math.prod(dataset.chunks or ()))
        self._opened[name] = cells * max(dataset.dtype.itemsize, 4)
        check_size(sum(self._opened.values()), self.source, "what the file unpacks to")
        return dataset

    def array(self, group: str, name: str) -> Floats:
        """A constant of an estimator: a dataset, a group with a `value`, or an attribute."""
        path = f"{group}/{name}"
        if f"{path}/value" in self.names:
            path += "/value"
        attributes = self._root[group].attrs
        is_attribute = path not in self.names and name in attributes
        return np.array(attributes[name] if is_attribute else self.dataset(path)[()], np.float64)

    def series(self, names: Sequence[str], columns: int, options: Options) -> Series:
        """For the blocks that all these datasets have: a running job may be between two writes."""
        datasets = [self.dataset(name, "fiuc") for name in names]
        if any(dataset.ndim == 0 for dataset in datasets):
            raise ValueError(f"{self.source}: {names[0]} is not a series of blocks")
        return Series.of(min(map(len, datasets)), columns, self.source, options)

    def blocks(
        self, name: str, series: Series, reduce: Callable[[Floats], Floats] | None = None
    ) -> Floats:
        """The mean of each group of blocks, after `reduce` has mapped their columns to fewer.

        Of a complex series, as complex orbitals give, the real part is the observable.
        """
        dataset, (first, size, total, _) = self.dataset(name, "fiuc"), series
        chunk = dataset.chunks[0] if dataset.chunks else 1
        rows = min(_SLAB_ROWS * chunk, _SLAB_CELLS // math.prod(dataset.shape[1:]))
        rows = max(1, rows // chunk) * chunk  # so that no chunk is unpacked twice
        sums = None
        for edge in range(first // rows * rows, total, rows):
            start, stop = max(edge, first), min(edge + rows, total)
            slab = np.asarray(dataset[start:stop].real, np.float64).reshape(stop - start, -1)
            if not (finite := np.isfinite(slab).all(axis=1)).all():
                raise ValueError(
                    f"{self.source}: {name} holds NaN or inf in block {start + finite.argmin()}"
                )
            slab = reduce(slab) if reduce else slab
            sums = np.zeros((len(series.counts), slab.shape[1])) if sums is None else sums
            groups, starts = np.unique((np.arange(start, stop) - first) // size, return_index=True)
            sums[groups] += np.add.reduceat(slab, starts)
        assert sums is not None
        sums /= series.counts[:, None]
        return sums


@contextlib.contextmanager
def opened(path: str) -> Iterator[File]:
    h5py = optional_import("h5py", "hdf5")
    with as_damage(path, "an HDF5 file"):
        try:
            root = h5py.File(path, "r", locking=False)  # a running job holds the lock
        except OSError:
            root = h5py.File(path, "r")  # if this process has it open, it must be locked alike
        with root:
            yield File(root, path)
