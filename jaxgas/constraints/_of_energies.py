"""How the conditions on εc are measured, and those that tie G± and n(k) to it."""

import math

import numpy as np

from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.constraints._probe import DENSE, MOST_POINTS, OWN_ENERGY, Measurement, Probe
from jaxgas.constraints._readings import NotApplicable, is_formula

_DILUTE = 1e6
_STABLE_UP_TO = 120.0  # Holzmann and Moroni, PRL 124, 206404
_MADELUNG = -0.8959  # rs times the energy of the Wigner crystal


def _require_own_energy(p: Probe) -> None:
    if not p.has_own_energy:
        raise NotApplicable("no energy of its own")


def high_density(p: Probe, term: int) -> Measurement:
    """A or B, in εc → A ln rs + B."""
    _require_own_energy(p)
    ec, tc = p.energy(OWN_ENERGY, DENSE, 0.0)
    A = -(ec + tc)
    if term == 0:
        return Measurement(A, free_gas.HIGH_DENSITY_A, DENSE, 0.0)
    return Measurement(ec - A * math.log(DENSE), free_gas.HIGH_DENSITY_B, DENSE, 0.0)


def low_density(p: Probe) -> Measurement:
    _require_own_energy(p)
    ec, exchange = (p.read(OWN_ENERGY, way, _DILUTE, 0.0)[0] for way in ("value", "exchange"))
    return Measurement(_DILUTE * (ec + exchange), _MADELUNG, _DILUTE, 0.0)


def kinetic_positive(p: Probe) -> Measurement:
    """An energy formula is also tried between the densities, where a refit may have put a pole."""
    p.require(OWN_ENERGY)
    scan = is_formula(p.model, OWN_ENERGY) and not p.model.has("g")
    count = np.clip(MOST_POINTS // len(p.grid.zeta), 2, 100)
    rs = np.geomspace(p.rs.min(), p.rs.max(), count)[:, None] if scan else p.rs
    return Measurement(p.energy(OWN_ENERGY, rs, p.zeta())[1], 0.0, rs, p.zeta())


def spin_stability(p: Probe) -> Measurement:
    """χ₀/χ at ζ = 0. Whatever the grid, it goes as far as QMC finds the fluid unpolarised."""
    _require_own_energy(p)
    if not p.model.polarized:
        raise NotApplicable("no dependence on zeta")
    most = min(_STABLE_UP_TO, p.model.rs_range(OWN_ENERGY)[1])
    rs = np.geomspace(most / 120, most, 48 if is_formula(p.model, OWN_ENERGY) else 5)[:, None]
    ratio = p.read(OWN_ENERGY, "inverse", rs, 0.0, of="spin_susceptibility")[..., 0]
    # The margin keeps a fit that rests on this condition stable between the densities too.
    return Measurement(ratio, 5e-4, rs, 0.0)


def small_k(p: Probe, factor: str) -> Measurement:
    """A±, from κ₀/κ = 1 − 4A+/(πkF), and χ₀/χ likewise with A−."""
    value, is_spin = p.read(factor, "limits", p.rs, 0.0)[..., 0], factor == "G_minus"
    energy = p.energy_name(of_factor=True, polarized=is_spin)
    response = "spin_susceptibility" if is_spin else "compressibility"
    ratio = p.read(energy, "value", p.rs, 0.0, of=response)[..., 0]
    return Measurement(value, math.pi * ALPHA / (4 * p.rs) * (1 - 1 / ratio), p.rs, 0.0)


def large_k(p: Probe, factor: str) -> Measurement:
    """C = π tc/(2kF), in both channels."""
    value = p.read(factor, "limits", p.rs, 0.0)[..., 1]
    tc = p.energy(p.energy_name(of_factor=True), p.rs, 0.0)[1]
    return Measurement(value, math.pi * p.rs / (2 * ALPHA) * tc, p.rs, 0.0)


def momentum_norm(p: Probe) -> Measurement:
    change = p.read("momentum_distribution", "moments", p.rs, 0.0)[..., 0]
    return Measurement(1 + change, 1.0, p.rs, 0.0)


def momentum_kinetic(p: Probe) -> Measurement:
    change = p.read("momentum_distribution", "moments", p.rs, 0.0)[..., 1]
    tc = p.energy(p.energy_name(), p.rs, 0.0)[1]
    return Measurement((ALPHA / p.rs) ** 2 / 2 * change, tc, p.rs, 0.0)
