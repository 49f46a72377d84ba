"""Call one program many times on all cores, under the settings of the calling thread."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax

T = TypeVar("T")

_GUARDS = ("host_to_device", "device_to_device", "device_to_host")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_debugging() -> bool:
    """Whether a switch is on that watches or replaces the running of programs, in this thread."""
    settings = jax.config.values
    return any(
        settings.get(f"jax_{name}") for name in ("disable_jit", "debug_nans", "debug_infs")
    ) or any(settings.get(f"jax_transfer_guard_{way}") not in (None, "allow") for way in _GUARDS)


def spread(
    jitted: Any,
    tasks: Sequence[T],
    arguments: Callable[[T], tuple[Any, ...]],
    keep: Callable[[T, Any], None],
    most: int | None = None,
) -> None:
    """`keep(task, jitted(*arguments(task)))` for each task, in at most so many threads.

    JAX's contexts are local to a thread. So the program is traced and compiled in this one, through
    JAX's own caches, and the others only run it. The arguments must all have the same shapes.
    """
    workers = min(len(tasks), most or cores())
    if workers <= 1 or is_debugging():
        for task in tasks:
            keep(task, jitted(*arguments(task)))
        return
    program = jitted.lower(*arguments(tasks[0])).compile()
    x64, device = jax.enable_x64.value, jax.default_device.value

    def work(task: T) -> None:
        with jax.enable_x64(x64), jax.default_device(device), jax.transfer_guard("allow"):
            keep(task, program(*arguments(task)))

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, tasks))
