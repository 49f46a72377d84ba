"""`jaxgas list`."""

import argparse
import math
import textwrap
from collections.abc import Iterator

from jaxgas import data
from jaxgas._catalog import Resolved, model_names, resolve
from jaxgas._core.declaration import Range
from jaxgas._display.labels import label_of
from jaxgas._display.text import table
from jaxgas.data._published import SETS


def _span(name: str, ends: Range) -> str:
    if ends[0] == ends[1]:
        return f"{name} = {ends[0]:g}"
    low, high = f"{ends[0]:g} ≤ " * (ends[0] > 0), f" ≤ {ends[1]:.3g}" * (ends[1] < math.inf)
    return f"{low}{name}{high}" if low or high else f"any {name}"


def _entry(model: Resolved) -> Iterator[str]:
    declared = model.declared
    ranges = [_span("rs", declared.rs_range), "any ζ" if model.polarized else "ζ = 0"]
    ranges += [_span("x", declared.x_range)] * model.short_range
    ranges += [_span("θ", declared.theta_range)] * (declared.theta_range[1] < math.inf)
    if declared.energy_rs_range:
        ranges.append(f"its energy at {_span('rs', declared.energy_rs_range)}")
    yield f"{model.name}: {', '.join(ranges)}"
    quantities = ", ".join(label_of(name).short for name in model.quantities)
    presets = f"presets: {', '.join(declared.presets)}" * bool(declared.presets)
    for line in filter(None, (quantities, presets, declared.citation)):
        yield textwrap.fill(line, 100, initial_indent="    ", subsequent_indent="      ")


def run(args: argparse.Namespace) -> int:
    print("Models, with their ranges, quantities and sources\n")
    print("\n".join(line for name in model_names() for line in _entry(resolve(name))))
    rows = [
        [d.name, d.quantity, len(d), f"{d.rs.min():g} to {d.rs.max():g}", d.citation]
        for d in map(data.published, SETS)
    ]
    print(f"\nPublished data\n\n{table(['name', 'of', 'points', 'rs', 'source'], rows, names=5)}")
    return 0
