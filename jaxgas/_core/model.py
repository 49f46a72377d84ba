"""The calling convention. A model is written for scalars, as in its paper; `model` does the rest.

The decorated function checks its arguments, broadcasts them, works in their dtype and is compiled
once for each shape and choice of options, whatever the values of the parameters.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import jax
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.cache import Cache, Key
from jaxgas._core.domain import Domain
from jaxgas._core.modes import is_traced
from jaxgas._core.options import Options
from jaxgas._core.params import Parameters, public_name
from jaxgas._core.snapshot import Transparent, sources
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import count_of, pointwise
from jaxgas.numerics.shards import by_shard, on_mesh_of

Function = Callable[..., Any]
Bound = tuple[tuple[Any, ...], dict[str, Any]]
F = TypeVar("F", bound=Function)

_ONE_THREAD: Any = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}

# Those of the call under way. As a static argument they would stay in JAX's own caches.
_options = ContextVar[Options]("options")


@dataclasses.dataclass(frozen=True)
class Traits:
    """What transforms need to know of a function.

    Attributes:
        kernel: the function of scalars, with no checks.
        domains: of its positional arguments, in order.
        defaults: of its keyword arguments; `inspect.Parameter.empty` for a required one.
        block: the most points to evaluate at once, for kernels with large intermediates.
        limits: the domains of numeric keyword arguments, which broadcast like the coordinates.
        jumps: values of rs at which it is discontinuous.
        explain: called with the arguments when NumPy input gave NaN, to raise the reason.
    """

    kernel: Function
    domains: Mapping[str, Domain]
    defaults: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    block: int | None = None
    limits: Mapping[str, Domain] = dataclasses.field(default_factory=dict)
    jumps: tuple[float, ...] = ()
    explain: Function | None = None

    @property
    def polarized(self) -> bool:
        return self.domains.get("zeta") is not domain.UNPOLARIZED

    def prepare(
        self, values: tuple[Numeric, ...], options: Mapping[str, Any]
    ) -> tuple[list[Numeric], dict[str, Any], np.dtype]:
        """Checked arrays, every option, and the dtype to work in."""
        arrays = [domain.as_numbers(n, v) for n, v in zip(self.domains, values, strict=True)]
        for (name, allowed), array in zip(self.domains.items(), arrays, strict=True):
            domain.check(name, array, allowed)
        try:
            np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(self.domains, arrays, strict=True))
            raise ValueError(f"the shapes do not broadcast: {shapes}") from None
        options = {**self.defaults, **options}
        for name, value in options.items():
            if value is inspect.Parameter.empty:
                raise TypeError(f"missing a required argument: {name!r}, an option with no default")
            if name in self.limits and not (value is None and self.defaults.get(name) is None):
                domain.check(name, domain.as_numbers(name, value), self.limits[name])
        expected, given = type(self.defaults.get("params")), options.get("params")
        for_user = any(map(callable, options.values()))  # the params of a user's potential, say
        if issubclass(expected, Parameters) and not (isinstance(given, expected) or for_user):
            raise TypeError(
                f"params must be {public_name(expected)}; got {public_name(type(given))}"
            )
        return arrays, options, domain.working_dtype(values)

    def explain_nan(self, result: Any, arrays: list[Numeric], options: Mapping[str, Any]) -> None:
        if self.explain and not any(isinstance(array, Array) for array in arrays):
            known = (x for x in jax.tree.leaves(result) if not isinstance(x, jax.core.Tracer))
            if any(np.isnan(np.asarray(x)).any() for x in known):
                self.explain(**dict(zip(self.domains, arrays, strict=True)), **options)

    def arrays_among(self, options: Mapping[str, Any]) -> list[str]:
        """The numeric options that are given as more than one number."""
        given = [(name, options.get(name)) for name in self.limits]
        return [n for n, v in given if isinstance(v, list | tuple) or getattr(v, "shape", None)]

    def at_point(self, options: Mapping[str, Any]) -> Function:
        """The kernel with its options bound, and NaN out of domain."""
        for name in self.arrays_among(options):
            raise ValueError(f"{name} must be one number here; map over it with jax.vmap")
        numbers = [(self.limits[n], v) for n, v in options.items() if n in self.limits]
        valid = [d.contains(v) for d, v in numbers if isinstance(v, Array)]
        return domain.masked(functools.partial(self.kernel, **options), self.domains, valid)


class Compiled(Transparent):
    """The public function for a kernel. It keeps the programs of the options last used.

    Up to `brief` points take less time than waking XLA's threads, and go without them.
    """

    def __init__(
        self, traits: Traits, signature: inspect.Signature, name: str, brief: int = 0
    ) -> None:
        self.__name__ = self.__qualname__ = name
        self.__signature__, self.traits = signature, traits
        self._programs, self._brief = Cache(), brief
        self._left_out: dict[int, Bound] = {}
        self._split_defaults: dict[np.dtype, tuple[Options, list[Numeric]]] = {}

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        values, given = self._bind(args, kwargs)
        checked, options, dtype = self.traits.prepare(values, given)
        spread = {n: domain.as_numbers(n, options[n]) for n in self.traits.arrays_among(options)}
        is_fixed = not kwargs and type(self) is Compiled  # a subclass may hold a user's defaults
        splits = self._split_defaults if is_fixed else {}
        if dtype not in splits:
            splits[dtype] = Options.split({**options, **dict.fromkeys(spread)}, dtype)
        constants, arrays = splits[dtype]
        key = constants.key + Key(*self.sources, *spread)
        program, unshared = self._programs.get(key, lambda: self._jit(tuple(spread)))
        inputs = [cast_to(value, dtype) for value in (*checked, *spread.values())]
        if self._brief and count_of(inputs) <= self._brief and not is_traced():
            program = unshared
        token = _options.set(constants)
        try:
            with on_mesh_of(checked):
                result = program(inputs, arrays)
        finally:
            _options.reset(token)
        self.traits.explain_nan(result, checked, options)
        return result

    def _bind(self, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Bound:
        """`bind`, which is remembered for calls without keywords."""
        if kwargs or len(args) not in self._left_out:
            values, options = bind(self.__signature__, self.__name__, args, kwargs)
            if kwargs:
                return values, options
            self._left_out[len(args)] = values[len(args) :], options
        rest, options = self._left_out[len(args)]
        return args + rest, options

    def _jit(self, spread: tuple[str, ...]) -> tuple[Function, Function]:
        """The program, and the same for one thread. JAX frees them only along with `run`."""
        traits, count = self.traits, len(self.traits.domains)

        def local(values: list[Array], arrays: list[Array]) -> Any:
            options = _options.get().join(arrays)

            def at(*point: Array) -> Any:
                numbers = dict(zip(spread, point[count:], strict=True))
                return traits.at_point(options | numbers)(*point[:count])

            return pointwise(at, values, traits.block)

        def run(values: list[Array], arrays: list[Array]) -> Any:
            return by_shard(local, values, arrays)

        run.__name__ = self.__name__
        program = jax.jit(run)
        return program, jax.jit(program, compiler_options=_ONE_THREAD) if self._brief else program


def build(traits: Traits, signature: inspect.Signature, name: str, brief: int = 0) -> Function:
    """`Compiled` as a plain function, which is documented and pickled by its name."""
    compiled = Compiled(traits, signature, name, brief)

    def function(*args: Any, **kwargs: Any) -> Any:
        return compiled(*args, **kwargs)

    function.__name__ = function.__qualname__ = name
    vars(function).update(__signature__=signature, _traits=(function, traits))
    return function


def bind(
    signature: inspect.Signature, name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> Bound:
    """A call's positional arguments, with their defaults, and its keyword options."""
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        raise TypeError(f"{name}(): {error}") from None
    bound.apply_defaults()
    return bound.args, bound.kwargs


