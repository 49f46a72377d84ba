"""A line of progress on a terminal, and silence anywhere else."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from jaxgas._display.text import printable


def _is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed, or not a whole file
        return False


@contextlib.contextmanager
def status(enabled: bool | None, first: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that sets the line's text. None means: if standard error is a terminal."""
    gone = sys.stderr is None or getattr(sys.stderr, "closed", False)
    if gone or not (_is_terminal() if enabled is None else enabled):
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    with Progress(
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as progress:
        task = progress.add_task(printable(first, sys.stderr), total=None)
        yield lambda text: progress.update(task, description=printable(text, sys.stderr))
