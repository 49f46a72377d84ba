"""What JAX is doing in the calling thread, which decides whether work may leave that thread."""

import contextlib
from collections.abc import Iterator
from typing import Any

import jax

from jaxgas._jax import unstable

HOST_PLATFORMS = {"cpu"}
"""Those whose arrays NumPy can view. The tests empty it, to take an accelerator's path."""

_ALWAYS_TRACED = "every call counts as traced: no threads, rewriting or cache on disk"


def is_traced() -> bool:
    """Return whether a transformation may be under way, over whose tracers a model may close."""
    state = unstable.find("jax.extend.core.get_opaque_trace_state", _ALWAYS_TRACED)
    outside = unstable.find("jax.core.eval_context", _ALWAYS_TRACED)
    if not (state and outside):
        return True
    with outside():
        untraced = state()
    return bool(state() != untraced)


def is_accelerator(platform: str) -> bool:
    """Return whether the devices of a platform have a memory of their own."""
    return platform not in HOST_PLATFORMS


def is_on_accelerator(value: Any) -> bool:
    """Return whether a value is an array in an accelerator's memory."""
    if not isinstance(value, jax.Array) or unstable.is_tracer(value):
        return False
    return any(is_accelerator(device.platform) for device in value.devices())


def is_disabled() -> bool:
    """Return whether `jax.disable_jit` is in force."""
    return bool(jax.config.jax_disable_jit)  # type: ignore[attr-defined]


def is_manual() -> bool:
    """Whether this is within `jax.shard_map`, where a type says over which axes it varies."""
    return bool(jax.sharding.get_abstract_mesh().manual_axes)


def no_mesh() -> Any:
    """A context for a trace that is to serve under any mesh."""
    return jax.sharding.use_abstract_mesh(jax.sharding.AbstractMesh((), ()))


@contextlib.contextmanager
def making_a_table() -> Iterator[None]:
    """Compute at once, in float64 and on no mesh, even within a caller's `jit`."""
    on_mesh = not jax.sharding.get_abstract_mesh().empty
    with (
        unstable.evaluate_now(),
        jax.enable_x64(True),
        jax.set_mesh(None) if on_mesh else contextlib.nullcontext(),
    ):
        yield


def is_debugging() -> bool:
    config: Any = jax.config
    return config.jax_disable_jit or config.jax_debug_nans or config.jax_debug_infs
