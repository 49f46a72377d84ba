"""The public functions: exchange and correlation put together, by spin, and differentiated."""

import math

from jax import Array

from jaxgas import derive, lda
from jaxgas._core import free_gas
from jaxgas._core.declaration import EVERYWHERE, Model
from jaxgas._core.domain import ANY_DENSITY, POSITIVE
from jaxgas._core.errors import check_choice, check_count
from jaxgas._core.formula import formula
from jaxgas._core.function import kernel
from jaxgas.derive._coupling import at_full_coupling
from jaxgas.derive._fourier import TO_K
from jaxgas.derive._spin import resolved
from jaxgas.numerics import Numeric, radial
from jaxgas.pw92._hole import LOW_DENSITY, correlation_hole, smooth_exchange_hole
from jaxgas.pw92._on_top import PUBLISHED, Params


def _oscillating_share(rs: Array, oscillations: str) -> Numeric:
    """λ in ḡ = ⟨gx⟩ + ḡc + λ (gx − ⟨gx⟩) (Appendix A)."""
    check_choice("oscillations", oscillations, ("none", "exchange", "rpa"))
    E = 2 * math.pi * free_gas.ALPHA
    return E / (rs + E) if oscillations == "rpa" else float(oscillations == "exchange")


@formula(m=POSITIVE, jumps=(LOW_DENSITY,))
def gc_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Params = PUBLISHED,
    m: float = 12,
    constraints: str = "printed",
) -> Array:
    """The non-oscillating correlation part of ḡ (Eq. 36 and Appendix B).

    >>> from jaxgas import pw92
    >>> print(f"{pw92.gc_bar(1.0, 2.0):.6f}")
    -0.119575
    """
    return resolved(lambda x, z: correlation_hole(x, rs, z, params, constraints), x, zeta, spin, m)


@formula(m=POSITIVE, jumps=(LOW_DENSITY,))
def g_bar(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Params = PUBLISHED,
    m: float = 12,
    oscillations: str = "none",
    constraints: str = "printed",
) -> Array:
    """The pair-distribution function averaged over the coupling constant.

    >>> from jaxgas import pw92
    >>> print(f"{pw92.g_bar(0.0, 2.0):.3f}")
    0.282
    """
    hole = smooth_exchange_hole(x, zeta, spin)
    if oscillations != "none":
        share = _oscillating_share(rs, oscillations)
        hole += share * (free_gas.exchange_hole(x, zeta, spin) - hole)
    hole += kernel(gc_bar)(x, rs, zeta, spin=spin, params=params, m=m, constraints=constraints)
    return 1 + hole


@formula(m=POSITIVE, jumps=(LOW_DENSITY,))
def gc(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Params = PUBLISHED,
    m: float = 12,
    constraints: str = "printed",
) -> Array:
    """The non-oscillating correlation part of g: `derive.physical` of `gc_bar`.

    >>> from jaxgas import pw92
    >>> print(f"{pw92.gc(1.0, 2.0, spin='ud'):.6f}")
    -0.359117
    """
    physical = kernel(derive.physical(gc_bar))
    return physical(x, rs, zeta, spin=spin, params=params, m=m, constraints=constraints)


@formula(m=POSITIVE, jumps=(LOW_DENSITY,))
def g(
    x: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Params = PUBLISHED,
    m: float = 12,
    oscillations: str = "none",
    constraints: str = "printed",
) -> Array:
    """The pair-distribution function: `derive.physical` of `g_bar` (Eq. 7).

    >>> from jaxgas import pw92
    >>> print(f"{pw92.g(1.0, 2.0, 0.5):.6f}")
    0.340569
    """
    options = {"m": m, "oscillations": oscillations, "constraints": constraints}
    return kernel(derive.physical(g_bar))(x, rs, zeta, spin=spin, params=params, **options)


@formula(m=POSITIVE, jumps=(LOW_DENSITY,), block=512)
def structure_factor(
    k: Numeric,
    rs: Numeric,
    zeta: Numeric = 0.0,
    *,
    spin: str = "total",
    params: Params = PUBLISHED,
    m: float = 12,
    oscillations: str = "none",
    constraints: str = "printed",
    resolution: int = 1,
) -> Array:
    """The Fourier transform of `g`, by quadrature, whose `resolution` can be raised.

    It equals `derive.structure_factor(g)`. The oscillating part is Sx, in closed form, so the rest
    needs a fifth of the nodes.

    >>> from jaxgas import pw92
    >>> print(f"{pw92.structure_factor(1.0, 2.0):.4f}")
    0.5501
    """
    check_count("resolution", resolution)
    share = at_full_coupling(lambda rs: _oscillating_share(rs, oscillations) + 0 * rs, rs)

    def smooth(x: Array) -> Array:
        part = kernel(gc)(x, rs, zeta, spin=spin, params=params, m=m, constraints=constraints)
        return (1 - share) * smooth_exchange_hole(x, zeta, spin) + part

    samples = radial.sample(smooth, radial.Grid(2048, (4, 5, 6), False, resolution), k.dtype)
    transform = free_gas.structure_weight(zeta, spin) * TO_K * radial.fourier(samples, k)
    far = 0 if spin == "ud" else 1
    return far + share * (free_gas.structure_factor(k, zeta, spin) - far) + transform


@formula(rs=ANY_DENSITY)
def _energy(rs: Numeric, zeta: Numeric = 0.0) -> Array:
    """The εc that the hole is built on, whatever the hole's own parameters."""
    return kernel(lda.pw92)(rs, zeta)


MODEL = Model(
    g=g,
    structure_factor=structure_factor,
    correlation_energy=_energy,
    quantities={"gc": gc, "g_bar": g_bar, "gc_bar": gc_bar},
    hole="gc_bar",
    rs_range=(0.1, 10.0),
    energy_rs_range=EVERYWHERE,
    presets={"PUBLISHED": PUBLISHED},
    citation="Perdew, Wang, Phys. Rev. B 46, 12947 (1992)",
)
