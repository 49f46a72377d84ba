"""What a fit adds to the data's residuals: the model's prior, and penalties on the conditions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxgas._compile import programs
from jaxgas._core.declaration import CurvePrior
from jaxgas._core.transform import name_of
from jaxgas.constraints import _measure
from jaxgas.fit._predict import Linearized, Points, Predictor, Variables, predictor
from jaxgas.fit._request import number


class Prior(NamedTuple):
    residuals: Predictor
    description: str


def prior_of(variables: Variables, start: np.ndarray) -> Prior | None:
    declared = variables.model.declared.prior
    if isinstance(declared, CurvePrior):
        return Prior(_on_curves(variables, start, declared), declared.description)
    if isinstance(declared, Mapping):
        return _on_parameters(variables, start, declared)
    if declared is None:
        return None
    summary = (declared.__doc__ or name_of(declared)).strip().partition("\n")[0].rstrip(".")
    return Prior(lambda vector: programs.run(_own_prior, (variables,), vector, quick=True), summary)


def _own_prior(variables: Variables, vector: Array) -> tuple[Array, Array]:
    prior: Any = variables.model.declared.prior
    return variables.linearize(lambda params: ravel_pytree(prior(params))[0], vector)


def _on_parameters(variables: Variables, start: np.ndarray, given: Mapping[str, Any]) -> Prior:
    centres, widths = start.copy(), np.full(len(start), np.inf)
    for pattern, value in given.items():
        chosen = variables.layout.matching([pattern])
        centres[chosen], width = (
            value if isinstance(value, tuple | list) else (start[chosen], value)
        )
        widths[chosen] = number(f"the width of the prior on {pattern}", width, positive=True)
    held = [i for i in variables.free if widths[i] < np.inf]
    slopes = np.equal.outer(held, variables.free) / widths[held, None]
    return Prior(
        lambda vector: ((vector - centres)[held] / widths[held], slopes),
        ", ".join(f"{variables.layout.names[i]} = {centres[i]:g} ± {widths[i]:g}" for i in held),
    )


def _on_curves(variables: Variables, start: np.ndarray, prior: CurvePrior) -> Predictor:
    spins = sorted({spin for weights, _ in prior.curves for spin in weights})
    spin, rs, x = (a.ravel() for a in np.meshgrid(spins, prior.rs, prior.x, indexing="ij"))
    points = Points("g", spin, rs.astype(float), np.zeros(len(x)), x.astype(float))
    predict = predictor(variables, points)
    mixing = np.array([[w.get(s, 0) / width for s in spins] for w, width in prior.curves])
    centre = predict(start)[0]

    def mixed(rows: np.ndarray) -> np.ndarray:
        return (mixing @ rows.reshape(len(spins), -1)).reshape(-1, *rows.shape[1:])

    def residuals(vector: np.ndarray) -> Linearized:
        values, slopes = predict(vector)
        return mixed(values - centre), mixed(slopes)

    return residuals


def _penalties(
    variables: Variables, names: tuple[str, ...], vector: Array, widths: Array
) -> tuple[Array, Array]:
    def in_widths(params: Any) -> Array:
        model = variables.model
        found = _measure.residuals(model, params, _measure.grid_for(model), names)
        return jnp.concatenate([found[n].ravel() / w for n, w in zip(names, widths, strict=True)])

    return variables.linearize(in_widths, vector)


def penalties_of(variables: Variables, widths: Mapping[str, float]) -> Predictor:
    static, sizes = (variables, tuple(widths)), np.array(list(widths.values()))
    return lambda vector: programs.run(_penalties, static, vector, sizes)
