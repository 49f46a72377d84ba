"""The sum rules of the boson theories, integrated with rules of the tests' own."""

import jax
import numpy as np
from scipy import special

from tests.helpers import ALPHA, close


def rule(kinks):
    """Nodes and weights on (0, ∞), graded towards the kinks."""
    steps = np.array([0, 1e-4, 1e-3, 1e-2, 0.1])
    edges = np.unique(
        [0, 0.03, 0.3, 0.6, 1.6, 3, 4, *np.ravel([[k - steps, k + steps] for k in kinks])]
    )
    t, w = special.roots_sh_legendre(8)
    nodes, weights = edges[:-1, None] + np.outer(np.diff(edges), t), np.outer(np.diff(edges), w)
    return np.append(nodes, 4 / t), np.append(weights, 4 * w / t**2)


def check(module, rs, zeta=0.0, **options):
    """n(k) keeps the particles and has the kinetic energy tc, and S has the energy uc."""
    ec, slope = jax.jvp(lambda rs: module.correlation_energy(rs, zeta, **options), (rs,), (rs,))
    radii = np.cbrt([1 + zeta, 1 - zeta])
    k, weights = rule([*radii, *(2 * radii)])
    kinetic = 0
    spins = [(1, radii[0]), (-1, radii[1])] if zeta else [(1, 1.0)]
    for sign, radius in spins:
        change = np.asarray(module.momentum_distribution(k, rs, sign * zeta, **options)) - (
            k < radius
        )
        close(weights @ (k**2 * change), 0, atol=1e-6)
        kinetic += 3 / 2 / len(spins) * (ALPHA / rs) ** 2 * weights @ (k**4 * change)
    close(kinetic, -ec - slope, atol=1e-6)
    q = np.minimum(k[:, None] / radii, 2)
    free = (3 * q / 4 - q**3 / 16) @ radii**3 / 2
    correlation = np.asarray(module.structure_factor(k, rs, zeta, **options)) - free
    close(ALPHA / (np.pi * rs) * weights @ correlation, 2 * ec + slope, atol=1e-6)
