"""The command line: `jaxgas eval`, `jaxgas fit` and `jaxgas check`. It always works in float64."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from jaxgas import JaxgasWarning
from jaxgas.cli._arguments import parse

__all__ = ["main"]


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if type(error) in (ValueError, TypeError, ImportError) or isinstance(error, OSError):
        return str(error)
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line} (JAXGAS_DEBUG=1 shows the traceback)"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a fit that failed, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every terminal has ζ
            stream.reconfigure(errors="replace")
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        import jax

        if (
            ":" in args.model
        ):  # my_module:my_function may be in this folder, or anywhere on the path
            sys.path.insert(0, os.getcwd())
        jax.config.update("jax_enable_x64", True)
        with warnings.catch_warnings():
            warnings.simplefilter("default", JaxgasWarning)
            warnings.showwarning = _show_warning
            status: int = importlib.import_module(f"jaxgas.cli._{args.command}").run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if os.environ.get("JAXGAS_DEBUG"):
            raise
        print(f"error: {_explain(error)}", file=sys.stderr)
        return 2
