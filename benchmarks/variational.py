"""The variational model: one solve, its energy as a functional, and a table of its g."""

import itertools
import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.speed import POINTS, densities
from benchmarks.timing import Row, largest_difference, race, timed
from jaxgas import batch, dft, lda, pw92, variational


def solves() -> tuple[float, float]:
    """The median and the longest time of a solve from a cold start, over the model's range."""
    states = list(itertools.product((0.1, 1.0, 5.0, 20.0, 60.0), (0.0, 0.5, 0.999, 1.0)))
    timed(partial(variational.correlation_energy, 2.0, 0.0))
    times = [
        statistics.median(timed(partial(variational.correlation_energy, *state))[0] for _ in "abc")
        for state in states
    ]
    return statistics.median(times), max(times)


def stand_ins() -> Iterator[Row]:
    """The peer is the closed form that a stand-in should keep up with; the check is the solver."""
    rho = densities()
    n = rho[:, :20].sum(0)
    solved = variational.correlation_energy(np.cbrt(3 / (4 * np.pi * n)), 2 * rho[0, :20] / n - 1)
    ours, peer = (partial(dft.evaluate, f, rho) for f in (variational.correlation_energy, lda.pw92))
    yield race(
        "dft.evaluate(variational), potential",
        ours,
        "that of lda.pw92",
        peer,
        1 / 3,
        1e-6,
        lambda found, _: largest_difference(found[0][:20], solved),
    )

    seconds, table = timed(partial(batch.tabulate, variational.g))
    x, rs, zeta = np.random.default_rng(2).uniform([0, 0.1, -1], [10, 60, 1], (POINTS, 3)).T.copy()

    def compare(ours: np.ndarray, _: object) -> float:
        return largest_difference(ours[:100], variational.g(x[:100], rs[:100], zeta[:100]))

    ours, peer = (partial(batch.evaluate, f, x, rs, zeta) for f in (table, pw92.g))
    row = race("batch tabulate(variational.g)", ours, "batch pw92.g", peer, 1 / 5, 1e-4, compare)
    yield row._replace(first_call=row.first_call + seconds)
