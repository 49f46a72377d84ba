"""A density functional has one temperature T, where the gas's models take θ = T/EF."""

from collections.abc import Mapping
from typing import Any

from jax import Array

from jaxgas._core import domain
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import ModelFunction
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import only_if


def reduced(temperature: Array, rs: Array) -> Array:
    """θ, which is NaN for a temperature out of domain."""
    return only_if(domain.NON_NEGATIVE.contains(temperature), temperature) * (2 / ALPHA**2) * rs**2


def at_temperature(
    f: ModelFunction,
    options: Mapping[str, Any],
    temperature: Numeric,
    shape: tuple[int, ...] = (),
) -> tuple[dict[str, Any], list[Numeric]]:
    """The options, and in a list the temperature, if θ is to follow from one at each point.

    The options then hold a θ, for that to replace. The temperature is one number, or has `shape`.
    """
    name, theta = f.name, f.facts(options).theta
    if temperature is None:
        if theta is None or domain.is_zero(theta):
            return dict(options), []
        raise ValueError(
            f"{name} is of a warm gas, whose theta = T/EF changes with the density: "
            "pass temperature= in hartree, and no theta"
        )
    if theta is None and ("theta" not in f.options or "theta" in f.constants):
        if f.takes("temperature"):  # a user's option of that name
            return {**options, "temperature": temperature}, []
        raise ValueError(f"temperature= needs a function of theta, but {name} is of the cold gas")
    if "theta" not in f.limits or "theta" in {**f.bound, **options}:
        raise ValueError(f"{name} is given at one theta, which temperature= would have to vary")
    temperature = domain.as_numbers("temperature", temperature)
    domain.check("temperature", temperature, domain.NON_NEGATIVE)
    if temperature.shape not in ((), shape):
        each = f", or one for each point, {shape}" if shape else ""
        raise ValueError(f"temperature must be one number{each}; got {temperature.shape}")
    return {**options, "theta": 1.0}, [temperature]
