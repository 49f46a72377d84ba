"""A fit as pure functions, for JAX's transformations and for a user's own loop."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile import Staged, compile
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.errors import JaxgasWarning
from jaxgas._jax.modes import is_traced
from jaxgas.fit._analysis import message
from jaxgas.fit._minimum import minimum
from jaxgas.fit._parameters import listed
from jaxgas.fit._pose import Posed, pose
from jaxgas.fit._problem import Problem
from jaxgas.fit._request import Request, resolved
from jaxgas.fit._selection import select
from jaxgas.fit._solve import solve
from jaxgas.fit._start import started
from jaxgas.fit._variables import Leaves, joined, whole
from jaxgas.numerics.precision import full_precision
from jaxgas.numerics.shards import leave_to_compiler, on_mesh_of, varying


def _at(problem: Problem, leaves: Leaves) -> tuple[Problem, Array]:
    """The problem with these parameters, and their θ."""
    vector, free = joined(leaves), problem.variables.free
    fixed = jax.lax.stop_gradient(vector)
    theta = jnp.where(jnp.equal(*problem.bounds), fixed[free], vector[free])
    return problem._replace(variables=problem.variables.at(fixed)), theta


def _aimed(problem: Problem, values: Array) -> Problem:
    return problem._replace(targets=jnp.asarray(problem.targets).at[: len(values)].set(values))


@full_precision()
def _residuals(problem: Problem, rows: Array, leaves: Leaves, values: Array) -> Array:
    problem, theta = _at(_aimed(problem, values), leaves)
    return problem.residuals(problem.values(theta))[rows]


def _constrained(problem: Problem, leaves: Leaves) -> Leaves:
    return problem.variables(problem.within_bounds(joined(leaves)[problem.variables.free]))


def _minimum(posed: Posed, problem: Problem, start: Array, values: Array) -> Leaves:
    request, problem = posed.selection.request, _aimed(problem, values)
    theta = minimum(request.method, posed.by_gradient, problem, start, request.max_steps)
    return problem.variables(theta)


def _unstage(problem: Problem) -> Problem:
    """Put the model's Python back in the place of each trace, since a trace knows no mesh."""

    def is_staged(node: Any) -> bool:
        return isinstance(node, Staged)

    def restore(node: Any) -> Any:
        return (node.untraced or node) if is_staged(node) else node

    return jax.tree.map(restore, problem, is_leaf=is_staged)


