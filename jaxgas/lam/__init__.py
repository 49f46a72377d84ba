"""Lam's harmonic boson theory of the unpolarised gas, Phys. Rev. B 3, 3243 (1971).

Electron-hole pairs are bosons, in a singlet and a triplet channel, and two potentials carry
exchange: `f` scatters pairs and `g` creates them. Each is a function of the scalar k, in units of
4π/kF², and is also given `params` if it has an argument of that name. f = g = 0 is the RPA.

**The default potentials are a reconstruction, not Lam's.** His are defined in Phys. Rev. B 3,
1910, which we did not have. Against the 32 numbers of his Tables I to III, ours deviate by 0.015
rms: by up to 0.005 in n(k), 0.028 in g, 0.026 in g↑↓, 0.010 in Z for rs ≤ 4, and 0.053 at rs = 6.

Past an instability, at rs = 9.88 for the defaults, the theory is out of domain. `resolution`
multiplies the nodes of every rule; the default is good to 1e-6 for 0.1 ≤ rs ≤ 6 and x ≤ 20.
"""

from jaxgas._core.declaration import Model
from jaxgas.lam._functions import (
    correlation_energy,
    g,
    g_bar,
    gc,
    gc_bar,
    momentum_distribution,
    quasiparticle_weight,
    structure_factor,
)
from jaxgas.lam._potentials import mixed_f, mixed_g

__all__ = [
    "correlation_energy",
    "g",
    "g_bar",
    "gc",
    "gc_bar",
    "mixed_f",
    "mixed_g",
    "momentum_distribution",
    "quasiparticle_weight",
    "structure_factor",
]


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=correlation_energy,
    quantities={
        f.__name__: f
        for f in (gc, g_bar, gc_bar, momentum_distribution, quasiparticle_weight, mixed_f, mixed_g)
    },
    rs_range=(0.1, 6.0),
    undefined={"low_density": "unstable at low density"},
    citation="Lam, Phys. Rev. B 3, 3243 (1971), with our reconstruction of his potentials",
)
