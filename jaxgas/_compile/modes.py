"""What JAX is doing in the calling thread, which decides whether work may leave that thread."""

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax


def _trace_state() -> Any:
    from jax.extend.core import get_opaque_trace_state  # not a stable part of JAX

    return get_opaque_trace_state()


@functools.cache
def _eager() -> Any:
    with ThreadPoolExecutor(1) as pool:  # a new thread starts outside every transformation
        return pool.submit(_trace_state).result()


def is_traced() -> bool:
    """Whether a transformation may be under way, over whose tracers a model may close."""
    try:
        return _trace_state() != _eager()
    except (ImportError, TypeError):
        return True


def is_disabled() -> bool:
    """Whether `jax.jit` is."""
    return bool(jax.config.jax_disable_jit)  # type: ignore[attr-defined]


def is_manual() -> bool:
    """Whether this is within `jax.shard_map`, where a type says over which axes it varies."""
    return bool(jax.sharding.get_abstract_mesh().manual_axes)


def no_mesh() -> Any:
    """A context for a trace that is to serve under any mesh."""
    return jax.sharding.use_abstract_mesh(jax.sharding.AbstractMesh((), ()))


def is_debugging() -> bool:
    config: Any = jax.config
    return config.jax_disable_jit or config.jax_debug_nans or config.jax_debug_infs
