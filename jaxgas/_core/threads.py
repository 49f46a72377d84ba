"""Work on all cores. JAX's contexts are local to a thread, so the caller's are carried over."""

import contextvars
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import jax

from jaxgas._jax.modes import is_debugging

T = TypeVar("T")

_LAST_STEP = 0.1  # seconds that Ctrl-C waits for a thread


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(jobs: Iterable[Iterable[None]]) -> None:
    """Run each generator in a thread. All stop after a step if one fails, or on Ctrl-C."""
    config: Any = jax.config
    x64, device = config.jax_enable_x64, config.jax_default_device
    errors: list[BaseException] = []

    def run(job: Iterable[None]) -> None:
        try:
            with (
                jax.enable_x64(x64),
                jax.default_device(device),
                jax.transfer_guard("allow"),
                jax.debug_nans(False),
                jax.debug_infs(False),
            ):
                for _ in job:
                    if errors:
                        return
        except BaseException as error:
            errors.append(error)

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(run, job), daemon=True)
        for job in jobs
    ]
    try:
        for thread in threads:
            try:
                thread.start()
            except RuntimeError:  # Python 3.12 starts none once the main thread has ended
                thread.run()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
    except BaseException as error:
        errors.append(error)
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(_LAST_STEP)
        raise
    if errors:
        del errors[1:]
        raise errors.pop()  # in the list, it would keep the jobs' arrays until the next collection


def _taken_from(waiting: deque[T]) -> Iterator[T]:
    while True:
        try:
            yield waiting.popleft()
        except IndexError:
            return


def spread(
    start: Callable[[T], Any],
    keep: Callable[[T, Any], None],
    tasks: Sequence[T],
    most: int | None = None,
) -> None:
    """`keep(task, start(task))` for each task, on all cores or in at most so many threads.

    `start` calls a compiled program, and JAX returns before that has run. A thread starts its next
    task before it keeps the last, so that no core waits for Python.
    """
    waiting = deque(tasks)

    def job() -> Iterator[None]:
        running: deque[tuple[T, Any]] = deque()
        for task in _taken_from(waiting):
            running.append((task, start(task)))
            if len(running) > 1:
                keep(*running.popleft())
            yield
        if running:
            keep(*running.pop())

    workers = min(len(tasks), most or cores())
    if workers > 1 and not is_debugging():
        side_by_side(job() for _ in range(workers))
    else:
        list(job())
