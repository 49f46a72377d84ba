"""What a fit found, as plain data."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxgas.constraints import Report

NO_COVARIANCE = (
    "this fit ran on gradients alone, so it has no covariance and its parameters have no errors; "
    "a bootstrap gives those of its predictions"
)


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
class Record:
    """A fit. `Result` describes the fields."""

    model: str
    params: Any
    params_before: Any
    free: tuple[str, ...]
    covariance: np.ndarray | None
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
    tied: dict[str, list[float]] = dataclasses.field(default_factory=dict)
    held_out: tuple[DatasetFit, ...] = ()
    cross_validation_before: tuple[Fold, ...] = ()
    _tied_replicas: dict[str, list[float]] | None = None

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
        if self.covariance is None:
            raise ValueError(NO_COVARIANCE)
        return dict(zip(self.free, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def correlation(self) -> np.ndarray:
        errors = np.array(list(self.errors.values()))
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
