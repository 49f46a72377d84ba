"""Peak memory and time of one large call, in a process of its own. It needs Linux."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

from benchmarks.timing import timed
from benchmarks.warm import spectrum
from jaxgas import batch, lam, pw92, rpa

CALLS: dict[str, Callable[..., Any]] = {
    "batch pw92.g": partial(batch.evaluate, pw92.g),
    "rpa.structure_factor": rpa.structure_factor,
    "rpa.g, one rs": lambda x, rs: rpa.g(x, 2.0),
    "lam.structure_factor": lam.structure_factor,
    "warm S(k, ω)": spectrum,
}


def measure(name: str, points: int) -> tuple[float, float]:
    """Seconds, and the whole process's peak in GB less its inputs and outputs."""
    words = [sys.executable, "-m", "benchmarks.memory", name, str(points)]
    seconds, gigabytes = subprocess.run(words, check=True, capture_output=True).stdout.split()
    return float(seconds), float(gigabytes)


def _main(name: str, points: int) -> None:
    jax.config.update("jax_enable_x64", True)
    generator = np.random.default_rng(0)
    x, rs = generator.uniform(0, 10, points), generator.uniform(0.5, 6, points)
    timed(partial(CALLS[name], x[:100_000], rs[:100_000]))  # compiles
    seconds, result = timed(partial(CALLS[name], x, rs))
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak
    peak = 1024 * int(status.partition("VmHWM:")[2].split()[0])
    print(seconds, (peak - x.nbytes - rs.nbytes - result.nbytes) / 1e9)


if __name__ == "__main__":
    _main(sys.argv[1], int(sys.argv[2]))
