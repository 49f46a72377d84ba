"""A call's keyword options, parted into those that select the code and those that are traced."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.cache import Key
from jaxgas._core.snapshot import sources
from jaxgas.numerics import Numeric


class _Partial(NamedTuple):
    """A `functools.partial` without its arrays. The positional arguments are the option ""."""

    function: Any
    arguments: "Options"


class Options:
    """The hashable part of a call's keyword arguments.

    Attributes:
        key: what equality compares.
    """

    def __init__(self, structure: Any, constants: Mapping[int, Any]) -> None:
        self._structure, self._constants = structure, constants
        static_fields: list[Any] = []
        structure.walk(lambda _, data: static_fields.append(data), int, range(structure.num_leaves))
        plain = [value for value in constants.values() if not isinstance(value, _Partial)]
        self.key = Key((structure, *static_fields, *constants), *plain)
        for place, value in constants.items():
            if isinstance(value, _Partial):
                self.key += Key(place, value.function) + value.arguments.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Options) and self.key == other.key

    @staticmethod
    def split(
        options: Mapping[str, Any], dtype: Numeric, ours: bool = True
    ) -> tuple["Options", list[Numeric]]:
        """Floats, arrays and the numbers in `params` are traced; the rest select the code.

        The same holds inside a partial of one of our functions. A user's function may need its
        numbers as they are, so in its partial, where `ours` is false, only JAX arrays are traced.
        """
        whole = None if ours else lambda node: not _holds_array(node)
        leaves, structure = jax.tree.flatten_with_path(dict(options), whole)
        constants: dict[int, Any] = {}
        arrays: list[Numeric] = []
        for place, (path, leaf) in enumerate(leaves):
            is_int = isinstance(leaf, int | np.integer) and not isinstance(leaf, bool)
            if _is_open(leaf):
                arguments = {"": leaf.args, **leaf.keywords}
                inner, held = Options.split(arguments, dtype, sources(leaf.func) is not None)
                constants[place] = _Partial(leaf.func, inner)
                arrays += held
            elif isinstance(leaf, Array) or (ours and isinstance(leaf, np.ndarray)):
                is_float = jnp.issubdtype(leaf.dtype, jnp.floating)
                arrays.append(leaf.astype(dtype) if is_float and leaf.dtype != dtype else leaf)
            elif not ours:
                constants[place] = leaf
            elif isinstance(leaf, float | np.floating) or (is_int and path[0].key == "params"):
                arrays.append(np.asarray(leaf, dtype))
            else:
                constants[place] = int(leaf) if is_int else leaf
        return Options(structure, constants), arrays

    def join(self, arrays: list[Array] | Iterator[Array]) -> dict[str, Any]:
        """The options, with these arrays in the places of those that `split` took out."""
        rest = iter(arrays)

        def leaf(place: int) -> Any:
            value = self._constants[place] if place in self._constants else next(rest)
            if not isinstance(value, _Partial):
                return value
            keywords = value.arguments.join(rest)
            return functools.partial(value.function, *keywords.pop(""), **keywords)

        return self._structure.unflatten(map(leaf, range(self._structure.num_leaves)))


def _is_open(value: Any) -> bool:
    """Whether it is a partial with something to trace."""
    return type(value) is functools.partial and (
        sources(value.func) is not None or _holds_array((value.args, [*value.keywords.values()]))
    )


def _holds_array(tree: Any) -> bool:
    return any(isinstance(leaf, Array) or _is_open(leaf) for leaf in jax.tree.leaves(tree))
