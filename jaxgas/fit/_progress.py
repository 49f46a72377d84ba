"""A line of progress on a terminal, and silence anywhere else."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def status(enabled: bool | None, first: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that sets the line's text. None means: if standard error is a terminal."""
    if not (sys.stderr.isatty() if enabled is None else enabled):
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(first, total=None)
        yield lambda text: progress.update(task, description=text, refresh=True)
