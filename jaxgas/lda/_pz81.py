"""Perdew and Zunger, Phys. Rev. B 23, 5048 (1981)."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core.declaration import Model
from jaxgas._core.domain import ANY_DENSITY
from jaxgas._core.formula import formula
from jaxgas._core.free_gas import with_density_limits
from jaxgas._core.params import Parameters, fixed
from jaxgas.lda._interpolation import f
from jaxgas.numerics import Numeric


class PZ81Row(Parameters):
    """The constants at one ζ. C and D, if None, follow from continuity at rs = 1."""

    gamma: float
    beta1: float
    beta2: float
    A: float = fixed()
    B: float = fixed()
    C: float | None = fixed(default=None)
    D: float | None = fixed(default=None)


class PZ81Params(Parameters):
    """The constants of ε0 and ε1."""

    unpolarized: PZ81Row
    polarized: PZ81Row


def continuous(params: PZ81Params) -> PZ81Params:
    """The same set with C and D left to follow from continuity, as a refit needs."""
    return PZ81Params(*(r.replace(C=None, D=None) for r in (params.unpolarized, params.polarized)))


PZ81 = PZ81Params(
    PZ81Row(-0.1423, 1.0529, 0.3334, 0.0311, -0.048, 0.0020, -0.0116),
    PZ81Row(-0.0843, 1.3981, 0.2611, 0.01555, -0.0269, 0.0007, -0.0048),
)
"""Perdew, Zunger, PRB 23, 5048, as printed: libxc's LDA_C_PZ. It jumps by 3e-5 at rs = 1."""

PZ81_CONTINUOUS = continuous(PZ81)
"""The same paper's set, with value and slope continuous at rs = 1."""


def _branches(rs: Array, row: PZ81Row) -> Array:
    def low_density(rs: Array) -> Array:
        return row.gamma / (1 + row.beta1 * jnp.sqrt(rs) + row.beta2 * rs)

    one = jnp.ones((), rs.dtype)
    value, slope = jax.jvp(low_density, (one,), (one,))
    D = value - row.B if row.D is None else row.D
    C = slope - row.A - D if row.C is None else row.C
    high_density = (row.A + C * rs) * jnp.log(rs) + row.B + D * rs
    return jnp.where(rs >= 1, low_density(rs), high_density)


@formula(rs=ANY_DENSITY, jumps=(1.0,))
def pz81(rs: Numeric, zeta: Numeric = 0.0, *, params: PZ81Params = PZ81) -> Array:
    """εc = ε0 + f(ζ) (ε1 − ε0) of Perdew and Zunger (PRB 23, 5048), in hartree per electron.

    Each ε is γ/(1 + β1 √rs + β2 rs) for rs ≥ 1, and A ln rs + B + C rs ln rs + D rs below.

    >>> from jaxgas import lda
    >>> print(f"{lda.pz81(2.0):.6f}")
    -0.045091
    """

    def energy(rs: Array) -> Array:
        e0, e1 = _branches(rs, params.unpolarized), _branches(rs, params.polarized)
        return e0 + f(zeta) * (e1 - e0)

    return with_density_limits(energy, rs)


MODEL = Model(
    correlation_energy=pz81,
    tie=continuous,
    presets={"PZ81": PZ81, "PZ81_CONTINUOUS": PZ81_CONTINUOUS},
    citation="Perdew, Zunger, Phys. Rev. B 23, 5048 (1981)",
)
