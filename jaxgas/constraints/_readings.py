"""What is read off a model's functions at one density and polarisation, in JAX."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas import derive, lda, warm
from jaxgas._catalog import Resolved
from jaxgas._core import free_gas
from jaxgas._core.door import as_model
from jaxgas._core.function import Function, ModelFunction
from jaxgas._core.ingredients import open_coulomb_energy
from jaxgas._core.options import Options
from jaxgas.constraints._functional_readings import READINGS as OF_FUNCTIONALS
from jaxgas.derive._fourier import TO_K, hole_samples
from jaxgas.derive._taylor import coefficients
from jaxgas.numerics import Numeric, radial
from jaxgas.numerics.quadrature import gauss_legendre

SMALL_K = 0.005 / 2 ** np.arange(4)  # where S is read
_FIELD_K = np.array([1e-3, 1e4])  # and where a local-field factor is
_NO_PAIR_SPIN = ("momentum_distribution", "G_plus", "G_minus")

# Energies that are read like a model's own: PW92's, and the option `ec` of a local-field factor.
REFERENCE, BUILT_ON = "reference", "built_on"
# And the yardsticks of a warm gas.
WARM_REFERENCE, IDEAL, EXCHANGE, FREE_HOLE = "warm_reference", "ideal", "exchange", "free_hole"
YARDSTICKS: dict[str, Any] = {
    REFERENCE: lda.pw92,
    WARM_REFERENCE: warm.gdsmfb,
    IDEAL: warm.ideal.free_energy,
    EXCHANGE: warm.exchange.free_energy,
    FREE_HOLE: warm.exchange.structure_factor,
}


class State(NamedTuple):
    """Where a reading is taken.

    Attributes:
        radius: the Fermi radius in whose units a hole is sampled.
        in_rs: 1 for a slope in rs, and 0 for one in x.
        theta: for a function of the warm gas.
    """

    rs: Numeric
    zeta: Numeric
    radius: Numeric = 1.0
    in_rs: Numeric = 0.0
    theta: Numeric = 0.0


class Reading(NamedTuple):
    """One of `_METHODS`, on a spin channel of a function, or of a transform in `derive` of it."""

    method: str
    spin: str = "total"
    transform: str = ""


class NotApplicable(Exception):
    """The condition says nothing of this model; the message says why."""


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Refusal:
    """In place of a reading: the model's reason for having no such spin channel."""

    reason: str


def read(
    model: Resolved, readings: Sequence[tuple[str, Reading]], params: Any, state: State
) -> list[Array | Refusal]:
    """Readings of the functions named, each of them a vector. A spin channel is traced once."""

    @functools.cache
    def channel(name: str, spin: str, transform: str) -> Function:
        f, options = function_of(model, name), {} if name in _NO_PAIR_SPIN else {"spin": spin}
        keywords = model.keywords(name, params, **options) if model.has(name) else {}
        f = getattr(derive, transform)(f) if transform else f
        if "theta" in f.limits and f.facts(keywords).is_warm:
            keywords["theta"] = state.theta
        return _bound(f, keywords, state.rs.dtype)

    def take(name: str, method: str, spin: str, transform: str) -> Array | Refusal:
        if method in OF_FUNCTIONALS:
            return OF_FUNCTIONALS[method](model, params, state.rs, state.zeta)[None]
        f = channel(name, spin, transform)
        try:
            return _METHODS[method](f, state, model)
        except ValueError as error:
            if spin == "total":
                raise
            return Refusal(str(error).partition("\n")[0])

    return [take(name, *reading) for name, reading in readings]


def function_of(model: Resolved, name: str) -> Any:
    """A part of the model, or what it is held against; None if there is no such function."""
    if name in YARDSTICKS:
        return as_model(YARDSTICKS[name])
    if name != BUILT_ON:
        return model.parts.get(name)
    factor = model.parts.get("G_plus") or model.parts.get("G_minus")
    if factor is None or "ec" not in factor.options:
        return None
    ec = dict(model.options).get("ec", factor.options["ec"])
    return open_coulomb_energy(ec) if callable(ec) and ec is not inspect.Parameter.empty else None


