"""Run every benchmark, and print the tables of docs/performance.md. A GPU is used if found."""

import argparse
import os
import platform
import tempfile
from functools import partial
from pathlib import Path

import jax
import numpy as np
from tabulate import tabulate

from benchmarks import memory, speed
from benchmarks.timing import Row, timed
from jaxgas import gsb


def synthetic_curves(folder: str) -> Path:
    """As many points as Brown's file has: GSB with shifted parameters, and noise."""
    generator, lines = np.random.default_rng(0), ["rs,spin,x,g,err"]
    truth = jax.tree.map(lambda p: p * generator.normal(1, 0.02), gsb.PUBLISHED)
    x, rs = (axis.ravel() for axis in np.meshgrid(np.linspace(0.1, 5.7, 46), [1, 2, 4, 6, 10]))
    for spin in ("uu", "ud"):
        g = np.asarray(gsb.g(x, rs, spin=spin, params=truth)) + generator.normal(0, 0.002, len(x))
        lines += [f"{r},{spin},{c},{value},0.002" for r, c, value in zip(rs, x, g, strict=True)]
    path = Path(folder, "synthetic.csv")
    path.write_text("\n".join(lines))
    return path


def cells(row: Row) -> list[str]:
    ratio = row.peer / row.ours
    target = "" if row.target is None else f"{row.target:g}×" + " MISSED" * (ratio < row.target)
    times = [f"{1e3 * row.ours:,.1f}", row.peer_name, f"{1e3 * row.peer:,.1f}"]
    return [
        row.work,
        *times,
        f"{ratio:.2f}×",
        target,
        f"{row.first_call:.1f}",
        f"{row.difference:.0e}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--curves", type=Path, help="spin-resolved g to fit (default: synthetic)")
    parser.add_argument("--skip-memory", action="store_true", help="the last table needs 3 GB")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    table = partial(tabulate, tablefmt="github", disable_numparse=True)
    print(
        f"Python {platform.python_version()}, JAX {jax.__version__}, "
        f"{os.cpu_count()} cores, {jax.devices()}\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        curves = args.curves or synthetic_curves(folder)
        races = (
            speed.functionals(),
            speed.pair_functions(),
            speed.structure_factor(folder),
            speed.bootstrap(curves),
            speed.start_up(),
        )
        headers = [
            "work",
            "ours, ms",
            "peer",
            "peer, ms",
            "speed-up",
            "target",
            "compile, s",
            "difference",
        ]
        print(table([cells(row) for rows in races for row in rows], headers))
        seconds, _ = timed(partial(speed.command, "-m", "jaxgas", "fit", "gsb", curves))
        print(f"\nA first `jaxgas fit gsb {curves.name}`: {seconds:.1f} s (target: 20 s)\n")
    if not args.skip_memory:
        sizes = {
            name: (10**6, 10**7, 10**8) if "batch" in name else (10**5,) for name in memory.CALLS
        }
        found = [(name, n, *memory.measure(name, n)) for name in sizes for n in sizes[name]]
        rows = [[name, f"{n:.0e}", f"{1e9 * s / n:,.0f}", f"{gb:.2f}"] for name, n, s, gb in found]
        print(table(rows, ["work", "points", "ns a point", "GB above inputs and outputs"]))


if __name__ == "__main__":
    main()
