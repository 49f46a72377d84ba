"""Kaplan and Kukkonen, arXiv:2303.08626 (2023)."""

import jax.numpy as jnp
from jax import Array
from jax.tree_util import Partial

from jaxgas import lda
from jaxgas._core.function import Function
from jaxgas._core.params import Parameters, fixed
from jaxgas.local_field import _limits
from jaxgas.local_field._declare import declare, factor
from jaxgas.local_field._moroni import MORONI, B_plus, MoroniParams
from jaxgas.numerics import Numeric


class KaplanKukkonenRow(Parameters):
    """One channel: the k⁶ term a0 + a1 exp(−a2 rs), and the steepness and place of the step."""

    a0: float
    a1: float
    a2: float
    beta: float
    eta: float


class KaplanKukkonenParams(Parameters):
    """G+, G− and B+. A `stiffness` is a −αc of PW92's form, which sets A− in place of `ec`."""

    density: KaplanKukkonenRow
    spin: KaplanKukkonenRow
    B: MoroniParams = fixed(default=MORONI)
    stiffness: lda.PW92Row | None = fixed(default=None)


KAPLAN_KUKKONEN = KaplanKukkonenParams(
    density=KaplanKukkonenRow(-0.00451760, 0.0155766, 0.422624, 3.516054, 1.015830),
    spin=KaplanKukkonenRow(-0.00105483, 0.0157086, 0.345319, 2.850094, 0.935840),
)
"""Kaplan, Kukkonen, arXiv:2303.08626: fitted, with PW92, to Moroni et al. and Kukkonen and Chen."""

KAPLAN_KUKKONEN_REFIT = KAPLAN_KUKKONEN.replace(
    spin=KaplanKukkonenRow(-0.000519869, 0.0153111, 0.356524, 2.824663, 0.927550),
    stiffness=lda.PW92Row(
        0.016886864, 0.086888870, 10.357564711, 3.623216709, 0.439233491, 0.411840739
    ),
)
"""The same paper's G− with its own spin stiffness."""


def _A_minus(ec: Function, rs: Array, stiffness: lda.PW92Row | None) -> Array:
    if stiffness is not None:
        ec = Partial(lda.pw92, params=lda.PW92.replace(stiffness=stiffness))
    return _limits.A_minus(ec, rs)


@factor("density", "spin")
def kaplan_kukkonen(
    k: Numeric,
    frequency: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    channel: str = "density",
    params: KaplanKukkonenParams = KAPLAN_KUKKONEN,
    ec: Function = lda.pw92,
) -> Array:
    """The static G+ and G− of Kaplan and Kukkonen (arXiv:2303.08626).

    G± = H [A± k² + (a0 + a1 exp(−a2 rs)) k⁶] + (1 − H) (C k² + B±), with B− = B+ + 2g(0) − 1 and
    the step H = (e^(βη) − 1) E/[1 + (e^(βη) − 2) E], where E = exp(−β k⁴/16).

    >>> from jaxgas import local_field
    >>> print(f"{local_field.kaplan_kukkonen(1.0, 0.0, 2.0, channel='spin'):.6f}")
    0.180220
    """
    B, C = B_plus(rs, params.B), _limits.C(ec, rs)
    if channel == "density":
        row, A = params.density, _limits.A_plus(ec, rs)
    else:
        row, A, B = params.spin, _A_minus(ec, rs, params.stiffness), B + 2 * _limits.g0(rs) - 1
    exponent = -row.beta * k**4 / 16
    inner, outer = jnp.expm1(row.beta * row.eta) * jnp.exp(exponent), -jnp.expm1(exponent)
    near = jnp.where(inner == 0, 0, k)  # k⁶ may overflow where H has long vanished
    small_k = A * near**2 + (row.a0 + row.a1 * jnp.exp(-row.a2 * rs)) * near**6
    return (inner * small_k + outer * (C * k**2 + B)) / (inner + outer)


MODEL = declare(
    kaplan_kukkonen,
    spin=True,
    rs_range=(1.0, 10.0),
    free=("density", "spin"),
    bounds={
        f"{channel}.{name}": (0.0, None)
        for channel in ("density", "spin")
        for name in ("a2", "beta", "eta")
    },
    presets={"KAPLAN_KUKKONEN": KAPLAN_KUKKONEN, "KAPLAN_KUKKONEN_REFIT": KAPLAN_KUKKONEN_REFIT},
    citation="Kaplan, Kukkonen, arXiv:2303.08626 (2023)",
)
