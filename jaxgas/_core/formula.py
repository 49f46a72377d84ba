"""From a Python function to a `ModelFunction`: one that is declared, or a bare one."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from inspect import Parameter
from typing import Any, cast, overload

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import arguments, domain
from jaxgas._core.arguments import ENERGY, FIELD, PAIR, SEMILOCAL, STRUCTURE, Match, name_of
from jaxgas._core.domain import Domain
from jaxgas._core.errors import advising_jax
from jaxgas._core.facts import STATE, TELLING
from jaxgas._core.function import SPINS, F, Function, ModelFunction, in_our_order
from jaxgas._core.memo import Origin
from jaxgas._jax.static import is_in_package
from jaxgas._jax.unstable import is_tracer

STATE_DOMAINS = {"mu": domain.UP_TO_INFINITY, "theta": domain.NON_NEGATIVE}

_TRAITS = ("block", "explain", "jumps", "map_points", "terms", "undefined")
# What one of our functions holds, if it has the name of one of the package's quantities.
_TERMS = {
    **dict.fromkeys(("g", "g_bar", "structure_factor"), "xc"),
    **dict.fromkeys(("gc", "gc_bar", "correlation_energy"), "c"),
}


@overload
def formula(
    f: F, /, *, coordinates: Sequence[str] | None = ..., gas: Sequence[str] = ..., **traits: Any
) -> F: ...


@overload
def formula(
    *, coordinates: Sequence[str] | None = ..., gas: Sequence[str] = ..., **traits: Any
) -> Callable[[F], F]: ...


def formula(
    f: Function | None = None,
    /,
    *,
    coordinates: Sequence[str] | None = None,
    gas: Sequence[str] = STATE,
    **traits: Any,
) -> Any:
    """Declare a JAX function of scalars as a model, as jaxgas's own are declared.

    The result checks its domain, broadcasts its arguments and is compiled. Like `jax.jit`, it
    traces the function once for each shape, so it does not see a later change to a global: put what
    may change into `params` or another option. Nothing is assumed of a declared function.

    Args:
        f: the function. Without it, the result is a decorator.
        coordinates: what its first positional arguments are, whatever their names: any of "x", "k",
            "frequency", "rs" and "zeta"; or "rho", "sigma" and "tau". By default their names say.
            Its other arguments are options.
        gas: which of its options `mu` and `theta` describe the gas. The others are constants.
        **traits: for jaxgas's own models, and no part of the API.

    Returns:
        A function with the same arguments.

    >>> import jaxgas
    >>> @jaxgas.formula(gas=())
    ... def wigner(rs, *, mu=7.8):
    ...     return -0.44 / (rs + mu)
    >>> print(wigner([1, 3.2]), f"{jaxgas.derive.kinetic_correlation(wigner)(2.0):.6f}")
    [-0.05 -0.04] 0.035735
    """
    settings = {
        "coordinates": None if coordinates is None else _check_coordinates(coordinates),
        "gas": _check_names("gas", gas, STATE),
    }
    for name, value in traits.items():
        if name not in _TRAITS and not isinstance(value, Domain):
            raise TypeError(f"formula() got an unexpected keyword argument {name!r}")
    if f is None:
        return functools.partial(formula, **settings, **traits)

    match = arguments.match_declared(f, settings["coordinates"])
    is_ours = is_in_package(f)
    constants = frozenset(STATE) - {*cast(tuple[str, ...], settings["gas"])}
    function = _build(f, match, _complete(match.taken), constants, is_ours)
    if is_ours:
        function = _add_traits(function, traits)
    elif traits:
        raise TypeError(f"formula() got an unexpected keyword argument {next(iter(traits))!r}")
    else:
        function.origin = Origin(formula, (f,), settings)
    function.traces_once = function.is_fixed = True
    return functools.update_wrapper(function, f, updated=())


def _check_names(what: str, names: Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    names = (names,) if isinstance(names, str) else names
    is_list = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if not is_list or not {*names} <= {*known} or len({*names}) < len(names):
        raise ValueError(f"{what} must be distinct names among {', '.join(known)}; got {names!r}")
    return tuple(names)


def _check_coordinates(coordinates: Sequence[str]) -> tuple[str, ...]:
    names = _check_names("coordinates", coordinates, ("x", *FIELD, *SEMILOCAL))
    if {*names} & {*SEMILOCAL} and {*names} - {"tau"} != {"rho", "sigma"}:
        raise ValueError(
            f"a functional has the coordinates rho, sigma and perhaps tau; got {names}"
        )
    return names


def _complete(taken: Sequence[str]) -> tuple[str, ...]:
    """Return the coordinates of the kind of function that takes these; or else just these."""
    for kind in (ENERGY, PAIR, STRUCTURE, FIELD, SEMILOCAL):
        if {*kind} - arguments.DISPENSABLE <= {*taken} <= {*kind}:
            return kind
    return tuple(taken)


def _add_traits(function: ModelFunction, traits: Mapping[str, Any]) -> ModelFunction:
    """Return one of ours with its fields set. A trait that is a `Domain` is that of an argument."""
    domains = {name: value for name, value in traits.items() if isinstance(value, Domain)}
    fields = {name: value for name, value in traits.items() if name not in domains}
    return function.replace(
        domains={name: domains.get(name, usual) for name, usual in function.domains.items()},
        limits={name: value for name, value in domains.items() if name not in function.domains},
        defaults=function.options,
        implied={"part": "long"} if "mu" in domains else {},
        **fields | {"terms": fields.get("terms") or _TERMS.get(function.name)},
    )


def open_bare(
    f: Function, match: Match, coordinates: Sequence[str], *, constants: frozenset[str]
) -> ModelFunction:
    """Return a user's bare function as a model of these coordinates. It is traced at each call."""
    function = _build(f, match, coordinates, constants, is_ours=False)
    function.origin = Origin(open_bare, (f, match, coordinates), {"constants": constants})
    function.kernel = functools.partial(_require_scalar, function.kernel, function.name)
    function.x_may_be_k = coordinates[0] == "x"
    if not find_wrapped(f):
        function.assumed = {
            name: default is not Parameter.empty and default is not None
            for name, default in read_gas(f).items()
            if name not in constants
        }
    return function


