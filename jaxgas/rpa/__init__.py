"""The random-phase approximation at any ζ, with or without a local-field factor.

The functions share these options:

- `local_field`: a function G(k, frequency, rs) of scalars, such as those of `jaxgas.local_field`,
  which turns the Coulomb potential v into (1 − G) v inside the dielectric function. The frequency
  is imaginary, in units of the Fermi energy kF²/2. G is also given `params` and `zeta` if it has
  arguments of those names, and `channel="spin"` where G− is needed.
- `resolution`: multiplies the nodes of every rule. The default is good to 1e-6 for
  0.1 ≤ rs ≤ 20, x ≤ 20, and k as near as 0.001 to the Fermi surface.

What a factor leaves undefined is out of domain: g(0) if G grows as k², spin channels without G−,
and whatever needs a wave vector at which G makes the gas unstable.
"""

from jaxgas._core.declaration import Model
from jaxgas.rpa._functions import (
    correlation_energy,
    g,
    g_bar,
    gc,
    gc_bar,
    momentum_distribution,
    quasiparticle_weight,
    structure_factor,
)
from jaxgas.rpa._response import UNITS, chi, chi_spin, fxc, lindhard

__all__ = [
    "chi",
    "chi_spin",
    "correlation_energy",
    "fxc",
    "g",
    "g_bar",
    "gc",
    "gc_bar",
    "lindhard",
    "momentum_distribution",
    "quasiparticle_weight",
    "structure_factor",
]

_FURTHER = (gc, g_bar, gc_bar, momentum_distribution, quasiparticle_weight, lindhard)

MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=correlation_energy,
    quantities={f.__name__: f for f in (*_FURTHER, chi, chi_spin, fxc)},
    units=UNITS,
    rs_range=(0.1, 20.0),
    citation="The random-phase approximation, as in Lam, Phys. Rev. B 3, 3243 (1971)",
)
