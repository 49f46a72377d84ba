"""How the gas's mu and theta go along when a transform moves rs."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._core.function import ModelFunction

SCALABLE = ("mu", "short", "theta")
"""The gases in which `with_coupling` can scale the interaction."""

Moving = Callable[[Array], dict[str, Any]]
"""From a radius to the options that hold there."""


def _ratio(top: Array, bottom: Array) -> Array:
    usable = (top > 0) & (top < jnp.inf) & (bottom > 0) & (bottom < jnp.inf)
    return jnp.where(usable, top, 1) / jnp.where(usable, bottom, 1)


def movable(
    source: ModelFunction, options: Mapping[str, Any], key: str, like: Array, job: str
) -> Any:
    """The value of mu or theta, or None if there is none. One that cannot be varied is refused."""
    if (value := getattr(source.facts(options), key)) is None:
        return None
    if key not in source.limits:
        raise ValueError(
            f"{job} needs the dependence on {key}, which this function has at one value alone: "
            "derive it from the model, and tabulate the result"
        )
    return jnp.asarray(value, like.dtype)


def with_coupling(source: ModelFunction, options: dict[str, Any], rs: Array, job: str) -> Moving:
    """Scaling the interaction by λ gives the gas at λrs, with the same x, μ·rs and θ."""
    if (mu := movable(source, options, "mu", rs, job)) is None:
        return lambda _: options
    finite = jnp.where(mu < jnp.inf, mu, 0)
    return lambda r: options | {"mu": jnp.where(mu < jnp.inf, finite * _ratio(rs, r), mu)}


def at_fixed_temperature(
    source: ModelFunction, options: dict[str, Any], rs: Array, job: str
) -> Moving:
    """Changing the density keeps the interaction and T, so θ = T/EF goes as rs²."""
    if (theta := movable(source, options, "theta", rs, job)) is None:
        return lambda _: options
    return lambda r: options | {"theta": theta * _ratio(r, rs) ** 2}
