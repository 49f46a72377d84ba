"""The bootstrap and cross-validation: the same problem again, with other weights."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from jaxgas.fit._problem import Problem
from jaxgas.fit._record import Fold
from jaxgas.fit._selection import Selection
from jaxgas.fit._solve import minimize


def redraw(generator: np.random.Generator, sizes: Sequence[int]) -> np.ndarray:
    """How often each point is drawn, with replacement, from its own data set."""
    return np.concatenate([generator.multinomial(n, np.full(n, 1 / n)) for n in sizes])


def _runs(selection: Selection) -> np.ndarray:
    """The run that each point is from: a data set's curves at one rs and ζ, or one energy."""
    labels, count = [], 0
    for points in (selected.points for selected in selection.used):
        own = np.unique(points.rs + 1j * points.zeta, return_inverse=True)[1]
        labels.append(count + (np.arange(len(points)) if points.coordinate is None else own))
        count = labels[-1].max() + 1
    if count < 3:
        raise ValueError(
            f"a bootstrap over curves needs three or more, and the data have {count}: "
            "give a correlation length instead"
        )
    return np.concatenate(labels)


def _over_curves(problem: Problem, generator: np.random.Generator) -> Iterator[Problem]:
    """Drawing n − 1 of n curves removes the bias of the variance (Rao and Wu, 1988)."""
    runs = _runs(problem.selection)
    n = runs.max() + 1
    while True:
        draws = generator.multinomial(n - 1, np.full(n, 1 / n)) * n / (n - 1)
        yield dataclasses.replace(problem, weights=np.sqrt(draws[runs]))


def _over_points(
    problem: Problem, generator: np.random.Generator, scale: float
) -> Iterator[Problem]:
    """Correlated points cannot be redrawn one by one: they get new noise of their covariance."""
    sizes, correlated = [len(s.points) for s in problem.selection.used], problem.noise.correlated
    while True:
        weights = np.where(correlated, 1, np.sqrt(redraw(generator, sizes)))
        shift = np.zeros(len(weights))
        shift[correlated] = scale * generator.normal(size=correlated.sum())
        yield dataclasses.replace(problem, weights=weights, shift=shift)


def bootstrap(problem: Problem, theta: np.ndarray, scale: float) -> np.ndarray:
    """The parameters of those replicas that converge. `scale` is that of the errors."""
    request, samples = problem.selection.request, []
    generator = np.random.default_rng(request.seed)
    replicas = (
        _over_curves(problem, generator)
        if request.bootstrap_over == "curves"
        else _over_points(problem, generator, scale)
    )
    for done in range(request.bootstrap):
        request.show(f"bootstrap: {done} of {request.bootstrap}")
        if (solution := minimize(next(replicas), theta, doubt_saddles=False)).converged:
            samples.append(solution.bowl.theta)
    return np.reshape(samples, (-1, len(theta)))


def cross_validate(problem: Problem) -> Iterator[Fold]:
    """Refit without each density in turn, and predict it. No fold starts from a fit that saw it."""
    rs = problem.selection.column("rs")
    for density in np.unique(rs).tolist():
        problem.selection.request.show(f"cross-validation: rs = {density:g}")
        held = rs == density
        rest = dataclasses.replace(problem, noise=problem.noise.only(~held))
        solution = minimize(rest, problem.start)
        misfit = problem.misfit(solution.bowl.theta)[0]
        chi2 = np.sum(problem.noise.only(held).whiten(misfit) ** 2)
        rms = np.sqrt(np.mean(misfit[held] ** 2))
        yield Fold(density, int(held.sum()), float(chi2), float(rms), solution.converged)
