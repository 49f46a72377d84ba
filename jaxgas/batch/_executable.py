"""A function that is compiled in the calling thread, for other threads to run."""

import logging
from collections.abc import Callable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import jax

_log = logging.getLogger(__name__)


class Executables:
    """Like `jax.jit`, with compiler options that are dropped if this XLA does not take them.

    JAX's own caches decide when to trace again, and an executable lives as long as its trace.
    """

    def __init__(self, f: Callable[..., Any], options: Mapping[str, Any] | None = None) -> None:
        self.jitted, self._options = jax.jit(f), dict(options or {})
        self._kept: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)(*arguments)

    def compiled(self, *arguments: Any) -> Any:
        """The executable for arguments like these, under the settings of this thread."""
        traced = self.jitted.trace(*arguments)
        shardings = (getattr(leaf, "sharding", None) for leaf in jax.tree.leaves(arguments))
        places = (jax.config.values["jax_default_device"], *shardings)
        kept = self._kept.setdefault(traced.jaxpr, {})
        if places not in kept:
            kept[places] = self._compile(traced.lower())
        return kept[places]

    def _compile(self, lowered: Any) -> Any:
        if self._options:
            try:
                return lowered.compile(self._options)
            except jax.errors.JaxRuntimeError as error:
                _log.info("batch compiles without its options, since XLA refused: %s", error)
        return lowered.compile()
