"""What a periodic cell misses of the potential energy."""

import math
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import erfc

from jaxgas._core.arguments import STRUCTURE
from jaxgas._core.domain import POSITIVE
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import ModelFunction
from jaxgas._core.transform import Recipe, smaller_block, transform
from jaxgas.numerics.quadrature import graded_panels
from jaxgas.numerics.special import flat_cbrt

# Wave vectors are n in units of 2π/L. Where S is smooth, its sum and its integral agree, so both
# are faded out by an erfc that is wide against the lattice.
_LAST, _FADE_AT, _FADE_WIDTH = 64, 52, 2
_EDGES = np.concatenate([2.0 ** np.arange(-6, 6), np.arange(40, _LAST, 3)])
_AROUND_KINK = 1 + np.array([-1 / 4, -1 / 32, 0, 1 / 32, 1 / 4])


@cache
def _shells() -> tuple[np.ndarray, np.ndarray]:
    """The lengths n > 0 of the simple cubic lattice, and the number of its points at each."""
    on_axis = np.bincount(np.arange(-_LAST, _LAST + 1) ** 2)
    counts = np.convolve(np.convolve(on_axis, on_axis)[: len(on_axis)], on_axis)[: len(on_axis)]
    squares = np.flatnonzero(counts)[1:]
    return np.sqrt(squares), counts[squares]


@transform(takes=STRUCTURE, gives="other", holds_for=["theta"])
def finite_size_potential(structure_factor: ModelFunction, *, resolution: int = 1) -> Recipe:
    """ΔV(rs, ζ, *, electrons): add it to the potential energy per electron of a cubic cell.

    For N `electrons` in a cell of side L, with the Madelung term of the Ewald interaction,

        ΔV = (kF/π) ∫ (S − 1) dk − (1/2L³) Σ(q ≠ 0) (4π/q²) (S − 1) + 2.837297479/(2L).

    It tends to ωp/(4N) for an S that obeys the plasmon sum rule (Chiesa, Ceperley, Martin,
    Holzmann, PRL 97, 076404). `electrons` broadcasts like rs.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.finite_size_potential(gsb.structure_factor)(2.0, electrons=54):.6f}")
    0.002952
    """
    check_count("resolution", resolution)
    lengths, counts = _shells()

    def kernel(rs: Array, zeta: Any = 0.0, *, electrons: Any, **options: Any) -> Array:
        check_choice("spin", options.get("spin", "total"), ["total"])
        side = jnp.cbrt(4 * math.pi / 3 * jnp.asarray(electrons, rs.dtype))  # L/rs
        step = 2 * math.pi / (ALPHA * side)
        kinks = [
            2 * flat_cbrt(u) / step * _AROUND_KINK.astype(rs.dtype) for u in (1 + zeta, 1 - zeta)
        ]
        edges = jnp.concatenate([_EDGES.astype(rs.dtype), *kinks])
        nodes, weights = graded_panels(_LAST, edges, 12 * resolution)
        n = jnp.append(nodes, lengths.astype(rs.dtype))
        weights = jnp.append(weights, (-counts / (4 * math.pi * lengths**2)).astype(rs.dtype))
        # The 1 in S − 1 cancels the Madelung term, which is the same sum less the same integral.
        S = jax.vmap(lambda k: structure_factor.kernel(k, rs, zeta, **options))(step * n)
        return jnp.sum(weights * S * erfc((n - _FADE_AT) / _FADE_WIDTH)) / (rs * side)

    return Recipe(
        kernel,
        required={"electrons": POSITIVE},
        domains={"rs": POSITIVE},
        block=smaller_block(structure_factor, len(lengths)),
    )
