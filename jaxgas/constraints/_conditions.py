"""The exact conditions: how each is measured, and how near a model must come."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxgas import derive, lda
from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.constraints._probe import DENSE, Probe
from jaxgas.numerics import Numeric

_SMALL_K = 0.005
_DILUTE = 1e6
_MADELUNG = -0.8959  # rs times the energy of the Wigner crystal
_ALL = 1e3  # a distance that only a model of the whole hole reaches


class Measurement(NamedTuple):
    """Arrays that broadcast: what the model gives, what it should, and where."""

    value: Numeric
    target: Numeric
    rs: Numeric
    zeta: Numeric


class Condition(NamedTuple):
    """A condition's formula, its measurement, and the deviation that still passes."""

    formula: str
    measure: Callable[[Probe], Measurement]
    tolerance: float
    kind: str = "absolute"  # or "relative", or "bound" where only a value below the target counts

    def residual(self, found: Measurement) -> Numeric:
        difference = found.value - found.target
        if self.kind == "bound":
            return jnp.where(difference >= 0, 0, difference)
        return difference / jnp.abs(found.target) if self.kind == "relative" else difference


def _antiparallel_cusp(p: Probe) -> Measurement:
    """The total g obeys it too, since parallel pairs have neither value nor slope at x = 0."""
    p.require_range(0)
    zeta = p.zeta("ud")
    c = p.apply(partial(derive.taylor, order=1), "g", p.rs, zeta, spin="ud")
    return Measurement(ALPHA / p.rs * c[..., 1], c[..., 0], p.rs, zeta)


def _parallel_cusp(p: Probe) -> Measurement:
    c, zeta = p.parallel_expansion
    return Measurement(2 / 3 * ALPHA / p.rs * 6 * c[..., 3], 2 * c[..., 2], p.rs, zeta)


def _pauli_zero(p: Probe) -> Measurement:
    c, zeta = p.parallel_expansion
    return Measurement(c[..., :2], 0.0, p.rs[..., None], zeta[..., None])


def _positivity(p: Probe, spin: str) -> Measurement:
    if spin == "total":
        p.require_range(-1)
    else:
        p.require_spin()
    x = np.unique(min(p.model.declared.x_range[1], 8) * np.linspace(0, 1, 49) ** 2)
    rs, zeta = p.rs[..., None], p.zeta(spin)[..., None]
    return Measurement(p.value("g", x, rs, zeta, spin=spin), 0.0, rs, zeta)


def _charge(p: Probe, spin: str) -> Measurement:
    """Exchange counts for exactly its −1, so that this tests the correlation hole."""
    p.require_range(ALPHA / 2)
    if spin == "total":
        return Measurement(p.hole_summary[0] - 1, -1.0, p.rs, p.zeta())
    p.require_spin()
    target = -1.0 if spin == "uu" else 0.0
    charge = p.apply(derive.hole_charge, p.hole, p.rs, p.zeta(spin), spin=spin)
    return Measurement(charge + (0 if p.hole == "g" else target), target, p.rs, p.zeta(spin))


def _energy_integral(p: Probe) -> Measurement:
    """Against the model's own energy, or against PW92's for a pair function that has none."""
    p.require_range(_ALL)
    transform = (lambda f: f) if p.hole == "gc_bar" else derive.interaction_correlation
    if p.has_own_energy:
        target = p.apply(transform, "correlation_energy", p.rs, p.zeta())
    else:
        target = transform(lda.pw92)(p.rs, p.zeta())
    return Measurement(p.hole_summary[1], target, p.rs, p.zeta())


def _plasmon(p: Probe) -> Measurement:
    p.require_range(_ALL)
    S = p.value("structure_factor", _SMALL_K, p.rs, p.zeta())
    return Measurement(S / _SMALL_K**2, free_gas.plasmon_coefficient(p.rs), p.rs, p.zeta())


