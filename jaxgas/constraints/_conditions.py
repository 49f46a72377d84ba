"""The exact conditions, and how near a model must come. Fit files keep their names."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from jaxgas.constraints import _of_energies as energies
from jaxgas.constraints import _of_free_energies as warm
from jaxgas.constraints import _of_functionals as functionals
from jaxgas.constraints import _of_holes as holes
from jaxgas.constraints._probe import Measurement, Probe, where
from jaxgas.numerics import Numeric


class Condition(NamedTuple):
    """A condition's formula, its measurement, and the deviation that still passes."""

    formula: str
    measure: Callable[[Probe], Measurement]
    tolerance: float
    kind: str = "absolute"  # or "relative", or "bound" where only a value below the target counts
    otherwise: str = ""  # why it fails, if the value reaches the target
    gases: tuple[str, ...] = ()  # the ways of `Facts.unusual` in which it still holds
    if_warm: tuple[str, Callable[[Probe], Measurement]] | None = None  # another formula and measure
    only_warm: bool = False

    def for_gas(self, is_warm: bool) -> "Condition":
        if not (is_warm and self.if_warm):
            return self
        return self._replace(formula=self.if_warm[0], measure=self.if_warm[1], gases=_WARM)

    def residual(self, found: Measurement) -> Numeric:
        difference = found.value - found.target if found.difference is None else found.difference
        if self.kind == "bound":
            return where(difference >= 0, 0, difference)
        return difference / abs(found.target) if self.kind == "relative" else difference


_bound, _relative = partial(Condition, kind="bound"), partial(Condition, kind="relative")
_WARM, _ANY_INTERACTION = ("theta",), ("mu", "interaction")
_ANY = (*_WARM, *_ANY_INTERACTION)
_positive = partial(_bound, tolerance=1e-4, gases=_ANY)
_thermal = partial(Condition, gases=_WARM, only_warm=True)
_charge = partial(Condition, tolerance=2e-3, gases=_ANY_INTERACTION)

CONDITIONS = {
    "antiparallel_cusp": Condition(
        "kF g↑↓′(0) = g↑↓(0)", holes.antiparallel_cusp, 1e-3, gases=_WARM
    ),
    "parallel_cusp": Condition("⅔ kF g↑↑‴(0) = g↑↑″(0)", holes.parallel_cusp, 1e-3, gases=_WARM),
    "pauli_zero": Condition("g↑↑(0) = g↑↑′(0) = 0", holes.pauli_zero, 1e-4, gases=_ANY),
    "positivity": _positive("g ≥ 0", partial(holes.positivity, spin="total")),
    "positivity_uu": _positive("g↑↑ ≥ 0", partial(holes.positivity, spin="uu")),
    "positivity_ud": _positive("g↑↓ ≥ 0", partial(holes.positivity, spin="ud")),
    "charge": _charge(
        "the hole holds −1",
        partial(holes.charge, spin="total"),
        if_warm=("gx holds Sx(0) − 1, and g −1", warm.charge),
    ),
    "charge_uu": _charge("the ↑↑ hole holds −1", partial(holes.charge, spin="uu")),
    "charge_ud": _charge("the ↑↓ hole holds 0", partial(holes.charge, spin="ud")),
    "energy_integral": _relative("gc gives uc, or ḡc εc", holes.energy_integral, 5e-3),
    "plasmon": _relative(
        "S/k² → kF²/2ωp",
        holes.plasmon,
        1e-2,
        if_warm=("S/k² → (kF²/2ωp) coth(ωp/2T)", warm.plasmon),
    ),
    "magnetic": _relative(
        "(S↑↑ − S↑↓)/k → 3/4 or more", holes.magnetic, 1e-2, otherwise="not linear in k"
    ),
    "tail": _relative("x⁴ gc → 9φ/4", holes.tail, 1e-2),
    "on_top_slope": _relative("∂g↑↓(0)/∂rs at rs → 0", holes.on_top_slope, 1e-2),
    "high_density_log": _relative(
        "A in εc → A ln rs + B", partial(energies.high_density, term=0), 1e-3
    ),
    "high_density_constant": _relative(
        "B in εc → A ln rs + B", partial(energies.high_density, term=1), 1e-2
    ),
    "low_density": _relative("rs εxc → Madelung", energies.low_density, 5e-2),
    "kinetic_positive": _bound("tc > 0", energies.kinetic_positive, 0.0, gases=("mu",)),
    "spin_stability": _bound("χ₀/χ ≥ 0 up to rs = 120", energies.spin_stability, 5e-4),
    "compressibility": _relative(
        "G+/k² → A+ at small k",
        partial(energies.small_k, factor="G_plus"),
        1e-2,
        if_warm=("G+/k² → A+ at fixed T", warm.compressibility),
    ),
    "susceptibility": _relative(
        "G−/k² → A− at small k", partial(energies.small_k, factor="G_minus"), 1e-2
    ),
    "large_k_plus": _relative("G+/k² → πtc/2kF", partial(energies.large_k, factor="G_plus"), 1e-2),
    "large_k_minus": _relative(
        "G−/k² → πtc/2kF", partial(energies.large_k, factor="G_minus"), 1e-2
    ),
    "momentum_norm": Condition("3 ∫ k² n dk = 1", energies.momentum_norm, 5e-3),
    "momentum_kinetic": _relative("n(k) gives tc", energies.momentum_kinetic, 5e-2),
    "exchange_gradient": _relative("Fx → 1 + (10/81) s²", functionals.exchange_gradient, 1e-3),
    "correlation_gradient": _relative("H → βt² at rs → 0", functionals.correlation_gradient, 1e-3),
    "correlation_negative": _bound("−εc ≥ 0 at any s, α", functionals.correlation_negative, 1e-9),
    "lieb_oxford": _bound("εxc/|εx| ≥ −2.273", functionals.lieb_oxford, 1e-3),
    "one_electron": Condition("εc = 0 for one electron", functionals.one_electron, 1e-6),
    "debye_huckel": _thermal("fxc → −(3T rs³)^−½ at high T", warm.debye_huckel, 1e-2, "relative"),
    "exchange_limit": _thermal("rs fxc → rs fx at rs → 0", warm.exchange_limit, 1e-3, "relative"),
    "cold_logarithm": _thermal("A in fc → A ln rs at θ = 0", warm.cold_logarithm, 1e-2, "relative"),
    "third_law": _thermal("sxc = 0 at θ = 0", warm.third_law, 1e-4),
    "entropy_positive": _thermal(
        "total s ≥ 0", partial(warm.total_positive, of="entropy"), 1e-6, "bound"
    ),
    "heat_capacity_positive": _thermal(
        "total cv ≥ 0", partial(warm.total_positive, of="heat_capacity"), 1e-6, "bound"
    ),
}
