"""What JAX's switches and contexts, in the calling thread, ask of `batch`."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np
from jax import Array
from jax.sharding import AxisType, Mesh

from jaxgas._jax.modes import is_debugging, is_on_accelerator, is_traced
from jaxgas._jax.unstable import is_tracer
from jaxgas.numerics import Numeric

POINTS = "points"
"""The axis of the mesh over which several devices share the points."""


def is_key(value: Numeric) -> bool:
    """Whether it holds random keys, which NumPy cannot."""
    return isinstance(value, Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.extended)


def want_plain(values: Sequence[Numeric]) -> bool:
    """Whether to make one ordinary call, which JAX can transform, inspect or refuse."""
    if is_traced() or is_debugging() or any(map(is_tracer, values)):
        return True
    if any(map(is_key, values)):
        return True
    guard = getattr(jax.config, "jax_transfer_guard_host_to_device", None)
    return guard not in (None, "allow") and any(v.ndim and not isinstance(v, Array) for v in values)


def is_on_host(value: Numeric) -> bool:
    """Whether NumPy can view the whole of an array that is no tracer."""
    is_sharded = isinstance(value, Array) and len(value.devices()) > 1
    return not (is_sharded or is_on_accelerator(value))


def default_devices() -> list[Any]:
    """This process's part of the current mesh, or the default device, or else all its devices."""
    if not (mesh := jax.sharding.get_mesh()).empty:
        return mesh.local_devices
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.local_devices(backend=chosen) if isinstance(chosen, str | None) else [chosen]


@contextlib.contextmanager
def running_on(devices: Sequence[Any]) -> Iterator[None]:
    """Programs run on these devices: as a mesh of one explicit axis, if there are several."""
    mesh = Mesh(np.array(devices), (POINTS,), (AxisType.Explicit,)) if len(devices) > 1 else None
    local = next((d for d in devices if d.process_index == jax.process_index()), None)
    with jax.set_mesh(mesh), jax.default_device(local):
        yield
