"""Compiled programs, in one bounded cache. A user's function is found there by its trace."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxgas._compile import store
from jaxgas._compile._staging import stage_here
from jaxgas._compile._xla import Program
from jaxgas._jax.modes import is_disabled, is_traced

_STORED = ("brisk", "quick")  # the tunings of programs whose compiling is most of their cost


@dataclasses.dataclass(frozen=True)
class Compiled:
    """What `compile` returns. It compiles once for each program that it is, and each shape."""

    f: Callable[..., Any]
    static: tuple[Any, ...]
    tuning: str

    def __call__(self, *arrays: Any) -> Any:
        """Run it. Under a transformation it is a plain `jax.jit`, with no tuning."""
        if is_disabled():
            return self.f(*self.static, *jax.tree.map(jnp.asarray, arrays))
        traced = is_traced()
        if self.tuning != "default" and not traced:
            return self.specialize(*arrays)(*arrays)
        call = stage_here(self.f, self.static, arrays, final=not traced)
        return _look_up(call.f, call.static, "default").jitted(*call.arrays, *arrays)

    def find_shapes(self, *like: Any) -> Any:
        """Return the shapes and dtypes of the result. A later call need not trace again."""
        call = stage_here(self.f, self.static, like, final=True)
        return _look_up(call.f, call.static, "default").jitted.eval_shape(*call.arrays, *like)

    def specialize(self, *like: Any) -> Callable[..., Any]:
        """Compile it now, for a loop over arrays that are all like these.

        A user's function is traced here, once. Any thread may call the result.
        """
        if is_traced() or is_disabled():
            return self
        like = jax.tree.map(_as_array, like)
        call = stage_here(self.f, self.static, like, final=True)
        leaves, structure = jax.tree.flatten((*call.arrays, *like))
        whole = (call.f, call.static, structure)
        if store.current and self.tuning in _STORED:
            kinds = tuple((leaf.shape, jax.typeof(leaf).dtype) for leaf in leaves)
            name = store.name_program(whole, self.tuning, kinds)
            program = _look_up(_call_flat, whole, self.tuning, kinds, store.current)
            executable = program.load(store.current, name, kinds)
        else:
            executable = _look_up(_call_flat, whole, self.tuning).build(*leaves)
        return lambda *arrays: executable(*map(_as_array, jax.tree.leaves((call.arrays, arrays))))


def compile(f: Callable[..., Any], *static: Any, tuning: str = "brisk") -> Compiled:
    """Return `f(*static, ...)` as a compiled function of its other arguments, which are arrays.

    It is safe to call from threads, each with its own `jax.enable_x64`.

    Args:
        f: a function that always does the same, such as one at the top level of our modules.
        *static: its first arguments.
        tuning: the effort that XLA makes, which is one of `_xla.TUNINGS`.
    """
    return Compiled(f, static, tuning)


@functools.lru_cache(96)
def _look_up(f: Callable[..., Any], static: tuple[Any, ...], tuning: str, *apart: Any) -> Program:
    """Return the program of `f(*static, ...)`. JAX forgets it when it leaves this cache.

    Programs that differ in `apart` are kept apart.
    """
    return Program(lambda *arrays: f(*static, *arrays), tuning)


def _call_flat(f: Callable[..., Any], static: tuple[Any, ...], structure: Any, *leaves: Any) -> Any:
    return f(*static, *structure.unflatten(leaves))


def _as_array(leaf: Any) -> Any:
    return leaf if isinstance(leaf, np.ndarray | jax.Array) else np.asarray(leaf)
