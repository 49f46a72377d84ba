"""Print the tables of docs/performance.md. JAXGAS_QMC names a folder of real curves to fit."""

import argparse
import contextlib
import os
import platform
import tempfile
from collections.abc import Iterable
from functools import partial

import jax
import numpy as np
from tabulate import tabulate

from benchmarks import fitting, memory, response, scf, semilocal, speed, variational, warm
from benchmarks.timing import Row

table = partial(tabulate, tablefmt="github", disable_numparse=True)


def cells(row: Row) -> list[str]:
    ratio = row.peer / row.ours
    target = "" if row.target is None else f"{row.target:.2g}×" + " MISSED" * (ratio < row.target)
    times = [f"{1e3 * row.ours:,.1f}", row.peer_name, f"{1e3 * row.peer:,.1f}"]
    rest = [f"{ratio:.2f}×", target, f"{row.first_call:.1f}", f"{row.difference:.0e}"]
    return [row.work, *times, *rest]


def races(*groups: Iterable[Row]) -> str:
    headers = ["work", "ours, ms", "peer", "peer, ms", "speed-up", "target", "compile, s", "apart"]
    return table([cells(row) for rows in groups for row in rows], headers)


def throughput(_: str) -> str:
    tables = []
    for dtype in (np.float64, np.float32):
        rows = races(speed.functionals(dtype), speed.pair_functions(dtype))
        tables.append(f"{dtype.__name__} on {describe_devices()}\n\n{rows}")
    return "\n\n".join(tables)


def describe_devices() -> str:
    """Name the devices that `batch` takes by default. JAX does not know a CPU's make."""
    devices = jax.local_devices()
    kind = devices[0].device_kind
    if devices[0].platform == "cpu":
        kind = platform.processor() or platform.machine()
        with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
            kind = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    return f"{len(devices)} × {kind} ({devices[0].platform})"


def own_model(_: str) -> str:
    usual, longest = (1e3 * seconds for seconds in variational.solves())
    solve = f"One solve: {usual:.0f} ms, and at most {longest:.0f} ms (target: 100 ms)"
    return f"{races(variational.stand_ins())}\n\n{solve}"


def peak_memory(_: str) -> str:
    sizes = {name: (10**6, 10**7, 10**8) if "batch" in name else (10**5,) for name in memory.CALLS}
    sizes["warm S(k, ω)"] = (10**6,)
    found = [(name, n, *memory.measure(name, n)) for name in sizes for n in sizes[name]]
    rows = [[name, f"{n:.0e}", f"{1e9 * s / n:,.0f}", f"{gb:.2f}"] for name, n, s, gb in found]
    return table(rows, ["work", "points", "ns a point", "GB above inputs and outputs"])


# PySCF comes first, so that its rows include all that the hook compiles.
PARTS = {
    "pyscf": lambda _: races(scf.self_consistent_fields()),
    "throughput": throughput,
    "semilocal": lambda _: races(semilocal.semilocal_functionals()),
    "compile": lambda _: table(semilocal.compile_times(), ["first call", "s", "s of CPU"]),
    "warm": lambda _: races(warm.response(), warm.free_energy()),
    "response": lambda at: races(response.structure_factor(at), response.self_consistency()),
    "variational": own_model,
    "bootstrap": lambda at: races(fitting.bootstrap(fitting.curves("gsb", at))),
    "commands": lambda at: table(
        fitting.first_answers(at), ["command", "T, s", "first run, T", "later, T", "targets"]
    ),
    "memory": peak_memory,  # needs 3 GB
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"no part is named {unknown[0]}")
    jax.config.update("jax_enable_x64", True)
    print(
        f"Python {platform.python_version()}, JAX {jax.__version__}, "
        f"{os.cpu_count()} cores, {describe_devices()}"
    )
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            print(f"\n{PARTS[part](folder)}", flush=True)


if __name__ == "__main__":
    main()
