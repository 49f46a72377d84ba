"""The bootstrap and cross-validation: the same problem again, with other weights.

Replicas and folds step together under `vmap`, in blocks. After each round those that are
still running are packed into new blocks, so that few wait for the slowest.
"""

import itertools
import operator
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxgas._compile import compile
from jaxgas._core.threads import spread
from jaxgas._jax.static import is_fixed
from jaxgas.fit import _rounds
from jaxgas.fit._gas import states
from jaxgas.fit._pose import Posed
from jaxgas.fit._problem import Problem
from jaxgas.fit._reactions import are_reactions
from jaxgas.fit._record import Fold
from jaxgas.fit._selection import Selection
from jaxgas.fit._solve import DEFAULT, Solution, descend, resume
from jaxgas.fit._state import State, blank, is_running

Change = dict[str, Any]
"""The fields of a `Problem` in which a replica or a fold differs from it."""


_BLOCK, _FEW = 8, 50
_ROOM = 2**22  # numbers in the Jacobians and covariances of all that are under way


def redraw(generator: np.random.Generator, sizes: Sequence[int]) -> np.ndarray:
    """How often each point is drawn, with replacement, from its own data set."""
    return np.concatenate([generator.multinomial(n, np.full(n, 1 / n)) for n in sizes])


def _runs(selection: Selection) -> np.ndarray:
    """The run that each point is from: a data set's curves at one state, or one energy."""
    labels, count = [], 0
    for points in (selected.points for selected in selection.used):
        labels.append(
            count + (np.arange(len(points)) if points.coordinate is None else states(points))
        )
        count = labels[-1].max() + 1
    if count < 3:
        raise ValueError(
            f"a bootstrap over curves needs three or more, and the data have {count}: "
            "give a correlation length instead"
        )
    return np.concatenate(labels)


def replicas(posed: Posed, scale: float) -> Iterator[Change]:
    """Drawing n − 1 of n curves removes the bias of the variance (Rao and Wu, 1988).

    Correlated points cannot be redrawn one by one: they get new noise of their covariance, times
    `scale`. The centres of the prior and the penalties are redrawn within their widths.
    """
    selection, problem, points = posed.selection, posed.problem, posed.points
    generator, sizes = (
        np.random.default_rng(selection.request.seed),
        [len(s.points) for s in selection.used],
    )
    runs = _runs(selection) if selection.request.bootstrap_over == "curves" else None
    noisy = posed.noise.correlated
    noisy[:points] |= are_reactions([s.points for s in selection.used])  # each is a set of one
    noisy &= runs is None
    extra = np.isfinite(posed.noise.sigma) & ~problem.is_data
    extra &= True if problem.is_wall is None else ~problem.is_wall
    for _ in range(selection.request.bootstrap):
        weights, shift = np.ones(len(noisy)), np.zeros(len(noisy))
        if runs is None:
            weights[:points] = np.where(noisy[:points], 1, redraw(generator, sizes))
        else:
            n = runs.max() + 1
            weights[:points] = generator.multinomial(n - 1, np.full(n, 1 / n))[runs] * n / (n - 1)
        shift[noisy] = scale * generator.normal(size=noisy.sum())
        shift[extra] = generator.normal(size=extra.sum())
        yield {"weights": np.sqrt(weights), "shift": shift}


def _round(reverse: bool, problem: Problem, changes: Change, block: State, most: Any) -> State:
    def one(change: Change, state: State) -> State:
        until = jnp.minimum(jnp.maximum(state.steps, 0) + 1, most)
        return _rounds.advance(*DEFAULT, reverse, problem._replace(**change), state, until)

    return jax.vmap(one)(changes, block)


