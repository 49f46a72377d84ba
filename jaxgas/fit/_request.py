"""What a fit is asked to do: the arguments of `refit`, checked."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from jaxgas._catalog import PREDICTS, Resolved, resolve
from jaxgas._core.arguments import FIELD, PAIR, open_partial
from jaxgas._core.declaration import checked_bounds, interval
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.function import ModelFunction
from jaxgas.fit._optimizers import Method, method_of
from jaxgas.fit._options import plain


def number(name: str, value: Any, positive: bool = False) -> float:
    valid = isinstance(value, int | float | np.number) and 0 <= float(value) < math.inf
    if not valid or (positive and value == 0):
        raise ValueError(
            f"{name} must be a finite number {'>' if positive else '≥'} 0; got {value!r}"
        )
    return float(value)


def resolved(model: Any, options: Mapping[str, Any] | None, params: Any) -> Resolved:
    """The keywords of a partial are options like any other, which the result then carries."""
    if isinstance(model, Resolved):  # by the command line
        return model
    options = {**(options or {}), **({} if params is None else {"params": params})}
    inner, args, keywords = open_partial(model)
    is_function = inspect.isfunction(inner) or isinstance(inner, ModelFunction)
    if is_function and not args and not keywords.keys() & {*PAIR, *FIELD, "spin", "channel"}:
        return resolve(inner, {**keywords, **options})
    return resolve(model, options)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Request:
    """The model, the data as given, and the settings, which a fit file records."""

    model: Resolved
    datasets: Any
    held_out: Any = None
    show: Callable[[str], None] = lambda text: None

    free: Sequence[str] | None = None
    bounds: Mapping[str, Any] | None = None
    weights: Sequence[float] | None = None
    weighted: bool = True
    error_floor: float | Mapping[str, float] = 0.0
    systematic: bool = True
    correlation_length: float | None = None
    rs_range: Any = None
    coordinate_range: Any = None
    extrapolate: bool = False
    prior: bool = True
    penalties: Mapping[str, float] | None = None
    optimizer: Any = None
    max_steps: int = 5000
    bootstrap: int = 0
    bootstrap_over: str = "points"
    seed: int = 0
    cross_validate: bool = False

    def __post_init__(self) -> None:
        model = self.model
        if not model.any_takes("params"):
            raise ValueError(f"{model.name} has no parameters to fit: it takes no `params`")
        if not jax.tree.leaves(model.params):
            raise ValueError(
                f"{model.name} has no parameters to fit: give their starting values as `params`"
            )
        for name, least in (("max_steps", 1), ("bootstrap", 0), ("seed", 0)):
            check_count(name, getattr(self, name), least)
        check_choice("bootstrap_over", self.bootstrap_over, ("points", "curves"))
        checked_bounds(self.bounds or {})
        for name in ("rs_range", "coordinate_range"):
            if getattr(self, name) is not None:
                interval(name, getattr(self, name))
        if self.correlation_length is not None:
            number("correlation_length", self.correlation_length, positive=True)
        known = [*PREDICTS, "reaction"]
        if isinstance(self.error_floor, Mapping) and (bad := self.error_floor.keys() - known):
            raise ValueError(f"error_floor is by quantity ({', '.join(known)}); got {bad}")
        method_of(self.optimizer)
        widths = {
            k: number(f"penalties[{k!r}]", v, True) for k, v in (self.penalties or {}).items()
        }
        object.__setattr__(self, "penalties", widths)
        object.__setattr__(self, "free", [self.free] if isinstance(self.free, str) else self.free)

    @property
    def method(self) -> Method:
        return method_of(self.optimizer)

    def floor(self, quantity: str) -> float:
        floor = self.error_floor
        return number(
            "error_floor", floor.get(quantity, 0) if isinstance(floor, Mapping) else floor
        )

    def recorded(self) -> dict[str, Any]:
        """The settings, fit for JSON."""
        settings = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)[4:]}
        settings["optimizer"] = self.method.describe()
        settings |= {"kept": self.model.apart} if self.model.apart else {}
        return {"options": plain(dict(self.model.options), exact=True), **plain(settings)}
