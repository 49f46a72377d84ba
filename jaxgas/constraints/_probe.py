"""A model on a grid, as the conditions see it: what it has, and what is read off it."""

import dataclasses
import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from jaxgas._catalog import Resolved
from jaxgas._core import free_gas
from jaxgas.constraints._readings import (
    BUILT_ON,
    REFERENCE,
    YARDSTICKS,
    NotApplicable,
    Reading,
    State,
    function_of,
)
from jaxgas.constraints._samplers import Sampler
from jaxgas.numerics import Numeric

DENSE = 1e-7  # the rs at which high-density limits are read off
MOST_POINTS = 10_000  # in a grid
OWN_ENERGY, FREE_ENERGY = "correlation_energy", "free_energy"
_USUAL_THETA = (0.25, 1.0, 4.0)

_WORDS = {
    "g": "pair function",
    "structure_factor": "pair function",
    "G_plus": "local-field factor",
    "G_minus": "spin local-field factor",
}


class Grid(NamedTuple):
    """Where a model is checked. With no `theta`, the conditions choose those of a warm model."""

    rs: tuple[float, ...]
    zeta: tuple[float, ...]
    theta: tuple[float, ...] = ()


def is_warm(model: Resolved) -> bool:
    return model.facts(model.main).theta is not None


class Measurement(NamedTuple):
    """Arrays that broadcast: what the model gives, what it should, and where.

    `difference` is how far it is off, where that is not the value less the target.
    """

    value: Numeric
    target: Numeric
    rs: Numeric
    zeta: Numeric
    difference: Numeric = None
    theta: Numeric = math.nan


def where(condition: Numeric, if_true: Numeric, if_false: Numeric) -> Numeric:
    """That of NumPy for a report, and that of JAX for residuals."""
    return condition.__array_namespace__().where(condition, if_true, if_false)


@dataclasses.dataclass
class Probe:
    """A model on a grid. Its first axis runs over the pairs of rs and θ, and its second over ζ.

    `gases` are those of the condition at hand.
    """

    model: Resolved
    sample: Sampler
    grid: Grid
    gases: tuple[str, ...] = ()

    @property
    def rs(self) -> np.ndarray:
        return np.repeat(self.grid.rs, len(self.temperatures))[:, None]

    @property
    def temperatures(self) -> tuple[float, ...]:
        usual = np.unique(np.clip(_USUAL_THETA, *self.model.declared.theta_range)).tolist()
        return self.grid.theta or (tuple(usual) if is_warm(self.model) else (0.0,))

    @property
    def theta(self) -> np.ndarray:
        return np.tile(self.temperatures, len(self.grid.rs))[:, None]

    def varies_theta(self, name: str) -> bool:
        return "theta" in self.model[name].limits

    def zeta(self, spin: str = "total") -> np.ndarray:
        """Those ζ at which the channel holds electrons."""
        chosen = [z for z in self.grid.zeta if free_gas.pair_weight(z, spin) > 0]
        if not chosen:
            raise NotApplicable("no such pairs at this zeta")
        return np.array(chosen)[None, :]

    def read(
        self,
        name: str,
        method: str,
        *state: Numeric,
        spin: str = "total",
        of: str = "",
        **more: Any,
    ) -> Numeric:
        """A reading of a function, or `of` a transform of it. Without channels, of the total."""
        if name not in (*YARDSTICKS, BUILT_ON):
            self.require(name)
            spin = spin if self.model.takes(name, "spin") else "total"
        if "theta" in self.gases and is_warm(self.model):
            more.setdefault("theta", self.theta)
        return self.sample(name, Reading(method, spin, of), State(*state, **more))

    def require(self, name: str) -> None:
        """The model has this function, with the options that it needs, and of a gas that counts."""
        if not self.model.has(name):
            raise NotApplicable(f"no {_WORDS.get(name, name.replace('_', ' '))}")
        known = {"spin", "theta", *dict(self.model.options)}
        known |= set() if self.model.params is None else {"params"}
        for option, default in self.model[name].options.items():
            if default is inspect.Parameter.empty and option not in known:
                raise NotApplicable(f"needs the option {option}")
        facts = self.model.facts(name)
        for way, words in facts.unusual.items():
            if way not in self.gases:
                raise NotApplicable(f"it is {words}")
        if name == OWN_ENERGY and facts.terms not in (None, "c"):
            raise NotApplicable("its energy is not that of correlation alone")

    def require_range(self, beyond: float, name: str = "g") -> None:
        """The condition needs the hole beyond this x, as g or as the function named."""
        self.require(name if self.model.has(name) else "g")
        if self.model.declared.x_range[1] <= beyond:
            raise NotApplicable("a short-range model" if beyond else "an on-top value only")

    def require_spin(self, name: str = "g") -> None:
        self.require_range(0, name)
        if not self.resolves_spin(name):
            raise NotApplicable("no spin channels")

    def resolves_spin(self, name: str = "g") -> bool:
        return self.model.has(name) and self.model.takes(name, "spin")

    @property
    def hole(self) -> str:
        """The function to integrate."""
        return self.model.declared.hole or ("gc" if self.model.has("gc") else "g")

    @property
    def has_own_energy(self) -> bool:
        """Whether the energy is given, and not just implied by the pair function."""
        return self.model.has_own(OWN_ENERGY)

    def energy_name(self, *, of_factor: bool = False, polarized: bool = False) -> str:
        """What to hold it against: the εc that a factor is built on, its own, or else PW92's."""
        for name in [BUILT_ON] * of_factor + [OWN_ENERGY] * self.has_own_energy:
            ec = function_of(self.model, name)
            if ec is not None and (ec.polarized or not polarized):
                return name
        return REFERENCE

    def energy(self, name: str, rs: Numeric, zeta: Numeric) -> tuple[Numeric, Numeric]:
        """εc and tc."""
        ec, tc = (self.read(name, "value", rs, zeta, of=of) for of in ("", "kinetic_correlation"))
        return ec[..., 0], tc[..., 0]
