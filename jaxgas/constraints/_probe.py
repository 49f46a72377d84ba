"""What the conditions measure on a model. Each measurement is made once."""

import dataclasses
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import derive
from jaxgas._catalog import Resolved
from jaxgas._core import free_gas
from jaxgas._core.model import Function
from jaxgas._core.transform import PAIR, derived, memoized, smaller_block, traits_of
from jaxgas.derive._fourier import TO_K, X_NODES, sample_hole
from jaxgas.numerics import radial

DENSE = 1e-7  # the rs at which high-density limits are read off


class NotApplicable(Exception):
    """The condition says nothing of this model; the message says why."""


@memoized
def _hole_summary(g: Function) -> Function:
    """The charge, the energy and the x⁻⁴ tail of the correlation part of g, from one sampling."""
    source = traits_of(g, PAIR)

    def kernel(rs: Array, zeta: Any = 0.0, **options: Any) -> tuple[Array, Array, Array]:
        samples, far, _ = sample_hole(source, rs, zeta, options, 1)
        energy = free_gas.ALPHA / rs * TO_K / 2 * radial.moment(samples, 1)
        return (
            TO_K * radial.moment(samples, 2) + far,
            energy - far * free_gas.exchange_energy(rs, zeta),
            samples.c4 + far * 9 / 4 * free_gas.phi(zeta),
        )

    return derived(source, kernel, "hole_summary", block=smaller_block(source, X_NODES))


@dataclasses.dataclass
class Probe:
    """A model at given parameters, on a grid whose axes are rs and ζ."""

    model: Resolved
    params: Any
    densities: tuple[float, ...]
    polarizations: tuple[float, ...]

    @property
    def rs(self) -> np.ndarray:
        return np.array(self.densities)[:, None]

    def zeta(self, spin: str = "total") -> np.ndarray:
        """Those ζ at which the channel holds electrons."""
        chosen = [z for z in self.polarizations if free_gas.pair_weight(z, spin) > 0]
        if not chosen:
            raise NotApplicable("no such pairs at this zeta")
        return np.array(chosen)[None, :]

    def apply(self, transform: Function, name: str, *coordinates: Any, **more: Any) -> Any:
        """A transform of one of the model's functions, evaluated. It is NaN out of domain."""
        if not self.model.has(name):
            raise NotApplicable(f"no {'pair function' if name == 'g' else name.replace('_', ' ')}")
        keywords = self.model.keywords(name, self.params, **more)
        return transform(self.model[name].function)(*map(jnp.asarray, coordinates), **keywords)

    def value(self, name: str, *coordinates: Any, **more: Any) -> Array:
        return self.apply(lambda f: f, name, *coordinates, **more)

    def rs_slope(self, name: str, *before: float, rs: float, **more: Any) -> tuple[Array, Array]:
        """A function at ζ = 0, and its derivative in rs."""
        return jax.jvp(lambda rs: self.value(name, *before, rs, 0.0, **more), (rs,), (1.0,))

    def require_range(self, beyond: float) -> None:
        """The condition needs the pair function beyond this x."""
        if not self.model.has("g"):
            raise NotApplicable("no pair function")
        if self.model.declared.x_range[1] <= beyond:
            raise NotApplicable("a short-range model" if beyond else "an on-top value only")

    def require_spin(self) -> None:
        self.require_range(0)
        if not self.resolves_spin:
            raise NotApplicable("no spin channels")

    @property
    def resolves_spin(self) -> bool:
        return self.model.has("g") and self.model.takes("g", "spin")

    @property
    def hole(self) -> str:
        """The function to integrate."""
        return self.model.declared.hole or ("gc" if self.model.has("gc") else "g")

    @cached_property
    def parallel_expansion(self) -> tuple[Array, np.ndarray]:
        """The Taylor coefficients of g↑↑, and their ζ. Failing that, of the total at ζ = 1."""
        self.require_range(0)
        if not (self.resolves_spin or self.model.polarized):
            raise NotApplicable("no spin channels")
        zeta = self.zeta("uu") if self.resolves_spin else np.ones((1, 1))
        return self.apply(derive.taylor, "g", self.rs, zeta, spin="uu"), zeta

    @cached_property
    def hole_summary(self) -> tuple[Array, Array, Array]:
        return self.apply(_hole_summary, self.hole, self.rs, self.zeta())

    @property
    def has_own_energy(self) -> bool:
        """Whether the energy is given, and not just implied by the pair function."""
        part = self.model.part("correlation_energy")
        return part is not None and not part.implied

    def require_own_energy(self) -> None:
        if not self.has_own_energy:
            raise NotApplicable("no energy of its own")

    @cached_property
    def high_density(self) -> tuple[Array, Array]:
        """A and B, in εc → A ln rs + B."""
        self.require_own_energy()
        value, slope = self.rs_slope("correlation_energy", rs=DENSE)
        return DENSE * slope, value - DENSE * slope * np.log(DENSE).item()
