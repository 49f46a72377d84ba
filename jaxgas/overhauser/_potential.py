"""Overhauser's screened potential, or the user's."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.arguments import read_parameters
from jaxgas._core.errors import check_count
from jaxgas._core.function import Function
from jaxgas._core.ingredients import call_potential
from jaxgas._core.params import Parameters
from jaxgas.numerics.special import nan_unless
from jaxgas.overhauser._radial import Potential


class Params(Parameters):
    """The radius, in units of rs, of the uniform ball of charge that screens an electron."""

    radius: float


PUBLISHED = Params(radius=1.0)
"""Gori-Giorgi, Perdew, PRB 64, 155102, Eq. 9: the ball is the Wigner-Seitz sphere."""

Radius = Function | float | None


def _ball(s: Array, params: Params) -> Array:
    return 1 / s + s**2 / (2 * params.radius**3) - 3 / (2 * params.radius)


def _size(potential: Function | None, radius: Radius, resolution: int) -> int:
    check_count("resolution", resolution)
    return resolution * (1 if potential is None else 6 if radius is None else 2)


def _for(f: Function, params: Any) -> Any:
    """The params for a user's function; ours, left at the default, give way to its own default."""
    argument = read_parameters(f).get("params") if callable(f) else None
    if argument is None or argument.default is argument.empty or not isinstance(params, Params):
        return params
    return params if isinstance(argument.default, Params) else None


def _radius(rs: Array, params: Any, potential: Function | None, radius: Radius, size: int) -> Array:
    if potential is None:
        if radius is not None:
            raise ValueError(
                "radius is for your own potential; for Overhauser's, set params.radius"
            )
        return jnp.asarray(params.radius, rs.dtype)
    if callable(radius):
        return call_potential(radius, rs, params)
    return jnp.asarray(2.0 * size if radius is None else radius, rs.dtype)


def screened(
    rs: Array, params: Any, potential: Function | None, radius: Radius, resolution: int
) -> Potential:
    """The potential that the options describe; NaN if the rules cannot span its radius."""
    size = _size(potential, radius, resolution)
    reach = _radius(rs, params, potential, radius, size)
    reach *= 1 + nan_unless((reach > 0) & (reach <= 2 * size), reach)
    W = _ball if potential is None else potential
    return Potential(lambda s: call_potential(W, s, s, params=_for(W, params), rs=rs), reach, size)


def explain_radius(
    params: Any, potential: Function | None, radius: Radius, resolution: int, q: Any = 0.0, **_: Any
) -> None:
    """Raise a ValueError if the radius, or the momentum, is why a result is NaN."""
    size = _size(potential, radius, resolution)
    reach = float(_radius(jnp.ones(()), params, potential, radius, size))
    if not 0 < reach <= 2 * size:
        raise ValueError(
            f"radius = {reach} is out of domain: it must be positive, and at resolution "
            f"{resolution} at most {2 * size}; a larger one needs a higher resolution"
        )
    if np.max(q) * reach > largest_phase(size):
        raise ValueError(
            f"q = {np.max(q)} needs a higher resolution: {resolution} serves q up to "
            f"{largest_phase(size) / reach:.3g}"
        )


def largest_phase(size: int) -> float:
    """The largest q·radius that rules of this size resolve."""
    return 6.0 + 6.0 * size