def _together(posed: Posed, changes: list[Change], start: State, few: bool) -> Iterator[State]:
    """The state in which the search of each ends. A `few` are not worth much compiling."""
    most, problem = np.asarray(posed.selection.request.max_steps), posed.problem
    reverse = not few and len(posed.start) > _rounds.SEVERAL
    changed, found = jax.tree.map(
        lambda *leaves: np.stack(leaves), *((change, start) for change in changes)
    )

    def lanes(block: Any) -> Any:
        return jax.tree.map(operator.itemgetter(np.resize(block, _BLOCK)), (changed, found))

    def keep(block: np.ndarray, result: State) -> None:
        for leaf, new in zip(jax.tree.leaves(found), jax.tree.leaves(result), strict=True):
            leaf[block] = np.asarray(new)[: len(block)]

    tuning = "quick" if few else "tiled"
    advance = compile(_round, reverse, tuning=tuning).specialize(problem, *lanes([0]), most)
    # A user's model may call LAPACK, of which two batches at once can stall XLA for good.
    threads = None if is_fixed(posed.selection.request.model) else 1
    while (running := np.flatnonzero(is_running(found, most))).size:
        blocks = np.split(running, range(_BLOCK, len(running), _BLOCK))
        spread(lambda block: advance(problem, *lanes(block), most), keep, blocks, threads)
    return (jax.tree.map(operator.itemgetter(i), found) for i in range(len(changes)))


def _solutions(
    posed: Posed, changes: Iterator[Change], theta: np.ndarray, count: int, are_folds: bool
) -> Iterator[Solution]:
    """A slow or large problem goes one at a time, by the program that solved it before."""
    problem, matrices = posed.problem, sum(matrix.size for _, matrix in posed.noise.groups)
    if posed.by_gradient:  # from the start: a fit through every point would not move from there
        yield from (descend(posed, problem._replace(**change), posed.start) for change in changes)
        return
    # A replica starts near its minimum, and needs no leash.
    start = blank(problem, theta) if are_folds else blank(problem, theta, leash=np.inf)
    room = _ROOM // (len(theta) * (len(problem.targets) + len(theta)) + are_folds * matrices)
    alone = posed.heavy or room < _BLOCK
    while some := list(itertools.islice(changes, 1 if alone else min(room, 512))):
        ends = [start] if alone else _together(posed, some, start, count < _FEW)
        for change, state in zip(some, ends, strict=True):
            yield resume(posed, problem._replace(**change), state, DEFAULT, are_folds)


def bootstrap(posed: Posed, theta: np.ndarray, scale: float) -> np.ndarray:
    """θ of those replicas that converge. `scale` is that of the errors."""
    request, samples = posed.selection.request, []
    if request.bootstrap:
        request.show(f"bootstrap: 0 of {request.bootstrap}")
    solutions = _solutions(posed, replicas(posed, scale), theta, request.bootstrap, False)
    for done, solution in enumerate(solutions, 1):
        request.show(f"bootstrap: {done} of {request.bootstrap}")
        samples += [solution.point.theta] * solution.converged
    return np.reshape(samples, (-1, len(theta)))


def cross_validate(posed: Posed) -> Iterator[Fold]:
    """Refit without each density in turn, and predict it. No fold starts from a fit that saw it."""
    rs, problem = posed.selection.column("rs"), posed.problem
    rs, densities = np.pad(rs, (0, len(problem.targets) - len(rs))), posed.selection.densities

    def without(density: float) -> Change:
        kept = (rs != density) | ~problem.is_data
        if posed.noise.groups:
            return {"whiten": posed.noise.whitener(kept)}
        return {"weights": 1.0 * kept, "shift": problem.shift}

    solutions = _solutions(posed, map(without, densities), posed.start, len(densities), True)
    for density, solution in zip(densities, solutions, strict=True):
        posed.selection.request.show(f"cross-validation: rs = {density:g}")
        yield fold(posed, density, solution.point.values, solution.converged)


def fold(posed: Posed, density: float, values: np.ndarray, converged: bool = True) -> Fold:
    """How near these values of every row come to the points at one density."""
    misfit, rs = values - posed.problem.targets, posed.selection.column("rs")
    held = np.pad(rs == density, (0, len(misfit) - len(rs)))
    chi2 = np.sum(posed.noise.whitener(held)(misfit) ** 2)
    rms = np.sqrt(np.mean(misfit[held] ** 2))
    return Fold(density, int(held.sum()), float(chi2), float(rms), converged)
