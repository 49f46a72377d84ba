"""Refit any model to quantum Monte Carlo data, with errors, and keep the result in a file."""

from jaxgas.fit._objective import Objective, objective
from jaxgas.fit._record import DatasetFit, Fold
from jaxgas.fit._refit import refit
from jaxgas.fit._result import Result, load

__all__ = ["DatasetFit", "Fold", "Objective", "Result", "load", "objective", "refit"]
