"""Cut broadcast host arrays into tiles of one shape, and gather the results without a copy."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

Index = tuple[slice, ...]

_ALIGNMENT = 64  # bytes: a CPU device adopts an array on such a boundary without copying it


class Tiling(NamedTuple):
    """Tiles are one deep on the axes before `axis`, `length` along it, and whole after it.

    A block is `step` long. Only the blocks that hold points are evaluated.
    """

    shape: tuple[int, ...]
    axis: int
    length: int
    step: int

    @staticmethod
    def of(shape: tuple[int, ...], block: int, blocks: int) -> "Tiling":
        """Tiles of so many blocks of points. Less than a block takes one of a few lengths."""
        axis = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= block * blocks)
        row = math.prod(shape[axis + 1 :])
        step = short = max(1, block // row)
        while short >= 4 * shape[axis]:
            short //= 4
        if short < step:
            return Tiling(shape, axis, short, short)
        return Tiling(shape, axis, block * blocks // row // step * step, step)

    def shared_by(self, devices: int) -> "Tiling":
        """Tiles with an equal part for each device, which evaluates all of it."""
        part = self.length
        while part >= 4 and part * devices >= 4 * self.shape[self.axis]:
            part //= 4
        return self._replace(length=part * devices, step=part * devices)

    def indices(self, parts: int, array: np.ndarray) -> Iterator[Index]:
        """Tiles are left partly empty if that makes equal shares for so many workers.

        Long ones start where this array is aligned. So, as a rule, are the others.
        """
        extent = self.shape[self.axis]
        count = -(-extent // (self.length * parts)) * parts if extent > self.length // 2 else 1
        stride = -(-extent // (count * self.step)) * self.step
        early = array.ctypes.data % _ALIGNMENT // array.itemsize if self.step > _ALIGNMENT else 0
        edges = [0, *range(stride - early * (count > 2), extent, stride), extent]
        for outer in np.ndindex(self.shape[: self.axis]):
            for start, stop in itertools.pairwise(edges):
                yield (*(slice(i, i + 1) for i in outer), slice(start, stop))

    def blocks(self, index: Index) -> int:
        return -(-(index[-1].stop - index[-1].start) // self.step)

    def cut(self, array: np.ndarray, index: Index, dtype: np.dtype) -> np.ndarray:
        """An array's part of a tile, still not broadcast. Its last row fills the last block."""
        own = tuple(
            part if n > 1 else slice(None) for part, n in zip(index, array.shape, strict=False)
        )
        rows = array[own].reshape(array[own].shape[self.axis :])
        if array.shape[self.axis] == 1:
            return rows.astype(dtype, copy=False)
        if array.ndim == 1 and array.dtype == dtype and array.flags.c_contiguous:
            view = array[index[0].start :][: self.length]
            if len(view) == self.length and not view.ctypes.data % _ALIGNMENT:
                return view
        tile = aligned_empty((self.length, *rows.shape[1:]), dtype)
        tile[: len(rows)] = rows
        tile[len(rows) : self.blocks(index) * self.step] = rows[-1]
        return tile


def same_rank(arrays: Sequence[np.ndarray], shape: tuple[int, ...]) -> list[np.ndarray]:
    """Views of equal rank, 1 or more; of rank 1 if no array is broadcast along only some axes."""
    size = math.prod(shape)
    if all(a.size == 1 or (a.size == size and a.flags.c_contiguous) for a in arrays):
        return [a.reshape(-1) for a in arrays]
    return [a.reshape((1,) * (len(shape) - a.ndim) + a.shape) for a in arrays]


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    memory = np.empty(size + _ALIGNMENT, np.uint8)
    start = -memory.ctypes.data % _ALIGNMENT
    return memory[start : start + size].view(dtype).reshape(shape)


class Gathered:
    """Room for the whole results, which threads fill. `like` is the result at one point."""

    def __init__(self, tiling: Tiling, like: Any) -> None:
        self._tiling = tiling
        leaves, self._structure = jax.tree.flatten(like)
        self._outputs = [aligned_empty(tiling.shape + x.shape, x.dtype) for x in leaves]

    def keep(self, index: Index, results: Any) -> None:
        count = index[-1].stop - index[-1].start
        for output, leaf in zip(self._outputs, jax.tree.leaves(results), strict=True):
            output[index] = np.asarray(leaf)[:count]

    def results(self, shape: tuple[int, ...]) -> Any:
        rank = len(self._tiling.shape)
        leaves = [x.reshape(shape + x.shape[rank:]) for x in self._outputs]
        return jax.tree.unflatten(self._structure, leaves)
