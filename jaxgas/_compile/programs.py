"""Compiled programs, in one bounded cache. A user's function is found there by its trace."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxgas._compile.modes import is_disabled, is_manual, is_traced, no_mesh
from jaxgas._compile.tracing import Trace, trace
from jaxgas._compile.xla import Program

store: Callable[[str | None, Callable[[], Any], Callable[[Any], Any]], Any] | None = None
"""Keeps executables between processes. The command line sets it, and the library never does.

`store(name, lower, build)` is `build(lower())`. A name says all that the program depends on.
"""

_PLAIN = (type(None), bool, int, float, str, bytes, jax.tree_util.PyTreeDef, Trace)


def is_ours(value: Any) -> bool:
    """Whether a static value is fixed for good, and brings in no code of a user's."""
    if type(value) in _PLAIN or isinstance(value, np.dtype):
        return True
    if (vouches := getattr(value, "_is_ours", None)) is not None:
        return vouches is True or vouches is value  # a wrapper may have copied the attribute
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("jaxgas."):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    return isinstance(value, tuple) and all(map(is_ours, value))


class _Named(NamedTuple):
    """A function whose repr has no address if it is one of our modules', so a store can name it."""

    f: Any

    def __repr__(self) -> str:
        name = f"{self.f.__module__}.{self.f.__qualname__}"
        return name if name.startswith("jaxgas.") and "<" not in name else repr(self.f)


@dataclasses.dataclass(frozen=True)
class Staged:
    """`f` with its first arguments bound: a pytree whose structure says all that it computes.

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
        """The same with its next arguments bound too."""
        return Staged(self.f, self.static, (*self.arrays, *arrays))


jax.tree_util.register_pytree_node(
    Staged,
    lambda call: (call.arrays, (_Named(call.f), call.static)),
    lambda fixed, arrays: Staged(fixed[0].f, fixed[1], tuple(arrays)),
)


def unstage(tree: Any) -> Any:
    """Put the Python back in the place of each trace, since a trace knows no mesh."""

    def python(node: Any) -> Any:
        return (node.untraced or node) if isinstance(node, Staged) else node

    return jax.tree.map(python, tree, is_leaf=lambda node: isinstance(node, Staged))


def _here(f: Callable[..., Any], static: tuple[Any, ...], like: Any, final: bool) -> Staged:
    if is_ours(static):
        return Staged(f, static)
    found, constants = trace(functools.partial(f, *static), like, final)
    return Staged(Trace.evaluate, (found,), (constants,), untraced=Staged(f, static))


def _unplaced(leaf: Any) -> jax.ShapeDtypeStruct:
    kind = leaf if isinstance(leaf, jax.ShapeDtypeStruct) else jax.typeof(leaf)
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype, weak_type=kind.weak_type)


def staged(
    f: Callable[..., Any], static: tuple[Any, ...], *like: Any, final: bool = False
) -> Staged:
    """`f(*static, ...)` as it is now, for arguments `like` these. `f` is a function of a module's.

    Unless `static` is all ours it is traced, for no mesh in particular, and its constants become
    the leaves. `final` says that the result will not be differentiated. Within `disable_jit` or
    `shard_map` it is only bound, and must be called as it is.
    """
    if is_ours(static) or is_disabled() or is_manual():
        return Staged(f, static)
    with no_mesh():
        return _here(f, static, jax.tree.map(_unplaced, like), final)


@functools.lru_cache(96)
def kept(f: Callable[..., Any], static: tuple[Any, ...], tuning: str, *apart: Any) -> Program:
    """The program of `f(*static, ...)`. All that JAX holds for it goes when it leaves this cache.

    Programs that differ in `apart` are kept apart.
    """
    return Program(lambda *arrays: f(*static, *arrays), tuning)


def jitted(f: Callable[..., Any], static: tuple[Any, ...], *arrays: Any) -> Any:
    """`f(*static, *arrays)` under `jax.jit`, and so under any transformation, whatever `static`."""
    if is_disabled():
        return f(*static, *jax.tree.map(jnp.asarray, arrays))
    call = _here(f, static, arrays, final=not is_traced())
    return kept(call.f, call.static, "default").jitted(*call.arrays, *arrays)


def _flat(f: Callable[..., Any], static: tuple[Any, ...], structure: Any, *leaves: Any) -> Any:
    return f(*static, *structure.unflatten(leaves))


def _as_array(leaf: Any) -> Any:
    return leaf if isinstance(leaf, np.ndarray | jax.Array) else np.asarray(leaf)


def prepared(
    f: Callable[..., Any], static: tuple[Any, ...], *like: Any, tuning: str = "brisk"
) -> Callable[..., Any]:
    """What `run` calls, for a loop over arrays that are all `like` these; see `xla.TUNINGS`."""
    if is_traced() or is_disabled():
        return functools.partial(f, *static)
    like = jax.tree.map(_as_array, like)
    call = _here(f, static, like, final=True)
    leaves, structure = jax.tree.flatten((*call.arrays, *like))
    whole = (call.f, call.static, structure)
    if store:
        likes = tuple(jax.ShapeDtypeStruct(a.shape, jax.typeof(a).dtype) for a in leaves)
        name = repr((_Named(f), call.static, structure, tuning, likes))
        program = kept(_flat, whole, tuning, likes, store).stored(store, name, likes)
    else:
        program = kept(_flat, whole, tuning).compiled(*leaves)
    return lambda *arrays: program(*map(_as_array, jax.tree.leaves((call.arrays, arrays))))


def run(f: Callable[..., Any], static: tuple[Any, ...], *arrays: Any, quick: bool = False) -> Any:
    """`f(*static, *arrays)`, compiled once for each program that it is and each shape.

    `quick` trades run time for compile time. It is safe to call from threads, each with its own
    `jax.enable_x64`. Under a transformation, `f` is simply called.
    """
    return prepared(f, static, *arrays, tuning="quick" if quick else "brisk")(*arrays)
