"""How the conditions on a warm gas are measured: on its free energy, its hole and its factor."""

import math

import numpy as np

from jaxgas._core import free_gas
from jaxgas._core.free_gas import ALPHA
from jaxgas.constraints import _of_holes as holes
from jaxgas.constraints._probe import DENSE, FREE_ENERGY, MOST_POINTS, Measurement, Probe
from jaxgas.constraints._readings import (
    EXCHANGE,
    FREE_HOLE,
    IDEAL,
    WARM_REFERENCE,
    NotApplicable,
    is_formula,
)
from jaxgas.numerics import Numeric

_CLASSICAL = 1e8  # the θ at which the Debye-Hückel limit is read off
_DENSEST = 1e-12  # correlation then is a millionth of exchange, which it nears as √(rs θ)
_SCANNED = (0.002, 20.0)


def _xc(p: Probe, rs: Numeric, zeta: Numeric, theta: Numeric, of: str = "") -> Numeric:
    """fxc, or a transform `of` it. Exact exchange completes a free energy of correlation."""
    names = [FREE_ENERGY, *[EXCHANGE] * (p.model.facts(FREE_ENERGY).terms == "c")]
    return sum(p.read(name, "value", rs, zeta, of=of, theta=theta)[..., 0] for name in names)


def _axes(p: Probe) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """rs, ζ and θ. Unless θ was asked for, a formula is scanned, for its faults are narrow."""
    p.require(FREE_ENERGY)
    if p.model.facts(FREE_ENERGY).terms == "other":
        raise NotApplicable("its free energy is not that of the interaction")
    if not p.varies_theta(FREE_ENERGY):
        raise NotApplicable("it has one temperature alone")
    theta = np.array(p.temperatures)
    if not p.grid.theta and is_formula(p.model, FREE_ENERGY):
        pairs = len(p.grid.rs) * len(p.grid.zeta)
        theta = np.geomspace(*_SCANNED, np.clip(MOST_POINTS // pairs, 5, 97))
    return np.array(p.grid.rs)[:, None, None], p.zeta()[..., None], theta


def debye_huckel(p: Probe) -> Measurement:
    rs, zeta, _ = _axes(p)
    limit = -((1.5 * _CLASSICAL * ALPHA**2 * rs) ** -0.5)
    return Measurement(_xc(p, rs, zeta, _CLASSICAL), limit, rs, zeta, theta=_CLASSICAL)


def exchange_limit(p: Probe) -> Measurement:
    _, zeta, theta = _axes(p)
    exact = p.read(EXCHANGE, "value", 1.0, zeta, theta=theta)[..., 0]
    return Measurement(_DENSEST * _xc(p, _DENSEST, zeta, theta), exact, _DENSEST, zeta, theta=theta)


def cold_logarithm(p: Probe) -> Measurement:
    """A in fxc − εx → A ln rs + B, which is rs ∂/∂rs of it."""
    _axes(p)
    f, u = (_xc(p, DENSE, 0.0, 0.0, of) for of in ("", "interaction_correlation"))
    exchange = p.read(EXCHANGE, "value", DENSE, 0.0, theta=0.0)[..., 0]
    return Measurement(u - 2 * f + exchange, free_gas.HIGH_DENSITY_A, DENSE, 0.0, theta=0.0)


def third_law(p: Probe) -> Measurement:
    rs, zeta, _ = _axes(p)
    return Measurement(_xc(p, rs, zeta, 0.0, "entropy"), 0.0, rs, zeta, theta=0.0)


def total_positive(p: Probe, of: str) -> Measurement:
    """That of the ideal gas is the same at every rs."""
    rs, zeta, theta = _axes(p)
    ideal = p.read(IDEAL, "value", 1.0, zeta, of=of, theta=theta)[..., 0]
    return Measurement(ideal + _xc(p, rs, zeta, theta, of), 0.0, rs, zeta, theta=theta)


def charge(p: Probe) -> Measurement:
    """Exchange holds Sx(0) − 1. Correlation screens the rest, −Sx(0)."""
    p.require_range(ALPHA / 2)
    found = p.read(p.hole, "hole", p.rs, p.zeta())
    exchange = p.read(FREE_HOLE, "at_origin", p.rs, p.zeta())[..., 0] - 1
    target = exchange if p.model.facts(p.hole).terms == "x" else -1.0
    return Measurement(found[..., 1] + (1 - found[..., 0]) * exchange, target, p.rs, p.zeta())


def plasmon(p: Probe) -> Measurement:
    """The plasmon's thermal quanta raise S at small k by coth(ωp/2T)."""
    cold = holes.plasmon(p)
    with np.errstate(divide="ignore"):
        return cold._replace(target=cold.target / np.tanh(1 / (2 * cold.target * p.theta)))


def compressibility(p: Probe) -> Measurement:
    """A+ = −kF² K/4π, where K is the kernel of GDSMFB at fixed T."""
    value = p.read("G_plus", "limits", p.rs, 0.0)[..., 0]
    K = p.read(WARM_REFERENCE, "value", p.rs, 0.0, of="kernel")[..., 0]
    return Measurement(value, -((ALPHA / p.rs) ** 2) * K / (4 * math.pi), p.rs, 0.0)
