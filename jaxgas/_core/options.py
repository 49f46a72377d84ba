"""A call's keyword options, parted into those that select the code and those that are traced."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.arguments import open_partial
from jaxgas._jax.static import is_fixed
from jaxgas.numerics import Numeric


@dataclasses.dataclass(frozen=True)
class Options:
    """Keyword arguments without their arrays.

    Attributes:
        constants: the other leaves, by place, and with their types, since 1 == True.
        is_fixed: whether they hold no bare function.
    """

    structure: Any
    constants: tuple[tuple[int, type, Any], ...]
    is_fixed: bool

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
        fixed = all(is_fixed(leaf) for *_, leaf in constants) and _calls_fixed(opened)
        return Options(structure, tuple(constants), fixed), arrays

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
    """Return a partial of a fixed function as a pytree, so that its numbers are traced too."""
    f, args, keywords = open_partial(value)
    if f is value or not is_fixed(f):
        return value
    return jax.tree_util.Partial(f, *args, **{n: _opened(v) for n, v in keywords.items()})


def _calls_fixed(tree: Any) -> bool:
    """Return whether all that can be called in it is fixed. A network is a callable pytree."""
    for leaf in filter(callable, jax.tree.leaves(tree, callable)):
        f, args, keywords = open_partial(leaf)
        if not (is_fixed(f) and _calls_fixed((args, keywords))):
            return False
    return True