def _magnetic(p: Probe) -> Measurement:
    p.require_range(_ALL)
    p.require_spin()
    uu, ud = (p.value("structure_factor", _SMALL_K, p.rs, 0.0, spin=s) for s in ("uu", "ud"))
    return Measurement((uu - ud) / _SMALL_K, 3 / 4 - _SMALL_K**2 / 16, p.rs, 0.0)


def _tail(p: Probe) -> Measurement:
    p.require_range(_ALL)
    return Measurement(p.hole_summary[2], 9 / 4 * free_gas.phi(p.zeta()), p.rs, p.zeta())


def _on_top_slope(p: Probe) -> Measurement:
    slope = p.rs_slope("g", 0.0, rs=DENSE, spin="ud")[1]
    return Measurement(slope * (1 if p.resolves_spin else 2), free_gas.ON_TOP_SLOPE, DENSE, 0.0)


def _high_density(p: Probe, term: int) -> Measurement:
    target = (free_gas.HIGH_DENSITY_A, free_gas.HIGH_DENSITY_B)[term]
    return Measurement(p.high_density[term], target, DENSE, 0.0)


def _low_density(p: Probe) -> Measurement:
    p.require_own_energy()
    energy = p.value("correlation_energy", _DILUTE, 0.0) + free_gas.exchange_energy(_DILUTE, 0.0)
    return Measurement(_DILUTE * energy, _MADELUNG, _DILUTE, 0.0)


def _kinetic(p: Probe) -> Measurement:
    """An energy formula is also tried between the densities, where a refit may have put a pole."""
    rs = p.rs if p.model.has("g") else np.geomspace(p.rs.min(), p.rs.max(), 100)[:, None]
    value = p.apply(derive.kinetic_correlation, "correlation_energy", rs, p.zeta())
    return Measurement(value, 0.0, rs, p.zeta())


CONDITIONS = {
    "antiparallel_cusp": Condition("kF g↑↓′(0) = g↑↓(0)", _antiparallel_cusp, 1e-3),
    "parallel_cusp": Condition("⅔ kF g↑↑‴(0) = g↑↑″(0)", _parallel_cusp, 1e-3),
    "pauli_zero": Condition("g↑↑(0) = g↑↑′(0) = 0", _pauli_zero, 1e-4),
    "positivity": Condition("g ≥ 0", partial(_positivity, spin="total"), 1e-4, "bound"),
    "positivity_uu": Condition("g↑↑ ≥ 0", partial(_positivity, spin="uu"), 1e-4, "bound"),
    "positivity_ud": Condition("g↑↓ ≥ 0", partial(_positivity, spin="ud"), 1e-4, "bound"),
    "charge": Condition("the hole holds −1", partial(_charge, spin="total"), 2e-3),
    "charge_uu": Condition("the ↑↑ hole holds −1", partial(_charge, spin="uu"), 2e-3),
    "charge_ud": Condition("the ↑↓ hole holds 0", partial(_charge, spin="ud"), 2e-3),
    "energy_integral": Condition("gc gives uc, or ḡc εc", _energy_integral, 5e-3, "relative"),
    "plasmon": Condition("S/k² → kF²/2ωp", _plasmon, 1e-2, "relative"),
    "magnetic": Condition("(S↑↑ − S↑↓)/k → 3/4", _magnetic, 1e-2, "relative"),
    "tail": Condition("x⁴ gc → 9φ/4", _tail, 1e-2, "relative"),
    "on_top_slope": Condition("∂g↑↓(0)/∂rs at rs → 0", _on_top_slope, 1e-2, "relative"),
    "high_density_log": Condition(
        "A in εc → A ln rs + B", partial(_high_density, term=0), 1e-3, "relative"
    ),
    "high_density_constant": Condition(
        "B in εc → A ln rs + B", partial(_high_density, term=1), 1e-2, "relative"
    ),
    "low_density": Condition("rs εxc → Madelung", _low_density, 5e-2, "relative"),
    "kinetic_positive": Condition("tc > 0", _kinetic, 0.0, "bound"),
}
