"""What a fit found."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._files import StrPath
from jaxgas.constraints import Report
from jaxgas.fit._parameters import flatten


class DatasetFit(NamedTuple):
    """One data set in a fit. rms is unweighted, in the data's unit; χ² includes `weight`.

    `errors` is "given", "assigned" (by the source or the reader) or "assumed" (by the fit).
    `left_out` counts the points not used, by reason. `options` are those of `data.read`.
    """

    name: str
    quantity: str
    points: int
    left_out: dict[str, int]
    weight: float
    errors: str
    chi2_before: float
    chi2: float
    rms_before: float
    rms: float
    citation: str
    sha256: str
    options: dict[str, Any]


class Fold(NamedTuple):
    """How well a fit without one density predicts the points at that density."""

    rs: float
    points: int
    chi2: float
    rms: float
    converged: bool


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A fit. Print it for a summary.

    Attributes:
        model: the model's name.
        params: the fitted parameters, of the same type as `params_before`, where the fit started.
        free: the names of the parameters that were fitted: the order of `covariance`.
        covariance: Gauss-Newton, with the prior and the penalties, times `error_scale`².
        error_scale: √(χ²/dof) if that is above 1, and else 1.
        converged: whether `params` are a minimum. `message` says how the fit ended.
        dof: the points, less the number of parameters that they fix.
        datasets: χ² and rms of each data set, with its source and checksum.
        undetermined: the combinations of relative changes that the data alone leave above 100%.
        prior: a description of the prior, or "".
        notes: what else a reader of the fit should know.
        options: those of `refit`, as they are stored in a fit file.
        bootstrap: the free parameters of each converged replica, a row each.
        cross_validation: one `Fold` for each density.
        version: that of the jaxgas which made the fit.
    """

    model: str
    params: Any
    params_before: Any
    free: tuple[str, ...]
    covariance: np.ndarray
    error_scale: float
    converged: bool
    message: str
    steps: int
    dof: float
    datasets: tuple[DatasetFit, ...]
    undetermined: tuple[str, ...]
    prior: str
    notes: tuple[str, ...]
    options: dict[str, Any]
    bootstrap: np.ndarray
    cross_validation: tuple[Fold, ...]
    version: str
    _conditions: Callable[[], tuple[Report, ...]]
    _model: Resolved | None = None

    @property
    def chi2(self) -> float:
        """Of the data alone, without the prior and the penalties."""
        return sum(dataset.chi2 for dataset in self.datasets)

    @property
    def chi2_before(self) -> float:
        return sum(dataset.chi2_before for dataset in self.datasets)

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of each free parameter."""
        return dict(zip(self.free, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def correlation(self) -> np.ndarray:
        errors = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(errors, errors)

    @cached_property
    def _reports(self) -> tuple[Report, ...]:
        return self._conditions()

    @property
    def conditions_before(self) -> Report:
        """The exact conditions at the start. They are measured on first use, in a few seconds."""
        return self._reports[0]

    @property
    def conditions(self) -> Report:
        """The exact conditions with the fitted parameters."""
        return self._reports[1]

    def propagate(self, f: Callable[..., Any], /, *args: Any, **options: Any) -> tuple[Any, Any]:
        """`f(*args, params=self.params, **options)` and its standard error, by autodiff.

        >>> from jaxgas import derive, fit, lda
        >>> result = fit.refit(lda.pw92, ["spink"])
        >>> tc, error = result.propagate(derive.kinetic_correlation(lda.pw92), 5.0)
        >>> print(f"{tc:.4f} ± {error:.4f}")
        0.0128 ± 0.0001
        """
        layout, vector = flatten(self.params)
        index = {name: i for i, name in enumerate(layout.names)}
        free = [index[name] for name in self.free]
        # With covariance = root·rootᵀ, the variance is a sum of squares, and cannot cancel.
        variances, axes = np.linalg.eigh(self.correlation)
        root = np.sqrt(np.diag(self.covariance))[:, None] * axes * np.sqrt(np.maximum(variances, 0))

        def moved(u: jax.Array) -> Any:
            params = layout.with_free(vector, free, vector[free] + root @ u)
            return (f(*args, params=params, **options),) * 2

        with jax.enable_x64(True):
            slopes, values = jax.device_get(jax.jacfwd(moved, has_aux=True)(np.zeros(len(free))))
        errors = jax.tree.map(lambda slope: np.linalg.norm(slope, axis=-1), slopes)
        return jax.tree.map(lambda value: value[()], values), errors

    def save(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write a fit file, whole or not at all. `fit.load` reads it back, bit for bit."""
        from jaxgas.fit._file import save

        save(self, path, overwrite)

    def __str__(self) -> str:
        from jaxgas.fit._summary import summary

        return summary(self)

    def __repr__(self) -> str:
        return f"<fit of {self.model}: χ² {self.chi2_before:.6g} → {self.chi2:.6g}, {self.message}>"
