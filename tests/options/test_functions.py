"""The transforms and the tools. A new function or option fails here until it has a case."""

import dataclasses
import inspect
import pathlib
from functools import partial

import jax
import numpy as np
import pytest
from matplotlib.figure import Figure
from pyscf import gto

from jaxgas import (
    batch,
    constraints,
    data,
    derive,
    dft,
    exchange,
    fit,
    formula,
    gsb,
    lda,
    plot,
    pw92,
    semilocal,
)
from jaxgas._core.function import ModelFunction
from tests.options import find_ignored, public_functions

TOOLS = {name: f for name, f in public_functions() if not isinstance(f, ModelFunction)}
RHO = np.array([[0.2, 0.1], [0.1, 0.1]])
SIGMA = np.full((3, 2), 0.01)
ENERGIES = {"rs": [2, 5, 10, 20], "E": [0.0021, -0.0756, -0.0534, -0.0316]}
CURVE = {"rs": 2, "x": [1.0, 2.0], "g": [0.5, 0.9]}
HYDROGEN = gto.M(atom="H", spin=1, verbose=0)


def seen(result):
    """A result as something that can be compared."""
    if isinstance(result, data.Dataset):  # which records its options, used or not
        result = dataclasses.asdict(dataclasses.replace(result, options={}))
    return repr(jax.tree.map(lambda leaf: np.asarray(leaf).tolist(), result))


def transformed(name, source, *point):
    return lambda **options: TOOLS[f"derive.{name}"](source, **options)(*point)


def drawn(draw):
    def call(**options):
        own = Figure().subplots()
        draw(**{"ax": own} | options)
        given = [a for a in options.values() if hasattr(a, "lines")]
        lines = [(l.get_xydata(), l.get_label(), l.get_linestyle()) for l in own.lines]
        return lines, [len(ax.lines) for ax in given]

    return call


def hooked(**options):
    return dft.to_pyscf(HYDROGEN.UKS(), lda.pw92, **options).kernel().round(9)


def reacting(**options):
    system = dft.to_pyscf(HYDROGEN.UKS(), lda.vwn5)
    return dft.Reaction([(1, system)], 0, 1).energy(lda.pw92, **options).round(9)


def declared(**options):
    f = formula(lambda rs, zeta, mu=1.0: zeta / (rs + mu), **options)
    return f(1.0, 0.5), derive.kinetic_correlation(f)(1.0, 0.5)


TWO_SETS = ["ceperley-alder", "spink"]
POSED = {
    "params": lda.PW92_RPA,
    "options": {"m": 3},
    "free": "unpolarized.beta3",
    "bounds": {"unpolarized.alpha1": (0.2137, 0.2138)},
    "weights": [2.0, 1.0],
    "weighted": False,
    "error_floor": 1e-3,
    "systematic": False,
    "correlation_length": 1.0,
    "rs_range": (3, None),
    "coordinate_range": (0, 1),
    "extrapolate": True,
    "prior": False,
    "penalties": {"kinetic_positive": 1e-3},
    "optimizer": "adam",
    "max_steps": 1,
}


def refitted(**options):
    result = fit.refit(lda.pw92, **{"datasets": TWO_SETS, "free": "unpolarized"} | options)
    return result.summary(verbose=True), result.params


def minimized(**options):
    given = {"datasets": TWO_SETS, "free": "unpolarized"} | options
    objective = fit.objective(lda.pw92, **given)
    return objective.residuals(lda.PW92), objective.minimize()


READ = {
    "columns": "rs,ec",
    "rs": 5,
    "zeta": 1,
    "spin": "parallel",
    "unit": "Ry",
    "electrons": 54,
    "err": 1e-3,
    "encoding": "cp1251",
    "name": "mine",
    "quantity": "g",
    "column": "rs",
    "block": 2,
    "sheet": 2,
    "equilibration": 10,
    "covariance": 1e-8 * np.eye(4),
    "finite_size": True,
    "twist": "gamma",
    "wavevectors": np.ones((4, 3)),
    "mu": 1,
    "theta": 1,
    "temperature": "1 eV",
    "twist_weights": [2],
}
GAS = {"params": lda.PW92_RPA, "spin": "ud", "mu": 0.5, "theta": 1.0, "unknown": 1}
HOOK = GAS | {"exchange": False, "exact_exchange": 0.25, "temperature": 0.1}
GRID = GAS | {"rs": 3.0, "zeta": 0.3}
FINER = {"resolution": 2}

