"""A table of spline coefficients, as a model function."""

from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.declaration import Range
from jaxgas._core.function import ModelFunction, in_our_order
from jaxgas.batch._axes import Axis
from jaxgas.numerics import Numeric
from jaxgas.numerics.interpolation import tensor_product


def scale(axes: tuple[Axis, ...], rs: Numeric) -> Numeric:
    """What is tabulated is this times the model: an energy then keeps its digits at low density."""
    return 1 + rs if axes[-1].name in ("rs", "zeta") else 1


class Spline(NamedTuple):
    """A tensor product over rs, then ζ if it varies, then x or k if there is one."""

    axes: tuple[Axis, ...]
    coefficients: np.ndarray

    def at(self, point: Mapping[str, Array]) -> Array:
        rs = point["rs"]
        zeta = point.get("zeta", jnp.zeros_like(rs))
        terms = [axis.terms(point[axis.name], zeta) for axis in self.axes]
        value = tensor_product(jnp.asarray(self.coefficients, rs.dtype), terms)
        return value / scale(self.axes, rs)


def _within(name: str, ends: Range) -> domain.Domain:
    low, high = ends
    if low == high:
        return domain.UNPOLARIZED
    wording = f"must lie in the table's range, [{low:g}, {high:g}]; see {name}= of batch.tabulate"
    return domain.Domain(lambda z: (z >= low) & (z <= high), wording, (low + high) / 2)


class Table(ModelFunction):
    """What `tabulate` returns: a model function that interpolates another.

    Attributes:
        error: the largest difference from that model that was found, at the nodes and between them.
        ranges: (low, high) of each argument.
    """

    def __init__(
        self,
        name: str,
        spline: Spline,
        ranges: Mapping[str, Range],
        spin: str,
        jumps: tuple[float, ...],
        error: float,
        terms: str | None = None,
        implied: Mapping[str, Any] | None = None,
    ) -> None:
        self._parts = (name, spline, ranges, spin, jumps, error, terms, implied)
        self.error, self.ranges = error, dict(ranges)
        domains = {key: _within(key, ends) for key, ends in ranges.items()}
        spans = ", ".join(f"{low:g} ≤ {key} ≤ {high:g}" for key, (low, high) in ranges.items())
        self._summary = f"table of {name} for {spans}"
        # Transforms call the kernel with no checks, so it must not extrapolate either.
        at = jax.jit(lambda *values: spline.at(dict(zip(ranges, values, strict=True))))
        inside = domain.masked(at, domains)

        def kernel(*values: Array, **options: Any) -> Array:
            for key, value in options.items():
                if key != "spin" or value != spin:
                    raise ValueError(
                        f"the options of a table are fixed: pass {key} to batch.tabulate instead"
                    )
            return inside(*(jnp.asarray(value, jnp.result_type(*values)) for value in values))

        def explain(**_: Any) -> NoReturn:
            raise ValueError(
                f"this needs values outside the table of {name}, which has {spans}, or a slope "
                "in zeta at |zeta| = 1: derive it from the model, and tabulate the result"
            )

        defaults = {} if spin == "total" else {"spin": spin}
        super().__init__(
            name=f"tabulate({name})",
            kernel=kernel,
            domains=domains,
            options=defaults,
            defaults=defaults,
            jumps=jumps,
            explain=explain,
            terms=terms,
            implied=implied or {},
            traces_once=True,
            is_fixed=True,
            **in_our_order(domains),
        )

    def __repr__(self) -> str:
        return f"<{self._summary}; error {self.error:.1e}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, self._parts
