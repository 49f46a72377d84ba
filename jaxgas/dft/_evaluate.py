"""An energy as a density functional: its derivatives in libxc's layout."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile import Staged, stage
from jaxgas._core import domain
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.errors import check_choice
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.options import Options
from jaxgas.batch._engine import over_points
from jaxgas.derive._response import Energy, at_fixed_zeta, by_spin, per_density
from jaxgas.dft._inputs import DENSITY_THRESHOLD, check_range, choose_gases, open_energy, rows
from jaxgas.dft._temperature import at_temperature, reduced
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import derivative, only_if, power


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


def _energy(ec: ModelFunction, options: Options, arrays: list[Array], *point: Array) -> Array:
    """The point is rs and ζ, after the temperature if there is one."""
    *temperature, rs, zeta = point
    warm = {"theta": reduced(temperature[0], rs)} if temperature else {}
    return ec.kernel(rs, zeta, **options.join(arrays) | warm)


def _at_point(deriv: int, spins: int, energy: Staged, *point: Array) -> list[list[Array]]:
    """The point is the densities, and then the temperature if there is one."""
    method = _polarized if spins == 2 else _unpolarized
    return method(deriv, energy.given(*point[spins:]), *point[:spins])


@reports_assumptions
def evaluate(
    ec: Function, rho: Numeric, deriv: int = 1, *, temperature: Numeric = None, **options: Any
) -> tuple[Array, ...]:
    """`(exc, vrho, v2rho2, v3rho3)[:deriv + 1]` of any energy per electron, in libxc's layout.

    For `rho` of shape (2, N) the shapes are (N,), (N, 2), (N, 3) and (N, 4): the kernel in the
    order ↑↑, ↑↓, ↓↓ and the third derivative ↑↑↑, ↑↑↓, ↑↓↓, ↓↓↓. For `rho` of shape (N,) each is
    (N,). `options`, such as `params`, go to `ec`.

    A free energy, which is a function of `theta`, needs the `temperature` in hartree. `exc` is
    then fxc, and the derivatives are at that fixed temperature.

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
    ec, options = open_energy(ec, options, choose_gases(temperature))
    if ec.is_functional:
        raise TypeError(f"{ec.name} depends on the density's gradient: use dft.derivatives")
    ec, given = ec.choose_fastest(options)
    dtype = domain.working_dtype([rho])
    rho = domain.as_numbers("rho", rho)
    polarized = rho.ndim == 2
    if rho.ndim != 1 and not (polarized and len(rho) == 2):
        raise ValueError(f"rho must have shape (N,) or (2, N); got {rho.shape}")
    if polarized and not ec.polarized:
        raise ValueError(f"{ec.name} is for zeta = 0: pass the total density, of shape (N,)")
    given, warm = at_temperature(ec, given, temperature, rho.shape[-1:])
    options = ec.check_options(given)
    check_range(ec, rho)
    constants, arrays = Options.split(options, dtype)
    like = [jax.ShapeDtypeStruct((), dtype)] * (2 + len(warm))
    energy = stage(_energy, ec, constants, like=(arrays, *like)).given(arrays)
    values = [*(rows(rho) if polarized else [rho]), *warm]
    f = stage(_at_point, int(deriv), rho.ndim).given(energy)
    return over_points(f, values, [dtype] * len(values), ec.block, _columns)
