"""Time and peak memory of `data.read` on large files, each in a process of its own. It needs Linux.

Run it as `python -m benchmarks.reading`.
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from tabulate import tabulate

from jaxgas import data
from jaxgas._core.free_gas import ALPHA

RS, ELECTRONS = 3.0, 54
SIDE = RS * (4 * np.pi * ELECTRONS / 3) ** (1 / 3)


def stat_h5(path: Path, megabytes: int, bins: int) -> None:
    """Three histograms in QMCPACK's layout, with a chunk for each block as it writes them."""
    generator, delta = np.random.default_rng(0), SIDE / 2 / bins
    x = ALPHA / RS * delta * (np.arange(bins) + 0.5)
    like = (1 - 9 * ((np.sin(x) - x * np.cos(x)) / x**3) ** 2) / (1 - 2 / ELECTRONS)
    blocks = megabytes * 10**6 // (3 * 8 * bins)
    with h5py.File(path, "w") as file:
        for pair, g in {"0_0": like, "0_1": 1 - 0.6 * np.exp(-(x**2)), "1_1": like}.items():
            group = file.create_group(f"gofr_e_{pair}")
            group["delta"], group["cutoff"] = delta, SIDE / 2
            values = group.create_dataset("value", (blocks, bins), "f8", chunks=(1, bins))
            for start in range(0, blocks, 1000):
                rows = min(1000, blocks - start)
                values[start : start + rows] = generator.normal(g, 0.01, (rows, bins))


def csv(path: Path, rows: int) -> None:
    k = np.linspace(0.01, 4, rows)
    table = np.transpose([k, 1 - np.exp(-(k**2)), np.full(rows, 1e-3)])
    np.savetxt(path, table, "%.8f", ",", header="k,S,err")


FILES = {
    "stat.h5, 3 × 200 bins": partial(stat_h5, megabytes=50, bins=200),
    "the same, 4 times as long": partial(stat_h5, megabytes=200, bins=200),
    "stat.h5, 3 × 500 bins": partial(stat_h5, megabytes=200, bins=500),
    "CSV, 100,000 rows": partial(csv, rows=100_000),
    "CSV, 400,000 rows": partial(csv, rows=400_000),
}


def _peak() -> int:
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _measure(path: str) -> None:
    before, start = _peak(), time.process_time()
    data.read(path, rs=RS, electrons=ELECTRONS)
    print(time.process_time() - start, _peak() - before)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        for work, write in FILES.items():
            write(path)
            words = [sys.executable, "-m", "benchmarks.reading", str(path)]
            seconds, peak = map(float, subprocess.check_output(words).split())
            rows.append([work, path.stat().st_size / 1e6, seconds, peak / 1e6])
    headers = ["file", "MB", "CPU seconds", "peak MB above the import"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".1f"))


if __name__ == "__main__":
    _measure(sys.argv[1]) if sys.argv[1:] else main()