def is_formula(model: Resolved, name: str) -> bool:
    """Whether the function is cheap: it takes any number of points at once."""
    return function_of(model, name).block is None


def _bound(f: ModelFunction, keywords: dict[str, Any], dtype: Numeric) -> Function:
    """A function of scalars, NaN out of domain. It ignores a ζ that it does not take."""
    constants, arrays = Options.split(f.check_options(keywords), dtype)
    at_point = f.at_point(constants.join(list(map(jnp.asarray, arrays))))
    return jax.jit(lambda *coordinates: at_point(*coordinates[: len(f.domains)]))


def _along(f: Function, points: Numeric, *rest: Array) -> Array:
    return jax.vmap(lambda point: f(point, *rest))(jnp.asarray(points, rest[0].dtype))


def _profile(g: Function, at: State, model: Resolved) -> Array:
    x = np.unique(min(model.declared.x_range[1], 8) * np.linspace(0, 1, 49) ** 2)
    return _along(g, x, at.rs, at.zeta)


def _on_top(g: Function, at: State, _: Resolved) -> Array:
    """g(0), and its slope in x or in rs."""
    origin, direction = (jnp.zeros_like(at.rs), at.rs), (1 - at.in_rs, at.in_rs)
    return jnp.stack(jax.jvp(lambda x, rs: g(x, rs, at.zeta), origin, direction))


def _expansion(g: Function, at: State, _: Resolved) -> Array:
    return coefficients(lambda x: g(x, at.rs, at.zeta), 3, at.rs.dtype)


def _hole(g: Function, at: State, _: Resolved) -> Array:
    """g(∞), and of g − g(∞) the charge, the energy and the term in x⁻⁴."""
    samples = hole_samples(lambda y: g(y / at.radius, at.rs, at.zeta), at.rs.dtype, 1)
    charge = TO_K * radial.moment(samples, 2) / at.radius**3
    energy = free_gas.ALPHA / at.rs * TO_K / 2 * radial.moment(samples, 1)
    return jnp.stack([samples.level, charge, energy, samples.c4])


def _exchange(_: Function, at: State, __: Resolved) -> Array:
    """εx, and the term in x⁻⁴ of the smooth part of gx."""
    return jnp.stack([free_gas.exchange_energy(at.rs, at.zeta), -9 / 4 * free_gas.phi(at.zeta)])


def _small_k(S: Function, at: State, _: Resolved) -> Array:
    return _along(S, SMALL_K, at.rs, at.zeta)


def _at_origin(S: Function, at: State, _: Resolved) -> Array:
    return S(jnp.zeros_like(at.rs), at.rs, at.zeta)[None]


def _value(ec: Function, at: State, _: Resolved) -> Array:
    return ec(at.rs, at.zeta)[None]


def _inverse(f: Function, at: State, _: Resolved) -> Array:
    return 1 / f(at.rs, at.zeta)[None]


def _limits(G: Function, at: State, _: Resolved) -> Array:
    """The static G/k², at small and at large k."""
    return _along(G, _FIELD_K, jnp.zeros_like(at.rs), at.rs, at.zeta) / _FIELD_K**2


def _moments(n: Function, at: State, _: Resolved) -> Array:
    """3 ∫ k² δn dk and 3 ∫ k⁴ δn dk, for the change δn from the free gas."""
    (s, inner), (t, outer) = gauss_legendre(10), gauss_legendre(22)
    k = np.concatenate([1 - s**2, 1 + t**2 / np.sqrt(1 - t)])
    weights = np.concatenate([2 * s * inner, t * (2 - 1.5 * t) / (1 - t) ** 1.5 * outer])
    change = _along(n, k, at.rs, at.zeta) - (k < 1).astype(float)
    return jnp.matmul(3 * weights * np.stack([k**2, k**4]), change, precision="highest")


_METHODS: dict[str, Callable[[Function, State, Resolved], Array]] = {
    "profile": _profile,
    "on_top": _on_top,
    "expansion": _expansion,
    "hole": _hole,
    "exchange": _exchange,
    "small_k": _small_k,
    "at_origin": _at_origin,
    "value": _value,
    "inverse": _inverse,
    "limits": _limits,
    "moments": _moments,
}
