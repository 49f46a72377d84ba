"""`jaxgas check`."""

import argparse

import numpy as np

from jaxgas.cli import _grids, _inputs
from jaxgas.constraints import _measure


def run(args: argparse.Namespace) -> int:
    _inputs.look_in_this_folder()
    asked = _grids.grids(args, _grids.given(args))
    model, _ = _inputs.model_of(args)
    grid = _measure.grid_for(model, **asked)
    _inputs.warn_outside(model, "rs", np.array(grid.rs), model.rs_range(model.first))
    _inputs.warn_outside(model, "theta", np.array(grid.theta), model.declared.theta_range)
    print(_measure.report(model, model.params, grid))
    rs, zeta, theta = (", ".join(f"{value:g}" for value in values) for values in grid)
    print(f"\nAt rs = {rs} and ζ = {zeta}{f'; θ = {theta}' * bool(theta)}.")
    return 0
