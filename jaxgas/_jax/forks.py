"""Notice a fork after JAX has started: the child has none of JAX's threads, and would hang.

The package imports this first, so it must not import JAX.
"""

import os
import sys

_is_stranded = False


def _note_fork() -> None:
    global _is_stranded
    if bridge := sys.modules.get("jax._src.xla_bridge"):
        _is_stranded = bool(getattr(bridge, "_backends", False))


def require_own_process() -> None:
    """Raise an error where JAX would hang."""
    if _is_stranded:
        raise RuntimeError(
            "JAX would hang in a process forked after it has run: start the workers with "
            'multiprocessing.get_context("spawn")'
        )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
