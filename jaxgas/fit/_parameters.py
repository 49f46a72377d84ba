"""A parameter pytree as a vector of named numbers."""

import dataclasses
import fnmatch
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core.declaration import Model, checked_bounds
from jaxgas._core.params import Parameters, are_constants, hidden
from jaxgas.numerics import Numeric


@dataclasses.dataclass(frozen=True)
class Layout:
    """The structure of a pytree, and a name such as "ud.a" or "w[0,1]" for each number in it.

    `constants` are the leaves that are no parameters, such as a network's activation, by place.
    """

    structure: Any
    paths: tuple[str, ...]
    shapes: tuple[tuple[int, ...], ...]
    constants: tuple[tuple[int, Any], ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(
            f"{path}[{','.join(map(str, i))}]" if i else path
            for path, shape in zip(self.paths, self.shapes, strict=True)
            for i in np.ndindex(shape)
        )

    @property
    def ends(self) -> list[int]:
        """Where each leaf ends in the vector."""
        return list(itertools.accumulate(map(math.prod, self.shapes)))

    def split(self, vector: Numeric) -> list[Any]:
        pairs = zip(self.ends, self.shapes, strict=True)
        return [vector[end - math.prod(shape) : end].reshape(shape) for end, shape in pairs]

    def join(self, leaves: Sequence[Any]) -> Any:
        leaves = list(leaves)
        for place, constant in self.constants:
            leaves.insert(place, constant)
        return self.structure.unflatten(leaves)

    def traceable(self, leaves: Sequence[Any]) -> Any:
        """The pytree with its constants made part of its structure, so that JAX can take it."""
        fixed = tuple((place, hidden(constant)) for place, constant in self.constants)
        return dataclasses.replace(self, constants=fixed).join(leaves)

    def build(self, vector: Numeric) -> Any:
        """The pytree. From a NumPy vector scalars are Python floats, which suit any precision."""
        plain = isinstance(vector, np.ndarray)
        return self.join([x.item() if plain and not x.shape else x for x in self.split(vector)])

    def leaves(self, params: Any) -> list[Array] | None:
        """The parameters in a pytree, which may be traced; or None if it is laid out otherwise."""
        found, structure = jax.tree.flatten(params)
        found = [leaf for i, leaf in enumerate(found) if i not in dict(self.constants)]
        if structure != self.structure or tuple(map(np.shape, found)) != self.shapes:
            return None
        return [jnp.asarray(leaf, float) for leaf in found]

    def matching(self, patterns: Sequence[str]) -> list[int]:
        """The numbers picked by names, by groups ("ud"), by fields ("beta3") or by wildcards."""
        picked: set[int] = set()
        for pattern in patterns:
            found = {i for i, name in enumerate(self.names) if _matches(name, pattern)}
            if not found:
                raise ValueError(
                    f"no parameter matches {pattern!r}; there are {listed(self.names)}"
                )
            picked |= found
        return sorted(picked)


def _matches(name: str, pattern: str) -> bool:
    bare = name.partition("[")[0]
    return name == pattern or fnmatch.fnmatchcase(f".{bare}.", f"*.{pattern}.*")


def listed(names: Sequence[str], most: int = 24) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def flatten(params: Any) -> tuple[Layout, np.ndarray]:
    leaves, structure = jax.tree.flatten_with_path(params)
    names, arrays, constants = [], list[np.ndarray](), list[tuple[int, Any]]()
    for (path, leaf), is_constant in zip(leaves, are_constants(params), strict=True):
        if is_constant:
            constants.append((len(arrays) + len(constants), leaf))
            continue
        names.append(jax.tree_util.keystr(path, simple=True, separator=".") or "params")
        array = np.asarray(leaf)
        if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
            raise ValueError(
                f"the parameter {names[-1]} must be a finite real number; got {leaf!r}"
            )
        arrays.append(array.astype(np.float64))
    layout = Layout(structure, tuple(names), tuple(a.shape for a in arrays), tuple(constants))
    return layout, np.concatenate([array.ravel() for array in arrays] or [np.empty(0)])


def numbers_only(params: Any) -> Any:
    """The pytree with None for each leaf that is no parameter."""
    layout, vector = flatten(params)
    blanks = tuple((place, None) for place, _ in layout.constants)
    return dataclasses.replace(layout, constants=blanks).build(vector) if blanks else params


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


def chosen(params: Any, patterns: Sequence[str] | None) -> list[int]:
    """The numbers that are named, or else all but the `fixed` fields."""
    if patterns is not None:
        return flatten(params)[0].matching(patterns)
    return [i for i, marks in enumerate(_marks(numbers_only(params), {})) if "fixed" not in marks]


def bounds_of(params: Any, *given: Mapping[str, Any]) -> np.ndarray:
    """Rows of lower and upper bounds. Each mapping overrides the fields' own, and the last."""
    layout = flatten(params)[0]
    bounds = np.array(
        [(-math.inf, m.get("at_most", math.inf)) for m in _marks(numbers_only(params), {})]
    )
    for mapping in given:
        for pattern, ends in checked_bounds(mapping).items():
            bounds[layout.matching([pattern])] = ends
    return bounds.T
