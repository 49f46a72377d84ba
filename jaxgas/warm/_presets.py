"""The constants of the free energies of exchange and correlation."""

from collections.abc import Callable
from typing import Any

import jax

from jaxgas._core.params import Parameters, fixed


def near(published: Parameters, share: float = 0.1) -> Callable[[Any], Any]:
    """A fit's prior. Data cover few temperatures, and leave most constants open without one."""

    def prior(params: Any) -> Any:
        return jax.tree.map(lambda p, p0: (p - p0) / (share * (abs(p0) or 1)), params, published)

    prior.__doc__ = f"each constant stays within about {share:.0%} of its published value"
    return prior


class FreeEnergyRow(Parameters):
    """The constants of one fᵢ(rs, t). b5 is none of them: the Debye-Hückel limit ties it to b3."""

    b1: float
    b2: float
    b3: float
    b4: float
    c1: float
    c2: float
    c3: float = fixed()
    d1: float
    d2: float
    d3: float
    d4: float
    d5: float
    e1: float
    e2: float
    e3: float
    e4: float
    e5: float


class FreeEnergyParams(Parameters):
    """f0 and f1, and the exponent 2 − [(2/3 + h1 rs)/(1 + h2 rs)] exp[−θ (λ1 + λ2 θ √rs)] of Φ."""

    unpolarized: FreeEnergyRow
    polarized: FreeEnergyRow
    h1: float
    h2: float
    lambda1: float
    lambda2: float


KSDT = FreeEnergyParams(
    FreeEnergyRow(
        b1=0.283997, b2=48.932154, b3=0.370919, b4=61.095357,
        c1=0.870089, c2=0.193077, c3=2.414644,
        d1=0.579824, d2=94.537454, d3=97.839603, d4=59.939999, d5=24.388037,
        e1=0.212036, e2=16.731249, e3=28.485792, e4=34.028876, e5=17.235515,
    ),
    FreeEnergyRow(
        b1=0.329001, b2=111.598308, b3=0.537053, b4=105.086663,
        c1=0.848930, c2=0.167952, c3=0.088820,
        d1=0.551330, d2=180.213159, d3=134.486231, d4=103.861695, d5=17.750710,
        e1=0.153124, e2=19.543945, e3=43.400337, e4=120.255145, e5=15.662836,
    ),
    h1=-0.0139261, h2=0.183208, lambda1=1.064009, lambda2=0.572565,
)  # fmt: skip
"""Karasiev, Sjostrom, Dufty, Trickey, PRL 112, 076403: libxc's LDA_XC_KSDT."""

CORRKSDT = FreeEnergyRow(
    b1=0.342554, b2=9.141315, b3=0.448483, b4=18.553096,
    c1=0.875130, c2=-0.256320, c3=0.953988,
    d1=0.725917, d2=2.237347, d3=0.280748, d4=4.185911, d5=0.692183,
    e1=0.255415, e2=0.931933, e3=0.115398, e4=17.234117, e5=0.451437,
)  # fmt: skip
"""Karasiev, Dufty, Trickey, PRL 120, 076401: libxc's LDA_XC_CORRKSDT at ζ = 0."""

GDSMFB = FreeEnergyParams(
    FreeEnergyRow(
        b1=0.3436902, b2=7.82159531356, b3=0.300483986662, b4=15.8443467125,
        c1=0.8759442, c2=-0.230130843551, c3=1.0,
        d1=0.72700876, d2=2.38264734144, d3=0.30221237251, d4=4.39347718395, d5=0.729951339845,
        e1=0.25388214, e2=0.815795138599, e3=0.0646844410481, e4=15.0984620477, e5=0.230761357474,
    ),
    FreeEnergyRow(
        b1=0.84987704, b2=3.04033012073, b3=0.0775730131248, b4=7.57703592489,
        c1=0.91126873, c2=-0.0307957123308, c3=1.0,
        d1=1.48658718, d2=4.92684905511, d3=0.0849387225179, d4=8.3269821188, d5=0.218864952126,
        e1=0.27454097, e2=0.400994856555, e3=2.88773194962, e4=6.33499237092, e5=24.823008753,
    ),
    h1=3.18747258, h2=7.74662802, lambda1=1.85909536, lambda2=0.0,
)  # fmt: skip
"""Groth et al., PRL 119, 135001, as in the authors' program. libxc has KSDT's last four."""