def _require_scalar(kernel: Function, name: str, /, *values: Array, **options: Any) -> Array:
    result = kernel(*values, **options)
    if not isinstance(result, Array) or result.shape or result.dtype != values[0].dtype:
        raise TypeError(f"{name} must return one real number for each point; got {result!r}")
    return result


def find_wrapped(f: Any) -> ModelFunction | None:
    """Return the model within partials and wrappers such as `jax.jit`, which keep its gas."""
    inner = _unwrap(f)
    return inner if isinstance(inner, ModelFunction) else None


def _unwrap(f: Any) -> Any:
    f = arguments.open_partial(f)[0]
    if isinstance(f, ModelFunction) or not hasattr(f, "__wrapped__"):
        return f
    return _unwrap(f.__wrapped__)


def read_gas(f: Function) -> dict[str, Any]:
    """Return the defaults that a bare function's author gave `mu`, `theta` and `interaction`.

    One that is required stays so here, though a partial may have set it.
    """
    own, outer = arguments.read_parameters(_unwrap(f)), arguments.read_parameters(f)
    return {n: own[n].default for n in (*STATE, "interaction") if n in own and n in outer}


def could_describe_gas(name: str, default: Any) -> bool:
    """Return whether a default could be that of the gas: none at all, or a number in its domain."""
    if default is None or default is Parameter.empty or name not in STATE or is_tracer(default):
        return True
    is_number = isinstance(default, int | float | np.number | np.ndarray | Array)
    return is_number and not np.ndim(default) and bool(STATE_DOMAINS[name].contains(default))


