"""The response of the warm gas with a static local-field factor G, and all that follows from it.

With v = γ (1 − G)/k², the response is χ = −(kF/2π²) R/(1 + vR). Sums are over the Matsubara
frequencies y = 2πlθ. Frequencies are in units of EF.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._bosons.integrals import coupling, provided
from jaxgas._bosons.propagator import fermi_radii
from jaxgas._core import free_gas
from jaxgas._core.errors import check_choice
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.ingredients import call_factor
from jaxgas.derive._coupling import averaged
from jaxgas.numerics import Numeric, matsubara
from jaxgas.numerics.ends import differentiable_to
from jaxgas.numerics.quadrature import graded_panels, panels
from jaxgas.numerics.special import log1p_excess
from jaxgas.rpa._field import Field
from jaxgas.rpa._tail import hole_with_tail
from jaxgas.warm._gas import Gas, exchange_energy, off_origin
from jaxgas.warm._spin import SHARP

_AROUND_KINK = 1 + np.array([-1 / 4, -1 / 16, -1 / 64, 0, 1 / 64, 1 / 16, 1 / 4])
_LOWEST = 1e-6  # the edge of the first panel in k


@dataclasses.dataclass(frozen=True, kw_only=True)
class WarmField(Field):
    """A factor at the gas's temperature, unless it has none, or a partial has given it its own."""

    theta: Numeric
    gases: ClassVar[tuple[str, ...]] = ("theta",)

    def G(self, q: Numeric, y: Numeric, rs: Numeric, zeta: Numeric, channel: str) -> Array:
        G = cast(ModelFunction, self.factor)
        theta = None if "theta" in G.bound else self.theta
        offered = {"params": self.params, "theta": theta, "channel": self.ask_for(channel)}
        return call_factor(G, q, y, rs, zeta, **offered)


