"""Cut broadcast host arrays into tiles of one shape, and gather the results without a copy."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

Index = tuple[slice, ...]


class Tiling(NamedTuple):
    """Tiles are one deep on the axes before `axis`, `length` along it, and whole after it."""

    shape: tuple[int, ...]
    axis: int
    length: int

    @staticmethod
    def of(shape: tuple[int, ...], points: int) -> "Tiling":
        """Tiles of about `points` at most. Lengths are powers of two, so few shapes occur."""
        axis = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= points)
        rows = min(points // math.prod(shape[axis + 1 :]), 2 * shape[axis] - 1)
        return Tiling(shape, axis, 1 << (rows.bit_length() - 1))

    def indices(self) -> Iterator[Index]:
        extent = self.shape[self.axis]
        for outer in np.ndindex(self.shape[: self.axis]):
            for start in range(0, extent, self.length):
                yield (
                    *(slice(i, i + 1) for i in outer),
                    slice(start, min(start + self.length, extent)),
                )

    def cut(self, array: np.ndarray, index: Index, dtype: np.dtype) -> np.ndarray:
        """An array's part of a tile, still not broadcast. A short one repeats its last row."""
        own = tuple(
            part if n > 1 else slice(None) for part, n in zip(index, array.shape, strict=False)
        )
        tile = array[own].reshape(array[own].shape[self.axis :])
        if array.shape[self.axis] > 1 and len(tile) < self.length:
            tile = tile.take(np.arange(self.length), axis=0, mode="clip")
        return tile.astype(dtype, copy=False)


def same_rank(arrays: Sequence[np.ndarray], shape: tuple[int, ...]) -> list[np.ndarray]:
    """Views of equal rank, 1 or more; of rank 1 if no array is broadcast along only some axes."""
    size = math.prod(shape)
    if all(a.size == 1 or (a.size == size and a.flags.c_contiguous) for a in arrays):
        return [a.reshape(-1) for a in arrays]
    return [a.reshape((1,) * (len(shape) - a.ndim) + a.shape) for a in arrays]


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An array on a 64-byte boundary, which a CPU device adopts without copying."""
    size = math.prod(shape) * dtype.itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)