def _build(
    f: Function, match: Match, coordinates: Sequence[str], constants: frozenset[str], is_ours: bool
) -> ModelFunction:
    """Return the function with all that its signature says."""
    parameters, bound = arguments.read_parameters(f), arguments.open_partial(f)[2]
    options = {
        name: p.default
        for name, p in parameters.items()
        if name not in match.inputs and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
    takes_any = arguments.takes_any_keyword(parameters)
    terms, implied = None, {n: options[n] for n in TELLING if n in options}
    implied = {name: value for name, value in implied.items() if value is not Parameter.empty}
    if inner := find_wrapped(f):
        terms, implied = inner.terms, {**inner.implied, **inner.defaults, **implied}
        constants |= inner.constants
        if takes_any:
            options, takes_any = {**inner.options, **options}, inner.takes_any_option
    if "zeta" in bound and (isinstance(bound["zeta"], Array) or np.any(bound["zeta"])):
        terms = "other"  # the energy at some ζ is not that of the unpolarised gas
    gas = [n for n in STATE if n not in constants and (n in options or takes_any)]

    calling = in_our_order(match.taken) if match.rest else {}
    return ModelFunction(
        name=name_of(f),
        kernel=_make_kernel(f, match, coordinates, options.get("spin", "total"), is_ours),
        domains=_make_domains(coordinates, match.taken),
        signature=calling.get("signature") or inspect.signature(f),
        inputs=calling.get("inputs") or match.inputs,
        options=options,
        takes_any_option=takes_any,
        defaults=_choose_defaults(options, gas),
        bound=bound,
        limits={name: STATE_DOMAINS[name] for name in gas},
        terms=terms,
        implied=implied,
        constants=constants,
        is_ours=is_ours,
    )


def _make_domains(coordinates: Sequence[str], taken: Collection[str]) -> dict[str, Domain]:
    if coordinates[0] == "rho":
        rows = (f"{n}_{i}" for n in coordinates if n in taken for i in range(len(SPINS[n])))
        return {row: domain.FINITE if row == "sigma_1" else domain.NON_NEGATIVE for row in rows}
    domains = {name: domain.default_domain(name) for name in coordinates}
    if "zeta" in domains and "zeta" not in taken:
        domains["zeta"] = domain.UNPOLARIZED
    return domains


def _choose_defaults(options: Mapping[str, Any], gas: Collection[str]) -> dict[str, Any]:
    """Return the options that a user's function is given unasked. The rest stay Python's."""
    defaults: dict[str, Any] = {"spin": "total"} if "spin" in options else {}
    for name, default in options.items():
        is_required = default is Parameter.empty
        if name in gas and (is_required or np.ndim(default)):  # an array, to be broadcast
            defaults[name] = default
        if name in ("params", "spin") and not is_required:
            defaults[name] = default
    return defaults


def _make_kernel(
    f: Function, match: Match, coordinates: Sequence[str], usual_spin: Any, is_ours: bool
) -> Function:
    """Return `f` as a function of the coordinates in our order; a functional, of their rows."""
    if is_ours and match.taken == tuple(coordinates) and coordinates[0] != "rho":
        return f
    call = arguments.call_by_match(f, match)
    stack: Function = tuple if is_ours else jnp.stack  # ours are spared the stacking

    def kernel(*values: Array, **options: Any) -> Any:
        if coordinates[0] == "rho":
            rows = zip(SEMILOCAL, (values[:2], values[2:5], values[5:]), strict=True)
            point = {name: stack(part) for name, part in rows if part}
        else:
            point = dict(zip(coordinates, values, strict=False))
        if is_ours:
            return call(point, options)
        # The usual spin is left unsaid, as a jitted function takes no strings.
        options = {k: v for k, v in options.items() if k != "spin" or v != usual_spin}
        with advising_jax(name_of(f)):
            return _as_scalar(call(point, options), values[0].dtype)

    return kernel


def _as_scalar(result: Any, dtype: Any) -> Any:
    """Return one real number, such as 0 or a network's only output, as a scalar of the dtype."""
    is_number = isinstance(result, int | float | np.number | np.ndarray | Array)
    if is_number and np.size(result) == 1 and not jnp.iscomplexobj(result):
        return jnp.asarray(result, dtype).reshape(())
    return result
