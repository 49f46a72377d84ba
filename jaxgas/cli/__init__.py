"""The command line: `jaxgas eval`, `fit`, `check`, `read` and `list`. It works in float64."""

import argparse
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jaxgas._core.assumptions import reporting
from jaxgas._core.errors import JaxgasWarning
from jaxgas.cli import _process
from jaxgas.cli._arguments import parse

__all__ = ["main"]


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _process.say(f"warning: {message}")


def _explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if type(error) in (ValueError, TypeError, ImportError) or isinstance(error, OSError):
        return str(error)
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line} (JAXGAS_DEBUG=1 shows the traceback)"


def _refuse_early(args: argparse.Namespace) -> None:
    """Grids and a fit file that are too large need not wait for JAX to load."""
    from jaxgas._storage import envelope
    from jaxgas.cli import _grids

    if args.command in ("eval", "check"):
        _grids.spans(args, _grids.given(args))
    if os.path.isfile(getattr(args, "params", None) or ""):  # a pipe can be read only once
        envelope.opened(Path(args.params))


def _run(args: argparse.Namespace) -> int:
    from jaxgas.cli import _cache

    _refuse_early(args)
    with warnings.catch_warnings(), _cache.in_use(not args.no_cache):
        import jax

        jax.config.update("jax_enable_x64", True)
        warnings.simplefilter("default", JaxgasWarning)
        warnings.showwarning = _show_warning
        with reporting():
            status: int = importlib.import_module(f"jaxgas.cli._{args.command}").run(args)
    if sys.stdout:
        sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a fit that failed, or 2 for bad input."""
    _process.spell_out_what_streams_lack()
    try:
        if argv is not None:
            return _run(parse(argv))
        with _process.interruptible():
            args = parse(sys.argv[1:])
            args.own_process = True
            return _run(args)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _process.PIPE_CLOSED
    except KeyboardInterrupt:
        _process.say("interrupted")
        return _process.INTERRUPTED
    except Exception as error:
        if os.environ.get("JAXGAS_DEBUG"):
            raise
        for note in getattr(error, "__notes__", ()):
            if note.startswith("jaxgas assumes"):
                _show_warning(note)
        _process.say(f"error: {_explain(error)}")
        return 2


def script() -> None:
    """`main`, as the whole life of a process."""
    os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")  # quickens lowering
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and slow XLA's
    gc.set_threshold(500_000)  # importing and tracing make many objects, and little cyclic garbage
    _process.leave(main())
