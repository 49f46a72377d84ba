"""PBE and r²SCAN with their potentials, beside libxc: `python -m benchmarks.semilocal`."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from benchmarks.timing import Row, largest_difference, race, timed
from jaxgas import dft, semilocal
from jaxgas._core.threads import cores
from jaxgas.dft._grid import ingredients

POINTS = 1_000_000


def orbitals() -> np.ndarray:
    """PySCF's rows for two spins, with 0.1 < rs < 15, s up to about 3, and α up to 3."""
    rng = np.random.default_rng(0)
    n = 10 ** rng.uniform(-4, 2, POINTS) * rng.uniform(0.02, 1, (2, POINTS))
    kF = np.cbrt(6 * math.pi**2 * n)
    slope = rng.normal(size=(2, 3, POINTS)) * (rng.uniform(0, 2, POINTS) * n * kF)[:, None]
    tau = (slope**2).sum(1) / (8 * n) + rng.uniform(0, 3, (2, POINTS)) * 0.3 * kF**2 * n
    return np.concatenate([n[:, None], slope, tau[:, None]], 1)


def _difference(ours: Any, theirs: Any) -> float:
    found = [ours[name] for name in ("zk", "vrho", "vsigma", "vtau") if name in ours]
    return largest_difference(found, theirs, relative=True)


def semilocal_functionals() -> Iterator[Row]:
    from pyscf import lib
    from pyscf.dft import libxc

    lib.num_threads(cores())
    both = orbitals()
    for f, code, kind, target in (
        (semilocal.pbe, "PBE", "GGA", 9),
        (semilocal.r2scan, "R2SCAN", "MGGA", 6),
    ):
        rho = np.ascontiguousarray(both[:, : 4 + (kind == "MGGA")])
        ours = partial(dft.derivatives, f, *ingredients(rho, kind, True))
        peer = partial(libxc.eval_xc, code, rho, 1)
        work = f"dft.derivatives(semilocal.{f.__name__}), potential"
        yield race(work, ours, "libxc", peer, target, 1e-8, _difference, repeats=7)


def compile_times() -> Iterator[list[str]]:
    """The wall and CPU seconds of a first call, for each order of r²SCAN's derivatives."""
    point = ingredients(orbitals()[..., :10_000], "MGGA", True)
    for deriv in (1, 2, 3):
        jax.clear_caches()
        start = time.process_time()
        wall, _ = timed(partial(dft.derivatives, semilocal.r2scan, *point, deriv))
        yield [f"r²SCAN, deriv={deriv}", f"{wall:.1f}", f"{time.process_time() - start:.1f}"]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    for row in semilocal_functionals():
        print(f"{row.work}: {row.ours:.3f} s, {row.peer / row.ours:.1f} times as fast as libxc")
