"""The command as a process: its streams, Ctrl-C, and its end."""

import codecs
import contextlib
import gc
import io
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from typing import Any

from jaxgas._display.text import spelled
from jaxgas._storage import files

INTERRUPTED, PIPE_CLOSED = 130, 141


def say(text: str) -> None:
    """A line on standard error. If nobody is there to read it, the work still goes on."""
    with contextlib.suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(f"{text}\n")


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def spell_out_what_streams_lack() -> None:
    codecs.register_error("jaxgas", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            stream.reconfigure(errors="jaxgas")


_ending = threading.Lock()


def _end_now(*_: Any) -> None:
    if _ending.acquire(blocking=False):
        files.abandon_writes()
        with contextlib.suppress(OSError):
            os.write(2, b"\x1b[?25h\n" * os.isatty(2) + b"interrupted\n")  # shows the cursor again
        os._exit(INTERRUPTED)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C ends the process at once.

    A KeyboardInterrupt would not do: imports and callbacks swallow it, and it waits for XLA to
    finish compiling. So a thread listens for the signal too.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    listener, bell = socket.socketpair()

    def listen() -> None:
        with listener:
            while rung := listener.recv(64):
                if signal.SIGINT in rung:
                    _end_now()

    watch = threading.Thread(target=listen, daemon=True)
    watch.start()
    bell.setblocking(False)
    earlier = signal.set_wakeup_fd(bell.fileno())
    signal.signal(signal.SIGINT, _end_now)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(earlier)
        bell.close()
        watch.join()


def leave(status: int) -> None:
    """End the process, without waiting for a compilation that nobody needs any more."""
    if threading.active_count() > 1:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError, OSError, ValueError):
                stream.flush()
        os._exit(status)
    gc.freeze()  # spares the last collection
    sys.exit(status)
