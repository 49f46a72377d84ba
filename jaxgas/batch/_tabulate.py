"""`tabulate`: settle the ranges and the axes, interpolate, and report the error."""

import math
import operator
import warnings
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import _discovery
from jaxgas._compile import stage
from jaxgas._core import domain
from jaxgas._core.arguments import ENERGY, PAIR, SEMILOCAL, STRUCTURE
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.declaration import Range, interval
from jaxgas._core.door import as_model, find_coordinates
from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.facts import STATE
from jaxgas._core.function import Function, ModelFunction
from jaxgas._jax.modes import is_traced, making_a_table
from jaxgas._jax.unstable import is_tracer
from jaxgas.batch._axes import PAST_KINKS, Axis
from jaxgas.batch._refine import interpolate
from jaxgas.batch._samples import Samples
from jaxgas.batch._table import Table

_RANGES = {"rs": (0.1, 100.0), "zeta": (-1.0, 1.0), "x": (0.0, 20.0), "k": (0.0, 10.0)}


def _densities(f: Any, is_energy: bool) -> Range:
    """The default range of rs, cut to that of the model which `f` is, or was derived from."""
    low, high = _RANGES["rs"]
    if (model := _discovery.behind(f)) is None:
        return low, high
    least, most = (is_energy and model.energy_rs_range) or model.rs_range
    return (max(low, least), min(high, most)) if least < high and most > low else (least, most)


def _ranges(f: ModelFunction, asked: Mapping[str, Any]) -> dict[str, Range]:
    """Those of each argument, in order. That of ζ is (0, 0) for the unpolarised gas."""
    names = tuple(f.domains)
    if not any(names in (kind, kind[:-1]) for kind in (ENERGY, PAIR, STRUCTURE)):
        raise TypeError(
            "batch.tabulate takes a function of (rs, zeta), (x, rs, zeta) or (k, rs, zeta); "
            f"{f.name} takes ({', '.join(names)})"
        )
    if extra := [name for name, ends in asked.items() if ends is not None and name not in names]:
        raise TypeError(f"{f.name} has no argument {extra[0]}; it takes ({', '.join(names)})")
    usual = _RANGES | {"rs": _densities(f, names[0] == "rs")}
    usual |= f.ranges if isinstance(f, Table) else {}
    usual |= {} if f.polarized else {"zeta": (0.0, 0.0)}
    ranges = {}
    for name, allowed in f.domains.items():
        ends = usual[name] if asked[name] is None else asked[name]
        ends = (0, 0) if name == "zeta" and np.isscalar(ends) and ends == 0 else ends
        low, high = ranges[name] = interval(name, ends, usual[name])
        for end in (low, high):
            domain.check(name, np.asarray(end), allowed)
        if name == "rs":  # its logarithm is the variable
            domain.check(name, np.asarray(low), domain.POSITIVE)
        if not (low < high < math.inf or (name == "zeta" and low == high == 0)):
            raise ValueError(f"the range of {name} must be finite and not empty; got {ends!r}")
    return ranges


def _axes(ranges: Mapping[str, Range], jumps: tuple[float, ...]) -> tuple[Axis, ...]:
    def edges(name: str, breaks: tuple[float, ...]) -> tuple[float, ...]:
        low, high = ranges[name]
        return (low, *sorted(b for b in breaks if low < b < high), high)

    axes = [Axis("rs", edges("rs", jumps))]
    if polarized := ranges.get("zeta", (0, 0)) != (0, 0):
        flat = () if ranges.keys() & {"x", "k"} else tuple(z for z in ranges["zeta"] if abs(z) == 1)
        swap = (0.0,) if "k" in ranges else ()  # where the two Fermi diameters change places
        axes.append(Axis("zeta", edges("zeta", swap), flat=flat))
    if "x" in ranges:
        axes.append(Axis("x", ranges["x"]))
    if "k" in ranges:
        axes.append(Axis("k", (0.0, max(ranges["k"][1], PAST_KINKS)), diameters=1 + polarized))
    return tuple(axes)


def _has_tracers(f: Function, point: list[float]) -> bool:
    staged = stage(operator.call, f, like=tuple(point), final=True)
    return any(map(is_tracer, jax.tree.leaves(staged)))


@reports_assumptions
def tabulate(
    f: Function,
    /,
    *,
    rs: Range | None = None,
    zeta: Range | float | None = None,
    x: Range | None = None,
    k: Range | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Table:
    """A smooth, fast stand-in for a slow energy, pair function or structure factor.

    The result is a model function of the same arguments, made of splines. Its `error` is the
    largest difference from `f` that was found, at the nodes and between them, and its `ranges` are
    its domain: outside them NumPy input raises and JAX input gives NaN. It can be pickled.

    Derivatives are those of the splines, and less accurate than the values. At |ζ| = 1 an energy
    has a finite slope in ζ, and a pair function or structure factor has none.

    Args:
        f: ours, a derived function or your own, of (rs, ζ), (x, rs, ζ) or (k, rs, ζ), or without ζ.
        rs: (low, high); by default 0.1 to 100, or as much of that as the model was made for.
        zeta: (low, high), by default all; or 0, for the unpolarised gas alone.
        x, k: (low, high); by default 0 to 20, and 0 to 10.
        tolerance: the absolute error to reach, or else warn; by default 1e-6 for an energy and
            1e-4 for the others.
        **options: those of `f`, such as `spin` and `params`. The table is for these alone.

    >>> from jaxgas import batch, lda
    >>> table = batch.tabulate(lda.pw92, rs=(1, 10))
    >>> print(f"{table(2.0, 0.5):.5f}", table.error < 1e-6)
    -0.04074 True
    """
    f = as_model(f, ENERGY if find_coordinates(f) == SEMILOCAL else None)
    name = f.name
    ranges = _ranges(f, {"rs": rs, "zeta": zeta, "x": x, "k": k})
    if tolerance is None:
        tolerance = 1e-4 if ranges.keys() & {"x", "k"} else 1e-6
    domain.check("tolerance", domain.as_numbers("tolerance", tolerance), domain.POSITIVE)
    options = f.check_options(options)
    axes = _axes(ranges, f.jumps)
    point = [allowed.inside for allowed in f.domains.values()]
    if is_traced() and _has_tracers(f.at_point(options), point):
        raise TypeError(f"the parameters of {name} are traced, but a table is made from numbers")
    with making_a_table(), jax.transfer_guard("allow"):
        samples = Samples(f, options, axes)
        spline, error = interpolate(samples, tolerance)
    if not error <= tolerance:
        warnings.warn(
            f"the table of {name} has an error of {error:.1e}, above the tolerance of "
            f"{tolerance:g}: the model is noisy or not smooth. Narrow the ranges, or allow more",
            JaxgasWarning,
            stacklevel=3,
        )
    facts, spin = f.facts(options), options.get("spin", "total")
    state = {n: float(value) for n in STATE if (value := getattr(facts, n)) is not None}
    implied = state | {"part": facts.range, "interaction": facts.other_interaction or None}
    return Table(name, spline, ranges, spin, f.jumps, error, facts.terms, implied)
