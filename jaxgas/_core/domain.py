"""Where each argument is defined, and what happens elsewhere: an error, or NaN in one element."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas.numerics import Numeric
from jaxgas.numerics.special import nan_unless


class Domain(NamedTuple):
    """An argument's interval: a test, its wording, and one value that passes."""

    contains: Callable[[Numeric], Numeric]
    wording: str
    inside: float


NON_NEGATIVE = Domain(lambda z: (z >= 0) & (z < np.inf), "must be finite and ≥ 0", 1.0)
POSITIVE = Domain(lambda z: (z > 0) & (z < np.inf), "must be finite and > 0", 1.0)
FINITE = Domain(lambda z: abs(z) < np.inf, "must be finite", 0.0)
ANY_DENSITY = UP_TO_INFINITY = Domain(lambda z: z >= 0, "must be ≥ 0", 1.0)
POLARIZATION = Domain(lambda zeta: (zeta >= -1) & (zeta <= 1), "must lie in [-1, 1]", 0.0)
UNPOLARIZED = Domain(lambda zeta: zeta == 0, "must be 0: the model is of the unpolarised gas", 0.0)


def default_domain(name: str) -> Domain:
    return POLARIZATION if name == "zeta" else NON_NEGATIVE


def is_zero(value: Any) -> bool:
    """Return whether a value is a Python or NumPy number, or an array of them, that is all 0."""
    return isinstance(value, int | float | np.number | np.ndarray) and not np.any(value)


def _is_float(dtype: Any) -> bool:
    return getattr(dtype, "kind", None) == "f" or jnp.issubdtype(dtype, jnp.floating)


def as_numbers(name: str, value: Numeric) -> Numeric:
    """A JAX array as it is, anything else as a real NumPy array."""
    if isinstance(value, list | tuple) and any(
        isinstance(leaf, Array) for leaf in jax.tree.leaves(value)
    ):
        value = jnp.asarray(value)
    array = value if isinstance(value, Array) else np.asarray(value)
    if not (_is_float(array.dtype) or jnp.issubdtype(array.dtype, jnp.integer)):
        raise TypeError(f"{name} must be a real number or an array of them; got {value!r}")
    return array


def check(name: str, value: Numeric, domain: Domain) -> None:
    """Raise a ValueError for a NumPy value outside its domain. JAX arrays are not looked at."""
    if isinstance(value, Array) or not value.size:
        return
    ends = value.flat if value.size == 1 else (value.min(), value.max())
    if not all(map(domain.contains, ends)):
        inside = np.asarray(domain.contains(value))
        index = np.unravel_index(inside.argmin(), inside.shape)
        where = f"[{', '.join(map(str, index))}]" if index else ""
        raise ValueError(f"{name}{where} = {value[index]} is out of domain: it {domain.wording}")


def working_dtype(values: Sequence[Numeric]) -> np.dtype:
    """The widest float among the arrays, at least float32. Numbers and lists adapt to it."""
    floats = [
        value.dtype
        for value in values
        if hasattr(value, "dtype")
        and _is_float(value.dtype)
        and not getattr(value, "weak_type", False)
    ]
    single = floats and all(dtype.itemsize <= 4 for dtype in floats)
    return jax.dtypes.canonicalize_dtype(np.float32 if single else np.float64)


def masked(
    f: Callable[..., Any], domains: Mapping[str, Domain], valid: Sequence[Array] = ()
) -> Callable[..., Any]:
    """`f` of scalars, with NaN for its value and slopes wherever an argument is out of domain.

    The same holds everywhere unless all of `valid` are true. An integer has no NaN, and is what
    `f` makes of the arguments as they are.
    """

    def guarded(*values: Array) -> Any:
        tests = [d.contains(v) for d, v in zip(domains.values(), values, strict=True)]
        safe = [
            jnp.where(test, value, domain.inside)
            for test, value, domain in zip(tests, values, domains.values(), strict=True)
        ]
        inside = tests[0]
        for test in (*tests[1:], *valid):
            inside &= test
        nan = _poison(sum(values[1:], values[0]), inside)
        results, tree = jax.tree.flatten(f(*safe))
        has_nan = [jnp.issubdtype(jnp.result_type(out), jnp.inexact) for out in results]
        plain = results if all(has_nan) else jax.tree.leaves(f(*values))
        leaves = (
            jnp.where(inside, out, nan.astype(getattr(out, "dtype", nan.dtype))) if can else other
            for out, other, can in zip(results, plain, has_nan, strict=True)
        )
        return jax.tree.unflatten(tree, leaves)

    return guarded


@jax.custom_jvp
def _poison(z: Array, inside: Array) -> Array:
    """0 inside, and NaN outside, as are all its derivatives. A constant NaN would have slope 0."""
    return nan_unless(inside, z)


@_poison.defjvp
def _poison_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Any]) -> tuple[Array, Array]:
    value = _poison(*primals)
    return value, value * tangents[0]
