"""Why a result with a local-field factor is NaN."""

from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.arguments import name_of
from jaxgas._core.function import Function
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.rpa._field import CHANNELS, Field
from jaxgas.warm._theory import Theory, WarmField, off_origin

_WAVES = np.concatenate([np.geomspace(1e-4, 0.1, 7), np.arange(6, 600) / 50, 2 ** np.r_[4:18]])
_MOST_STATES = 256


def _points(k: Numeric, *state: Numeric) -> list[np.ndarray]:
    """(k, rs, ζ, θ) as given; or, for an integral, all k in an even sample of the states."""
    if k is not None:
        return [np.asarray(a, float) for a in (k, *state)]
    states = np.unique(np.reshape(np.broadcast_arrays(*state), (3, -1)).astype(float), axis=1)
    states = states[:, np.isfinite(states[0])]
    chosen = np.unique(np.linspace(0, states.shape[1] - 1, _MOST_STATES).astype(int))
    return [_WAVES, *states[:, chosen, None]]


def _check(channel: str, points: list[np.ndarray], G: Function, params: Any) -> None:
    def dielectric(k: Array, rs: Array, zeta: Array, theta: Array) -> Array:
        theory, q = Theory.of(zeta, theta, G, params), off_origin(k)
        return 1 + theory.potential(q, rs, channel) * theory.gas.response(q, 0 * q)

    found = np.asarray(jax.jit(partial(pointwise, dielectric, block=4096))(points))
    if (found > 0).all():
        return
    worst = np.unravel_index(found.argmin(), found.shape)  # a NaN comes first
    k, rs, zeta, theta = (np.broadcast_to(p, found.shape)[worst] for p in points)
    name, where = name_of(G), f"k = {k:.3g}, rs = {rs:g}, zeta = {zeta:g}, theta = {theta:g}"
    if found[worst] <= 0:
        raise ValueError(f"{name} makes the gas unstable to a {channel} wave at {where}")
    try:
        field = WarmField(local_field=G, params=params, theta=theta)
        values = [field.G(k, np.float64(y), rs, zeta, channel) for y in (0, 1)]
    except ValueError as error:
        raise ValueError(f"{name} is needed at {where}, but: {error}") from None
    if np.isnan(values).any():
        raise ValueError(f"the local field {name} is NaN at {where}")
    raise ValueError(
        f"the warm gas takes a static local field, and {name} depends on the frequency; for its "
        f"static limit pass lambda k, frequency, rs: {name}(k, 0.0, rs)"
    )


def explain(
    rs: np.ndarray,
    zeta: np.ndarray,
    theta: Numeric,
    local_field: Function | None,
    params: Any,
    **more: Any,
) -> None:
    """Raise the reason."""
    if local_field is None or isinstance(theta, Array):
        return
    both = more.get("spin") in free_gas.CHANNELS and Field(local_field=local_field).has_channels
    if both and zeta.any():
        raise ValueError("zeta must be 0 for a spin channel: G+ and G− do not give those of ζ ≠ 0")
    for channel in CHANNELS[: 1 + both]:
        _check(channel, _points(more.get("k"), rs, zeta, theta), local_field, params)
    name = name_of(local_field)
    if "x" in more:
        raise ValueError(
            f"g needs a G that ends as a constant, or as k² if x > 0, and {name} does not: g then "
            "diverges at x = 0"
        )
    raise ValueError(
        f"this is undefined with the local field {name}: either it is a derivative in ζ, which a "
        "factor of the unpolarised gas does not give, or it needs the factor at a smaller rs, "
        "where that is NaN or unstable"
    )
