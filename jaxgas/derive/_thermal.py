"""What follows from a free energy per electron, f(rs, ζ, *, theta), by its slope in T."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core.arguments import ENERGY
from jaxgas._core.domain import POSITIVE
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import ModelFunction
from jaxgas._core.transform import Recipe, transform
from jaxgas.derive._state import movable
from jaxgas.numerics.special import derivative

OfTheta = Callable[[Array], Array]


def internal(f: OfTheta, theta: Array) -> Array:
    """f − θ ∂f/∂θ."""
    return jnp.subtract(*jax.jvp(f, (theta,), (theta,)))


def _thermal(
    source: ModelFunction, name: str, formula: Callable[[OfTheta, Array, Array], Array]
) -> Recipe:
    refusal = f"{name} needs a free energy, but {source.name} has no theta"
    if "theta" not in {*source.limits, *source.implied} - source.constants:
        raise ValueError(refusal)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        if (theta := movable(source, options, "theta", rs, name)) is None:
            raise ValueError(refusal)
        EF = (ALPHA / rs) ** 2 / 2
        return formula(lambda t: source.kernel(rs, zeta, **options | {"theta": t}), theta, EF)

    return Recipe(kernel, domains={"rs": POSITIVE})


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def entropy(free_energy: ModelFunction) -> Recipe:
    """s = −∂f/∂T at fixed density, per electron and in units of kB, for the part that f is of.

    >>> from jaxgas import derive
    >>> s = derive.entropy(lambda rs, *, theta: -(theta**2) / rs**2)
    >>> print(f"{s(1.0, theta=0.5):.4f}")
    0.5430
    """
    return _thermal(free_energy, "entropy", lambda f, theta, EF: -derivative(f)(theta) / EF)


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def internal_energy(free_energy: ModelFunction) -> Recipe:
    """e = f + Ts, in hartree per electron.

    >>> from jaxgas import derive
    >>> e = derive.internal_energy(lambda rs, *, theta: -(theta**2) / rs**2)
    >>> print(f"{e(1.0, theta=0.5):.4f}")
    0.2500
    """
    return _thermal(free_energy, "internal_energy", lambda f, theta, _: internal(f, theta))


def _capacity(f: OfTheta, theta: Array, EF: Array) -> Array:
    curvature = derivative(f, 2)(theta)  # that of exchange diverges at θ = 0, as ln θ
    return -theta / EF * jnp.where((theta == 0) & jnp.isinf(curvature), 0, curvature)


@transform(takes=ENERGY, gives="other", holds_for=ANY_GAS)
def heat_capacity(free_energy: ModelFunction) -> Recipe:
    """cv = −T ∂²f/∂T² at fixed density, per electron and in units of kB.

    >>> from jaxgas import derive
    >>> c = derive.heat_capacity(lambda rs, *, theta: -(theta**2) / rs**2)
    >>> print(f"{c(1.0, theta=0.5):.4f}")
    0.5430
    """
    return _thermal(free_energy, "heat_capacity", _capacity)
