"""A model ready for use: its declaration, the functions given and derived, and their options."""

import dataclasses
import math
import sys
from collections.abc import Callable, Mapping
from typing import Any

from jax import Array

from jaxgas import derive
from jaxgas._core.declaration import Model, Range
from jaxgas._core.door import as_model
from jaxgas._core.facts import Facts
from jaxgas._core.function import Function, ModelFunction

# The function that predicts each quantity of a data set.
PREDICTS = {
    "g": "g",
    "S": "structure_factor",
    "ec": "correlation_energy",
    "G_plus": "G_plus",
    "G_minus": "G_minus",
    "chi_ratio": "spin_susceptibility",
    "n": "momentum_distribution",
    "Z": "quasiparticle_weight",
    "fxc": "free_energy",
    "u": "interaction_energy",
    "chi": "chi",
}
_OF_ENERGY = (
    "kinetic_correlation",
    "interaction_correlation",
    "potential",
    "kernel",
    "pressure",
    "compressibility",
)
_OF_POLARIZED_ENERGY = ("spin_stiffness", "spin_susceptibility")
_OF_FREE_ENERGY = {
    "interaction_energy": derive.interaction_correlation,
    "kinetic_energy": derive.kinetic_correlation,
    "internal_energy": derive.internal_energy,
    "entropy": derive.entropy,
    "heat_capacity": derive.heat_capacity,
    "potential": derive.potential,
    "kernel": derive.kernel,
}


def _is_shipped(name: str) -> bool:
    """Whether the package exports it. A file that a user drops in might depend on anything."""
    path = ["jaxgas", *name.split(".")]
    homes = (sys.modules.get(".".join(path[:i])) for i in range(1, len(path)))
    return all(p in getattr(h, "__all__", ()) for h, p in zip(homes, path[1:], strict=True))


def _spelling(option: Any) -> str | None:
    """Of a plain value, or of a function that one of our modules defines."""
    if type(option) in (str, int, float, bool, type(None)):
        return repr(option)
    package, _, inner = (getattr(option, "__module__", None) or "").partition(".")
    module, name = inner.partition(".")[0], getattr(option, "__name__", "")
    ours = package == "jaxgas" and getattr(sys.modules.get(f"jaxgas.{module}"), name, 0) is option
    return f"{module}.{name}" if ours and _is_shipped(f"{module}.{name}") else None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Resolved:
    """Functions that share their parameters, with their options. Equal ones of ours compile once.

    Attributes:
        parts: by quantity, the functions given, the most basic first; then those that follow.
        implied: those of them that a transform made of another.
        functional: a semilocal one, whose uniform limit is the part "correlation_energy".
        remake: makes it again, from values that pickle if the model does.
        main: the part that was given as the model, or else the first.
        apart: the parts whose `params` are other ones than the model's, and stay their defaults.
    """

    name: str
    parts: Mapping[str, ModelFunction]
    implied: frozenset[str]
    functional: ModelFunction | None
    options: tuple[tuple[str, Any], ...]
    declared: Model
    params: Any
    remake: Callable[..., "Resolved"]
    main: str
    apart: tuple[str, ...]

    @property
    def _identity(self) -> tuple[Any, ...]:
        functions = (*self.declared.functions.values(), self.declared.tie)
        options = ((key, _spelling(value) or id(value)) for key, value in self.options)
        return self.name, self.apart, *map(id, functions), *options

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Resolved) and self._identity == other._identity

    @property
    def is_fixed(self) -> bool:
        return _is_shipped(self.name) and all(_spelling(value) for _, value in self.options)

    @property
    def spelling(self) -> str | None:
        """All that its functions depend on, in words that hold in every process; or None."""
        spelled = {key: _spelling(value) for key, value in self.options}
        return f"<{self.name} {spelled} {self.apart}>" if self.is_fixed else None

    def __reduce__(self) -> tuple[Any, ...]:
        return self.remake, ()

    @property
    def is_ours(self) -> bool:
        return ":" not in self.name

    @property
    def first(self) -> str:
        """The name of its most basic part."""
        return next(iter(self.parts))

    def has(self, name: str) -> bool:
        return name in self.parts

    def has_own(self, name: str) -> bool:
        """Return whether a quantity is given, and not just implied by another."""
        return name in self.parts and name not in self.implied

    def any_takes(self, option: str) -> bool:
        return any(self.takes(name, option) for name in self.parts)

    def _recipes(self) -> dict[str, tuple[str, Function]]:
        """The quantities that `derive` adds, each with the part that it is made from."""
        recipes: dict[str, tuple[str, Function]] = {}
        if energy := self.parts.get("correlation_energy"):
            names = _OF_ENERGY + _OF_POLARIZED_ENERGY * energy.polarized
            recipes |= {name: ("correlation_energy", getattr(derive, name)) for name in names}
        elif self.has("free_energy"):
            recipes |= {name: ("free_energy", made) for name, made in _OF_FREE_ENERGY.items()}
        if self.has("g"):
            recipes["g_bar"] = ("g", derive.coupling_average)
        if self.has("g") and self.declared.x_range[1] > 1:
            recipes |= {n: ("g", getattr(derive, n)) for n in ("hole_charge", "hole_energy")}
        taken = {*self.declared.undefined, *self.parts}
        return {name: recipe for name, recipe in recipes.items() if name not in taken}

    @property
    def quantities(self) -> list[str]:
        """All that can be asked for: the parts, and what follows from them."""
        return [*self.parts, *self._recipes()]

    def origin(self, name: str) -> str:
        """The part that a quantity comes from."""
        return self._recipes().get(name, (name,))[0]

    def __getitem__(self, name: str) -> ModelFunction:
        if name in self.parts:
            return self.parts[name]
        if name not in self._recipes():
            reason = self.declared.undefined.get(name)
            missing = f"{self.name} has no {name.replace('_', ' ')}"
            raise ValueError(f"{missing}: {reason}" if reason else missing)
        origin, transform = self._recipes()[name]
        return as_model(transform(self[origin]))

    def takes(self, name: str, option: str) -> bool:
        is_apart = option == "params" and self.origin(name) in self.apart
        return not is_apart and self[self.origin(name)].takes(option)

    def facts(self, name: str, **more: Any) -> Facts:
        """What a quantity describes, with the model's options and these."""
        return self[name].facts(self.keywords(name, None, **more))

    def keywords(self, name: str, params: Any, **more: Any) -> dict[str, Any]:
        """Those of the options, `params` and `more` that the function takes."""
        offered = {**dict(self.options), **more, **({} if params is None else {"params": params})}
        return {key: value for key, value in offered.items() if self.takes(name, key)}

    def call(self, name: str, params: Any, *coordinates: Any, **more: Any) -> Array:
        return self[name](*coordinates, **self.keywords(name, params, **more))

    def rs_range(self, name: str) -> Range:
        """The densities that a quantity was made for."""
        own = self.declared.energy_rs_range if self.origin(name).endswith("_energy") else None
        return own or self.declared.rs_range

    @property
    def polarized(self) -> bool:
        return self[self.first].polarized and "zeta" in self[self.first].domains

    @property
    def short_range(self) -> bool:
        return self.declared.x_range[1] < math.inf
