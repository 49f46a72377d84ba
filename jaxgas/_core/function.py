"""`ModelFunction`: a function of scalars, with all that other code may know of it.

Called, it checks its arguments, broadcasts them, works in their dtype, and is compiled once for
each shape and choice of options, whatever the values of the parameters.
"""

import dataclasses
import functools
import inspect
import pickle
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from inspect import Parameter
from typing import Any, Self, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile import compile
from jaxgas._core import assumptions, domain
from jaxgas._core.domain import Domain
from jaxgas._core.facts import Facts
from jaxgas._core.memo import Origin
from jaxgas._core.options import Options
from jaxgas._core.params import Parameters, public_name
from jaxgas._jax.modes import is_disabled, is_on_accelerator
from jaxgas._jax.unstable import is_tracer
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.numerics.shards import by_shard, on_mesh_of

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)

SPINS = {"rho": ("↑", "↓"), "sigma": ("↑↑", "↑↓", "↓↓"), "tau": ("↑", "↓")}
"""The rows of a semilocal functional's arguments. Its coordinates are rho_0, rho_1 and so on."""


def _mapping() -> Any:
    return dataclasses.field(default_factory=dict)


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ModelFunction:
    """One of our functions, a derived one, or a user's. `formula` and `as_model` make it.

    Attributes:
        kernel: the function of scalars, with no checks. It takes the coordinates in our order.
        domains: of those coordinates.
        signature, inputs: how it is called, and which argument is which coordinate.
        options: its other arguments, with their defaults; `Parameter.empty` for a required one.
        takes_any_option: whether a user's function has `**kwargs` too.
        defaults: the options that the kernel is always given.
        bound: those that a partial or a transform has set.
        limits: the domains of the numeric options, which broadcast like coordinates.

        terms: those of `Facts`, unless its options say.
        implied: what describes its gas without being given: a table's options, a user's defaults.
        constants: those of `mu`, `theta` and `interaction` that do not describe the gas.
        assumed: for those of them that a bare function has, whether it has a default for each.
        x_may_be_k: whether its first coordinate is x only by a guess.
        jumps: the values of rs at which it is discontinuous.
        undefined: what cannot be made of it, each with the reason.

        block: the most points to evaluate at once, for a kernel with large intermediates.
        map_points: evaluates it over arrays, if it is not to be compiled as a whole.
        stand_in: given options, returns a fast function that has absorbed them, or None.
        explain: is called with the arguments when NumPy input gave NaN, to raise the reason.

        is_ours: whether jaxgas wrote the formula.
        traces_once: whether the kernel holds no bare function, and so cannot change.
        is_fixed: whether, besides, this very object will be used again, and so can be a key.
        origin: the call that made it, unless a module defines it.
        stands_for: a function that counts as this one where a model is looked up.
    """

    name: str
    kernel: Function
    domains: Mapping[str, Domain]
    signature: inspect.Signature
    inputs: Mapping[str, str]
    options: Mapping[str, Any] = _mapping()
    takes_any_option: bool = False
    defaults: Mapping[str, Any] = _mapping()
    bound: Mapping[str, Any] = _mapping()
    limits: Mapping[str, Domain] = _mapping()

    terms: str | None = None
    implied: Mapping[str, Any] = _mapping()
    constants: frozenset[str] = frozenset()
    assumed: Mapping[str, bool] = _mapping()
    x_may_be_k: bool = False
    jumps: tuple[float, ...] = ()
    undefined: Mapping[str, str] = _mapping()

    block: int | None = None
    map_points: Function | None = None
    stand_in: "Callable[[Mapping[str, Any]], ModelFunction | None] | None" = None
    explain: Function | None = None

    is_ours: bool = False
    traces_once: bool = False
    is_fixed: bool = False
    origin: Origin | None = None
    stands_for: Function | None = None

    def __post_init__(self) -> None:
        self.__name__ = self.__qualname__ = self.name
        self.__signature__ = self.signature

    # What it is.

    @property
    def is_functional(self) -> bool:
        """Whether it is a semilocal functional, of rho, sigma and perhaps tau."""
        return "rho_0" in self.domains

    @property
    def takes_tau(self) -> bool:
        return "tau_0" in self.domains

    @property
    def polarized(self) -> bool:
        return self.domains.get("zeta") is not domain.UNPOLARIZED

    def takes(self, option: str) -> bool:
        return option in self.options or self.takes_any_option

    def facts(self, options: Mapping[str, Any]) -> Facts:
        """Return what it describes, with these options."""
        said = {**self.implied, **self.defaults, **options}
        return Facts.of(self.terms, {n: v for n, v in said.items() if n not in self.constants})

    # Others like it.

    def replace(self, **changes: Any) -> "ModelFunction":
        """Return a new function, with no origin, that differs from this one in these fields."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        fresh: dict[str, Any] = {"is_fixed": False, "origin": None, "stands_for": None}
        if "kernel" in changes:
            fresh |= {"stand_in": None, "map_points": None}
        return ModelFunction(**fields | fresh | changes)

    def bind(self, **options: Any) -> "ModelFunction":
        """Return it with these options set, as a partial sets them. It shares the compiled code."""
        function = self.replace(
            options={**self.options, **{n: v for n, v in options.items() if self.takes(n)}},
            defaults={**self.defaults, **options},
            bound={**self.bound, **options},
            origin=Origin(ModelFunction.bind, (self,), options),
        )
        function.__module__ = self.__module__
        return function

    def unbind(self, options: Mapping[str, Any]) -> tuple["ModelFunction", dict[str, Any]]:
        """Undo `bind`: return the function whose programs serve, and all of its options."""
        if self.origin and self.origin.maker is ModelFunction.bind:
            return self.origin.source.unbind({**self.origin.keywords, **options})
        return self, dict(options)

    def make_constant(self, names: Collection[str]) -> "ModelFunction":
        """Return it as it would be if its bare function's `mu` or `theta` were mere constants."""
        origin = cast(Origin, self.origin)
        if isinstance(origin.source, ModelFunction):
            return origin.repeat(origin.source.make_constant(names))
        assumptions.note(assumptions.Assumptions(self.name, gas=dict.fromkeys(names, False)))
        return origin.repeat(origin.source, constants=self.constants | {*names})

    def choose_fastest(self, options: Mapping[str, Any]) -> tuple["ModelFunction", dict[str, Any]]:
        """Return its stand-in for these options, or else itself; and the options that remain."""
        function, options = self.unbind(options)
        if function.stand_in and (fast := function.stand_in(options)):
            return fast, {}
        return function, options

    # Calling it.

    @assumptions.reports_assumptions
    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        values, options = self.sort_arguments(args, kwargs)
        try:
            return self._evaluate(values, options)
        except (IndexError, TypeError, ValueError) as error:
            if not (doubtful := self._find_doubtful(options, error)):
                raise
            failure = error
        try:  # perhaps they are no properties of the gas
            return self.make_constant(doubtful)._evaluate(values, options)
        except (IndexError, TypeError, ValueError):
            raise failure from None

    def _find_doubtful(self, options: Mapping[str, Any], error: Exception) -> list[str]:
        """Return the assumed properties of the gas that may have caused an error.

        One with no default is the gas's, unless the function could not take an array's numbers one
        at a time.
        """
        if isinstance(error, ValueError):
            return [name for name, has_default in self.assumed.items() if has_default]
        given = {**self.defaults, **options}
        return [name for name in self.assumed if not _is_scalar(given.get(name))]

    def _evaluate(self, values: Sequence[Numeric], given: Mapping[str, Any]) -> Any:
        checked, options, dtype = self.prepare(values, given)
        if self.map_points:
            result = self.map_points(self, checked, options, dtype)
        else:
            spread, constants, arrays = self.split(options, dtype)
            inputs = [cast_to(value, dtype) for value in (*checked, *spread.values())]
            with on_mesh_of(checked):
                if self.traces_once and constants.is_fixed and not is_disabled():
                    result = self._jitted(constants, tuple(spread), inputs, arrays)
                else:
                    static = (self, constants, tuple(spread))
                    result = compile(_everywhere, *static, tuning="default")(inputs, arrays)
        self.explain_nan(result, checked, options)
        return result

    @functools.cached_property
    def _jitted(self) -> Any:
        if (unbound := self.unbind({})[0]) is not self:
            return unbound._jitted

        def run(*arguments: Any) -> Any:
            return _everywhere(self, *arguments)

        run.__name__ = self.name
        return jax.jit(run, static_argnums=(0, 1))

    def sort_arguments(
        self, args: Sequence[Any], kwargs: Mapping[str, Any]
    ) -> tuple[list[Numeric], dict[str, Any]]:
        """Return a call's coordinates, in our order, and the options that it gives."""
        try:
            options = self.signature.bind_partial(*args, **kwargs).arguments
        except TypeError as error:
            raise TypeError(f"{self.name}(): {error}") from None
        parameters, point = self.signature.parameters, {}
        for name, coordinate in self.inputs.items():
            point[coordinate] = options.pop(name, parameters[name].default)
            if point[coordinate] is Parameter.empty and coordinate == "zeta":
                del point[coordinate]
            elif point[coordinate] is Parameter.empty:
                raise TypeError(f"{self.name}(): missing a required argument: {name!r}")
        if (last := [*parameters.values()][-1]).kind is Parameter.VAR_KEYWORD:
            options |= options.pop(last.name, {})
        if self.is_functional:
            return _split_rows(point), options
        return [point.get(name, 0.0) for name in self.domains], options

    def prepare(
        self, values: Sequence[Numeric], options: Mapping[str, Any]
    ) -> tuple[list[Numeric], dict[str, Any], np.dtype]:
        """Return the checked arrays, every option, and the dtype to work in."""
        arrays = [domain.as_numbers(n, v) for n, v in zip(self.domains, values, strict=True)]
        for (name, allowed), array in zip(self.domains.items(), arrays, strict=True):
            domain.check(name, array, allowed)
        try:
            jnp.broadcast_shapes(*(array.shape for array in arrays))
        except (TypeError, ValueError):
            shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(self.domains, arrays, strict=True))
            raise ValueError(f"the shapes do not broadcast: {shapes}") from None
        return arrays, self.check_options(options), domain.working_dtype(values)

    def check_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return these options and the defaults, after refusing any that is missing or wrong."""
        options, own = {**self.defaults, **given}, self.unbind({})[0].defaults
        for name, value in options.items():
            if value is Parameter.empty:
                raise TypeError(f"missing a required argument: {name!r}, an option with no default")
            if name in self.limits and not (value is None and own.get(name) is None):
                domain.check(name, domain.as_numbers(name, value), self.limits[name])
        expected, params = type(own.get("params")), options.get("params")
        for_user = any(map(callable, options.values()))  # the params of a user's potential, say
        if issubclass(expected, Parameters) and not (isinstance(params, expected) or for_user):
            raise TypeError(
                f"params must be {public_name(expected)}; got {public_name(type(params))}"
            )
        return options

    def explain_nan(self, result: Any, arrays: list[Numeric], options: Mapping[str, Any]) -> None:
        """If NumPy input gave NaN, let the model raise its reason."""
        if self.explain and not any(isinstance(array, Array) for array in arrays):
            known = (x for x in jax.tree.leaves(result) if not is_tracer(x))
            if any(map(_has_nan, known)):
                self.explain(**dict(zip(self.domains, arrays, strict=True)), **options)

    def _find_arrays(self, options: Mapping[str, Any]) -> list[str]:
        """Return the numeric options that are given as more than one number."""
        return [name for name in self.limits if not _is_scalar(options.get(name))]

    def split(
        self, options: Mapping[str, Any], dtype: np.dtype
    ) -> tuple[dict[str, Numeric], Options, list[Numeric]]:
        """Return the options that broadcast like coordinates, and `Options.split` of the rest."""
        spread = {n: domain.as_numbers(n, options[n]) for n in self._find_arrays(options)}
        return spread, *Options.split({**options, **dict.fromkeys(spread)}, dtype)

    def at_point(self, options: Mapping[str, Any]) -> Function:
        """Return the kernel with its options bound, and NaN out of domain."""
        if arrays := self._find_arrays(options):
            raise ValueError(f"{arrays[0]} must be one number here; map over it with jax.vmap")
        numbers = [(self.limits[n], v) for n, v in options.items() if n in self.limits]
        valid = [d.contains(v) for d, v in numbers if isinstance(v, Array)]
        return domain.masked(functools.partial(self.kernel, **options), self.domains, valid)

    # Standing in for a Python function.

    def __get__(self, *_: Any) -> Self:
        """Be a static method in a class. With this, `help` and `inspect` see a function."""
        return self

    def __repr__(self) -> str:
        return f"<function {self.name}({', '.join([*self.inputs, *self.options])})>"

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Pickle it as the call that made it, or by its name in its module."""
        named: Any = sys.modules.get(self.__module__)
        for name in self.__qualname__.split("."):
            named = getattr(named, name, None)
        if named is self:
            return self.__qualname__
        if self.origin is None:
            raise pickle.PicklingError(f"{self.name} does not know the call that made it")
        return self.origin.reduce()


