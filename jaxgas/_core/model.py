"""The calling convention. A model is written for scalars, as in its paper; `model` does the rest.

The decorated function checks its arguments, broadcasts them, works in their dtype and is compiled
once for each shape and choice of options, whatever the values of the parameters.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.domain import Domain
from jaxgas._core.params import Parameters, public_name
from jaxgas.numerics import Numeric
from jaxgas.numerics.blocks import pointwise

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)


class Options(NamedTuple):
    """The hashable part of a call's keyword arguments; None stands for each array taken out."""

    structure: Any
    constants: tuple[Any, ...]

    @staticmethod
    def split(options: Mapping[str, Any], dtype: Numeric) -> tuple["Options", list[Numeric]]:
        """Floats, arrays and the numbers in `params` are traced; the rest select the code."""
        leaves, structure = jax.tree.flatten_with_path(dict(options))
        constants: list[Any] = []
        arrays: list[Numeric] = []
        for path, leaf in leaves:
            is_int = isinstance(leaf, int | np.integer) and not isinstance(leaf, bool)
            if isinstance(leaf, float | np.floating) or (is_int and path[0].key == "params"):
                arrays.append(np.asarray(leaf, dtype))
            elif isinstance(leaf, np.ndarray | Array):
                is_float = jnp.issubdtype(leaf.dtype, jnp.floating)
                arrays.append(leaf.astype(dtype) if is_float and leaf.dtype != dtype else leaf)
            else:
                constants.append(int(leaf) if is_int else leaf)
                continue
            constants.append(None)
        return Options(structure, tuple(constants)), arrays

    def join(self, arrays: list[Array]) -> dict[str, Any]:
        rest = iter(arrays)
        return self.structure.unflatten([next(rest) if c is None else c for c in self.constants])


@dataclasses.dataclass(frozen=True)
class Traits:
    """What transforms need to know of a function.

    Attributes:
        kernel: the function of scalars, with no checks.
        domains: of its positional arguments, in order.
        defaults: of its keyword arguments.
        block: the most points to evaluate at once, for kernels with large intermediates.
        limits: the domains of numeric keyword arguments.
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
        for name in self.limits.keys() & options.keys():
            domain.check(name, domain.as_numbers(name, options[name]), self.limits[name])
        expected, given = type(self.defaults.get("params")), options.get("params")
        for_user = any(map(callable, options.values()))  # the params of a user's potential, say
        if issubclass(expected, Parameters) and not (isinstance(given, expected) or for_user):
            raise TypeError(
                f"params must be {public_name(expected)}; got {public_name(type(given))}"
            )
        return arrays, options, domain.working_dtype(values)

    def explain_nan(self, result: Any, arrays: list[Numeric], options: Mapping[str, Any]) -> None:
        if self.explain and not any(isinstance(array, Array) for array in arrays):
            leaves = jax.tree.leaves(result)
            if any(not isinstance(x, jax.core.Tracer) and np.isnan(x).any() for x in leaves):
                self.explain(**dict(zip(self.domains, arrays, strict=True)), **options)

    def at_point(self, options: Mapping[str, Any]) -> Function:
        """The kernel with its options bound, and NaN out of domain."""
        return domain.masked(functools.partial(self.kernel, **options), self.domains)


def build(traits: Traits, signature: inspect.Signature, name: str) -> Function:
    """The public function for a kernel."""

    def run(values: list[Array], arrays: list[Array], options: Options) -> Any:
        return pointwise(traits.at_point(options.join(arrays)), values, traits.block)

    run.__name__ = name
    compiled = jax.jit(run, static_argnums=2)

    def function(*args: Any, **kwargs: Any) -> Any:
        values, given = bind(signature, name, args, kwargs)
        checked, options, dtype = traits.prepare(values, given)
        constants, arrays = Options.split(options, dtype)
        result = compiled([cast_to(value, dtype) for value in checked], arrays, constants)
        traits.explain_nan(result, checked, options)
        return result

    function.__name__ = function.__qualname__ = name
    vars(function).update(__signature__=signature, _traits=(function, traits))
    return function


def bind(
    signature: inspect.Signature, name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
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
    **domains: Domain,
) -> Callable[[F], F]:
    """Decorate a kernel. Keywords give `Traits`, or the domain of the argument that they name.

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
        return cast(F, functools.wraps(kernel)(build(traits, signature, kernel.__name__)))

    return decorate


def own_traits(f: Function) -> Traits | None:
    """The traits of a function made by `build`. A wrapper that copied its attributes has none."""
    owner, traits = getattr(f, "_traits", (None, None))
    return traits if owner is f else None


def kernel(f: F) -> F:
    """A model's bare function of scalars, for use inside another model."""
    return cast(F, cast(Traits, own_traits(f)).kernel)
