"""The Coulomb gas's εc as a short sum of products of polynomials, for density functionals.

    √(1 + rs) εc = P(u) + (1 − ζ²) Σᵢ Qᵢ(u) Rᵢ(y),     u linear in ln rs,   y = ∛(1 − ζ²)

The factor 1 − ζ² gives an empty spin a finite potential. The samples for `DEFAULT` are shipped, and
`make table` solves for them again. Those for other constants are solved on first use.
"""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial.chebyshev import chebtrim, chebvander

from jaxgas._core import free_gas
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.door import as_model
from jaxgas._core.formula import formula
from jaxgas._core.function import ModelFunction
from jaxgas._jax.modes import making_a_table
from jaxgas._jax.unstable import is_tracer
from jaxgas._storage.files import write_atomically
from jaxgas.numerics import Numeric
from jaxgas.numerics.interpolation import chebyshev_nodes, chebyshev_series
from jaxgas.numerics.special import flat_cbrt
from jaxgas.variational._functional import DEFAULT, Params
from jaxgas.variational._functions import correlation_energy
from jaxgas.variational._limits import DENSEST, THINNEST, continued, nearest_solved

SHIPPED = Path(__file__).with_name("energies.txt")
_U, _Y = chebyshev_nodes(28), chebyshev_nodes(16)
_SPAN = math.log(THINNEST / DENSEST)
RS, ZETA = np.minimum(DENSEST * np.exp(_SPAN * _U), THINNEST), np.sqrt(1 - _Y**3)
_Y_DEGREE, _RANK, _NEGLIGIBLE = 12, 9, 4e-8


def solved(params: Params, resolution: int = 1) -> np.ndarray:
    """εc at every pair of `RS` and `ZETA`."""
    with making_a_table():
        return np.asarray(
            correlation_energy(RS[:, None], ZETA, params=params, resolution=resolution)
        )


def ship() -> None:
    rows = (" ".join(f"{value:.12f}" for value in row) for row in solved(DEFAULT))
    head = "# The correlation energy of DEFAULT in hartree, at the nodes of _table.py: a row an rs."
    write_atomically(SHIPPED, ["\n".join([head, *rows, ""]).encode()], overwrite=True)


def _factors(samples: np.ndarray) -> list[tuple[float, ...]]:
    """The Chebyshev coefficients of P, Q₁, R₁, Q₂ and so on, by singular value decomposition."""
    in_u = np.linalg.solve(chebvander(2 * _U - 1, len(_U) - 1), np.sqrt(1 + RS)[:, None] * samples)
    design = _Y[:, None] ** 3 * chebvander(2 * _Y - 1, _Y_DEGREE)
    in_both = np.linalg.lstsq(design, (in_u - in_u[:, :1]).T)[0].T
    design[0] = 1e-3 * chebvander(-1.0, _Y_DEGREE)  # keeps the slope at |ζ| = 1 in the sum too
    factors = [chebtrim(in_u[:, 0], _NEGLIGIBLE)]
    for Q in np.linalg.svd(in_both @ design.T)[0].T[:_RANK]:
        R = Q @ in_both
        factors += [chebtrim(Q, _NEGLIGIBLE / abs(design @ R).max()), chebtrim(R, _NEGLIGIBLE)]
    return [tuple(factor.tolist()) for factor in factors]


@functools.lru_cache(8)
def _interpolant(params: Params, resolution: int) -> ModelFunction:
    is_shipped = (params, resolution) == (DEFAULT, 1)
    P, *products = _factors(np.loadtxt(SHIPPED) if is_shipped else solved(params, resolution))

    def inside(rs: Array, zeta: Array) -> Array:
        u, both = jnp.log(rs / DENSEST) * (2 / _SPAN) - 1, (1 - zeta) * (1 + zeta)
        y = 2 * flat_cbrt(both) - 1
        pairs = zip(products[::2], products[1::2], strict=True)
        mixed = sum(chebyshev_series(Q, u) * chebyshev_series(R, y) for Q, R in pairs)
        return (chebyshev_series(P, u) + both * mixed) * jax.lax.rsqrt(1 + rs)

    def beyond(rs: Array, zeta: Array, energy: Array) -> Array:
        end = (jnp.full_like(rs, THINNEST),)  # uc matters only there
        value, slope = jax.jvp(lambda rs: inside(rs, zeta), end, end)
        return continued(rs, zeta, energy, 2 * value + slope)

    @formula(rs=ANY_DENSITY)
    def variational_table(rs: Numeric, zeta: Numeric = 0.0) -> Array:
        def finite(rs: Array) -> Array:
            near = nearest_solved(rs)
            return jax.lax.cond(near == rs, lambda *at: at[2], beyond, rs, zeta, inside(near, zeta))

        return free_gas.with_density_limits(finite, rs)

    return as_model(variational_table)


def stand_in(options: Mapping[str, Any]) -> ModelFunction | None:
    """The table for these options, unless they are traced or change the interaction."""
    rest = {"mu": None, "interaction": None, **options}
    params, resolution = rest.pop("params", DEFAULT), rest.pop("resolution", 1)
    is_coulomb = rest.pop("mu") is None and rest.pop("interaction") is None
    leaves = jax.tree.leaves(params)
    is_traced = any(map(is_tracer, leaves))
    if rest or not is_coulomb or is_traced or not isinstance(params, Params):
        return None
    return _interpolant(Params(*map(float, leaves)), resolution)