@dataclasses.dataclass(frozen=True)
class Theory:
    """The free gas and the factor."""

    gas: Gas
    field: Field

    @staticmethod
    def of(
        zeta: Array, theta: Numeric, local_field: Function | None = None, params: Any = None
    ) -> "Theory":
        gas = Gas.of(zeta, theta)
        return Theory(gas, WarmField(local_field=local_field, params=params, theta=gas.theta))

    def G(self, k: Array, rs: Array, channel: str = "density") -> Array:
        """NaN for a factor that depends on the frequency."""
        if self.field.local_field is None:
            return jnp.zeros_like(k)
        rs, y = free_gas.off_zero(rs), jnp.arange(2, dtype=k.dtype)
        G = jax.vmap(lambda y: self.field.G(k, y, rs, self.gas.zeta, channel))(y)
        return provided(G[0] == G[1], G[0])

    def potential(self, k: Array, rs: Array, channel: str = "density") -> Array:
        return coupling(rs) / k**2 * (int(channel == "density") - self.G(k, rs, channel))

    def correlation(self, k: Array, spin: str = "total") -> Callable[[Array], Array]:
        """Sc = −(3θ/4) Σ v R²/(1 + vR) as a function of rs, or the transform of a channel of gc."""
        check_choice("spin", spin, free_gas.PAIR_SPINS)
        y, weights = self.gas.frequencies(k)
        up, down = each = self.gas.responses(k, y)
        R = self.gas.total(each)
        pair = {"total": R * R, "uu": up * up, "dd": down * down, "ud": up * down}[spin]

        def induced(rs: Array, channel: str = "density") -> Array:
            v = self.potential(k, rs, channel)
            return -3 / 4 * jnp.sum(weights * pair * v / self.field.dielectric(v * R))

        return self.field.in_channel(induced, spin, self.gas.zeta)

    def _screening(self, rs: Array) -> Array:
        """About the wave vector of Thomas and Fermi, or of Debye."""
        return jax.lax.stop_gradient(jnp.sqrt(2 * coupling(rs)) / self.gas.spread)

    def hole(self, x: Array, rs: Array, spin: str) -> Array:
        """gc = (3/2) ∫ k² j0(kx) Sc dk."""
        s = self.gas.spread
        kinks = [*(2 * fermi_radii(self.gas.zeta) / s), jnp.minimum(2 * self._screening(rs) / s, 1)]
        return s**3 * hole_with_tail(lambda q: self.correlation(s * q, spin)(rs), s * x, kinks, 1)

    def _with_exchange(self, f: Callable[[Array], Array], rs: Array) -> Array:
        """fx + (kF/π) ∫ f dk, for an f that falls as k⁻² or faster."""
        s, dtype = self.gas.spread, rs.dtype
        screened = jnp.clip(self._screening(rs) / s, 1e-8, 1) / 128
        lowest = jnp.minimum(screened, jnp.maximum(self.gas.theta, _LOWEST))  # k ≈ θ undoes θ² ln θ
        edges = [
            s * jax.lax.stop_gradient(lowest) ** jnp.linspace(0, 1, 14, dtype=dtype),
            s * jnp.asarray([1.5, 2.2, 3.2, 4.6], dtype),
            jnp.arange(2.5, 7, 0.75, dtype),  # where factors turn to their limit
            jnp.outer(2 * fermi_radii(self.gas.zeta), _AROUND_KINK.astype(dtype)).ravel(),
        ]
        near, near_weights = graded_panels(7 * s, jnp.concatenate(edges), 8)
        t, far_weights = (a.ravel().astype(dtype) for a in panels(np.array([0, 1 / 8, 0.5, 1]), 8))
        values = jax.vmap(f)(off_origin(jnp.concatenate([near, 7 * s / t])))
        area = jnp.sum(jnp.concatenate([near_weights, 7 * s / t**2 * far_weights]) * values)
        area += self.gas.doubt_slopes((self.gas.theta > 0) & (self.gas.theta < _LOWEST))
        return (
            free_gas.ALPHA / rs * (exchange_energy(self.gas.zeta, self.gas.theta) + area / math.pi)
        )

    def interaction_energy(self, rs: Array) -> Array:
        return self._with_exchange(lambda k: self.correlation(k)(rs), rs)

    def free_energy(self, rs: Array) -> Array:
        """Sc is averaged over rs at fixed θ. With G = 0 that gives the sum of the ring diagrams."""

        def rings(k: Array) -> Array:
            y, weights = self.gas.frequencies(k)
            v, R = self.potential(k, rs), self.gas.total(self.gas.responses(k, y))
            return 3 / 4 * jnp.sum(weights * log1p_excess(v * R)) / v

        def average(k: Array) -> Array:
            return averaged(self.correlation(k), rs, 1, self.field.jumps, in_turn=True)

        return self._with_exchange(rings if self.field.local_field is None else average, rs)

    def _one_mode(self, k: Array, v: Array) -> tuple[Array, Callable[[Array, Array], Array]]:
        """The frequency b of the mode that has the response's first two moments, and the rest.

        The mode is summed in closed form, and the rest, of R and y, falls as y⁻⁶.
        """
        b2 = k**2 * (k**2 + 4 * self.gas.kinetic_energy + 8 / 3 * v)

        def rest(R: Array, y: Array) -> Array:
            k2, b2_, v_ = (a.astype(R.dtype) for a in (k**2, b2, v))
            return R / (1 + v_ * R) - 8 / 3 * k2 / (y**2 + b2_)

        return jnp.sqrt(b2), rest

    def _mode_in_time(self, k: Array, b: Array, tau: Array) -> Array:
        theta = self.gas.theta

        def exponent(energy: Array) -> Array:
            near = energy < 700 * theta
            ratio = jnp.where(near, energy, 0) / jnp.where(near, theta, 1)
            return -jnp.where(near | (energy == 0), ratio, 800)

        both_ways = jnp.exp(exponent(b * tau)) + jnp.exp(exponent(b * (1 - tau)))
        return k**2 / b * both_ways / -jnp.expm1(exponent(b))

    def if_stable(self, value: Array, v: Array, static: Array) -> Array:
        return value if self.field.local_field is None else provided(v * static > -1, value)

    def structure_factor(self, k: Array, rs: Array) -> Array:
        """S = (3θ/4) Σ R/(1 + vR)."""
        v = self.potential(k, rs)
        b, rest = self._one_mode(k, v)
        y, weights = matsubara.plain(self.gas.theta, b)
        R = self.gas.total(self.gas.responses(k, y))
        S = self._mode_in_time(k, b, jnp.zeros_like(k)) + 3 / 4 * jnp.sum(weights * rest(R, y))
        far = 1 - 3 / 4 * jnp.sum(weights * v * R**2 / (1 + v * R))  # Sx = 1; Sc keeps its digits
        S = jnp.where(k > 9 * self.gas.spread, far, S) + self.gas.doubt_kinks(k)
        return self.if_stable(S, v, R[0])

    def imaginary_time(self, k: Array, tau: Array, rs: Array) -> Array:
        """F = (3θ/4) Σ cos(2πlτ) R/(1 + vR)."""
        v, theta, static = self.potential(k, rs), self.gas.theta, self.gas.response(k, 0 * k)
        b, rest = self._one_mode(k, v)
        y, weights = matsubara.oscillating(theta, b, tau)
        others = jnp.sum((weights * rest(self.gas.continued(k, -y.imag, y.real), y)).real)
        F = self._mode_in_time(k, b, tau) + 3 / 4 * (theta * rest(static, 0 * k) + others)
        # The contour does not follow θ so far down, where τ/θ is an infinite time.
        F += differentiable_to(theta, jnp.where(theta < SHARP, 0, jnp.inf).astype(theta.dtype))
        return self.if_stable(F, v, static)
