"""How the conditions on g and S are measured."""

import numpy as np

from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.constraints._probe import DENSE, Measurement, Probe, where
from jaxgas.constraints._readings import SMALL_K, NotApplicable
from jaxgas.numerics import Numeric

_ALL = 1e3  # a distance that only a model of the whole hole reaches
_S = "structure_factor"


def antiparallel_cusp(p: Probe) -> Measurement:
    """The total g obeys it too, since parallel pairs have neither value nor slope at x = 0."""
    p.require_range(0)
    zeta = p.zeta("ud")
    c = p.read("g", "on_top", p.rs, zeta, spin="ud")
    return Measurement(ALPHA / p.rs * c[..., 1], c[..., 0], p.rs, zeta)


def _parallel_expansion(p: Probe) -> tuple[Numeric, np.ndarray]:
    """The Taylor coefficients of g↑↑, and their ζ. Failing that, of the total at ζ = 1."""
    p.require_range(0)
    if not (p.resolves_spin() or p.model.polarized):
        raise NotApplicable("no spin channels")
    zeta = p.zeta("uu") if p.resolves_spin() else np.ones((1, 1))
    return p.read("g", "expansion", p.rs, zeta, spin="uu"), zeta


def parallel_cusp(p: Probe) -> Measurement:
    c, zeta = _parallel_expansion(p)
    return Measurement(2 / 3 * ALPHA / p.rs * 6 * c[..., 3], 2 * c[..., 2], p.rs, zeta)


def pauli_zero(p: Probe) -> Measurement:
    c, zeta = _parallel_expansion(p)
    return Measurement(c[..., :2], 0.0, p.rs[..., None], zeta[..., None])


def positivity(p: Probe, spin: str) -> Measurement:
    if spin != "total":
        p.require_spin()
    g = p.read("g", "profile", p.rs, p.zeta(spin), spin=spin)
    return Measurement(g, 0.0, p.rs[..., None], p.zeta(spin)[..., None])


def charge(p: Probe, spin: str) -> Measurement:
    """Exchange counts for exactly its −1, so that this tests the correlation hole."""
    p.require_range(ALPHA / 2)
    if spin != "total":
        p.require_spin(p.hole)
    zeta, target = p.zeta(spin), 0.0 if spin == "ud" else -1.0
    radius = np.cbrt(np.minimum(1 + zeta, 1)) if spin == "uu" else 1.0
    found = p.read(p.hole, "hole", p.rs, zeta, radius, spin=spin)
    share = 1 if spin == "total" else free_gas.occupation(zeta, spin) / 2
    return Measurement(share * found[..., 1] + (1 - found[..., 0]) * target, target, p.rs, zeta)


def _without_exchange(p: Probe) -> tuple[Numeric, Numeric, Numeric]:
    """The energy and the term in x⁻⁴ of the correlation hole, and that term of exchange."""
    p.require_range(_ALL)
    found, exchange = (p.read(p.hole, method, p.rs, p.zeta()) for method in ("hole", "exchange"))
    rest = found[..., 2:] - found[..., :1] * exchange[..., -2:]
    return rest[..., 0], rest[..., 1], exchange[..., 1]


def energy_integral(p: Probe) -> Measurement:
    """Against the model's own energy, or against PW92's for a pair function that has none."""
    value = _without_exchange(p)[0]
    ec, tc = p.energy(p.energy_name(), p.rs, p.zeta())
    return Measurement(value, ec if p.hole.endswith("_bar") else ec - tc, p.rs, p.zeta())


def tail(p: Probe) -> Measurement:
    _, value, exchange = _without_exchange(p)
    return Measurement(value, -exchange, p.rs, p.zeta())


def plasmon(p: Probe) -> Measurement:
    p.require_range(_ALL, _S)
    S = p.read(_S, "small_k", p.rs, p.zeta())[..., 0]
    return Measurement(S / SMALL_K[0] ** 2, free_gas.plasmon_coefficient(p.rs), p.rs, p.zeta())


def magnetic(p: Probe) -> Measurement:
    """The slope is 3/4 in the RPA; beyond it, any finite slope from there up passes.

    Three secants, each at half the k of the last, give the limit of a slope a + bk and its drift
    from that form. It may drift by 3%, since a finite limit can be reached as slowly as 1/ln k. The
    value at k = 0 is a charge, and may be 2e-3.
    """
    p.require_range(_ALL, _S)
    p.require_spin(_S)
    uu, ud = (p.read(_S, "small_k", p.rs, 0.0, spin=spin) for spin in ("uu", "ud"))
    S = [(uu - ud)[..., i] for i in range(len(SMALL_K))]
    first, second, third = ((S[i] - S[i + 1]) / SMALL_K[i + 1] for i in range(3))
    slope = 2 * third - second
    drift = (first - 3 * second + 2 * third) / where(slope >= 3 / 4, slope, 3 / 4)
    worst = where(slope >= 3 / 4, 0, slope / (3 / 4) - 1)
    for other in (drift / 3, 5 * (S[-1] - third * SMALL_K[-1])):
        worst = where(abs(other) > abs(worst), other, worst)
    return Measurement(slope, 3 / 4, p.rs, 0.0, 3 / 4 * worst)


def on_top_slope(p: Probe) -> Measurement:
    slope = p.read("g", "on_top", DENSE, 0.0, in_rs=1.0, spin="ud")[1]
    return Measurement(slope * (1 if p.resolves_spin() else 2), free_gas.ON_TOP_SLOPE, DENSE, 0.0)
