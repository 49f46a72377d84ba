"""The standard error of a function of the parameters: from the replicas, or else to first order."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._compile import compile
from jaxgas._core.arguments import SEMILOCAL, list_inputs, name_of, open_partial, read_parameters
from jaxgas._core.door import as_model, find_coordinates, open_declared
from jaxgas._core.function import Function
from jaxgas.fit._parameters import flatten
from jaxgas.fit._predict import Points, Prediction, is_heavy, predicted, prediction
from jaxgas.fit._record import NO_COVARIANCE, Record
from jaxgas.fit._variables import Point, Variables, linearize, variables_of

ENOUGH = 20
"""The replicas whose spread is trusted alone. With fewer, it can only raise an error."""


def _places(fit: Record) -> dict[str, int]:
    return {name: i for i, name in enumerate(flatten(fit.params)[0].names)}


def _root(fit: Record) -> tuple[list[int], np.ndarray]:
    """The parameters that vary, and R, where RRᵀ is their covariance: a variance cannot cancel."""
    slopes = np.vstack([np.eye(len(fit.free)), *fit.tied.values()])
    variances, axes = np.linalg.eigh(fit.correlation)
    errors, places = np.array(list(fit.errors.values())), _places(fit)
    root = slopes @ (errors[:, None] * axes * np.sqrt(np.maximum(variances, 0)))
    return [places[name] for name in (*fit.free, *fit.tied)], root


def replicas(fit: Record) -> Iterator[np.ndarray]:
    """Every parameter of each. A file that lacks the tied ones gives them to first order."""
    vector, places = flatten(fit.params)[1], _places(fit)
    free = [places[name] for name in fit.free]
    for n, sample in enumerate(fit.bootstrap):
        moved = vector.copy()
        moved[free] = sample
        for name, slopes in fit.tied.items():
            moved[places[name]] += (sample - vector[free]) @ slopes
        for name, values in (fit._tied_replicas or {}).items():
            moved[places[name]] = values[n]
        yield moved


def _error(fit: Record, at: Callable[[np.ndarray], Any], first_order: Callable[[], Any]) -> Any:
    """`at` takes the vector of all parameters."""
    count = len(fit.bootstrap)
    if count < 2:
        return first_order()
    leaves, structure = jax.tree.flatten(at(flatten(fit.params)[1]))
    sums = [np.zeros((2, *np.shape(leaf))) for leaf in leaves]
    for vector in replicas(fit):
        for total, found, centre in zip(sums, jax.tree.leaves(at(vector)), leaves, strict=True):
            total += [change := np.subtract(found, centre), change**2]
    errors = [np.sqrt(abs(squares - total**2 / count) / (count - 1)) for total, squares in sums]
    spread = jax.tree.unflatten(structure, errors)
    if count >= ENOUGH or fit.covariance is None:
        return spread
    return jax.tree.map(np.maximum, spread, first_order())


def as_a_model(fit: Record, f: Function, args: tuple[Any, ...], options: Any) -> Function:
    """A user's function of scalars with our calling convention, as `derive` gives it to one.

    Its arguments stay in their own order.
    """
    if open_declared(open_partial(f)[0]) or not (args or "rs" in options):
        return f
    names = list_inputs(read_parameters(f))
    is_fitted = fit.model.endswith(f":{name_of(f)}") and "<" not in fit.model
    if not ("rs" in names or is_fitted) or find_coordinates(f) == SEMILOCAL:
        return f
    others = {key: value for key, value in options.items() if key not in names}
    with contextlib.suppress(AttributeError, IndexError, TypeError, ValueError):  # another kind
        scalars = [0.5] * len(names)
        found = jax.eval_shape(lambda *point: f(*point, params=fit.params, **others), *scalars)
        if len(args) <= len(names) and found.shape == ():
            return as_model(f)
    return f


def propagated(fit: Record, f: Callable[[Any], Any]) -> tuple[Any, Any]:
    """`f(fit.params)` and its error."""
    layout, vector = flatten(fit.params)
    if fit.covariance is None and len(fit.bootstrap) < 2:
        raise ValueError(NO_COVARIANCE)

    def at(vector: np.ndarray) -> Any:
        return jax.device_get(
            f(layout.traceable(list(map(jax.numpy.asarray, layout.split(vector)))))
        )

    def first_order() -> Any:
        varying, root = _root(fit)
        variables = variables_of(layout, vector, varying)
        moved = jax.jacfwd(lambda u: f(layout.traceable(variables(vector[varying] + root @ u))))
        slopes = jax.device_get(moved(np.zeros(len(fit.free))))
        return jax.tree.map(lambda slope: np.linalg.norm(slope, axis=-1), slopes)

    with jax.enable_x64(True):
        return jax.tree.map(lambda v: np.asarray(v)[()], at(vector)), _error(fit, at, first_order)


def _linearized(predict: Prediction, variables: Variables, theta: Any) -> Point:
    return linearize(lambda theta: predict(variables(theta)), theta)


def curves(fit: Record, model: Resolved, sets: list[Points]) -> np.ndarray:
    """Rows of the model before and after, and of the error, which is NaN if the fit has none."""
    (layout, after), before = flatten(fit.params), flatten(fit.params_before)[1]
    heavy = any(is_heavy(model, points.quantity) for points in sets)
    with jax.enable_x64(True):
        predict = prediction(model, layout, sets)
        if fit.covariance is None:
            ends = [predicted(predict, layout.split(v), heavy) for v in (before, after)]
            error = _error(
                fit, lambda v: predicted(predict, layout.split(v), heavy), lambda: np.nan * ends[0]
            )
            return np.stack([*ends, error])
        varying, root = _root(fit)
        variables = variables_of(layout, after, varying)

        def at(vector: np.ndarray) -> Point:
            arrays = predict, variables.at(vector), vector[varying]
            return jax.device_get(
                compile(_linearized, tuning="brisk" if heavy else "quick")(*arrays)
            )

        point = at(after)
        error = _error(
            fit, lambda v: at(v).values, lambda: np.linalg.norm(root.T @ point.slopes, axis=0)
        )
        return np.stack([at(before).values, point.values, error])
