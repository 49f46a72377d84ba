"""Compiled programs for the fitter, the checks and the command line, in a cache of bounded size.

`jax.jit` with static arguments keeps a program for each for good. Here a program is a jitted
closure of its own, and all that JAX holds for it goes when it leaves the cache.
"""

import threading
from collections.abc import Callable, Hashable
from typing import Any, Protocol

import jax
import numpy as np

from jaxgas._core.cache import Cache
from jaxgas._core.modes import is_traced
from jaxgas.numerics.costly import BRISK

# Apart, so that a scan over a user's closures does not push out the programs of our models.
_of_ours, _of_theirs = Cache(48), Cache(12)
# These programs run on small arrays, where the compiler's full effort takes three times as long and
# gains nothing. The second set halves the wait again. It slows a solver much, and a formula little.
_PLAIN = BRISK | {"xla_cpu_parallel_codegen_split_count": 1}
_QUICK = _PLAIN | {"xla_backend_optimization_level": 0}


class Store(Protocol):
    """Keeps executables between processes."""

    def __call__(self, name: str | None, lower: Callable[[], Any]) -> Callable[..., Any]:
        """The executable of `lower()`. A `name` says all that the program depends on."""


store: Store | None = None
"""Set by the command line. The library never sets it."""


def _as_array(leaf: Any) -> Any:
    return leaf if isinstance(leaf, np.ndarray | jax.Array) else np.asarray(leaf)


class _Program:
    def __init__(self, f: Callable[..., Any], name: str | None, quick: bool) -> None:
        self._jitted: Any = jax.jit(f, compiler_options=_QUICK if quick else _PLAIN)
        self._name, self._lock = name, threading.Lock()
        self._ready = False

    def __call__(self, *arrays: Any) -> Any:
        leaves = list(map(_as_array, jax.tree.leaves(arrays)))
        if not self._ready:
            with self._lock:  # a second thread waits, and does not compile it again
                if store and not self._ready and not jax.config.values["jax_disable_jit"]:
                    self._jitted = store(self._name, lambda: self._jitted.lower(*leaves))
                result, self._ready = self._jitted(*leaves), True
                return result
        return self._jitted(*leaves)


def run(
    f: Callable[..., Any], static: tuple[Hashable, ...], *arrays: Any, quick: bool = False
) -> Any:
    """`f(*static, *arrays)`, compiled once for each `static` and each shape of the pytrees.

    `f` is a module-level function, and the `repr` of `static` says all that it holds, or else
    shows an address. `quick` trades run time for compile time. It is safe to call from threads,
    each with its own `jax.enable_x64`. Under a transformation, `f` is simply called.
    """
    return f(*static, *arrays) if is_traced() else program(f, static, arrays, quick)(*arrays)


def program(
    f: Callable[..., Any], static: tuple[Hashable, ...], like: tuple[Any, ...], quick: bool = False
) -> Callable[..., Any]:
    """What `run` calls, for a loop over arrays that are all `like` these."""
    leaves, structure = jax.tree.flatten(like)
    shapes = tuple((leaf.shape, leaf.dtype) for leaf in map(_as_array, leaves))
    key = (f, static, structure, shapes, quick, jax.enable_x64.value)
    if not (found := _of_ours.find(key) or _of_theirs.find(key)):
        name = f"{f.__module__}.{f.__qualname__}{key[1:]!r}"
        ours = " at 0x" not in name
        made = _Program(
            lambda *leaves: f(*static, *jax.tree.unflatten(structure, leaves)),
            name if ours else None,
            quick,
        )
        found = (_of_ours if ours else _of_theirs).get(key, lambda: made)
    return found
