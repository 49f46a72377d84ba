"""An energy as a density functional: its derivatives in libxc's layout."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from jaxgas._compile.programs import Staged, staged
from jaxgas._core import domain
from jaxgas._core.errors import check_choice
from jaxgas._core.model import Function, Traits, own_traits
from jaxgas._core.options import Options
from jaxgas._core.stand_in import fastest
from jaxgas._core.transform import ENERGY, name_of, traits_of
from jaxgas.batch._engine import over_points
from jaxgas.derive._response import Energy, at_fixed_zeta, by_spin, per_density
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import derivative, only_if, power

DENSITY_THRESHOLD = 1e-18
"""The total density, in bohr⁻³, at or below which every result is 0, in both spin modes."""


def _radius(n: Array) -> Array:
    return power(4 * math.pi / 3 * n, -1 / 3)


def _unpolarized(deriv: int, energy: Energy, n: Array) -> list[list[Array]]:
    vacuum = n <= DENSITY_THRESHOLD
    n = jnp.where(vacuum, 1, n)
    scaled = at_fixed_zeta(energy, _radius(n), jnp.zeros_like(n), deriv)
    return _zero_in(vacuum, n, [[per_density(x, n, order)] for order, x in enumerate(scaled)])


def _polarized(deriv: int, energy: Energy, up: Array, down: Array) -> list[list[Array]]:
    up, down = jnp.where(up < 0, 0, up), jnp.where(down < 0, 0, down)
    vacuum = up + down <= DENSITY_THRESHOLD
    n = jnp.where(vacuum, 1, up + down)
    margin, zeta = _margin(energy, n.dtype), (up - down) / n
    return _zero_in(vacuum, n, by_spin(energy, _radius(n), zeta, deriv, n, margin=margin))


def _zero_in(vacuum: Array, n: Array, results: list[list[Array]]) -> list[list[Array]]:
    """0 in vacuum. A density that is NaN or infinite gives NaN, whatever the model made of it."""
    return jax.tree.map(lambda x: jnp.where(vacuum, 0, only_if(n < jnp.inf, x)), results)


def _columns(results: list[list[Array]]) -> tuple[Array, ...]:
    """Stack the spin entries. Done point by point, it would keep XLA from vectorising."""
    return tuple(jnp.stack(row, -1) if len(row) > 1 else row[0] for row in results)


def _margin(energy: Energy, dtype: np.dtype) -> Array:
    """How far inside |ζ| = 1 to put an empty spin: 0, unless the formula has no slope there."""
    one = jnp.ones((), dtype)
    slope = jax.lax.stop_gradient(derivative(lambda zeta: energy(one, zeta))(one))
    return jnp.where(jnp.isfinite(slope), 0 * one, jnp.finfo(dtype).eps)


@jax.jit
def _unstack(rho: Array) -> list[Array]:
    layout = jax.typeof(rho).sharding
    if layout.spec[0] is not None:  # a point needs both of its spins on one device
        rho = jax.reshard(rho, layout.update(spec=PartitionSpec(None, layout.spec[1])))
    return list(jnp.unstack(rho))


def _spins(rho: Numeric) -> list[Numeric]:
    return _unstack(rho) if isinstance(rho, Array) else list(rho)


def _check_range(traits: Traits, rho: Numeric) -> None:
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


def _energy(ec: Function, options: Options, arrays: list[Array], rs: Array, zeta: Array) -> Array:
    return traits_of(ec, ENERGY).kernel(rs, zeta, **options.join(arrays))


def evaluate(ec: Function, rho: Numeric, deriv: int = 1, **options: Any) -> tuple[Array, ...]:
    """`(exc, vrho, v2rho2, v3rho3)[:deriv + 1]` of any energy per electron, in libxc's layout.

    For `rho` of shape (2, N) the shapes are (N,), (N, 2), (N, 3) and (N, 4): the kernel in the
    order ↑↑, ↑↓, ↓↓ and the third derivative ↑↑↑, ↑↑↓, ↑↓↓, ↓↓↓. For `rho` of shape (N,) each is
    (N,). `options`, such as `params`, go to `ec`.

    A negative spin density counts as 0, and all results are 0 where the total density is at most
    `DENSITY_THRESHOLD`. With one spin empty, or lost in the rounding of the other, an entry that
    names it at most once takes its limit. The others diverge there, as nσ^(−2/3) or faster, and
    are returned as 0. A formula that has no finite derivative at |ζ| = 1 is evaluated one rounding
    error inside.

    >>> import numpy as np
    >>> from jaxgas import dft, lda
    >>> exc, vrho = dft.evaluate(lda.pw92, np.array([[0.1, 0.0], [0.05, 0.0]]))
    >>> print(np.round(vrho, 4))
    [[-0.0526 -0.0788]
     [ 0.      0.    ]]
    """
    check_choice("deriv", deriv, (0, 1, 2, 3))
    if isinstance(ec, functools.partial) and own_traits(ec.func) and not ec.args:
        options = ec.keywords | options
        ec = ec.func  # so that its programs are the model's
    ec, given = fastest(ec, options)
    dtype = domain.working_dtype([rho])
    rho = domain.as_numbers("rho", rho)
    polarized = rho.ndim == 2
    if rho.ndim != 1 and not (polarized and len(rho) == 2):
        raise ValueError(f"rho must have shape (N,) or (2, N); got {rho.shape}")
    traits = traits_of(ec, ENERGY)
    if polarized and not traits.polarized:
        raise ValueError(f"{name_of(ec)} is for zeta = 0: pass the total density, of shape (N,)")
    options = traits.prepare(tuple(d.inside for d in traits.domains.values()), given)[1]
    _check_range(traits, rho)
    constants, arrays = Options.split(options, dtype)
    scalar = jax.ShapeDtypeStruct((), dtype)
    energy = staged(_energy, (ec, constants), arrays, scalar, scalar).given(arrays)
    f = Staged(_polarized if polarized else _unpolarized, (int(deriv),), (energy,))
    spins = _spins(rho) if polarized else [rho]
    return over_points(f, spins, [dtype] * len(spins), traits.block, _columns)
