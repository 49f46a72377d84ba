"""The exact conditions, as a report on any model and as differentiable residuals.

A model is one of ours (`gsb`, `lda.pw92`, or its name), a `jaxgas.Model`, or your own function: an
energy `f(rs, zeta)` or free energy `f(rs, zeta, *, theta)`,
a whole pair function `f(x, rs, zeta)`, a structure factor `f(k, rs, zeta)` or
a local-field factor `G(k, frequency, rs)`.
"""

from collections.abc import Sequence
from typing import Any

from jax import Array

from jaxgas._catalog import Resolved, resolve
from jaxgas._core.assumptions import reports_assumptions
from jaxgas.constraints import _measure
from jaxgas.constraints._conditions import CONDITIONS
from jaxgas.constraints._probe import Grid
from jaxgas.constraints._report import Report, Row
from jaxgas.numerics import Numeric

__all__ = ["NAMES", "Report", "Row", "report", "residuals"]

NAMES = tuple(CONDITIONS)
"""The conditions, in the order of a report."""


def _on_grid(
    model: Any, rs: Numeric, zeta: Numeric, options: dict[str, Any]
) -> tuple[Resolved, Grid]:
    """The grid takes over `theta`, so that another temperature compiles nothing new."""
    resolved, theta = resolve(model, options), options.get("theta")
    if theta is None or "theta" in resolved[resolved.main].constants:
        return resolved, _measure.grid_for(resolved, rs, zeta)
    resolved = resolve(model, options | {"theta": 1.0})
    return resolved, _measure.grid_for(resolved, rs, zeta, theta)


@reports_assumptions
def report(model: Any, rs: Numeric = None, zeta: Numeric = None, **options: Any) -> Report:
    """Every condition's value, target, deviation, tolerance and verdict, in float64.

    Each row shows the worst case over all pairs of `rs` and `zeta`. The default is up to five
    densities across the model's range, at ζ = 0, 0.5 and 1, and the limit is 10,000 pairs.
    `options`, such as `params`, go to the model. For a warm one, `theta` is a further axis of
    the grid, and by default the conditions choose it.

    >>> from jaxgas import constraints, lda
    >>> constraints.report(lda.pw92)["high_density_log"].verdict
    'pass'
    """
    resolved, grid = _on_grid(model, rs, zeta, options)
    return _measure.report(resolved, resolved.params, grid)


@reports_assumptions
def residuals(
    model: Any,
    rs: Numeric = None,
    zeta: Numeric = None,
    *,
    names: Sequence[str] | None = None,
    **options: Any,
) -> dict[str, Array]:
    """The signed deviations of `report` at every point, differentiable in `params`.

    `names` selects conditions; the default is all that apply. `rs` and `zeta` are plain numbers,
    not traced. A bound such as positivity has a residual of 0 where it holds.

    >>> from jaxgas import constraints, gsb
    >>> found = constraints.residuals(gsb, rs=2.0, names=["antiparallel_cusp"])
    >>> bool(abs(found["antiparallel_cusp"]).max() < 1e-10)
    True
    """
    resolved, grid = _on_grid(model, rs, zeta, options)
    names = [names] if isinstance(names, str) else names
    return _measure.residuals(resolved, resolved.params, grid, names)
