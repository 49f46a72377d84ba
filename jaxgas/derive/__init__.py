"""Function in, function out: every quantity that follows from an energy or a pair function.

A transform takes one of our models or your own JAX function, which need only work on scalars:
`f(rs, zeta)` for an energy and `f(x, rs, zeta)` for a pair function, with any keyword options.
The result broadcasts, checks its domain, is compiled, and passes options such as `params` and
`spin` on. Integrals are good to 1e-6 for 0.1 ≤ rs ≤ 100 in float64; raise `resolution` for more.

If a function has a keyword `mu`, jaxgas treats it as a model of the gas with the interaction
erf(μr)/r; with `theta`, of the warm gas. `jaxgas.formula` can say otherwise. Each transform is
right for that gas, or raises a ValueError that says why it does not hold.
"""

from jaxgas.derive._coupling import coupling_average, physical
from jaxgas.derive._energy import (
    compressibility,
    interaction_correlation,
    kernel,
    kinetic_correlation,
    potential,
    pressure,
    spin_stiffness,
    spin_susceptibility,
    zeta_derivative,
)
from jaxgas.derive._finite_size import finite_size_potential
from jaxgas.derive._fourier import pair_function, structure_factor
from jaxgas.derive._hole import correlation_energy, hole_charge, hole_energy, long_range_hole_energy
from jaxgas.derive._spin import antiparallel_limit, spin_resolution, spin_scaling
from jaxgas.derive._taylor import taylor
from jaxgas.derive._thermal import entropy, heat_capacity, internal_energy

__all__ = [
    "antiparallel_limit",
    "compressibility",
    "correlation_energy",
    "coupling_average",
    "entropy",
    "finite_size_potential",
    "heat_capacity",
    "hole_charge",
    "hole_energy",
    "interaction_correlation",
    "internal_energy",
    "kernel",
    "kinetic_correlation",
    "long_range_hole_energy",
    "pair_function",
    "physical",
    "potential",
    "pressure",
    "spin_resolution",
    "spin_scaling",
    "spin_stiffness",
    "spin_susceptibility",
    "structure_factor",
    "taylor",
    "zeta_derivative",
]
