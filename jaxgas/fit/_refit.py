"""`refit`: select the data, pose the problem, solve it, analyse the solution, report."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import jax

from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.errors import JaxgasWarning
from jaxgas.fit._analysis import analyse
from jaxgas.fit._pose import pose
from jaxgas.fit._progress import status
from jaxgas.fit._report import report
from jaxgas.fit._request import Request, resolved
from jaxgas.fit._result import Result
from jaxgas.fit._selection import select
from jaxgas.fit._self_consistent import self_consistent
from jaxgas.fit._start import started


@reports_assumptions
def refit(
    model: Any,
    datasets: Any = None,
    *,
    params: Any = None,
    options: Mapping[str, Any] | None = None,
    free: Sequence[str] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    weights: Sequence[float] | None = None,
    weighted: bool = True,
    error_floor: float | Mapping[str, float] = 0.0,
    systematic: bool = True,
    correlation_length: float | None = None,
    rs_range: tuple[float | None, float | None] | None = None,
    coordinate_range: tuple[float | None, float | None] | None = None,
    extrapolate: bool = False,
    prior: bool = True,
    penalties: Mapping[str, float] | None = None,
    optimizer: Any = None,
    max_steps: int = 5000,
    bootstrap: int = 0,
    bootstrap_over: str = "points",
    seed: int = 0,
    cross_validate: bool = False,
    held_out: Any = None,
    progress: bool | None = None,
) -> Result:
    """Fit a model's parameters to any mix of data, by least squares in float64.

    A fit that does not reach a minimum warns, and has `converged` False.

    Args:
        model: a `Model`, a module that has one, a name such as "lda.pw92", or a function with a
            `params` argument: an energy, a whole g, a whole S or a local-field factor.
        datasets: data sets, paths, names of published sets, or each a `dft.Reaction`. The default
            is the model's own, or else the published energies that suit it.
        params: where to start; by default the model's own.
        options: other keyword arguments of the model, such as `{"constraints": "solved"}`.
        free: the parameters to fit, by name ("ud.a"), group ("ud"), field ("a") or wildcard. The
            default is those that the model leaves free and that the data depend on.
        bounds: (low, high) for parameters named likewise, over the model's own. None is open.
        weights: a factor on the χ² of each data set.
        weighted: False ignores the data's errors. Data without errors are taken to have 0.002 in
            g, 0.008 in S and 0.1 mHa in energy.
        error_floor: the least error of a point, or a mapping from quantities ("g", "ec") to one.
        systematic: False ignores the systematic floors of the data sets.
        correlation_length: ℓ in x or k, for curves without a covariance: their errors are taken to
            be correlated as exp(−|x − x′|/ℓ).
        rs_range: (low, high) of the points to use; None leaves an end open.
        coordinate_range: the same for x and k.
        extrapolate: also use points outside the model's range of validity.
        prior: False switches off the model's prior.
        penalties: names in `constraints.NAMES`, each with the deviation that adds 1 to χ².
        optimizer: any of optax's, or the name of one, in place of L-BFGS. The parameters are scaled
            so that the minimum is about 1 away: a learning rate of 0.01 to 0.1 suits. With one,
            more parameters than points are fitted too: as they are, and without a covariance.
        max_steps: the rounds of the optimizer, each with one new Jacobian to scale by; without a
            Jacobian, its steps.
        bootstrap: the number of replicas to refit, each with its data redrawn.
        bootstrap_over: "curves" redraws whole curves, in place of single points.
        seed: of the bootstrap.
        cross_validate: refit without each density in turn, and predict it.
        held_out: data that are not fitted, on which the error is reported before and after.
        progress: show a progress line; by default, on a terminal.

    >>> from jaxgas import data, fit, lda
    >>> result = fit.refit(lda.pw92, [data.published("ceperley-alder")])
    >>> print(result.converged, f"{result.chi2_before:.2f} → {result.chi2:.2f}")
    True 12.68 → 12.49
    """
    model = resolved(model, options, params)
    with jax.enable_x64(True), status(progress, f"{model.name}: compiling") as show:
        request = Request(
            model=model, datasets=datasets, show=show, free=free, bounds=bounds, weights=weights,
            weighted=weighted, error_floor=error_floor, systematic=systematic,
            correlation_length=correlation_length, rs_range=rs_range,
            coordinate_range=coordinate_range, extrapolate=extrapolate, prior=prior,
            penalties=penalties, optimizer=optimizer, max_steps=max_steps, bootstrap=bootstrap,
            bootstrap_over=bootstrap_over, seed=seed, cross_validate=cross_validate,
            held_out=held_out,
        )  # fmt: skip
        selection = select(request)
        result = report(analyse(self_consistent(started(pose(selection)))))
    failure = [] if result.converged else [f"the fit of {model.name} failed: {result.message}"]
    for doubt in (*selection.doubts, *failure):
        warnings.warn(doubt, JaxgasWarning, stacklevel=3)
    return result