# For each function, a call, and another value of each option.
CASES = {
    "formula": (declared, {"f": None, "coordinates": ("zeta", "rs"), "gas": (), "block": 2}),
    "derive.antiparallel_limit": (
        transformed("antiparallel_limit", exchange.g, 1.0, 2.0),
        {"exchange": partial(exchange.g, smooth=True)},
    ),
    "derive.spin_resolution": (
        lambda **o: derive.spin_resolution(pw92.g, **o)(1.0, 2.0, spin="ud"),
        {"exchange": partial(exchange.g, smooth=True)},
    ),
    **{
        f"derive.{name}": (transformed(name, source, *point), FINER)
        for name, (source, *point) in {
            "correlation_energy": (gsb.gc, 2.0),
            "coupling_average": (gsb.gc, 1.0, 2.0),
            "hole_charge": (gsb.g, 2.0),
            "hole_energy": (gsb.g, 2.0),
            "pair_function": (gsb.structure_factor, 1.0, 2.0),
            "structure_factor": (gsb.g, 1.0, 2.0),
        }.items()
    },
    "derive.finite_size_potential": (
        lambda **o: derive.finite_size_potential(gsb.structure_factor, **o)(2.0, electrons=54),
        FINER,
    ),
    "derive.long_range_hole_energy": (
        lambda **o: derive.long_range_hole_energy(gsb.gc, **o)(2.0, mu=0.5),
        FINER,
    ),
    "derive.taylor": (transformed("taylor", exchange.g, 2.0), {"order": 2}),
    "derive.zeta_derivative": (transformed("zeta_derivative", lda.pw92, 2.0), {"order": 2}),
    "derive.potential": (lambda **o: derive.potential(lda.pw92)(2.0, 0.3, **o), GAS),
    "batch.evaluate": (
        lambda **o: batch.evaluate(lda.pw92, np.ones(3), **o),
        GAS | {"devices": []},
    ),
    "batch.tabulate": (
        lambda **o: (t := batch.tabulate(lda.pw92, **{"rs": (1, 3)} | o)).error + t(2.0),
        GAS | {"rs": (1, 9), "zeta": 0, "x": (0, 1), "k": (0, 1), "tolerance": 1e-9},
    ),
    "constraints.report": (lambda **o: str(constraints.report(lda.pw92, **o)), GRID),
    "constraints.residuals": (
        lambda **o: constraints.residuals(gsb, **{"names": "antiparallel_cusp"} | o),
        GRID | {"names": ["kinetic_positive"]},
    ),
    "data.read": (lambda **o: data.read(ENERGIES, **o), READ),
    "data.read of a curve": (
        lambda **o: data.read(CURVE, **o),
        READ | {"quantity": "S", "covariance": 1e-8 * np.eye(2)},
    ),
    "dft.evaluate": (
        lambda **o: dft.evaluate(lda.pw92, RHO, **o),
        GAS | {"deriv": 2, "temperature": 0.1},
    ),
    "dft.derivatives": (
        lambda **o: dft.derivatives(semilocal.pbe, RHO, SIGMA, **o),
        GAS | {"tau": RHO, "deriv": 2, "temperature": 0.1, "part": "x", "params": semilocal.PBESOL},
    ),
    "dft.system_hole": (
        lambda **o: dft.system_hole(pw92.g, 1.0, RHO, **{"weights": np.ones(2)} | o),
        GAS | {"weights": np.array([1.0, 2.0]), "temperature": 0.1},
    ),
    "dft.to_pyscf": (hooked, HOOK),
    "dft.Reaction.energy": (reacting, HOOK),
    "fit.objective": (minimized, POSED | {"datasets": "spink"}),
    "fit.refit": (
        refitted,
        POSED
        | {"datasets": "spink", "bootstrap": 10, "bootstrap_over": "curves", "seed": 1}
        | {"cross_validate": True, "held_out": "zong", "progress": True},
    ),
    "plot.data": (drawn(lambda **o: plot.data(data.read(CURVE), **o)), {"ax": Figure().subplots()}),
    "plot.model": (
        drawn(lambda **o: plot.model(lda.pw92, [1.0, 2.0], **o)),
        GAS | {"ax": Figure().subplots(), "label": "mine", "style": {"linestyle": ":"}},
    ),
    "plot.fit": (
        drawn(lambda **o: plot.fit(fit.refit(lda.pw92, "spink"), "spink", **o)),
        {"ax": Figure().subplots(), "residual_ax": Figure().subplots(), "model": lda.vwn5},
    ),
    "fit.load": (lambda **o: fit.load(STORED, **o).params, {"like": gsb.PUBLISHED}),
}
STORED = pathlib.Path(__file__).parents[1] / "fit" / "format_1.json"

HOLDS_ANYWAY = {
    "extrapolate": "no point is outside the model's range",
    "prior": "the model has none to switch off",
}
NO_BYTES = {"encoding": "a table in memory has no bytes to decode"}
EXCEPTIONS = {
    "data.read": NO_BYTES,
    "data.read of a curve": NO_BYTES,
    "dft.derivatives": {"tau": "a GGA does not depend on it, and one call serves every rung"},
    "fit.objective": HOLDS_ANYWAY,
    "fit.refit": HOLDS_ANYWAY | {"progress": "it only writes to the terminal"},
}


def test_every_option_has_a_case():
    for name, f in TOOLS.items():
        parameters = inspect.signature(f).parameters.values()
        options = {p.name for p in parameters if p.default is not p.empty}
        assert options <= CASES.get(name, (None, {}))[1].keys(), name


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_option_of_a_function_counts(name):
    call, changes = CASES[name]
    ignored = find_ignored(lambda **options: seen(call(**options)), changes.items())
    assert ignored == {*EXCEPTIONS.get(name, ())}, sorted(ignored)