def _is_scalar(value: Any) -> bool:
    return not (isinstance(value, list | tuple | dict) or getattr(value, "shape", None))


def _has_nan(array: Array) -> bool:
    """Of an array on an accelerator, only the answer comes to the host."""
    return bool((jnp.isnan(array) if is_on_accelerator(array) else np.isnan(array)).any())


def _split_rows(point: Mapping[str, Numeric]) -> list[Numeric]:
    """Return the rows of ρ, σ and τ, in one dtype, so that lists adapt to arrays."""
    dtype, rows = domain.working_dtype(list(point.values())), list[Numeric]()
    for name in (name for name in SPINS if name in point):
        array = domain.as_numbers(name, point[name])
        if array.shape[:1] != (len(SPINS[name]),):
            raise ValueError(
                f"{name} must have ({', '.join(SPINS[name])}) on its first axis; "
                f"got the shape {array.shape}"
            )
        rows += jnp.unstack(array) if isinstance(array, Array) else list(array.astype(dtype))
    return rows


def evaluate_point(
    f: ModelFunction, options: Options, spread: tuple[str, ...], arrays: list[Array], *point: Array
) -> Any:
    """Return the value at a point, whose last coordinates are the options named in `spread`."""
    count = len(f.domains)
    numbers = dict(zip(spread, point[count:], strict=True))
    return f.at_point(options.join(arrays) | numbers)(*point[:count])


