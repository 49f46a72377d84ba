"""The table of docs/variational.md: `python -m benchmarks.accuracy FOLDER`, with the QMC curves."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import jax
import numpy as np
from tabulate import tabulate

from jaxgas import data, erf_gas, gsb, lda, pw92, variational
from jaxgas._core.free_gas import ALPHA

# The label, file, spin channel, densities and range of x of each row.
CURVES = (
    ("Brown's g↑↑", "brown-g-spin-resolved.csv", "uu", (1, 2, 4, 10), (0, np.inf)),
    ("Brown's g↑↓", "brown-g-spin-resolved.csv", "ud", (1, 2, 4, 10), (0, np.inf)),
    ("Güneş's g, 0.5 < x < 6", "gunes-g.csv", "total", (5, 20), (0.5, 6)),
    ("Ballone's g, ζ = 0", "ballone-g-unpolarized.csv", "total", (2, 10, 20), (0, np.inf)),
    ("Ballone's g, ζ = 1", "ballone-g-polarized.csv", "total", (2, 10, 20), (0, np.inf)),
)
PRESETS = ("DEFAULT", "TWO_TERM", "BARE")


def rms(
    g: Callable[..., jax.Array], points: data.Dataset, rs: float, spin: str, ends: tuple
) -> float:
    inside = (ends[0] < points.coordinate) & (points.coordinate < ends[1])
    curve = points.select((points.rs == rs) & (points.spin == spin) & inside)
    misfit = g(curve.coordinate, rs, curve.zeta[0], spin=spin) - curve.value
    return float(np.sqrt(np.mean(misfit**2)))


def partly_polarised(ec: Callable[..., jax.Array]) -> float:
    """The largest relative error on Spink's energies at ζ = 0.34 and 0.66, for 3 ≤ rs ≤ 20."""
    points = data.published("spink")
    points = points.select((points.zeta % 1 != 0) & (points.rs >= 3))
    return float(np.abs(ec(points.rs, points.zeta) / points.value - 1).max())


def long_range(ec: Callable[..., jax.Array]) -> float:
    """The same against Paziani et al.'s fit, at rs = 1, 2, 5, 10 and μ/kF = 1/4, 1/2, 1, 2."""
    rs = np.array([[1.0], [2], [5], [10]])
    mu = ALPHA / rs * np.array([[0.25, 0.5, 1, 2]])
    return float(np.abs(ec(rs, mu=mu) / erf_gas.correlation_energy(rs, mu=mu) - 1).max())


def rows(folder: Path) -> Iterator[list[str]]:
    presets = [getattr(variational, name) for name in PRESETS]
    for label, file, spin, densities, ends in CURVES:
        points = data.read(folder / file)
        models = [partial(variational.g, params=params) for params in presets]
        cells = [
            ", ".join(f"{1e3 * rms(g, points, rs, spin, ends):.1f}" for rs in densities)
            if g is not gsb.g or not points.zeta.any()
            else "none"
            for g in (*models, gsb.g, pw92.g)
        ]
        yield [f"{label}, rs = {', '.join(map(str, densities))}", *cells]
    energies = [partial(variational.correlation_energy, params=params) for params in presets]
    worst = [f"{partly_polarised(ec):.2%}" for ec in (*energies, lda.pw92)]
    yield ["Spink's εc, ζ = 0.34 and 0.66", *worst[:-1], "none", worst[-1]]
    yield ["εc of the erf gas", *(f"{long_range(ec):.1%}" for ec in energies), "none", "none"]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    headers = ["Test", *PRESETS, "GSB", "Perdew-Wang"]
    print(tabulate(rows(Path(sys.argv[1])), headers, "github", disable_numparse=True))
