"""Partial waves in a potential of finite range: u″ + [q² − l(l+1)/s² − rs W(s)] u = 0 (Eq. 10).

With u = sˡ⁺¹ f, the equation becomes (s²ˡ⁺² f′)′ = s²ˡ⁺² (rs W − q²) f with f(0) = 1. Integrating
it twice, over and over, is the paper's recursion for the power series (Eq. 12). Here that is done
on the Gauss nodes of a few panels, which serves any potential for which s·W(s) is smooth.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial.legendre import legint, legvander

from jaxgas.numerics import bessel
from jaxgas.numerics.quadrature import gauss_legendre, legendre_projection
from jaxgas.numerics.shards import varying

_ORDER, _SWEEPS = 18, 26  # nodes a panel, and how often the integration is repeated


class Potential(NamedTuple):
    """W(s) for s up to `radius`. Rules of a given `size` serve a radius of up to 2·size."""

    W: Callable[[Array], Array]
    radius: Array
    size: int

    @property
    def panels(self) -> int:
        return 2 * self.size

    @property
    def waves(self) -> int:
        return 8 + 5 * self.size

    def samples(self) -> Array:
        """s·W(s) at the nodes, shaped (panels, order)."""
        t = (np.arange(self.panels)[:, None] + gauss_legendre(_ORDER)[0]) / self.panels
        s = self.radius * jnp.asarray(t, self.radius.dtype)
        return s * jax.vmap(jax.vmap(self.W))(s)

    def near_origin(self, s: Array) -> Array:
        """s·W(s), continued to s = 0."""
        project = jnp.asarray(legendre_projection(_ORDER), s.dtype)
        basis = bessel.legendre(2 * s * self.panels / self.radius - 1, _ORDER)
        return _dot("n,nm,m->", basis, project, self.samples()[0])


def _dot(subscripts: str, *arrays: Array) -> Array:
    return jnp.einsum(subscripts, *arrays, precision="highest")


@cache
def _operators(panels: int, waves: int) -> tuple[np.ndarray, ...]:
    """Matrices that integrate once, in the variable t = panels·s/radius.

    `weighted[j, l]` takes h at the nodes of panel j to t^−(2l+2) ∫ τ^(2l+1) h dτ at its nodes and
    its end, and `decay[j, l]` carries the slope at its start to the same places. `primitive` takes
    values at the nodes to the Legendre coefficients of their integral, which `at_nodes` sums.
    """
    nodes = gauss_legendre(_ORDER)[0]
    targets, project = np.append(nodes, 1.0), legendre_projection(_ORDER)
    fine, weights = gauss_legendre(waves + _ORDER)
    tau = targets[:, None] * fine
    interpolate = legvander(2 * tau - 1, _ORDER - 1) @ project
    j, l = np.arange(panels)[:, None, None], np.arange(waves)[None, :, None]
    kernel = ((j[..., None] + tau) / (j + targets)[..., None]) ** (2 * l[..., None] + 1)
    weighted = np.einsum("jlif,f,ifm->jlim", kernel, weights, interpolate)
    weighted *= (targets / (j + targets))[..., None]
    decay = (j / (j + targets)) ** (2 * l + 2)
    primitive = legint(project, lbnd=-1, scl=0.5)
    return weighted, decay, primitive, legvander(2 * nodes - 1, _ORDER) @ primitive


class Waves(NamedTuple):
    """The partial waves of one momentum q, for each l.

    Attributes:
        inside: Legendre coefficients of f on each panel, scaled so that Rl = f (qs)ˡ/(2l + 1)!!.
        origin: that f at s = 0.
        cos: cos δl.
        sin: sin δl.
        outgoing: sin δl over (2l + 1) z [zˡ/(2l + 1)!!]², at z = q·radius.
    """

    inside: Array
    origin: Array
    cos: Array
    sin: Array
    outgoing: Array


def solve(q: Array, rs: Array, potential: Potential) -> Waves:
    """Integrate outwards, and match to Rl = cos δl jl − sin δl yl at the potential's radius."""
    panels, count, dtype = potential.panels, potential.waves, q.dtype
    weighted, decay, primitive, at_nodes = (
        jnp.asarray(m, dtype) for m in _operators(panels, count)
    )
    width = potential.radius / panels
    t = jnp.asarray(np.arange(panels)[:, None] + gauss_legendre(_ORDER)[0], dtype)
    strength = width * (rs * potential.samples() - q**2 * width * t)

    def cross(
        start: tuple[Array, Array], panel: tuple[Array, ...]
    ) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        (value, slope), (strength, weighted, decay) = start, panel

        def sweep(_: int, slopes: Array) -> Array:
            f = value[:, None] + _dot("im,lm->li", at_nodes, slopes[:, :-1])
            return decay * slope[:, None] + _dot("lim,lm->li", weighted, strength[None, :] * f)

        slopes = jax.lax.fori_loop(0, _SWEEPS, sweep, varying(jnp.zeros_like(decay), value))
        series = _dot("nm,lm->ln", primitive, slopes[:, :-1]).at[:, 0].add(value)
        # Each panel hands on a wave of size 1, so that growth through a barrier cannot overflow.
        end = series.sum(1)
        shrink = jax.lax.stop_gradient(1 / (jnp.abs(end) + jnp.abs(slopes[:, -1])))
        return (end * shrink, slopes[:, -1] * shrink), (series, shrink)

    start = varying((jnp.ones(count, dtype), jnp.zeros(count, dtype)), strength, weighted, decay)
    (f, slope), (series, shrink) = jax.lax.scan(cross, start, (strength, weighted, decay))

    z, odd = q * potential.radius, 2 * jnp.arange(count, dtype=dtype) + 1
    J, Y = bessel.scaled_j(z, count + 1), bessel.scaled_y(z, jnp.ones(count + 1, dtype))
    slope *= panels  # now s f′(s)
    cos = f * Y[1:] + slope * Y[:-1] / odd
    outgoing = -(f * z**2 * J[1:] / (odd + 2) + slope * J[:-1]) / odd
    sin = outgoing * odd * z * bessel.leading_term(z, count) ** 2
    norm = 1 / jnp.sqrt(cos**2 + sin**2)
    scale = jnp.cumprod(shrink[::-1], axis=0)[::-1] * norm[None, :]
    return Waves(series * scale[:, :, None], scale[0], cos * norm, sin * norm, outgoing * norm)


def change_in_density(s: Array, q: Array, waves: Waves, potential: Potential) -> Array:
    """(2l + 1)(Rl² − jl²) at a distance s, for each l."""
    panels, count, radius = potential.panels, potential.waves, potential.radius
    odd = 2 * jnp.arange(count, dtype=s.dtype) + 1
    within = s <= radius
    near, far = jnp.where(within, s, radius), jnp.where(within, radius, s)

    t = near * panels / radius
    panel = jnp.minimum(jnp.floor(t), panels - 1)
    chosen = (jnp.arange(panels, dtype=s.dtype) == panel).astype(s.dtype)
    basis = chosen[:, None] * bessel.legendre(2 * (t - panel) - 1, _ORDER + 1)[None, :]
    inside = _dot("jln,jn->l", waves.inside, basis) * bessel.leading_term(q * near, count)

    j = bessel.spherical_j(q * s, count)
    factors = (radius / far) * (q * radius / odd).at[0].set(1)
    outside = waves.cos * j + waves.outgoing * bessel.scaled_y(q * far, factors)
    return odd * (jnp.where(within, inside, outside) ** 2 - j**2)
