"""Between a quantity at full coupling and its average over the coupling constant."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgas._core.errors import check_count
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.transform import Recipe, smaller_block, transform
from jaxgas.derive._state import SCALABLE, with_coupling
from jaxgas.numerics.quadrature import mean_from_zero

COUPLING_NODES = 40


def at_full_coupling(average: Callable[[Array], Any], rs: Array) -> Any:
    """(1 + rs ∂/∂rs) of a function of rs."""
    return jax.tree.map(jnp.add, *jax.jvp(average, (rs,), (rs,)))


def _shifted(f: Callable[[Array], Any], start: Array, offset: Array) -> Any:
    return f(start + offset)


def averaged(
    f: Callable[[Array], Any],
    rs: Array,
    resolution: int = 1,
    jumps: tuple[float, ...] = (),
    in_turn: bool = False,
) -> Any:
    """(1/rs) ∫₀^rs f, in one piece between each two jumps of f."""
    check_count("resolution", resolution)
    order = COUPLING_NODES * resolution
    if not jumps:
        return mean_from_zero(f, rs, order, in_turn)
    ends = [jnp.where(rs <= jump, rs, jump) for jump in jumps]
    total = first = mean_from_zero(f, ends[0], order, in_turn)
    for start, end in pairwise([*ends, rs]):
        piece = mean_from_zero(partial(_shifted, f, start), end - start, order, in_turn)
        total += (piece - first) * (end - start) / jnp.where(rs > 0, rs, 1)
    return total


def _over_coupling(source: ModelFunction, operate: Function, name: str, **changes: Any) -> Recipe:
    """A model that applies `operate(f, rs)` to the function along the coupling constant."""
    if "rs" not in source.domains:
        raise TypeError(f"{name} needs a function of rs; this takes ({', '.join(source.domains)})")
    index = list(source.domains).index("rs")

    def kernel(*values: Array, **options: Any) -> Any:
        before, rs, after = values[:index], values[index], values[index + 1 :]
        at = with_coupling(source, options, rs, name)
        return operate(lambda r: source.kernel(*before, r, *after, **at(r)), rs)

    return Recipe(kernel, **changes)


@transform(takes=None, gives="same", holds_for=SCALABLE)
def physical(g_bar: ModelFunction) -> Recipe:
    """g = ∂(rs ḡ)/∂rs at fixed x and ζ: the physical function from its coupling average.

    It takes a function of (x, rs, ζ), (k, rs, ζ) or (rs, ζ), and returns one of the same. Any θ
    stays fixed, and so does μ·rs.

    >>> from jaxgas import derive, pw92
    >>> print(f"{derive.physical(pw92.g_bar)(1.0, 2.0):.6f}")
    0.383264
    """
    return _over_coupling(g_bar, at_full_coupling, "physical")


@transform(takes=None, gives="same", holds_for=SCALABLE)
def coupling_average(g: ModelFunction, *, resolution: int = 1) -> Recipe:
    """ḡ = (1/rs) ∫₀^rs g drs′ at fixed x and ζ, the inverse of `physical`.

    The rule has 40 × `resolution` nodes, and allows for √rs and rs ln rs terms.

    >>> from jaxgas import derive, gsb
    >>> print(f"{derive.coupling_average(gsb.gc)(1.0, 2.0, spin='ud'):.6f}")
    -0.191904
    """
    check_count("resolution", resolution)
    heavy = g.block is not None
    return _over_coupling(
        g,
        lambda f, rs: averaged(f, rs, resolution, g.jumps, in_turn=heavy),
        "coupling_average",
        block=g.block if heavy else smaller_block(g, COUPLING_NODES * resolution),
    )
