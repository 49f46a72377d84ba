"""What every function of `dft` does with the model and the densities that it is given."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas._catalog import resolve
from jaxgas._compile.programs import is_ours
from jaxgas._core import domain
from jaxgas._core.declaration import Model
from jaxgas._core.model import Function, Traits, own_traits
from jaxgas._core.transform import takes
from jaxgas.numerics import Numeric

DENSITY_THRESHOLD = 1e-18
"""The total density, in bohr⁻³, at or below which every result is 0, in both spin modes."""


def opened(f: Any, options: Mapping[str, Any]) -> tuple[Function, dict[str, Any]]:
    """The energy of a `Model`, or our function within a partial, whose programs then serve."""
    if isinstance(f, Model):
        model = resolve(f)
        f = f.functional or f.free_energy or model["correlation_energy"].function
        if model.params is not None and takes(f, "params"):
            options = {"params": model.params, **options}
    if isinstance(f, functools.partial) and not f.args and (own_traits(f.func) or is_ours(f.func)):
        return f.func, {**f.keywords, **options}
    return f, dict(options)


@jax.jit
def _unstack(rho: Array) -> list[Array]:
    layout = jax.typeof(rho).sharding
    if layout.spec[0] is not None:  # a point needs all of its spins on one device
        rho = jax.reshard(rho, layout.update(spec=PartitionSpec(None, layout.spec[1])))
    return list(jnp.unstack(rho))


def rows(array: Numeric) -> list[Numeric]:
    """Those of an array whose first axis is the spin."""
    return _unstack(array) if isinstance(array, Array) else list(array)


def check_range(traits: Traits, rho: Numeric) -> None:
    """Refuse NumPy densities that an energy of limited range, such as a table, does not cover."""
    rs, zeta = traits.domains["rs"], traits.domains["zeta"]
    every_zeta = rho.ndim == 1 or (zeta.contains(-1.0) and zeta.contains(1.0))
    if isinstance(rho, Array) or (rs.contains(1e-30) and rs.contains(1e30) and every_zeta):
        return
    spins = np.maximum(np.atleast_2d(rho), 0)
    n = spins.sum(0)
    counts = (n > DENSITY_THRESHOLD) & (n < np.inf)
    n = np.where(counts, n, 1)
    domain.check("rs", np.where(counts, np.cbrt(3 / (4 * math.pi * n)), rs.inside), rs)
    domain.check("zeta", np.where(counts, (spins[0] - spins[-1]) / n, zeta.inside), zeta)
