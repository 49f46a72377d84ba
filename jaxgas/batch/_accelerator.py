"""Host arrays on an accelerator: each number is sent once, and the results stay there.

The points are cut into tiles along their longest axis. A tile's length is a power of two, so that
few programs serve all lengths and padding at most doubles the work. Most calls are a single tile.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas.batch import _programs, _settings
from jaxgas.batch._programs import Work
from jaxgas.batch._tiles import same_rank
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import power_of_two

TILE = 2**22  # the most points that one device takes in one call, unless a single row has more
IN_FLIGHT = 2  # tiles: one is sent while the other runs


def evaluate_in_tiles(
    work: Work, values: Sequence[Numeric], dtypes: Sequence[Any], arrays: list[Any], devices: Any
) -> Any:
    """Return the results at all points of the broadcast values, on the first local device."""
    shape = np.broadcast_shapes(*(value.shape for value in values))
    host = same_rank([np.asarray(v, d) for v, d in zip(values, dtypes, strict=True)], shape)
    grid = np.broadcast_shapes(*(array.shape for array in host))
    axis = int(np.argmax(grid))
    devices = devices[: grid[axis]] if jax.process_count() == 1 else devices
    length = _tile_length(grid, axis, len(devices))

    program = work.program(_programs.gathered if len(devices) > 1 else _programs.whole)
    whole = split = None  # with one device, JAX's default
    if len(devices) > 1:
        whole, split = PartitionSpec(), PartitionSpec(*[None] * axis, _settings.POINTS)
    tiles, running = [], deque[Any]()
    with _settings.running_on(devices):
        shared = [array if array.shape[axis] == 1 else None for array in host]
        shared, arrays = jax.device_put((shared, arrays), whole)
        for start in range(0, grid[axis], length):
            if len(running) == IN_FLIGHT:
                jax.block_until_ready(running.popleft())
            parts = [_cut(array, axis, start, length) for array in host]
            parts = jax.device_put(parts, split)
            inputs = [
                same if part is None else part for part, same in zip(parts, shared, strict=True)
            ]
            running.append(program(inputs, arrays))
            tiles.append(running[-1])
    if len(devices) > 1:
        tiles = jax.tree.map(lambda result: result.addressable_data(0), tiles)
    with _settings.running_on([d for d in devices if d.process_index == jax.process_index()][:1]):
        return _join(tiles, axis, grid, shape)


def _tile_length(grid: tuple[int, ...], axis: int, devices: int) -> int:
    """Return the length of a tile along the axis: a power of two for each device."""
    row = math.prod(grid) // grid[axis]
    longest = power_of_two(TILE // row + 1) // 2 or 1
    return devices * min(power_of_two(-(-grid[axis] // devices)), longest)


def _cut(array: np.ndarray, axis: int, start: int, length: int) -> np.ndarray | None:
    """Return an array's part of a tile, padded by its last row; None if all tiles share it."""
    if array.shape[axis] == 1:
        return None
    part = array[(slice(None),) * axis + (slice(start, start + length),)]
    padding = [(0, length - size if i == axis else 0) for i, size in enumerate(part.shape)]
    return part if part.shape[axis] == length else np.pad(part, padding, mode="edge")


@jax.jit(static_argnums=(1, 2, 3))
def _join(tiles: list[Any], axis: int, grid: tuple[int, ...], shape: tuple[int, ...]) -> Any:
    """Put the tiles end to end, drop the padding, and restore the caller's shape."""

    def join(*parts: Array) -> Array:
        whole = jax.lax.slice_in_dim(jnp.concatenate(parts, axis), 0, grid[axis], axis=axis)
        return whole.reshape(shape + whole.shape[len(grid) :])

    return jax.tree.map(join, *tiles)
