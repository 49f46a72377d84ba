"""The gas's hole, laid over a real density."""

import functools
import math
import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._catalog import _discovery, resolve
from jaxgas._compile import compile
from jaxgas._core import domain, free_gas
from jaxgas._core.arguments import PAIR
from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.declaration import Model
from jaxgas._core.door import as_model
from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.free_gas import ALPHA
from jaxgas._core.function import ModelFunction, cast_to
from jaxgas._core.options import Options
from jaxgas._core.transform import limit_at_infinity
from jaxgas._jax.unstable import is_tracer
from jaxgas.dft._density import is_mean_field, on_own_grid
from jaxgas.dft._inputs import DENSITY_THRESHOLD, choose_gases
from jaxgas.dft._temperature import at_temperature, reduced
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.numerics.special import only_if

_PAIRS = 2**17  # of a grid point and a distance, at a time
_NEGLIGIBLE = 1e-6  # as a share of the electrons


def _average(
    g: ModelFunction, options: Options, arrays: Any, u: Array, rho: Array, weights: Any, warm: Any
) -> Array:
    """`weights` are those of the grid, and then those that the sum takes: 0 where left out."""
    keywords = options.join(arrays)
    terms, spin = g.facts(keywords).terms, keywords.get("spin", "total")
    rho = jnp.where(rho < 0, 0, rho)
    idle = (rho.sum(0) <= DENSITY_THRESHOLD) | (weights[1] == 0)
    n = jnp.where(idle, free_gas.density(g.domains["rs"].inside), rho.sum(0))
    rs = jnp.cbrt(3 / (4 * math.pi * n))
    zeta = jnp.where(idle | (not g.polarized), 0, (rho[0] - rho[-1]) / n)
    share = jnp.where(idle, 0, weights[1] * n**2) * free_gas.pair_weight(zeta, spin)

    def hole(x: Array, rs: Array, zeta: Array) -> Array:
        f = g.at_point(keywords | ({"theta": reduced(warm[0], rs)} if warm else {}))
        far = int(terms != "c") if terms else limit_at_infinity(lambda x: f(x, rs, zeta), x)
        return f(x, rs, zeta) - far

    @functools.partial(jax.checkpoint, prevent_cse=False)
    def summed(block: list[Array]) -> Array:
        rs, zeta, share = (column[:, None] for column in block)
        x = jnp.where(share == 0, 0, ALPHA / rs * u[None])
        return (share * pointwise(hole, [x, rs, zeta], g.block)).sum(0)

    size = max(1, min(len(n), _PAIRS // max(1, len(u))))
    padding = (0, -len(n) % size)
    columns = [jnp.pad(rs, padding, "edge"), jnp.pad(zeta, padding), jnp.pad(share, padding)]
    total = jax.lax.map(summed, [column.reshape(-1, size) for column in columns]).sum(0)
    electrons, unpaired = (
        (weights[0] * rho.sum(0)).sum(),
        abs(weights[0] * (rho[0] - rho[-1])).sum(),
    )
    return only_if(g.polarized | (unpaired <= _NEGLIGIBLE * electrons), total / electrons)


def _known(value: Numeric) -> np.ndarray | None:
    """Its numbers, unless it is being compiled or mapped."""
    value = jax.lax.stop_gradient(value) if is_tracer(value) else value
    return None if is_tracer(value) else np.asarray(value, float)


def _covered(g: ModelFunction, model: Model | None, *given: Numeric) -> Numeric:
    """The points at which the model is defined. It warns of electrons that it was not made for."""
    name, (u, rho, weights) = g.name, map(_known, given)
    if rho is None or weights is None:
        return True
    rho = np.maximum(rho, 0)
    n, electrons = rho.sum(0), weights @ rho.sum(0)
    if electrons <= 0:
        raise ValueError("the grid holds no electrons")
    if not g.polarized and abs(weights * (rho[0] - rho[-1])).sum() > _NEGLIGIBLE * electrons:
        raise ValueError(f"{name} is for zeta = 0, and serves closed shells alone")
    rs = np.cbrt(3 / (4 * math.pi * np.maximum(n, DENSITY_THRESHOLD)))
    defined = g.domains["rs"].contains(rs) | ~np.isfinite(n)
    x = ALPHA / rs * (0 if u is None else u.max(initial=0))
    if not isinstance(given[0], Array):
        domain.check("x = kF u", np.where(defined & np.isfinite(n), x, 0).max(), g.domains["x"])
    doubts = {f"at densities where {name} is not defined, and are left out": ~defined}
    if model:
        (low, high), reach = model.rs_range, model.x_range[1]
        outside = defined & ((rs < low) | (rs > high))
        doubts[f"outside the range that {name} was made for, {low:g} ≤ rs ≤ {high:g}"] = outside
        doubts[f"where the largest u is beyond the range of {name}, x ≤ {reach:.3g}"] = x > reach
    for where, mask in doubts.items():
        if (share := (weights * n)[mask].sum() / electrons) > _NEGLIGIBLE:
            percent = f"{share:.1%}" if share >= 1e-3 else f"{100 * share:.1g}%"
            warnings.warn(f"{percent} of the electrons are {where}", JaxgasWarning, stacklevel=4)
    return defined


@reports_assumptions
def system_hole(
    g: Any,
    u: Numeric,
    rho: Any,
    weights: Numeric = None,
    *,
    temperature: Numeric = None,
    **options: Any,
) -> Array:
    """The system average (1/N) Σ W n² [g(kF u, rs, ζ) − 1] of the local hole, in bohr⁻³.

    It is differentiable in all its arguments. A warning gives the share of the electrons that lie
    outside the model's range; under `jit`, only if the density is not traced.

    Args:
        g: any pair function, or its correlation part, from which no 1 is taken; or a model. A spin
            channel carries its weight in the total, so "uu", "dd" and "ud" add up.
        u: distances between two electrons, in bohr. The result has their shape.
        rho: the density on a grid, of shape (N,) or (2, N); or a PySCF calculation that has run.
        weights: those of the grid; None with a calculation, which has its own.
        temperature: in hartree, for a pair function of `theta`.
        options: go to `g`.

    >>> import numpy as np
    >>> from jaxgas import dft, exchange
    >>> r = np.arange(0.005, 20, 0.01)
    >>> hydrogen = [np.exp(-2 * r) / np.pi, 0 * r]
    >>> print(f"{dft.system_hole(exchange.g, 1.0, hydrogen, 4 * np.pi * r**2 * 0.01):.6f}")
    -0.022101
    """
    if callable(g):
        model = _discovery.behind(g)
    else:
        resolved = resolve(g, options)
        model, g = resolved.declared, resolved["g"]
        options = resolved.keywords("g", resolved.params)
    g, options = as_model(g, PAIR, choose_gases(temperature)).unbind(options)
    if g.terms == "other":
        raise ValueError(f"{g.name} is neither a pair function nor a part of one")
    if is_mean_field(rho) != (weights is None):
        raise TypeError("give a density with the weights of its grid, or a PySCF calculation alone")
    if weights is None:
        rho, weights = on_own_grid(rho, "LDA")
    dtype = domain.working_dtype([u, rho, weights])
    u, rho, weights = map(domain.as_numbers, ("u", "rho", "weights"), (u, rho, weights))
    domain.check("u", u, domain.NON_NEGATIVE)
    if weights.ndim != 1 or rho.shape not in [(*s, len(weights)) for s in ((), (1,), (2,))]:
        raise ValueError(
            "rho must have shape (N,) or (2, N), and weights (N,); "
            f"got {rho.shape} and {weights.shape}"
        )
    rho = rho.reshape(-1, len(weights))
    options, warm = at_temperature(g, options, temperature)
    options = g.check_options(options)
    covered = _covered(g, model, u, rho, weights)
    constants, arrays = Options.split(options, dtype)
    u_, rho, weights, *warm = (cast_to(a, dtype) for a in (u.reshape(-1), rho, weights, *warm))
    both = weights, jnp.where(covered, weights, 0)
    average = compile(_average, g, constants, tuning="default")
    return average(arrays, u_, rho, both, warm).reshape(u.shape)
