"""A parameter pytree as a vector of named numbers."""

import bisect
import dataclasses
import fnmatch
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.declaration import Model, checked_bounds
from jaxgas._core.params import Parameters
from jaxgas.numerics import Numeric


@dataclasses.dataclass(frozen=True)
class Layout:
    """The structure of a pytree, and a name such as "ud.a" or "w[0,1]" for each number in it."""

    structure: Any
    shapes: tuple[tuple[int, ...], ...]
    names: tuple[str, ...]

    def build(self, vector: Numeric) -> Any:
        """The pytree. From a NumPy vector scalars are Python floats, which suit any precision."""
        leaves, start = [], 0
        for shape in self.shapes:
            leaf = vector[start : start + math.prod(shape)].reshape(shape)
            leaves.append(leaf.item() if isinstance(leaf, np.ndarray) and not shape else leaf)
            start += math.prod(shape)
        return self.structure.unflatten(leaves)

    def with_free(self, vector: Numeric, free: Sequence[int], theta: Array) -> Any:
        """The pytree with the numbers at `free` (ascending) replaced. Autodiff skips the others."""
        leaves, start, taken = jax.tree.leaves(self.build(jnp.asarray(vector))), 0, 0
        for n, leaf in enumerate(leaves):
            count = bisect.bisect_left(free, start + leaf.size) - taken
            if count:
                new, where = (
                    theta[taken : taken + count],
                    np.array(free[taken : taken + count]) - start,
                )
                leaves[n] = (
                    new if count == leaf.size else leaf.ravel().at[where].set(new)
                ).reshape(leaf.shape)
            start, taken = start + leaf.size, taken + count
        return self.structure.unflatten(leaves)

    def matching(self, patterns: Sequence[str]) -> list[int]:
        """The numbers picked by names, by groups ("ud"), by fields ("beta3") or by wildcards."""
        chosen: set[int] = set()
        for pattern in patterns:
            found = {i for i, name in enumerate(self.names) if _matches(name, pattern)}
            if not found:
                raise ValueError(
                    f"no parameter matches {pattern!r}; there are {listed(self.names)}"
                )
            chosen |= found
        return sorted(chosen)


def _matches(name: str, pattern: str) -> bool:
    bare = name.partition("[")[0]
    return name == pattern or fnmatch.fnmatchcase(f".{bare}.", f"*.{pattern}.*")


def listed(names: Sequence[str], most: int = 24) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def flatten(params: Any) -> tuple[Layout, np.ndarray]:
    leaves, structure = jax.tree.flatten_with_path(params)
    names, arrays = [], []
    for path, leaf in leaves:
        name, array = (
            jax.tree_util.keystr(path, simple=True, separator=".") or "params",
            np.asarray(leaf),
        )
        if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
            raise ValueError(f"the parameter {name} must be a finite real number; got {leaf!r}")
        arrays.append(array.astype(np.float64))
        names += [
            f"{name}[{','.join(map(str, i))}]" if i else name for i in np.ndindex(array.shape)
        ]
    layout = Layout(structure, tuple(array.shape for array in arrays), tuple(names))
    return layout, np.concatenate([array.ravel() for array in arrays] or [np.empty(0)])


def _marks(node: Any, marks: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """For each number, the metadata of the field of ours that holds it."""
    if isinstance(node, Parameters) and dataclasses.is_dataclass(node):
        for field in dataclasses.fields(node):
            if "static" not in field.metadata:
                yield from _marks(getattr(node, field.name), field.metadata)
        return
    for leaf in jax.tree.leaves(node, lambda child: isinstance(child, Parameters)):
        yield from _marks(leaf, {}) if isinstance(leaf, Parameters) else [marks] * np.size(leaf)


def tied(params: Any, declared: Model) -> list[int]:
    """The numbers that a model's `tie` sets, whatever they were."""
    if declared.tie is None:
        return []
    layout, vector = flatten(params)
    vector += 1e-3 * np.maximum(np.abs(vector), 1e-3) * np.sqrt(np.linspace(0.5, 1, len(vector)))
    after, changed = flatten(declared.tie(layout.build(vector.copy())))
    if after != layout:
        raise ValueError("tie must return params of the structure that it was given")
    return np.flatnonzero(changed != vector).tolist()


def free_of(params: Any, declared: Model, asked: Sequence[str] | None) -> np.ndarray:
    """The numbers that a fit moves: as asked, or as declared, or all but the `fixed` fields."""
    layout, followers = flatten(params)[0], tied(params, declared)
    patterns = declared.free if asked is None else asked
    unfixed = [i for i, marks in enumerate(_marks(params, {})) if "fixed" not in marks]
    free = np.setdiff1d(unfixed if patterns is None else layout.matching(patterns), followers)
    if not free.size:
        names = listed([layout.names[i] for i in followers])
        raise ValueError("no parameter is free" + f"; {names} follow from others" * bool(names))
    return free.astype(int)


def bounds_of(params: Any, *given: Mapping[str, Any]) -> np.ndarray:
    """Rows of lower and upper bounds. Each mapping overrides the fields' own, and the last."""
    layout = flatten(params)[0]
    bounds = np.array([(-math.inf, m.get("at_most", math.inf)) for m in _marks(params, {})])
    for mapping in given:
        for pattern, ends in checked_bounds(mapping).items():
            bounds[layout.matching([pattern])] = ends
    return bounds.T
