"""Between g(x) and S(k)."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.arguments import PAIR, STRUCTURE
from jaxgas._core.errors import check_count
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import ModelFunction
from jaxgas._core.transform import Recipe, smaller_block, transform
from jaxgas.numerics import Numeric, radial
from jaxgas.numerics.special import flat_cbrt

X_NODES, _K_NODES = 2400, 700  # about how many samples an integral takes, at resolution 1
TO_K = 4 / (3 * math.pi)  # S − 1 = TO_K ∫ x² j0(kx) (g − 1) dx
TO_X = 3 / 2  # g − 1 = TO_X ∫ k² j0(kx) (S − 1) dk


def hole_samples(g: Callable[[Array], Array], dtype: Numeric, resolution: int) -> radial.Samples:
    """g − g(∞), where g(∞) is 1 for a pair function and 0 for its correlation part."""
    reach, powers = (512, (4, 5, 6, 7, 8, 9)) if dtype == jnp.float64 else (32, (4, 5, 6))
    grid = radial.Grid(reach * math.sqrt(resolution), powers, True, resolution)
    return radial.sample(g, grid, dtype, levelled=True)


def sample_hole(
    source: ModelFunction, rs: Array, zeta: Array, options: dict[str, Any], resolution: int
) -> tuple[radial.Samples, Numeric]:
    """g − g(∞) as a function of x·radius, and that radius.

    A parallel channel is sampled in units of its own Fermi wavelength, which can be long. So can
    Debye's length in a hot gas, and there the samples reach out to 64 times that.
    """
    spin = options.get("spin", "total")
    radius: Numeric = 1.0
    if spin in ("uu", "dd"):
        u = free_gas.occupation(zeta, spin)
        radius = flat_cbrt(jnp.where((u > 0) & (u < 1), u, 1))

    if (theta := source.facts(options).theta) is not None:
        debye = 8 / (3 * math.pi * free_gas.ALPHA) * jnp.maximum(rs, 0.1)  # θ kD²
        radius *= jax.lax.stop_gradient(jnp.minimum(1, 8 * jnp.sqrt(debye / (theta + 1e-9))))

    def g(y: Array) -> Array:
        return source.kernel(y / radius, rs, zeta, **options)

    return hole_samples(g, rs.dtype, resolution), radius


def hole_from_structure(
    excess: Callable[[Array], Array], x: Array, zeta: Array, resolution: int = 1, unit: Numeric = 1
) -> Array:
    """(3/2) ∫ k² j0(kx) excess(k) dk, for an `excess` such as S − 1 with kinks at k = 2kFσ.

    The nodes are laid out in multiples of `unit`.
    """
    kinks = [2 * flat_cbrt(1 + zeta) / unit, 2 * flat_cbrt(1 - zeta) / unit]
    # A g with a Taylor series has only even powers of 1/k in its transform.
    reach, powers = (80, (4, 6, 8, 10, 12)) if x.dtype == jnp.float64 else (16, (4, 6))
    grid = radial.Grid(reach * math.sqrt(resolution), powers, False, resolution)
    samples = radial.sample(lambda q: excess(unit * q), grid, x.dtype, kinks)
    return TO_X * unit**3 * radial.fourier(samples, unit * x)


@transform(takes=PAIR, gives="same", holds_for=ANY_GAS)
def structure_factor(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """S(k, rs, ζ) = 1 + (4/3π) ∫ x² j0(kx) (g − 1) dx, or Sc from gc, in any spin channel.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.structure_factor(gsb.g)(1.0, 2.0):.6f}  {gsb.structure_factor(1, 2):.6f}")
    0.541056  0.541056
    """
    check_count("resolution", resolution)

    def kernel(k: Array, rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        spin = options.get("spin", "total")
        samples, radius = sample_hole(g, rs, zeta, options, resolution)
        transform = TO_K * radial.fourier(samples, k / radius) / radius**3
        far = 0 if spin == "ud" else samples.level
        return far + free_gas.structure_weight(zeta, spin) * transform

    return Recipe(kernel, block=smaller_block(g, X_NODES * resolution))


@transform(takes=STRUCTURE, gives="same", holds_for=ANY_GAS)
def pair_function(structure_factor: ModelFunction, *, resolution: int = 1) -> Recipe:
    """g(x, rs, ζ) = 1 + (3/2) ∫ k² j0(kx) (S − 1) dk from the whole S, in any spin channel.

    The cusp at x = 0 comes from the k⁻⁴ tail of S, and `jax.grad` finds it.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.pair_function(gsb.structure_factor)(0.0, 2.0, spin='ud'):.6f}")
    0.375328
    """
    check_count("resolution", resolution)

    def kernel(x: Array, rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        spin = options.get("spin", "total")
        far = 0 if spin == "ud" else 1
        theta = structure_factor.facts(options).theta  # a warm S reaches out to the thermal momenta
        unit = (
            1 if theta is None else jax.lax.stop_gradient(jnp.sqrt(1 + jnp.asarray(theta, x.dtype)))
        )
        hole = hole_from_structure(
            lambda k: structure_factor.kernel(k, rs, zeta, **options) - far,
            x,
            zeta,
            resolution,
            unit,
        )
        return 1 + hole / free_gas.structure_weight(zeta, spin)

    return Recipe(kernel, block=smaller_block(structure_factor, _K_NODES * resolution))
