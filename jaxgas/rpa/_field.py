"""How a local-field factor, ours or a user's, is called, and the potentials that it gives."""

import dataclasses
import functools
import inspect
import warnings
from typing import Any, ClassVar, TypedDict

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._bosons.integrals import coupling, provided
from jaxgas._core import free_gas
from jaxgas._core.arguments import FIELD, name_of
from jaxgas._core.door import as_model, open_declared
from jaxgas._core.errors import JaxgasWarning, check_choice
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.ingredients import call_factor, warn_of_unused_params
from jaxgas.numerics import Numeric
from jaxgas.numerics.ends import known_to_order

CHANNELS = ("density", "spin")


def _jumps(f: Any) -> set[float]:
    """The rs at which one of our functions jumps, or one that it is given as an option does."""
    if not (declared := open_declared(f)):
        return set()
    return set(declared.jumps).union(*map(_jumps, declared.defaults.values()))


class FieldOptions(TypedDict, total=False):
    local_field: Function | None
    params: Any


@dataclasses.dataclass(frozen=True, kw_only=True)
class Field:
    """A factor with its parameters. None is G = 0."""

    local_field: Function | None = None
    params: Any = None
    gases: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        if self.local_field is None and self.params is not None:
            raise ValueError("params are for a local_field, and none was given")
        if not (self.local_field is None or callable(self.local_field)):
            raise TypeError(
                "local_field must be a function G(k, frequency, rs), such as local_field.moroni; "
                f"got {self.local_field!r}"
            )
        warn_of_unused_params(self.params, self.local_field)

    @functools.cached_property
    def factor(self) -> ModelFunction | None:
        return None if self.local_field is None else as_model(self.local_field, FIELD, self.gases)

    @property
    def has_channels(self) -> bool:
        return self.factor is not None and "channel" in self.factor.options

    def ask_for(self, channel: str) -> str | None:
        """Return the factor's option `channel`. Its default is taken to be the density's."""
        is_required = self.factor and self.factor.options.get("channel") is inspect.Parameter.empty
        return channel if channel == "spin" or is_required else None

    @property
    def jumps(self) -> tuple[float, ...]:
        return tuple(sorted(_jumps(self.local_field)))

    def G(self, q: Numeric, y: Numeric, rs: Numeric, zeta: Numeric, channel: str) -> Array:
        """G+ or G− at scalars."""
        check_choice("channel", channel, CHANNELS)
        if self.factor is None:
            return jnp.zeros_like(y)
        if channel == "spin" and not self.has_channels:
            raise ValueError(
                f"the spin response needs G−, and {name_of(self.local_field)} has no argument "
                "`channel` by which to ask for it"
            )
        offered = {"params": self.params, "channel": self.ask_for(channel)}
        return call_factor(self.factor, jnp.asarray(q), y, rs, zeta, **offered)

    def potential(
        self, q: Array, y: Array, rs: Array, zeta: Array, channel: str = "density"
    ) -> Array:
        """γ (1 − G+)/q² or −γ G−/q², at each of the frequencies y."""
        bare = coupling(rs) / q**2
        if self.local_field is None:
            return bare if channel == "density" else 0 * bare
        G = jax.vmap(lambda y: self.G(q, y, free_gas.off_zero(rs), zeta, channel))(y)
        return bare * (1 - G if channel == "density" else -G)

    def dielectric(self, polarization: Array) -> Array:
        """ε = 1 + potential · R, or NaN where a factor makes the gas unstable."""
        if self.local_field is None:
            return 1 + polarization
        return provided(polarization > -1, 1 + polarization)

    def in_channel(self, induced: Function, spin: str, zeta: Array) -> Function:
        """A spin channel as a function of rs, from `induced(rs, channel)` of G+ and G−."""
        if spin == "total" or self.local_field is None:
            return induced
        if self.has_channels:  # G↑↑ = G+ + G− and G↑↓ = G+ − G−, at ζ = 0 alone
            sign, unpolarized = -1 if spin == "ud" else 1, 1 + known_to_order(zeta, 0)
            return lambda rs: (induced(rs) + sign * induced(rs, "spin")) * unpolarized
        warnings.warn(
            f"spin channels need G− too, and {name_of(self.local_field)} has no argument `channel` "
            "by which to ask for it: taking G− = 0, the same factor for every pair of spins",
            JaxgasWarning,
            stacklevel=2,
        )
        return induced