def _everywhere(
    f: ModelFunction, options: Options, spread: tuple[str, ...], values: list[Array], arrays: Any
) -> Any:
    def local(values: list[Array], arrays: list[Array]) -> Any:
        at_point = functools.partial(evaluate_point, f, options, spread, arrays)
        return pointwise(at_point, values, f.block)

    return by_shard(local, values, arrays)


def cast_to(value: Numeric, dtype: np.dtype) -> Numeric:
    if isinstance(value, np.ndarray):
        return value.astype(dtype, copy=False)
    is_cast = value.dtype == dtype and not getattr(value, "weak_type", False)
    return value if is_cast else value.astype(dtype)


def in_our_order(coordinates: Collection[str]) -> dict[str, Any]:
    """Return the `signature` and `inputs` for these coordinates, followed by any options."""
    parameters = [
        Parameter(
            n, Parameter.POSITIONAL_OR_KEYWORD, default=0.0 if n == "zeta" else Parameter.empty
        )
        for n in coordinates
    ]
    signature = inspect.Signature([*parameters, Parameter("options", Parameter.VAR_KEYWORD)])
    return {"signature": signature, "inputs": {name: name for name in coordinates}}


def kernel(f: F) -> F:
    """Return a model's bare function of scalars, for use inside another model."""
    return cast(F, cast(ModelFunction, f).kernel)
