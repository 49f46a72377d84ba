"""The calling convention. A model is written for scalars, as in its paper; `model` does the rest.

The decorated function checks its arguments, broadcasts them, works in their dtype and is compiled
once for each shape and choice of options, whatever the values of the parameters.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile import programs
from jaxgas._compile.modes import is_disabled, is_on_accelerator
from jaxgas._compile.unstable import is_tracer
from jaxgas._core import domain
from jaxgas._core.domain import Domain
from jaxgas._core.facts import Facts
from jaxgas._core.options import Options
from jaxgas._core.params import Parameters, public_name
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise
from jaxgas.numerics.shards import by_shard, on_mesh_of

Function = Callable[..., Any]
Bound = tuple[tuple[Any, ...], dict[str, Any]]
F = TypeVar("F", bound=Function)

# What a function that has the name of one of the package's quantities holds.
_TERMS = {
    **dict.fromkeys(("g", "g_bar", "structure_factor"), "xc"),
    **dict.fromkeys(("gc", "gc_bar", "correlation_energy"), "c"),
}


@dataclasses.dataclass(frozen=True, eq=False)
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
        terms: those of `Facts`, unless its options say.
        implied: options that it has without being given them: a table's, or a user's defaults.
        guessed: whether its first coordinate has no name of ours, and may be x or k.
    """

    kernel: Function
    domains: Mapping[str, Domain]
    defaults: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    block: int | None = None
    limits: Mapping[str, Domain] = dataclasses.field(default_factory=dict)
    jumps: tuple[float, ...] = ()
    explain: Function | None = None
    terms: str | None = None
    implied: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    guessed: bool = False
    _is_ours = False  # the kernel may call anything

    def facts(self, options: Mapping[str, Any]) -> Facts:
        """What it describes, with these options."""
        return Facts.of(self.terms, {**self.implied, **self.defaults, **options})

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
            jnp.broadcast_shapes(*(array.shape for array in arrays))
        except (TypeError, ValueError):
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
            known = (x for x in jax.tree.leaves(result) if not is_tracer(x))
            if any(map(_has_nan, known)):
                self.explain(**dict(zip(self.domains, arrays, strict=True)), **options)

    def arrays_among(self, options: Mapping[str, Any]) -> list[str]:
        """The numeric options that are given as more than one number."""
        given = [(name, options.get(name)) for name in self.limits]
        return [n for n, v in given if isinstance(v, list | tuple) or getattr(v, "shape", None)]

    def split(
        self, options: Mapping[str, Any], dtype: np.dtype
    ) -> tuple[dict[str, Numeric], Options, list[Numeric]]:
        """The options that broadcast like coordinates, and `Options.split` of the rest."""
        spread = {n: domain.as_numbers(n, options[n]) for n in self.arrays_among(options)}
        return spread, *Options.split({**options, **dict.fromkeys(spread)}, dtype)

    def at_point(self, options: Mapping[str, Any]) -> Function:
        """The kernel with its options bound, and NaN out of domain."""
        for name in self.arrays_among(options):
            raise ValueError(f"{name} must be one number here; map over it with jax.vmap")
        numbers = [(self.limits[n], v) for n, v in options.items() if n in self.limits]
        valid = [d.contains(v) for d, v in numbers if isinstance(v, Array)]
        return domain.masked(functools.partial(self.kernel, **options), self.domains, valid)


def _has_nan(array: Array) -> bool:
    """Of an array on an accelerator, only the answer comes to the host."""
    return bool((jnp.isnan(array) if is_on_accelerator(array) else np.isnan(array)).any())


def at_point(
    traits: Traits, options: Options, spread: tuple[str, ...], arrays: list[Array], *point: Array
) -> Any:
    """The value at a point, whose last coordinates are the numeric options named in `spread`."""
    count = len(traits.domains)
    numbers = dict(zip(spread, point[count:], strict=True))
    return traits.at_point(options.join(arrays) | numbers)(*point[:count])


def _everywhere(
    traits: Traits, options: Options, spread: tuple[str, ...], values: list[Array], arrays: Any
) -> Any:
    def local(values: list[Array], arrays: list[Array]) -> Any:
        f = functools.partial(at_point, traits, options, spread, arrays)
        return pointwise(f, values, traits.block)

    return by_shard(local, values, arrays)


class Compiled:
    """The public function for a kernel.

    With nothing of a user's in the kernel, which is then `pure`, or in the options, it is
    `jax.jit` of it. Otherwise it is traced at each call, and its code is looked up by the trace.
    """

    def __init__(
        self, traits: Traits, signature: inspect.Signature, name: str, pure: bool = False
    ) -> None:
        self.__name__ = self.__qualname__ = name
        self.__signature__, self.traits, self.pure = signature, traits, pure

        def run(*arguments: Any) -> Any:
            return _everywhere(traits, *arguments)

        run.__name__ = name
        self._jitted = jax.jit(run, static_argnums=(0, 1))

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        values, given = bind(self.__signature__, self.__name__, args, kwargs)
        checked, options, dtype = self.traits.prepare(values, given)
        spread, constants, arrays = self.traits.split(options, dtype)
        inputs = [cast_to(value, dtype) for value in (*checked, *spread.values())]
        with on_mesh_of(checked):
            if self.pure and programs.is_ours(constants) and not is_disabled():
                result = self._jitted(constants, tuple(spread), inputs, arrays)
            else:
                static = (self.traits, constants, tuple(spread))
                result = programs.jitted(_everywhere, static, inputs, arrays)
        self.traits.explain_nan(result, checked, options)
        return result


def ours(function: F, traits: Traits) -> F:
    """Mark a plain function as one of our models. The mark names it, as a wrapper may copy it."""
    vars(function).update(_is_ours=function, traits=traits)
    return function


def build(traits: Traits, signature: inspect.Signature, name: str) -> Function:
    """`Compiled` as a plain function, which is documented and pickled by its name."""
    compiled = Compiled(traits, signature, name, pure=True)

    def function(*args: Any, **kwargs: Any) -> Any:
        return compiled(*args, **kwargs)

    function.__name__ = function.__qualname__ = name
    vars(function)["__signature__"] = signature
    return ours(function, traits)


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
    is_cast = value.dtype == dtype and not getattr(value, "weak_type", False)
    return value if is_cast else value.astype(dtype)


def model(
    *,
    block: int | None = None,
    jumps: tuple[float, ...] = (),
    explain: Function | None = None,
    terms: str | None = None,
    **domains: Domain,
) -> Callable[[F], F]:
    """Decorate a kernel. Keywords go to `Traits`, or give an argument's domain.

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
            terms=terms or _TERMS.get(kernel.__name__),
            implied={"part": "long"} if "mu" in domains else {},
        )
        function = functools.wraps(kernel)(build(traits, signature, kernel.__name__))
        return cast(F, ours(function, traits))

    return decorate


def own_traits(f: Function) -> Traits | None:
    """The traits of a model or a derived function. A wrapper that copied them has none."""
    is_own = isinstance(f, Compiled) or getattr(f, "_is_ours", ()) is f
    return vars(f).get("traits") if is_own else None


def kernel(f: F) -> F:
    """A model's bare function of scalars, for use inside another model."""
    return cast(F, cast(Traits, own_traits(f)).kernel)