class Objective:
    """A least-squares problem, as `objective` makes it. Its methods take jit, vmap and grad.

    They work in float64; under a transformation, in the precision that JAX is set to.

    Attributes:
        params: the start, tied and within its bounds.
        values: those of the points in use, as one vector in the order of the data sets.
        free: the names of the parameters that are fitted.
    """

    def __init__(self, posed: Posed, single: Problem | None = None) -> None:
        problem, self._posed, self._single = posed.problem, posed, single
        self.params: Any = posed.layout.build(whole(problem.variables, posed.start))
        self.values: np.ndarray = posed.selection.column("value")
        self.free: tuple[str, ...] = tuple(posed.names)
        is_wall = False if problem.is_wall is None else problem.is_wall
        self._rows = np.flatnonzero(np.isfinite(posed.noise.sigma) & np.logical_not(is_wall))
        self._minimum = partial(_minimum, posed)
        # Jitted here, so that a loop of eager gradients traces once, and the code goes with this.
        functions = (_residuals, _constrained, self._minimum)
        self._jitted = {f: jax.jit(partial(f)) for f in functions}
        self._on_mesh = {f: jax.jit(partial(self._trace_on_mesh, f)) for f in functions}

    def __repr__(self) -> str:
        name = self._posed.selection.request.model.name
        return f"<objective of {name}: {len(self.values)} points; free: {listed(self.free, 6)}>"

    def _problem(self) -> Problem:
        if jax.enable_x64.value:
            return self._posed.problem
        if self._single is None:
            raise ValueError("this objective was made with jax_enable_x64 on, and needs it")
        return self._single

    def _leaves(self, params: Any) -> Leaves:
        layout, tie = self._posed.layout, self._posed.selection.request.model.declared.tie
        leaves = layout.leaves(params)
        if leaves is None and tie and type(params) is type(self.params):
            leaves = layout.leaves(tie(params))
        if leaves is None:
            raise ValueError(f"params must be laid out as objective.params: {listed(layout.names)}")
        return leaves

    def _values(self, values: Any) -> Any:
        if values is None:
            return self.values
        if (values := jnp.asarray(values, float)).shape != self.values.shape:
            raise ValueError(
                f"values must have the shape {self.values.shape}, not {values.shape}; "
                "map over several with jax.vmap"
            )
        return values

    def _run(self, f: Callable[..., Any], *arrays: Any) -> Any:
        if not is_traced():
            return compile(f)(self._problem(), *arrays)
        with on_mesh_of(jax.tree.leaves(arrays)):
            if jax.sharding.get_abstract_mesh().empty:
                return self._jitted[f](self._problem(), *arrays)
            return leave_to_compiler(self._on_mesh[f], *arrays)

    def _trace_on_mesh(self, f: Callable[..., Any], *arrays: Any) -> Any:
        problem = jax.tree.map(jnp.asarray, _unstage(self._problem()))
        return f(*varying((problem, *arrays), arrays))

    def _precision(self) -> Any:
        return jax.enable_x64(jax.enable_x64.value or not is_traced())

    def residuals(self, params: Any, values: Any = None) -> Array:
        """(model − values)/σ, decorrelated; then those of the prior, and of the penalties.

        The tie is applied first. A parameter that is not free counts as given, and has no gradient.
        """
        wide = jax.enable_x64.value
        with self._precision():
            found = self._run(_residuals, self._rows, self._leaves(params), self._values(values))
        return found if wide else jnp.asarray(found, float)

    def chi2(self, params: Any, values: Any = None) -> Array:
        """The sum of the squared `residuals`, which is −2 ln of the posterior."""
        return jnp.sum(self.residuals(params, values) ** 2)

    def constrain(self, params: Any) -> Any:
        """With the free parameters moved within their bounds, the tied ones set, and the others
        as at the start. Call it after each update in a loop of your own.
        """
        return self._posed.layout.join(self._run(_constrained, self._leaves(params)))

    def minimize(self, values: Any = None) -> Any:
        """The parameters at the minimum, which are differentiable in `values`.

        If no minimum is found the free ones are NaN, and outside a transformation a warning says
        why. A fit on gradients alone gives the best that it reached instead.
        """
        posed = self._posed
        if is_traced():
            leaves = self._run(self._minimum, posed.start, self._values(values))
            return posed.layout.join(leaves)
        with jax.enable_x64(True):
            targets = np.append(self._values(values), posed.problem.targets[len(self.values) :])
            solution = solve(posed._replace(problem=posed.problem._replace(targets=targets)))
            lost = not (solution.converged or posed.by_gradient)
            vector = whole(posed.problem.variables, solution.point.theta * (np.nan if lost else 1))
        if not solution.converged:
            name = posed.selection.request.model.name
            text = f"the fit of {name} failed: {message(solution)}"
            warnings.warn(text, JaxgasWarning, stacklevel=2)
        return posed.layout.build(vector)


@reports_assumptions
def objective(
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
) -> Objective:
    """The problem that `refit` would solve with these arguments, as pure functions.

    A `dft.Reaction` keeps the densities of the starting parameters: its energy has the
    self-consistent value and slope there, and elsewhere an error of second order.

    >>> import jax
    >>> from jaxgas import fit, lda
    >>> problem = fit.objective(lda.pw92, "ceperley-alder")
    >>> best = problem.minimize()
    >>> print(f"{problem.chi2(problem.params):.2f} → {problem.chi2(best):.2f}")
    12.68 → 12.49
    >>> print(jax.grad(problem.chi2)(best).unpolarized.A)  # which is not free
    0.0
    """
    request = Request(
        model=resolved(model, options, params), datasets=datasets, free=free,
        bounds=bounds, weights=weights, weighted=weighted, error_floor=error_floor,
        systematic=systematic, correlation_length=correlation_length, rs_range=rs_range,
        coordinate_range=coordinate_range, extrapolate=extrapolate, prior=prior,
        penalties=penalties, optimizer=optimizer, max_steps=max_steps,
    )  # fmt: skip
    selection = select(request)
    for doubt in selection.doubts:
        warnings.warn(doubt, JaxgasWarning, stacklevel=3)
    single = None if jax.enable_x64.value else pose(selection).problem  # traced in float32
    with jax.enable_x64(True):
        posed = started(pose(selection))
        found = {"targets": posed.problem.targets, "bounds": posed.problem.bounds}
        return Objective(posed, single and single._replace(**found))
