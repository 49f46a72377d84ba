"""`refit`: choose the points and the parameters, minimise, and work out the errors."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxgas import __version__
from jaxgas._catalog import Resolved, resolve
from jaxgas._core.errors import JaxgasWarning, check_count
from jaxgas._core.transform import name_of
from jaxgas.constraints import Report, _measure
from jaxgas.fit import _resample
from jaxgas.fit._analysis import at_extremes, findings, set_up
from jaxgas.fit._progress import status
from jaxgas.fit._result import Fold, Result
from jaxgas.fit._selection import Selection, as_dataset, default_datasets, positive_numbers
from jaxgas.fit._solve import minimize
from jaxgas.lda._pz81 import PZ81Params, continuous


def refit(
    model: Any,
    datasets: Any = None,
    *,
    params: Any = None,
    options: Mapping[str, Any] | None = None,
    free: Sequence[str] | None = None,
    weights: Sequence[float] | None = None,
    weighted: bool = True,
    error_floor: float | Mapping[str, float] = 0.0,
    rs_range: tuple[float | None, float | None] | None = None,
    coordinate_range: tuple[float | None, float | None] | None = None,
    extrapolate: bool = False,
    prior: bool = True,
    penalties: Mapping[str, float] | None = None,
    optimizer: Any = None,
    max_steps: int = 5000,
    bootstrap: int = 0,
    seed: int = 0,
    cross_validate: bool = False,
    progress: bool | None = None,
) -> Result:
    """Fit a model's parameters to any mix of g, S and energies, by least squares in float64.

    A fit that does not reach a minimum warns, and has `converged` False.

    Args:
        model: one of ours (`gsb`, `lda.pw92`, or its name), or your own function with a `params`
            argument: an energy, a whole g or a whole S.
        datasets: data sets, paths, or names of published sets. The default is the published
            energies that suit the model.
        params: where to start; by default the model's own.
        options: other keyword arguments of the model, such as `{"constraints": "solved"}`.
        free: the parameters to fit, by name ("ud.a"), group ("ud"), field ("a") or wildcard. The
            default is all that theory leaves free and that the data depend on.
        weights: a factor on the χ² of each data set.
        weighted: False ignores the data's errors. Data without errors are taken to have 0.002 in
            g, 0.008 in S and 0.1 mHa in energy.
        error_floor: the least error of a point, or a mapping from "g", "S" and "ec" to one.
        rs_range: (low, high) of the points to use; None leaves an end open.
        coordinate_range: the same for x and k.
        extrapolate: also use points outside the model's range of validity.
        prior: False switches off the model's prior. Only `gsb` has one.
        penalties: names in `constraints.NAMES`, each with the deviation that adds 1 to χ².
        optimizer: any optax optimizer, in place of L-BFGS. The parameters are scaled so that the
            minimum is about 1 away: a learning rate of 0.01 to 0.1 suits.
        max_steps: of the optimizer.
        bootstrap: the number of replicas to refit, each with its points redrawn.
        seed: of the bootstrap.
        cross_validate: refit without each density in turn, and predict it.
        progress: show a progress line; by default, on a terminal.

    >>> from jaxgas import data, fit, lda
    >>> result = fit.refit(lda.pw92, [data.published("ceperley-alder")])
    >>> print(result.converged, f"{result.chi2_before:.2f} → {result.chi2:.2f}")
    True 12.68 → 12.49
    """
    for name, count, least in (
        ("max_steps", max_steps, 1),
        ("bootstrap", bootstrap, 0),
        ("seed", seed, 0),
    ):
        check_count(name, count, least)
    if optimizer is not None and not all(hasattr(optimizer, a) for a in ("init", "update")):
        raise TypeError(
            f"optimizer must be one of optax, such as optax.adam(0.05); got {optimizer!r}"
        )
    resolved = resolve(model, options)
    params = _starting_point(resolved, params)
    if datasets is None:
        datasets = default_datasets(resolved)
    sources = datasets if isinstance(datasets, list | tuple) else [datasets]
    selection = Selection(weighted, error_floor, rs_range, coordinate_range, extrapolate)
    selected = selection.apply_to_all(resolved, [as_dataset(s) for s in sources], weights)
    used = [s for s in selected if len(s.points)]
    notes = []
    if extrapolate:
        strict = dataclasses.replace(selection, extrapolate=False)
        inside = sum(len(strict.apply(resolved, s.points, s.weight).points) for s in used)
        if outside := sum(len(s.points) for s in used) - inside:
            notes.append(
                f"{outside} points lie outside the range that {resolved.name} was made for"
            )
            warnings.warn(notes[0], JaxgasWarning, stacklevel=2)
    inverse_errors = np.concatenate([math.sqrt(s.weight) / s.errors for s in used])
    rs = np.concatenate([s.points.rs for s in used])
    if cross_validate and len(np.unique(rs)) < 2:
        raise ValueError("cross-validation leaves out one density at a time, and needs two or more")
    free = [free] if isinstance(free, str) else free
    widths = positive_numbers("penalties", penalties or {})
    recorded = {
        **dataclasses.asdict(selection),
        "options": dict(resolved.options),
        "free": free,
        "weights": weights,
        "prior": prior,
        "penalties": widths,
        "optimizer": "optax.lbfgs" if optimizer is None else "given by the caller",
        "max_steps": max_steps,
        "bootstrap": bootstrap,
        "seed": seed,
        "cross_validate": cross_validate,
    }

    with jax.enable_x64(True), status(progress, f"{resolved.name}: compiling") as show:
        objective, held = set_up(resolved, params, free, used, inverse_errors, prior, widths)
        start = objective.start[list(objective.free)]
        solve = partial(minimize, objective, optimizer=optimizer, max_steps=max_steps)
        solution = solve(
            start[None],
            inverse_errors[None],
            report=lambda n, chi2: show(f"step {n}: χ² = {chi2:.6g}"),
        )
        theta, converged, message = (
            solution.theta[0],
            bool(solution.converged[0]),
            solution.messages[0],
        )
        notes += [*held, *at_extremes(objective, theta)]
        samples = np.empty((0, len(theta)))
        folds: tuple[Fold, ...] = ()
        if bootstrap and converged:
            sizes = [len(s.points) for s in used]
            samples = _resample.bootstrap(
                solve,
                theta,
                inverse_errors,
                sizes,
                bootstrap,
                seed,
                lambda n: show(f"bootstrap: {n} of {bootstrap}"),
            )
            if len(samples) < bootstrap:
                notes.append(
                    f"{bootstrap - len(samples)} of {bootstrap} replicas failed, and are left out"
                )
        if cross_validate and converged:
            folds = _resample.cross_validate(
                solve,
                objective,
                inverse_errors,
                rs,
                lambda n: show(f"cross-validation: density {n + 1}"),
            )
        found = findings(objective, theta, inverse_errors, selected, weighted)

    if not converged:
        warnings.warn(f"the fit of {resolved.name} failed: {message}", JaxgasWarning, stacklevel=2)
    return Result(
        model=resolved.name,
        converged=converged,
        message=message,
        steps=int(solution.steps[0]),
        prior=str(objective.prior or ""),
        notes=tuple(notes),
        options=_plain(recorded),
        bootstrap=samples,
        cross_validation=folds,
        version=__version__,
        _conditions=partial(_conditions, resolved, found["params_before"], found["params"]),
        _model=resolved,
        **found,
    )


def _starting_point(model: Resolved, params: Any) -> Any:
    if not any(model.takes(part.name, "params") for part in model.parts):
        raise ValueError(f"{model.name} has no parameters to fit: it takes no `params`")
    params = model.params if params is None else params
    if not jax.tree.leaves(params):
        raise ValueError(
            f"{model.name} has no parameters to fit: give their starting values as `params`"
        )
    return continuous(params) if isinstance(params, PZ81Params) else params


def _conditions(model: Resolved, before: Any, after: Any) -> tuple[Report, Report]:
    grid = _measure.grid_for(model)
    return _measure.report(model, before, grid), _measure.report(model, after, grid)


def _plain(value: Any) -> Any:
    """An option as JSON holds it. A function is recorded by name, and an open end as None."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return None if value in (math.inf, -math.inf) else value
    return (
        {"function": f"{getattr(value, '__module__', '')}:{name_of(value)}"}
        if callable(value)
        else repr(value)
    )
