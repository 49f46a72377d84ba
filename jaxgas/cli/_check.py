"""`jaxgas check`."""

import argparse

import numpy as np

from jaxgas.cli import _inputs
from jaxgas.constraints import _measure


def run(args: argparse.Namespace) -> int:
    model, _ = _inputs.model_of(args)
    asked = {
        name: _inputs.grid(name, words) for name in ("rs", "zeta") if (words := getattr(args, name))
    }
    grid = _measure.grid_for(model, **asked)
    _inputs.warn_outside(model, "rs", np.array(grid[0]), model.validity.of(not model.has("g")))
    print(_measure.report(model, model.params, grid))
    rs, zeta = (", ".join(f"{value:g}" for value in values) for values in grid)
    print(f"\nAt rs = {rs} and ζ = {zeta}.")
    return 0
