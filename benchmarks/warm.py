"""The warm gas beside qupled and libxc, whose settings are the cheapest found for the accuracy."""

import importlib
from typing import Any

from benchmarks.response import silenced
from jaxgas._core.threads import cores


def qupled_run(scheme: str, rs: float, theta: float, **settings: Any) -> Any:
    """A solution by qupled's C++ core, of the scheme "rpa" or "stls"."""
    from qupled import native

    inputs = native.Input() if scheme == "rpa" else native.StlsInput()
    kind = importlib.import_module(f"qupled.schemes.{scheme}").Input
    kind(rs, theta, threads=cores(), **settings).to_native(inputs)
    solved = getattr(native, scheme.capitalize())(inputs)
    with silenced():
        solved.compute()
    return solved
