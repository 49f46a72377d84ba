"""A call's keyword options, parted into those that select the code and those that are traced."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._compile.programs import is_ours
from jaxgas.numerics import Numeric


@dataclasses.dataclass(frozen=True)
class Options:
    """Keyword arguments without their arrays.

    Attributes:
        constants: the other leaves, by place, and with their types, since 1 == True.
    """

    structure: Any
    constants: tuple[tuple[int, type, Any], ...]
    _is_ours: bool

    @staticmethod
    def split(options: Mapping[str, Any], dtype: Numeric) -> tuple["Options", list[Numeric]]:
        """Floats, arrays and the numbers in `params` are traced; the rest select the code.

        They are cast to `dtype`. With None for that they stay as they are, as do integers.
        """
        opened = {name: _opened(value) for name, value in options.items()}
        leaves, structure = jax.tree.flatten_with_path(opened)
        constants, arrays = [], []
        for place, (path, leaf) in enumerate(leaves):
            is_int = isinstance(leaf, int | np.integer) and not isinstance(leaf, bool)
            is_array = isinstance(leaf, Array | np.ndarray)
            if is_array and not jnp.issubdtype(leaf.dtype, jnp.floating):
                arrays.append(leaf)
            elif is_array or isinstance(leaf, float | np.floating):
                arrays.append(leaf if dtype is None else _cast(leaf, dtype))
            elif is_int and dtype is not None and jax.tree_util.DictKey("params") in path:
                arrays.append(_cast(leaf, dtype))
            else:
                leaf = int(leaf) if is_int and dtype is not None else leaf
                constants.append((place, type(leaf), leaf))
        ours = all(is_ours(leaf) for *_, leaf in constants) and _calls_ours(opened)
        return Options(structure, tuple(constants), ours), arrays

    def join(self, arrays: list[Array]) -> dict[str, Any]:
        """The options, with these arrays in the places of those that `split` took out."""
        rest, known = iter(arrays), {place: leaf for place, _, leaf in self.constants}
        places = range(self.structure.num_leaves)
        return self.structure.unflatten(known[i] if i in known else next(rest) for i in places)


def _cast(leaf: Any, dtype: np.dtype) -> Numeric:
    if isinstance(leaf, Array):
        return leaf if leaf.dtype == dtype else leaf.astype(dtype)
    return np.asarray(leaf, dtype)


def _opened(value: Any) -> Any:
    """A partial of one of our functions as a pytree, so that its numbers are traced too."""
    if type(value) is not functools.partial or not is_ours(value.func):
        return value
    keywords = {name: _opened(option) for name, option in value.keywords.items()}
    return jax.tree_util.Partial(value.func, *value.args, **keywords)


def _calls_ours(tree: Any) -> bool:
    """Whether all that can be called in it is ours. A pytree may be a function, as a network is."""
    return all(
        _calls_ours((f.func, f.args, f.keywords))
        if isinstance(f, functools.partial)
        else is_ours(f)
        for f in filter(callable, jax.tree.leaves(tree, callable))
    )
