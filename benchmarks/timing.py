"""Time two ways of doing the same work, in turn, after checking that they agree."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np


class Row(NamedTuple):
    work: str
    ours: float
    peer_name: str
    peer: float
    first_call: float  # what our first call takes above a later one: tracing and compiling
    difference: float
    target: float | None  # of peer/ours


def timed(f: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = jax.block_until_ready(f())
    return time.perf_counter() - start, result


def largest_difference(ours: Any, theirs: Any, relative: bool = False) -> float:
    """Relative means to the largest entry at each point: one entry of a kernel passes through 0."""
    differences = []
    for a, b in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        a, b = np.asarray(a).reshape((len(b), -1)), np.reshape(b, (len(b), -1))
        differences.append(np.max(abs(a - b) / (abs(b).max(1, keepdims=True) if relative else 1)))
    return float(np.max(differences))


def race(
    work: str,
    ours: Callable[[], Any],
    peer_name: str,
    peer: Callable[[], Any],
    target: float | None,
    tolerance: float,
    compare: Callable[[Any, Any], float] = largest_difference,
    repeats: int = 21,
    warm: bool = False,
) -> Row:
    """The medians of alternating runs. A pause lets the other side's threads go to sleep.

    It also leaves the cores cold. With `warm`, each side runs once more before it is timed.
    """
    first, result = timed(ours)
    difference = compare(result, peer())
    if not difference <= tolerance:
        raise AssertionError(f"{work}: the results differ by {difference:.1e}")
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(repeats):
        for f, record in zip((ours, peer), times, strict=True):
            time.sleep(0.05)
            if warm:
                timed(f)
            record.append(timed(f)[0])
    mine, theirs = map(statistics.median, times)
    return Row(work, mine, peer_name, theirs, max(first - mine, 0), difference, target)
