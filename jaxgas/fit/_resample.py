"""The bootstrap and cross-validation: the same fit again, for a batch of other weights."""

from collections.abc import Callable, Sequence

import numpy as np

from jaxgas.fit._objective import Objective, linearize
from jaxgas.fit._result import Fold
from jaxgas.fit._solve import Solution

Solver = Callable[[np.ndarray, np.ndarray], Solution]

_BATCH_NUMBERS = 4_000_000  # entries in the Jacobians of one batch


def _batch_size(count: int, theta: np.ndarray, weights: np.ndarray) -> int:
    """Equal batches, so that one program serves them all."""
    most = max(1, min(50, _BATCH_NUMBERS // (theta.size * weights.size)))
    return -(-count // -(-count // most))


def bootstrap(
    solve: Solver,
    theta: np.ndarray,
    weights: np.ndarray,
    sizes: Sequence[int],
    count: int,
    seed: int,
    report: Callable[[int], None],
) -> np.ndarray:
    """The parameters of those replicas that converge. Each redraws the points of every data set."""
    generator, batch = np.random.default_rng(seed), _batch_size(count, theta, weights)
    samples = []
    for done in range(0, count, batch):
        report(done)
        draws = [redraw(generator, sizes) for _ in range(batch)]
        solution = solve(np.tile(theta, (batch, 1)), weights * np.sqrt(draws))
        samples.append(solution.theta[: count - done][solution.converged[: count - done]])
    return np.concatenate(samples)


def redraw(generator: np.random.Generator, sizes: Sequence[int]) -> np.ndarray:
    """How often each point is drawn, with replacement, from its own data set."""
    return np.concatenate([generator.multinomial(n, np.full(n, 1 / n)) for n in sizes])


def cross_validate(
    solve: Solver,
    objective: Objective,
    weights: np.ndarray,
    rs: np.ndarray,
    report: Callable[[int], None],
) -> tuple[Fold, ...]:
    """Refit without each density in turn, and predict it. No fold starts from a fit that saw it."""
    densities, start = np.unique(rs), objective.start[list(objective.free)]
    batch, folds = _batch_size(len(densities), start, weights), []
    for done in range(0, len(densities), batch):
        report(done)
        held = rs == densities.take(np.arange(done, done + batch), mode="clip")[:, None]
        solution = solve(np.tile(start, (batch, 1)), weights * ~held)
        misfits = linearize(objective, solution.theta, np.ones(held.shape))[0][:, : len(rs)]
        for density, mask, misfit, converged in zip(
            densities[done:], held, misfits, solution.converged, strict=False
        ):
            chi2, rms = np.sum((weights * misfit)[mask] ** 2), np.sqrt(np.mean(misfit[mask] ** 2))
            folds.append(
                Fold(float(density), int(mask.sum()), float(chi2), float(rms), bool(converged))
            )
    return tuple(folds)
