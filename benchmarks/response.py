"""The RPA and STLS beside qupled, whose cut-offs are about the lowest for the stated accuracy."""

import contextlib
import os
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import Row, race
from jaxgas import local_field, rpa
from jaxgas._core.threads import cores


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """qupled prints its progress from C++."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def core(scheme: type, native_inputs: Any, result: str, count: int) -> np.ndarray:
    """The first values of one of the results of qupled's C++ core."""
    solved = scheme(native_inputs)
    with silenced():
        solved.compute()
    return np.ravel(getattr(solved, result))[:count]


def structure_factor(folder: str) -> Iterator[Row]:
    """Against qupled's core, and against qupled as its users run it, which stores the run too."""
    from qupled import native
    from qupled.schemes.rpa import Input, Solver

    def settings(rs: float, highest: float) -> Any:
        """Its default frequency cut-off, 10, is off by 1e-3."""
        grid = {"cutoff": 4.97, "resolution": 0.025, "frequency_cutoff": highest}
        return Input(rs, 0.0, threads=cores(), **grid)

    def solver() -> np.ndarray:
        with silenced(), contextlib.chdir(folder):
            scheme = Solver()
            scheme.compute(settings(2.0, 100))
        return scheme.results.ssf

    k, one, ten = np.arange(200) * 0.025, np.array([2.0]), np.linspace(0.2, 2, 10)
    for rs, highest, tolerance in (one, 100, 1e-5), (one, 500, 1e-7), (ten, 100, 1e-5):
        inputs = [native.Input() for _ in rs]
        for density, each in zip(rs, inputs, strict=True):
            settings(float(density), highest).to_native(each)

        def peer(inputs: list[Any] = inputs) -> np.ndarray:
            return np.array([core(native.Rpa, each, "ssf", len(k)) for each in inputs])

        work = f"rpa.structure_factor, 200 k at {len(rs)} rs, to {tolerance:.0e}"
        ours = partial(rpa.structure_factor, k, rs[:, None])
        against_core = partial(race, peer_name="qupled's C++ core", peer=peer, target=6)
        yield against_core(work, ours, tolerance=tolerance)
        if len(rs) == 1:
            yield against_core(f"{work}, warm", ours, tolerance=tolerance, warm=True)
    ours = partial(rpa.structure_factor, k, 2.0)
    yield race("rpa.structure_factor, 200 k, to 1e-05", ours, "qupled's Solver", solver, 10, 1e-5)


def self_consistency() -> Iterator[Row]:
    """A whole solution at rs = 2 on either side, and G up to k = 4."""
    from qupled import native
    from qupled.schemes.stls import Input

    k, inputs = np.arange(41) * 0.1, native.StlsInput()
    Input(2.0, 0.0, cutoff=20, frequency_cutoff=1000, threads=cores()).to_native(inputs)
    ours = partial(local_field.stls, k, 0.0, 2.0)
    peer = partial(core, native.Stls, inputs, "lfc", len(k))
    yield race("local_field.stls, to 1e-05", ours, "qupled's C++ core", peer, 10, 1e-5)
