"""Call one program many times on all cores, under the settings of the calling thread."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax

from jaxgas.batch._settings import is_debugging

T = TypeVar("T")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(f: Callable[[T], Any], tasks: Sequence[T]) -> list[Any]:
    """`f` of each task, on all cores. It must set any JAX context that it needs."""
    if len(tasks) <= 1 or cores() == 1 or is_debugging():
        return list(map(f, tasks))
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(f, tasks))


def spread(
    jitted: Any,
    tasks: Sequence[T],
    arguments: Callable[[T], tuple[Any, ...]],
    keep: Callable[[T, Any], None],
    expect: Callable[[Any], None] = lambda shapes: None,
    most: int | None = None,
) -> None:
    """`keep(task, jitted(*arguments(task)))` for each task, in at most so many threads.

    JAX's contexts are local to a thread. So the program is traced and compiled in this one, through
    JAX's own caches, and the others only run it. The arguments must all have the same shapes.
    `expect` is told those of the results before any thread starts.
    """
    workers = min(len(tasks), most or cores())
    if workers <= 1 or is_debugging():
        for task in tasks:
            keep(task, jitted(*arguments(task)))
        return
    program = jitted.lower(*arguments(tasks[0])).compile()
    expect(program.out_info)
    config: Any = jax.config
    x64, device = config.jax_enable_x64, config.jax_default_device

    def work(task: T) -> None:
        with (
            jax.enable_x64(x64),
            jax.default_device(device),
            jax.transfer_guard("allow"),
            jax.debug_nans(False),  # as in the caller, whatever the setting of the process
            jax.debug_infs(False),
        ):
            keep(task, program(*arguments(task)))

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, tasks))
