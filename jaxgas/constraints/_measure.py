"""Measure the conditions of a resolved model on a grid."""

from collections.abc import Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import Resolved
from jaxgas._compile import compile
from jaxgas._core import domain
from jaxgas._core.errors import check_choice
from jaxgas._core.params import traceable
from jaxgas.constraints import _samplers
from jaxgas.constraints._conditions import CONDITIONS
from jaxgas.constraints._probe import (
    FREE_ENERGY,
    MOST_POINTS,
    OWN_ENERGY,
    Grid,
    Measurement,
    Probe,
    is_warm,
)
from jaxgas.constraints._readings import NotApplicable
from jaxgas.constraints._report import NOT_WARM, Report, Row, judge
from jaxgas.numerics import Numeric


def grid_for(
    model: Resolved, rs: Numeric = None, zeta: Numeric = None, theta: Numeric = None
) -> Grid:
    """The values asked for, or else five densities over the model's range, at ζ = 0, 0.5 and 1.

    Failing `theta`, the temperatures are those that the model was given, or has alone.
    """
    theta = _temperatures(model, theta)
    if rs is None:
        rs = _default_densities(model)
    if zeta is None:
        zeta = (0, 0.5, 1) if model.polarized else 0
    if not (count := np.size(rs) * np.size(zeta)):
        raise ValueError("rs and zeta each need at least one value")
    if (count := count * max(len(theta), 1)) > MOST_POINTS:
        more = f" and {len(theta):,} of theta" if theta else ""
        raise ValueError(
            f"{np.size(rs):,} values of rs at {np.size(zeta):,} of zeta{more} make {count:,} "
            f"points, and the limit is {MOST_POINTS:,}: check fewer, or in parts"
        )
    rs, zeta = (np.ravel(np.asarray(values, float)) for values in (rs, zeta))
    domains = model[model.first].domains
    domain.check("rs", rs, domain.POSITIVE)
    domain.check("rs", rs, domains.get("rs", domain.POSITIVE))
    domain.check("zeta", zeta, domains.get("zeta", domain.UNPOLARIZED))
    return Grid(tuple(rs.tolist()), tuple(zeta.tolist()), theta)


def _temperatures(model: Resolved, asked: Numeric) -> tuple[float, ...]:
    limits = model[model.main].limits
    if asked is not None and "theta" not in limits:
        raise ValueError(f"{model.name} has no option 'theta' to set here")
    if asked is None:
        fixed = model.facts(model.main).theta
        asked = dict(model.options).get("theta") if "theta" in limits else fixed
    if asked is None:
        return ()
    if not (theta := np.ravel(np.asarray(asked, float))).size:
        raise ValueError("theta needs at least one value")
    domain.check("theta", theta, limits.get("theta", domain.NON_NEGATIVE))
    return tuple(theta.tolist())


def _default_densities(model: Resolved) -> list[float]:
    """Within its range, from 0.1 up to 10, or up to 100 for an energy alone."""
    others = ("g", "structure_factor", "G_plus", "G_minus", "momentum_distribution")
    name = next(filter(model.has, (*others, OWN_ENERGY, FREE_ENERGY)), model.first)
    *usual, most = (1, 2, 5, 10) if name in others else (1, 5, 20, 100)
    low, high = model.rs_range(name)
    if low < most and high > 0.1:
        low, high = max(low, 0.1), min(high, most)
    return sorted({r for r in (low, *usual, high) if low <= r <= high and 0 < r < np.inf})


def _measure(
    model: Resolved, sampler: _samplers.Sampler, grid: Grid, names: Iterable[str]
) -> dict[str, Measurement | str]:
    """Each condition's measurement, or the reason why it has none."""
    probe, found = Probe(model, sampler, grid), dict[str, Measurement | str]()
    warm = is_warm(model)
    for name in names:
        try:
            condition = CONDITIONS[name].for_gas(warm)
            if condition.only_warm and not warm:
                raise NotApplicable(NOT_WARM)
            probe.gases = condition.gases
            result = model.declared.undefined.get(name) or condition.measure(probe)
            if warm and not (isinstance(result, str) or condition.only_warm):
                result = result._replace(theta=probe.theta.reshape(np.shape(result.rs)))
            found[name] = result
        except NotApplicable as reason:
            found[name] = str(reason)
    return found


def _residuals(
    model: Resolved, grid: Grid, names: tuple[str, ...], needed: bool, params: Any
) -> dict[str, Array]:
    result = {}
    for name, found in _measure(model, _samplers.traced(model, params), grid, names).items():
        if not isinstance(found, str):
            result[name] = jnp.asarray(CONDITIONS[name].residual(found))
        elif needed:
            raise ValueError(f"{name} does not apply to {model.name}: {found}")
    return result


def residuals(
    model: Resolved, params: Any, grid: Grid, names: Sequence[str] | None
) -> dict[str, Array]:
    for name in names or ():
        check_choice("a condition", name, CONDITIONS)
    chosen = tuple(name for name in CONDITIONS if names is None or name in names)
    static, params = (model, grid, chosen, names is not None), traceable(params)
    result = compile(_residuals, *static, tuning="default")(params)
    return {name: result[name] for name in chosen if name in result}


def report(model: Resolved, params: Any, grid: Grid) -> Report:
    if max(grid.rs) > model.rs_range(model.first)[1]:  # it may refuse at once
        _explain(model, params, grid)
    with np.errstate(all="ignore"):
        _measure(model, plan := _samplers.Plan(model), grid, CONDITIONS)
        found = _measure(model, plan.carry_out(traceable(params)), grid, CONDITIONS)
        rows = tuple(
            Row(name, "n/a", note=result) if isinstance(result, str) else judge(name, result)
            for name, result in found.items()
        )
    if any(row.rs in grid.rs and np.isnan(row.value) for row in rows):
        _explain(model, params, grid)
    return Report(model.name, rows)


def _explain(model: Resolved, params: Any, grid: Grid) -> None:
    """Let the model raise its reason, if the grid is out of its domain."""
    if (first := model[model.first]).explain:
        with jax.enable_x64(True):
            point = (max(grid.rs) if name == "rs" else 0.0 for name in first.domains)
            state = {"theta": max(grid.theta or [1.0])} if is_warm(model) else {}
            model.call(model.first, params, *point, **state)
