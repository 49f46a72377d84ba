"""Map a function of scalars over broadcast arrays, in blocks where memory or the cache asks."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._jax.unstable import at_most
from jaxgas.numerics import Numeric


def count_of(arrays: Sequence[Numeric]) -> int:
    """The points of the broadcast arrays."""
    return math.prod(jnp.broadcast_shapes(*map(np.shape, arrays)))


def power_of_two(count: int) -> int:
    """Return the least power of two that is no less than a positive count."""
    return 1 << (count - 1).bit_length()


def pointwise(f: Callable[..., Any], arrays: Sequence[Array], block: int | None = None) -> Any:
    """`f` at every point of the broadcast arrays, at most `block` points at a time.

    No argument is broadcast before `f` needs it: what depends on a scalar argument alone is
    computed once a block. The axes of what `f` returns come last.
    """
    shape = jnp.broadcast_shapes(*(array.shape for array in arrays))
    if not shape:
        return f(*arrays)
    if block is not None and any(map(jax.export.is_symbolic_dim, shape)):
        return _of_any_length(f, arrays, shape, block)
    arrays = [array.reshape((1,) * (len(shape) - array.ndim) + array.shape) for array in arrays]
    varies = [array.shape[0] == shape[0] for array in arrays]

    def row(*mapped: Array) -> Any:
        rest = iter(mapped)
        return pointwise(
            f, [next(rest) if v else a[0] for a, v in zip(arrays, varies, strict=True)], block
        )

    mapped = [array for array, v in zip(arrays, varies, strict=True) if v]
    if block is None or math.prod(shape) <= block or shape[0] == 1:
        return jax.vmap(row)(*mapped)
    return _in_blocks(row, mapped, max(1, block // math.prod(shape[1:])))


def _in_blocks(row: Callable[..., Any], arrays: Sequence[Array], most: int) -> Any:
    """`vmap(row)` in equal blocks. Padding repeats the last row, so one body is compiled."""
    length = arrays[0].shape[0]
    count = -(-length // most)
    size = -(-length // count)

    def split(array: Array) -> Array:
        padding = [(0, count * size - length)] + [(0, 0)] * (array.ndim - 1)
        padded = array if count * size == length else jnp.pad(array, padding, mode="edge")
        return padded.reshape(count, size, *array.shape[1:])

    # Recomputing each block in the backward pass bounds the memory of gradients too.
    body = jax.checkpoint(lambda parts: jax.vmap(row)(*parts), prevent_cse=False)
    blocks = jax.lax.map(body, [split(array) for array in arrays])
    return jax.tree.map(lambda out: out.reshape(count * size, *out.shape[2:])[:length], blocks)


def _of_any_length(f: Callable[..., Any], arrays: Sequence[Array], shape: Any, most: int) -> Any:
    """For a symbolic shape, which cannot be compared with a block: flat, in as many as it needs."""
    length = math.prod(shape)
    count, size = -(-length // most), at_most(length, most)
    places = jnp.minimum(jnp.arange(count * size), length - 1).reshape(count, size)
    flat = [a.reshape(()) if a.size == 1 else jnp.broadcast_to(a, shape).ravel() for a in arrays]

    def body(index: Array) -> Any:
        return pointwise(f, [array[index] if array.ndim else array for array in flat])

    def joined(out: Array) -> Array:
        rows = out.reshape(count * size, *out.shape[2:])
        return rows[jnp.arange(length)].reshape(*shape, *out.shape[2:])

    return jax.tree.map(joined, jax.lax.map(jax.checkpoint(body, prevent_cse=False), places))
