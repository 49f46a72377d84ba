"""A function with its static arguments, as a pytree that says all that it computes."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax

from jaxgas._compile._tracing import Trace, trace
from jaxgas._jax.modes import is_disabled, is_manual, no_mesh
from jaxgas._jax.static import is_fixed


@dataclasses.dataclass(frozen=True)
class Staged:
    """`f` with its first arguments bound. The arrays are its leaves, and the rest its structure.

    Attributes:
        untraced: for a trace, the Python that it came from. That is no part of the pytree, so no
            cache keeps a user's function alive.
    """

    f: Callable[..., Any]
    static: tuple[Any, ...] = ()
    arrays: tuple[Any, ...] = ()
    untraced: "Staged | None" = dataclasses.field(default=None, compare=False)

    def __call__(self, *arguments: Any) -> Any:
        return self.f(*self.static, *self.arrays, *arguments)

    def given(self, *arrays: Any) -> "Staged":
        """Return the same with its next arguments bound too."""
        return Staged(self.f, self.static, (*self.arrays, *arrays))


jax.tree_util.register_pytree_node(
    Staged,
    lambda call: (call.arrays, (call.f, call.static)),
    lambda fixed, arrays: Staged(*fixed, tuple(arrays)),
)


def stage(f: Callable[..., Any], *static: Any, like: Any = (), final: bool = False) -> Staged:
    """Return `f(*static, ...)` as it is now, for use within a larger program.

    Unless `static` is fixed it is traced, for no mesh in particular, and its constants become the
    leaves. Within `disable_jit` or `shard_map` it is only bound, and must be called as it is.

    Args:
        f: a function at the top level of one of our modules.
        *static: its first arguments.
        like: its other arguments, or their shapes and dtypes.
        final: promises that the result will not be differentiated, which saves time.
    """
    if is_fixed(static) or is_disabled() or is_manual():
        return Staged(f, static)
    with no_mesh():
        return stage_here(f, static, jax.tree.map(_unplace, like), final)


def stage_here(f: Callable[..., Any], static: tuple[Any, ...], like: Any, final: bool) -> Staged:
    """Stage `f` for these very arguments, on the current mesh."""
    if is_fixed(static):
        return Staged(f, static)
    found, constants = trace(functools.partial(f, *static), like, final)
    return Staged(Trace.evaluate, (found,), (constants,), untraced=Staged(f, static))


def _unplace(leaf: Any) -> jax.ShapeDtypeStruct:
    kind = leaf if isinstance(leaf, jax.ShapeDtypeStruct) else jax.typeof(leaf)
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype, weak_type=kind.weak_type)
