"""Functions that a model takes as options: a potential, a local-field factor, or an energy."""

import warnings
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._core.arguments import ENERGY, name_of, read_parameters
from jaxgas._core.door import as_model
from jaxgas._core.errors import JaxgasWarning, advising_jax
from jaxgas._core.function import Function, ModelFunction


def call_potential(f: Function, like: Array, /, *args: Array, **offered: Any) -> Array:
    """Call a potential, with those of the keywords that it asks for."""
    if not callable(f):
        raise TypeError(f"expected a function; got {f!r}")
    wanted = read_parameters(f)
    if misplaced := {*list(wanted)[: len(args)]} & {*ENERGY}:
        raise TypeError(f"{name_of(f)} takes {misplaced.pop()} where another argument belongs")
    keywords = {k: v for k, v in offered.items() if k in wanted and v is not None}
    with advising_jax(name_of(f)):
        return jnp.asarray(f(*args, **keywords), like.dtype)


def warn_of_unused_params(params: Any, *functions: Function | None) -> None:
    """Warn if there are `params`, and none of the ingredients that they are for takes them."""
    given = [f for f in functions if f is not None]
    if params is not None and not any("params" in read_parameters(f) for f in given):
        names = " or ".join(map(name_of, given))
        text = f"params are not used, since they are no argument of {names}"
        warnings.warn(text, JaxgasWarning, stacklevel=2)


def call_factor(
    G: ModelFunction, k: Array, frequency: Any, rs: Any, zeta: Any, **offered: Any
) -> Array:
    """Call a local-field factor, with those of the keywords that it asks for.

    One that has a `theta` or a `mu` that is not offered is of another gas, and is refused.
    """
    keywords = {name: v for name, v in offered.items() if name in G.options and v is not None}
    keywords = {name: v for name, v in keywords.items() if name not in G.constants}
    G.facts(keywords).require("this response", f"the factor {G.name}", *offered)
    if G.is_ours:  # which checks its domain
        return jnp.asarray(G(k, frequency, rs, zeta, **keywords), k.dtype)
    return G.kernel(k, frequency, rs, zeta, **G.check_options(keywords))


def open_coulomb_energy(ec: Function) -> ModelFunction:
    """Open an option that must be an energy of the ordinary gas."""
    return as_model(ec, ENERGY, gases=())


def coulomb_correlation(ec: Function, consumer: str, **options: Any) -> Function:
    """Return an option that must be εc(rs, ζ) of the ordinary gas, as a function of scalars."""
    energy = open_coulomb_energy(ec)
    energy.facts(options).require_correlation(consumer, energy.name)
    return energy.at_point(energy.check_options(options))