def cast_to(value: Numeric, dtype: np.dtype) -> Numeric:
    if isinstance(value, np.ndarray):
        return value.astype(dtype, copy=False)
    return value if value.dtype == dtype and not value.weak_type else value.astype(dtype)


def model(
    *,
    block: int | None = None,
    jumps: tuple[float, ...] = (),
    explain: Function | None = None,
    brief: int = 0,
    **domains: Domain,
) -> Callable[[F], F]:
    """Decorate a kernel. Keywords go to `Traits` or `Compiled`, or give an argument's domain.

    Positional arguments are the coordinates: `zeta` lies in [-1, 1] and any other is finite and
    non-negative, unless told otherwise. Keyword-only arguments are the options.
    """

    def decorate(kernel: F) -> F:
        signature = inspect.signature(kernel)
        arguments = signature.parameters.values()
        names = [a.name for a in arguments if a.kind is a.POSITIONAL_OR_KEYWORD]
        traits = Traits(
            kernel,
            domains={name: domains.get(name, domain.default_domain(name)) for name in names},
            defaults={a.name: a.default for a in arguments if a.kind is a.KEYWORD_ONLY},
            block=block,
            limits={name: allowed for name, allowed in domains.items() if name not in names},
            jumps=jumps,
            explain=explain,
        )
        return cast(F, functools.wraps(kernel)(build(traits, signature, kernel.__name__, brief)))

    return decorate


def own_traits(f: Function) -> Traits | None:
    """The traits of a model or a derived function. A wrapper that copied them has none."""
    if isinstance(f, Compiled):
        return f.traits
    return None if sources(f) is None else vars(f)["_traits"][1]


def kernel(f: F) -> F:
    """A model's bare function of scalars, for use inside another model."""
    return cast(F, cast(Traits, own_traits(f)).kernel)
