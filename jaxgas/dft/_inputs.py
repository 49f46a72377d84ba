"""What every function of `dft` does with the model and the densities that it is given."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas._catalog import resolve
from jaxgas._core import domain
from jaxgas._core.arguments import ENERGY, SEMILOCAL
from jaxgas._core.declaration import Model
from jaxgas._core.door import as_model, find_coordinates, takes_option
from jaxgas._core.function import Function, ModelFunction
from jaxgas.numerics import Numeric

DENSITY_THRESHOLD = 1e-18
"""The total density, in bohr⁻³, at or below which every result is 0, in both spin modes."""


def open_model(f: Any, options: Mapping[str, Any]) -> tuple[Function, dict[str, Any]]:
    """Return a function as it is; or of a `Model` its energy, with its params among the options."""
    if isinstance(f, Model):
        model = resolve(f)
        f = f.functional or f.free_energy or model["correlation_energy"]
        if model.params is not None and takes_option(f, "params"):
            options = {"params": model.params, **options}
    return f, dict(options)


def choose_gases(temperature: Any) -> tuple[str, ...]:
    """Return the gases that a calculation can treat. A warm one needs a temperature."""
    gases = ("mu", "short", "interaction")
    return gases if temperature is None else (*gases, "theta")


def open_energy(
    f: Any, options: Mapping[str, Any], gases: Collection[str]
) -> tuple[ModelFunction, dict[str, Any]]:
    """Return a local energy or a semilocal functional, and all of its options."""
    f, options = open_model(f, options)
    coordinates = SEMILOCAL if find_coordinates(f) == SEMILOCAL else ENERGY
    return as_model(f, coordinates, gases).unbind(options)


@jax.jit
def _unstack(rho: Array) -> list[Array]:
    layout = jax.typeof(rho).sharding
    if layout.spec[0] is not None:  # a point needs all of its spins on one device
        rho = jax.reshard(rho, layout.update(spec=PartitionSpec(None, layout.spec[1])))
    return list(jnp.unstack(rho))


def rows(array: Numeric) -> list[Numeric]:
    """Those of an array whose first axis is the spin."""
    return _unstack(array) if isinstance(array, Array) else list(array)


def check_range(ec: ModelFunction, rho: Numeric) -> None:
    """Refuse NumPy densities that an energy of limited range, such as a table, does not cover."""
    rs, zeta = ec.domains["rs"], ec.domains["zeta"]
    every_zeta = rho.ndim == 1 or (zeta.contains(-1.0) and zeta.contains(1.0))
    if isinstance(rho, Array) or (rs.contains(1e-30) and rs.contains(1e30) and every_zeta):
        return
    spins = np.maximum(np.atleast_2d(rho), 0)
    n = spins.sum(0)
    counts = (n > DENSITY_THRESHOLD) & (n < np.inf)
    n = np.where(counts, n, 1)
    domain.check("rs", np.where(counts, np.cbrt(3 / (4 * math.pi * n)), rs.inside), rs)
    domain.check("zeta", np.where(counts, (spins[0] - spins[-1]) / n, zeta.inside), zeta)
