"""The exchange energy that belongs with a correlation energy."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.erf_exchange import long_and_short
from jaxgas._core.function import ModelFunction


def is_short_range(source: ModelFunction, options: dict[str, Any], rs: Array, zeta: Array) -> Array:
    """For an energy with a `mu`: what it says, or else whether it falls as μ goes from 0 to ∞."""
    if (reach := source.facts(options).range) or "mu" not in source.limits:
        return jnp.asarray(reach == "short")
    low, high = (source.kernel(rs, zeta, **options | {"mu": y / rs}) for y in (1e-2, 1e2))
    return jnp.abs(high) < jnp.abs(low) / 2


def missing_exchange(
    source: ModelFunction, options: dict[str, Any], rs: Array, zeta: Array
) -> Array:
    """εx of a ground-state energy's own interaction and range; 0 if it holds exchange already."""
    facts = source.facts(options)
    if facts.has_exchange:
        return jnp.zeros_like(rs)
    if facts.mu is None:
        return free_gas.exchange_energy(rs, zeta)
    long, short = long_and_short(rs, zeta, facts.mu)
    return jnp.where(is_short_range(source, options, rs, zeta), short, long)
