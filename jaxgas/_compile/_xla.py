"""The one place that compiles with XLA's debug options, which change speed and nothing else."""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import jax

_log = logging.getLogger("jaxgas.batch")

_BRISK = {
    "xla_backend_optimization_level": 1,
    "xla_llvm_disable_expensive_passes": True,
    "xla_cpu_parallel_codegen_split_count": 1,
    **({"xla_cpu_use_fusion_emitters": False} if jax.__version_info__ < (0, 11) else {}),
}
TUNINGS: dict[str, Mapping[str, Any]] = {
    "default": {},
    # For small arrays and matrix products, where full effort takes three times as long for nothing.
    "brisk": _BRISK,
    # Halves the wait again. It slows a solver much, and a formula little.
    "quick": _BRISK | {"xla_backend_optimization_level": 0},
    # For many small blocks: share no loop among threads, keep `batch`'s barriers until the loops
    # are fused, and hold fewer buffers in the processor's cache.
    "tiled": {
        "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
        "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
    },
}


def _platform(arguments: Any) -> str:
    """Where JAX will run a call with these arguments."""
    placed = (a for a in jax.tree.leaves(arguments) if getattr(a, "committed", False))
    devices = [device for array in placed for device in array.devices()]
    if not (devices or (mesh := jax.sharding.get_mesh()).empty):
        devices = list(mesh.devices.flat)
    chosen = devices[0] if devices else jax.config.values["jax_default_device"]
    return getattr(chosen, "platform", chosen) or jax.default_backend()


def _compile(arguments: Any, lowered: Any, tuning: str) -> Any:
    """The executable: tuned if it is for a CPU and this XLA takes the options, and else plain."""
    if TUNINGS[tuning] and _platform(arguments) == "cpu":
        try:
            return lowered.compile(dict(TUNINGS[tuning]))
        except Exception as error:
            _log.info("jaxgas compiles without its options, since XLA refused: %s", error)
    return lowered.compile()


class Program:
    """Like `jax.jit`, with a tuning. It compiles in the calling thread, for any thread to run.

    JAX's own caches decide when to trace again, and an executable lives as long as its trace.
    """

    def __init__(self, f: Callable[..., Any], tuning: str = "default") -> None:
        self.jitted, self._tuning, self._lock = jax.jit(f), tuning, threading.RLock()
        self._kept: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()
        self._stored: Any = None

    def build(self, *arguments: Any) -> Any:
        """Return the executable for arguments like these, under the settings of this thread."""
        shardings = (getattr(leaf, "sharding", None) for leaf in jax.tree.leaves(arguments))
        places = (jax.config.values["jax_default_device"], *shardings)
        with self._lock:  # a second thread waits, and does not compile it again
            traced = self.jitted.trace(*arguments)
            kept = self._kept.setdefault(traced.jaxpr, {})
            if places not in kept:
                kept[places] = _compile(arguments, traced.lower(), self._tuning)
            return kept[places]

    def load(self, store: Callable[..., Any], name: str | None, kinds: tuple[Any, ...]) -> Any:
        """Return the executable for arguments of these shapes and dtypes, through a store."""
        with self._lock:
            self._stored = self._stored or store(
                name,
                lambda: self.jitted.lower(*(jax.ShapeDtypeStruct(*kind) for kind in kinds)),
                lambda lowered: _compile((), lowered, self._tuning),
            )
            return self._stored
