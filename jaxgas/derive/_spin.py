"""Spin channels from a total pair function, and a polarised gas from an unpolarised one."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core import free_gas
from jaxgas._core.arguments import PAIR
from jaxgas._core.domain import POLARIZATION, POSITIVE
from jaxgas._core.door import as_model
from jaxgas._core.errors import check_choice
from jaxgas._core.facts import ANY_GAS
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.transform import Recipe, limit_at_infinity, transform
from jaxgas.derive._state import at_fixed_temperature
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import branch, flat_cbrt, only_if, power

OfXZeta = Callable[[Array, Array], Array]


def require_polarized(f: ModelFunction) -> None:
    if not f.polarized:
        raise ValueError(f"this needs the dependence on zeta, but {f.name} is for zeta = 0")


def _parallel(gc: OfXZeta, x: Array, zeta: Array, spin: str, m: Numeric) -> Array:
    share = free_gas.occupation(zeta, spin) / 2
    # At 0 every root has the value 0 and an infinite slope, which `power` keeps to itself.
    root = branch(share > 0, share, lambda u: u ** (1 / m), lambda u: power(u, 1 / 3))
    return gc(root * x, jnp.ones_like(zeta))


def resolved(gc: OfXZeta, x: Array, zeta: Array, spin: str, m: Numeric) -> Array:
    """A channel of the total gc(x, ζ). At |ζ| = 1, "ud" is the on-top value at x = 0, else NaN."""
    check_choice("spin", spin, free_gas.PAIR_SPINS)
    if spin == "total":
        return gc(x, zeta)
    if spin != "ud":
        return _parallel(gc, x, zeta, spin, m)
    edge = jnp.abs(zeta) == 1
    zeta = jnp.where(edge, 0, zeta)
    # The three terms go through gc together, which makes a third of the code to compile.
    scale = jnp.stack([jnp.ones_like(zeta), (1 + zeta) / 2, (1 - zeta) / 2])
    total, up, down = jax.vmap(gc)(scale ** (1 / m) * x, jnp.ones_like(scale).at[0].set(zeta))
    parallel = free_gas.pair_weight(zeta, "uu") * up + free_gas.pair_weight(zeta, "dd") * down
    return only_if(~(edge & (x > 0)), (total - parallel) / free_gas.pair_weight(zeta, "ud"))


def _limit(gc: OfXZeta, x: Array, m: Numeric) -> Array:
    """gc↑↓ as ζ → 1, by l'Hôpital's rule; the weight of ↓↓ has a double zero, and drops out."""

    def remainder(zeta: Array) -> Array:
        return gc(x, zeta) - free_gas.pair_weight(zeta, "uu") * _parallel(gc, x, zeta, "uu", m)

    slope = jax.grad(remainder)(jnp.ones_like(x))
    return only_if(jnp.isfinite(slope), -slope)


def _split(g: ModelFunction, exchange: Function | None) -> Callable[..., tuple[Function, OfXZeta]]:
    """Return a way to part g at one rs into exchange, if any, and the rest."""
    require_polarized(g)

    def parts(rs: Array, options: dict[str, Any]) -> tuple[Function, OfXZeta]:
        def total(x: Array, zeta: Array) -> Array:
            return g.kernel(x, rs, zeta, **options)

        far = limit_at_infinity(lambda x: total(x, jnp.zeros_like(x)), rs)

        def gx(x: Array, zeta: Array, spin: str = "total") -> Array:
            if exchange is None:
                return far * (1 + free_gas.exchange_hole(x, zeta, spin))
            return far * exchange(x, rs, zeta, spin=spin)

        return gx, lambda x, zeta: total(x, zeta) - gx(x, zeta)

    return parts


@transform(takes=PAIR, gives="same", holds_for=["mu", "interaction"])
def spin_resolution(g: ModelFunction, *, exchange: Function | None = None) -> Recipe:
    """Give a total g or gc the options `spin` and `m` (Perdew, Wang, PRB 46, 12947, Eqs. 48-50).

    gc↑↑(rs, ζ, x) = gc(rs, 1, u^(1/m) x) with u = (1 + ζ)/2, exchange scales exactly, and ↑↓ is
    what remains of the total. m is 12 by default (PRB 62, 2227). `exchange` is the exchange that
    g contains, if that is not the exact one. At |ζ| = 1, ↑↓ is `antiparallel_limit`.

    >>> from jaxgas import derive, pw92
    >>> print(f"{derive.spin_resolution(pw92.gc)(1.0, 2.0, 0.5, spin='ud'):.6f}")
    -0.366338
    """
    parts = _split(g, exchange)

    def kernel(
        x: Array, rs: Array, zeta: Any = 0.0, *, spin: str = "total", m: Any = 12, **options: Any
    ) -> Array:
        gx, gc = parts(rs, options)
        if spin != "ud":
            return gx(x, zeta, spin) + resolved(gc, x, zeta, spin, m)
        edge = (jnp.abs(zeta) == 1) & (x > 0)
        # Off the edge, a divergent limit must not reach the gradients: it sees ζ − 1/2.
        limit = _limit(lambda x, z: gc(x, jnp.where(edge, z, z - 0.5)), x, m)
        return gx(x, zeta, spin) + jnp.where(edge, limit, resolved(gc, x, zeta, spin, m))

    defaults = {"m": 12, **g.defaults, "spin": "total"}
    limits = {**g.limits, "m": POSITIVE}
    return Recipe(kernel, defaults=defaults, limits=limits)


@transform(takes=PAIR, gives="same", holds_for=["mu", "interaction"])
def antiparallel_limit(g: ModelFunction, *, exchange: Function | None = None) -> Recipe:
    """g↑↓(x, rs) of `spin_resolution` as ζ → 1: one down spin in a sea of up spins.

    It holds ∂g/∂ζ at ζ = 1, and is NaN where that diverges, as it does in PW92 for x > 0.

    >>> from jaxgas import derive, exchange
    >>> print(f"{derive.antiparallel_limit(exchange.g)(1.5, 2.0):.6f}")
    1.000000
    """
    channels = as_model(spin_resolution(g, exchange=exchange))

    def kernel(x: Array, rs: Array, **options: Any) -> Array:
        return channels.kernel(x, rs, jnp.ones_like(x), **{**options, "spin": "ud"})

    return Recipe(kernel, limits=channels.limits)


def from_fermi_radii(parallel: Function, antiparallel: Function, zeta: Array, spin: str) -> Array:
    """A channel of g or the total, from `parallel(kσ)` and `antiparallel(k↑, k↓)`, with kF = 1."""
    check_choice("spin", spin, free_gas.PAIR_SPINS)
    occupations = jnp.stack([1 + zeta, 1 - zeta])
    if spin == "ud":
        return antiparallel(*power(occupations, 1 / 3))
    if spin != "total":
        return parallel(power(free_gas.occupation(zeta, spin), 1 / 3))
    radii = flat_cbrt(occupations)
    up, down = jax.vmap(parallel)(radii)
    uu, dd, ud = (free_gas.pair_weight(zeta, channel) for channel in free_gas.CHANNELS)
    return uu * up + dd * down + ud * antiparallel(*radii)


def scaled(
    channel: Callable[[Array, Array, str], Array], x: Array, rs: Array, zeta: Array, spin: str
) -> Array:
    """gσσ′ or the total at any ζ, from `channel(x, rs, "uu" or "ud")` of the unpolarised gas."""

    def at(radius: Array, spin: str) -> Array:  # an empty spin leaves g↑↑(0), the Pauli zero
        return channel(x * radius, rs / jnp.where(radius > 0, radius, 1), spin)

    return from_fermi_radii(lambda k: at(k, "uu"), lambda a, b: at((a + b) / 2, "ud"), zeta, spin)


@transform(takes=PAIR, gives="same", holds_for=ANY_GAS)
def spin_scaling(g: ModelFunction) -> Recipe:
    """Extend a spin-resolved g of the unpolarised gas to any ζ (PRB 64, 155102, Eq. 41).

    gσσ′(r, rs, ζ) = gσσ′(r, rsσσ′, 0), where rs↑↑ = rs/(1 + ζ)^⅓, rs↓↓ = rs/(1 − ζ)^⅓ and
    rs↑↓ = 2rs/[(1 + ζ)^⅓ + (1 − ζ)^⅓]. It is exact for exchange, and meant for short range.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.spin_scaling(gsb.g)(0.0, 2.0, 0.5):.4f}")
    0.1368
    """
    if not g.takes("spin"):
        raise TypeError(f"spin_scaling needs spin channels, but {g.name} takes no `spin`")

    def kernel(x: Array, rs: Array, zeta: Any = 0.0, *, spin: str = "total", **options: Any) -> Any:
        at = at_fixed_temperature(g, options, rs, "spin_scaling")

        def channel(x: Array, rs: Array, spin: str) -> Array:
            return g.kernel(x, rs, jnp.zeros_like(rs), spin=spin, **at(rs))

        return scaled(channel, x, rs, zeta, spin)

    return Recipe(kernel, domains={"zeta": POLARIZATION})
