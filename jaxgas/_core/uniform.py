"""A semilocal functional in the uniform gas, where it is an energy of rs and ζ."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgas._compile.programs import is_ours
from jaxgas._core import free_gas
from jaxgas.numerics.special import power


def limit(f: Callable[..., Array]) -> Callable[..., Array]:
    """Its εc(rs, ζ), or the `part` asked for. One that has no `part` is all of xc."""
    arguments = inspect.signature(f).parameters
    usual = f.keywords.get("part", "c") if isinstance(f, functools.partial) else "c"

    def energy(rs: Array, zeta: Array, *, part: str = usual, **options: Any) -> Array:
        n, u = free_gas.density(rs), jnp.stack([1 + zeta, 1 - zeta])
        sigma = jnp.zeros(3, rs.dtype)
        if not is_ours(getattr(f, "func", f)):  # it may divide by a density, or take a root of σ
            eps = jnp.finfo(rs.dtype).eps
            u = jnp.where(u == 0, u + eps, u)
            sigma = (eps * n) ** 2 * jnp.stack([u[0] ** 2, u[0] * u[1], u[1] ** 2])
        tau = 3 / 20 * (free_gas.ALPHA / rs) ** 2 * n * power(u, 5 / 3)
        point = {"rho": n / 2 * u, "sigma": sigma, "tau": tau}
        values = [point[name] for name in arguments if name in point]
        if "part" in arguments:
            return f(*values, part=part, **options)
        exchange = free_gas.exchange_energy(rs, zeta)
        return exchange if part == "x" else f(*values, **options) - exchange * int(part == "c")

    return energy
