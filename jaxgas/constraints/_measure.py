"""Measure the conditions of a resolved model, in one compiled program."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._core import domain
from jaxgas._core.errors import check_choice
from jaxgas._core.transform import traits_of
from jaxgas.constraints._conditions import CONDITIONS
from jaxgas.constraints._probe import NotApplicable, Probe
from jaxgas.constraints._report import Report, Row, judge
from jaxgas.numerics import Numeric

Grid = tuple[tuple[float, ...], tuple[float, ...]]


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class _Skipped:
    reason: str


def grid_for(model: Resolved, rs: Numeric = None, zeta: Numeric = None) -> Grid:
    """The values asked for, or else five densities over the model's range, at ζ = 0, 0.5 and 1."""
    if rs is None:
        low, high = model.rs_range(model.parts[0].name)
        low, high = max(low, 0.1), min(high, 10 if model.has("g") else 100)
        rs = [
            low,
            *(r for r in ((1, 2, 5) if model.has("g") else (1, 5, 20)) if low < r < high),
            high,
        ]
    if zeta is None:
        zeta = (0, 0.5, 1) if model.polarized else 0
    rs, zeta = (np.ravel(np.asarray(values, float)) for values in (rs, zeta))
    if not (rs.size and zeta.size):
        raise ValueError("rs and zeta each need at least one value")
    domain.check("rs", rs, domain.POSITIVE)
    domain.check("zeta", zeta, traits_of(model.parts[0].function).domains["zeta"])
    return tuple(rs.tolist()), tuple(zeta.tolist())


def _measure(params: Any, model: Resolved, grid: Grid, names: tuple[str, ...]) -> dict[str, Any]:
    probe, found = Probe(model, params, *grid), dict[str, Any]()
    for name in names:
        check_choice("a condition", name, CONDITIONS)
        try:
            if name in model.declared.undefined:
                raise NotApplicable(model.declared.undefined[name])
            measurement = CONDITIONS[name].measure(probe)
            found[name] = measurement, jnp.asarray(CONDITIONS[name].residual(measurement))
        except NotApplicable as reason:
            found[name] = _Skipped(str(reason))
    return found


_nestable = jax.jit(_measure, static_argnums=(1, 2, 3))
# A report runs once or twice on small arrays, so compiling is most of its cost.
_quick = jax.jit(
    _measure, static_argnums=(1, 2, 3), compiler_options={"xla_backend_optimization_level": 0}
)


def as_floats(params: Any) -> Any:
    return jax.tree.map(
        lambda x: x if isinstance(x, jax.core.Tracer) else np.asarray(x, float), params
    )


def residuals(
    model: Resolved, params: Any, grid: Grid, names: Sequence[str] | None
) -> dict[str, Array]:
    found = _nestable(as_floats(params), model, grid, tuple(CONDITIONS if names is None else names))
    for name in names or ():
        if isinstance(found[name], _Skipped):
            raise ValueError(f"{name} does not apply to {model.name}: {found[name].reason}")
    return {n: found[n][1] for n in CONDITIONS if isinstance(found.get(n), tuple)}


def report(model: Resolved, params: Any, grid: Grid) -> Report:
    with jax.enable_x64(True):
        first = model.parts[0]
        if traits_of(first.function).explain:  # to be told why, if the grid is out of domain
            model.call(first.name, params, 0.0, max(grid[0]), 0.0)
        found = jax.device_get(_quick(as_floats(params), model, grid, tuple(CONDITIONS)))
    rows = (
        Row(n, "n/a", note=found[n].reason)
        if isinstance(found[n], _Skipped)
        else judge(n, *found[n])
        for n in CONDITIONS
    )
    return Report(model.name, tuple(rows))
