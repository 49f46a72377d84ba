"""One spin of the free gas: its occupation numbers, and the integrals over them.

Momenta are in units of kF, and energies E = p² in units of EF, both of the unpolarised gas. What
is proportional to the density is given over u = 1 ± ζ, and so stays smooth as the spin empties.
"""

import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import free_gas
from jaxgas.numerics import Numeric, fermi
from jaxgas.numerics.quadrature import panels
from jaxgas.numerics.special import (
    exprel,
    flat_cbrt,
    j0,
    log1p_ratio,
    sphere_form_factor,
)
from jaxgas.warm import _thermodynamics

# Edges of panels, as (E − μ)/θ.
_STEPS = np.array([-26, -16, -9.5, -5, -2, 0, 2, 5, 9.5, 16, 26, 40])
_THINNEST = -5.0  # the η below which the gas is Maxwell's, as far as the choice of nodes goes

SHARP = 1e-5
"""The θ/μ below which the Fermi edge is sharp."""

_NEAR = 200 * SHARP


class Spin(NamedTuple):
    """n(p) = 1/(exp[(p² − μ)/θ] + 1), held by its fugacity if it is `dilute`, and else by μ."""

    u: Array
    theta: Array
    dilute: Array
    fugacity: Array  # exp(μ/θ)/u
    mu: Array

    @classmethod
    def of(cls, u: Array, theta: Array) -> Self:
        void = (u == 0) & _thermodynamics.is_cold(theta)  # stands as a tiny Fermi sphere
        u = jnp.where(void, 1e-24 if u.dtype == jnp.float64 else 1e-9, u)
        theta = jnp.where(void, 0, theta)
        dilute = theta > flat_cbrt(u) ** 2
        z1 = _thermodynamics.classical(jnp.where(dilute, theta, 1))
        mu = _thermodynamics.chemical_potential(jnp.where(dilute, 1, u), theta)
        return cls(u, theta, dilute, z1 * jnp.exp(fermi.excess(u * z1)), jnp.where(dilute, 0, mu))

    @property
    def is_sharp(self) -> Array:
        """Whether its derivatives in θ come from Sommerfeld's expansion."""
        return self.theta < SHARP * self.mu

    def is_near_edge(self, p: Array) -> Array:
        """Return whether a singularity at this momentum is too close for that expansion."""
        return self.is_sharp & (jnp.abs(p * p - self.mu) < _NEAR * self.mu)

    def _boltzmann(self, gap: Array) -> tuple[Array, Array]:
        """exp(−|gap|/θ) for gap = μ − E, real or complex, and whether the gap is positive."""
        inside = (gap.real >= 0) & ~self.dilute
        near = jnp.abs(gap.real) < (700 if self.u.dtype == jnp.float64 else 80) * self.theta
        theta = jnp.where(near, self.theta, 1).astype(gap.dtype)
        exponent = jnp.where(near, jnp.where(inside, -gap, gap), 0) / theta
        return jnp.where(near, jnp.exp(exponent), 0), inside

    def occupation(self, E: Array) -> Array:
        """n/u. On a sharp Fermi surface it is the limit from inside."""
        e, inside = self._boltzmann(self.mu - E)
        f, u = self.fugacity, self.u
        top = jnp.where(inside, 1, jnp.where(self.dilute, f * e, e))
        return top / jnp.where(self.dilute, 1 + u * f * e, u * (1 + e))

    def _column(self, gap: Array) -> Array:
        """Λ/u, where Λ(E) = θ ln(1 + exp[(μ − E)/θ]) is the integral of n from E to ∞."""
        e, inside = self._boltzmann(gap)
        u, theta, f = (part.astype(gap.dtype) for part in (self.u, self.theta, self.fugacity))
        dense_u = jnp.where(self.dilute, 1, u)
        logarithm = theta * e * log1p_ratio(jnp.where(self.dilute, u * f, 1) * e)
        return (jnp.where(inside, gap, 0) + jnp.where(self.dilute, f, 1) * logarithm) / dense_u

    def mean_occupation(self, E: Array, w: Array) -> Array:
        """The mean of n/u from E to E + w, which is [Λ(E) − Λ(E + w)]/uw, for any w."""
        gap, u = self.mu - E, self.u
        (first, starts_inside), (last, ends_inside) = map(self._boltzmann, (gap, gap - w))
        f = jnp.where(self.dilute, self.fugacity, 1 / jnp.where(self.dilute, 1, u))
        short = jnp.abs(w) < self.theta
        a, n = jnp.where(short, w, 0) / jnp.where(short, self.theta, 1), self.occupation(E + w)
        # The two logarithms make one, ln(1 + u·step), but for what lies inside the Fermi sea.
        step = jnp.where(short, n * jnp.expm1(a), f * (first - last) / (1 + u * f * last))
        ratio = log1p_ratio(u * step)
        sea = jnp.where(starts_inside, gap, 0) - jnp.where(ends_inside, gap - w, 0)
        drop = f * sea + self.theta * step * ratio
        deep = (jnp.minimum(gap, gap - w) >= 40 * self.theta) & ~self.dilute
        if_long = jnp.where(deep, n, drop / jnp.where(short | deep | (w == 0), 1, w))
        return jnp.where(short, n * exprel(a) * ratio, if_long)

    def momenta(self) -> tuple[Array, Array]:
        """Complex nodes p and weights c for averages over one component of the momentum.

        That is distributed as Λ(p²). If f has no pole below the real axis, ⟨f⟩ is
        Σ [c f(p) + c̄ f(−p̄)]/2.
        """
        eta = jnp.log(jnp.maximum(self.u * self.fugacity, math.exp(_THINNEST)))
        level = jnp.where(self.dilute, jax.lax.stop_gradient(self.theta * eta), self.mu)
        p, gap, dp = fermi.edge_contour(level, self.theta)
        # The nodes are too coarse for the slopes in θ of a sharp edge. Sommerfeld's term gives
        # those: it adds (π²θ²/6) δ(p² − μ), for which the last node, of no weight, is at the edge.
        sharp, fixed = self.is_sharp, jax.lax.stop_gradient(self.theta)
        frozen = self._replace(theta=jnp.where(sharp, fixed, self.theta))
        c = frozen._column(jnp.where(self.dilute, -p * p, gap)) * dp
        radius = jax.lax.stop_gradient(jnp.sqrt(jnp.where(sharp, self.mu, 1)))
        change = jnp.where(sharp, (self.theta - fixed) * (self.theta + fixed), 0)
        weight = math.pi**2 * change / (12 * jnp.where(sharp, self.u, 1) * radius)
        p = p.at[-1].set(jnp.where(sharp, jax.lax.complex(radius, p[-1].imag / 10), p[-1]))
        c = c.at[-1].add(weight.astype(c.dtype))
        return p, c * (1 / c.real.sum()).astype(c.dtype)

    def _degenerate(self, below: Numeric) -> tuple[Array, "Spin"]:
        """Whether θ/u^⅔ is below a bound, and a spin for the formula that is then not used."""
        cold = self.theta < below * flat_cbrt(self.u) ** 2
        return cold, self._replace(theta=jnp.where(cold, self.mu / 8, self.theta))

    def density_matrix(self, x: Array) -> Array:
        """ρ(x) = ⟨cos px⟩, or the first two terms of its Sommerfeld expansion."""
        cold, warm = self._degenerate(1e-5)
        p, c = warm.momenta()
        average = jnp.sum((c * jnp.exp(-1j * x.astype(p.dtype) * p)).real)
        radius = flat_cbrt(jnp.where(cold, self.u, 1))
        y, t = radius * x, jnp.where(cold, self.theta, 0) / radius**2
        sommerfeld = sphere_form_factor(y * y) + (math.pi * t) ** 2 / 8 * (jnp.cos(y) - j0(y))
        return jnp.where(cold, sommerfeld, average)

    def overlap(self, k: Array) -> Array:
        """1 − Sσσ of exchange: the integral of n(p) n(p + k) over that of n."""
        is_regular = ~self.is_near_edge(k / 2) & (k * k > _NEAR**2 * self.mu)
        cold, warm = self._degenerate(jnp.where(is_regular | (k.dtype != jnp.float64), SHARP, 1e-9))
        steps = jnp.sqrt(jnp.maximum(warm.mu + warm.theta * _STEPS.astype(k.dtype), 0))
        edges = jnp.concatenate([jnp.zeros_like(k)[None], steps, jnp.abs(steps - k)])
        p, dp = panels(jax.lax.stop_gradient(jnp.sort(jnp.minimum(edges, steps[-1]))), 8)
        partners = self.u * warm.mean_occupation((p - k) ** 2, 4 * p * k)
        integral = 3 * jnp.sum(dp * p**2 * warm.occupation(p**2) * partners)
        radius = flat_cbrt(jnp.where(cold, self.u, 1))
        q, t = k / radius, jnp.where(cold, self.theta, 0) / radius**2
        ground = free_gas.structure_factor(q, jnp.zeros_like(k), "uu")
        regular = (q > t) & (q < 2)
        sommerfeld = (math.pi * t) ** 2 * (2 / jnp.where(regular, q, 1) - q) / 16
        thermal = jnp.where(regular, sommerfeld, jnp.where(q < 2, 1.5 * t, 0))
        return jnp.where(cold, 1 - ground - thermal, integral)
