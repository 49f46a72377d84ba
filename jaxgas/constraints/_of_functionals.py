"""How the conditions on a semilocal functional are measured.

The bounds are taken point by point, which is enough for them to hold for every density.
"""

from jaxgas.constraints._probe import OWN_ENERGY, Measurement, Probe
from jaxgas.constraints._readings import NotApplicable, Reading, State
from jaxgas.numerics import Numeric

_MU = 10 / 81  # Antoniewicz and Kleinman, PRB 31, 6779
_BETA = 0.066725  # Ma and Brueckner, Phys. Rev. 165, 18
_LIEB_OXFORD = -2.273  # Lieb and Oxford, Int. J. Quantum Chem. 19, 427, in units of the gas's |εx|
_DENSE = 1e-4


def _read(p: Probe, term: str, reading: str, rs: Numeric, zeta: Numeric) -> Numeric:
    if (f := p.model.functional) is None:
        raise NotApplicable("no semilocal functional")
    if term not in dict(p.model.options).get("part", f.options.get("part", "xc")):
        raise NotApplicable(f"it has no {'exchange' if term == 'x' else 'correlation'}")
    if p.model.facts(OWN_ENERGY).theta is not None:
        raise NotApplicable("it is of a warm gas")
    return p.sample(OWN_ENERGY, Reading(reading), State(rs, zeta))[..., 0]


def exchange_gradient(p: Probe) -> Measurement:
    return Measurement(_read(p, "x", "functional_mu", _DENSE, 0.0), _MU, _DENSE, 0.0)


def correlation_gradient(p: Probe) -> Measurement:
    return Measurement(_read(p, "c", "functional_beta", _DENSE, 0.0), _BETA, _DENSE, 0.0)


def correlation_negative(p: Probe) -> Measurement:
    largest = _read(p, "c", "largest_correlation", p.rs, p.zeta())
    return Measurement(-largest, 0.0, p.rs, p.zeta())


def lieb_oxford(p: Probe) -> Measurement:
    return Measurement(_read(p, "x", "least_energy", p.rs, p.zeta()), _LIEB_OXFORD, p.rs, p.zeta())


def one_electron(p: Probe) -> Measurement:
    if p.model.declared.functional and not p.model.polarized:
        raise NotApplicable("no dependence on zeta")
    return Measurement(_read(p, "c", "one_electron", p.rs, 1.0), 0.0, p.rs, 1.0)
