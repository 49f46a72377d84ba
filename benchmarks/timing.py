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
    pairs = zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True)
    return max(np.max(np.abs(np.asarray(a) - b) / (np.abs(b) if relative else 1)) for a, b in pairs)


def race(
    work: str,
    ours: Callable[[], Any],
    peer_name: str,
    peer: Callable[[], Any],
    target: float | None,
    tolerance: float,
    compare: Callable[[Any, Any], float] = largest_difference,
    repeats: int = 9,
) -> Row:
    """The medians of alternating runs. A pause lets the other side's threads go to sleep."""
    first, result = timed(ours)
    difference = compare(result, peer())
    if not difference <= tolerance:
        raise AssertionError(f"{work}: the results differ by {difference:.1e}")
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(repeats):
        for f, record in zip((ours, peer), times, strict=True):
            time.sleep(0.05)
            record.append(timed(f)[0])
    mine, theirs = map(statistics.median, times)
    return Row(work, mine, peer_name, theirs, max(first - mine, 0), difference, target)
