"""The bootstrap beside SciPy, and the wait for a command's first answer."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from benchmarks.timing import Row, largest_difference, race, timed
from jaxgas import data, fit, gsb, pw92
from jaxgas.fit._resample import redraw

BASELINE = ("-c", "import jax.numpy as jnp; print(jnp.add(1.0, 2.0))")


def curves(name: str, folder: str) -> Path:
    """Brown's or Ballone's g from JAXGAS_QMC, or else as many points of a model with noise."""
    real = {"gsb": "brown-g-spin-resolved.csv", "pw92": "ballone-g-unpolarized.csv"}[name]
    if (path := Path(os.environ.get("JAXGAS_QMC", folder), real)).exists():
        return path
    model, spins, count = {"gsb": (gsb, ("uu", "ud"), 46), "pw92": (pw92, ("total",), 177)}[name]
    generator, lines = np.random.default_rng(0), ["rs,spin,x,g,err"]
    truth = jax.tree.map(lambda p: p * generator.normal(1, 0.02), model.PUBLISHED)
    x, rs = (axis.ravel() for axis in np.meshgrid(np.linspace(0.1, 5.7, count), [1, 2, 4, 6, 10]))
    for spin in spins:
        g = np.asarray(model.g(x, rs, spin=spin, params=truth)) + generator.normal(0, 0.002, len(x))
        lines += [f"{r},{spin},{c},{value},0.002" for r, c, value in zip(rs, x, g, strict=True)]
    path = Path(folder, f"synthetic-{name}.csv")
    path.write_text("\n".join(lines))
    return path


def bootstrap(path: Path) -> Iterator[Row]:
    """SciPy gets the same draws, and the objective's residuals and Jacobian, compiled by JAX."""
    from scipy.optimize import least_squares

    points, count, choice = data.read(path), 200, {"weighted": False, "prior": False}
    problem = fit.objective(gsb, points, **choice)
    best, unravel = ravel_pytree(problem.minimize())
    generator = np.random.default_rng(0)
    draws = np.sqrt([redraw(generator, [len(points)]) for _ in range(count)])

    def weighted(theta: np.ndarray, weights: np.ndarray) -> jax.Array:
        return weights * problem.residuals(unravel(theta))

    def on_host(f: Callable[..., jax.Array]) -> Callable[..., np.ndarray]:
        compiled = jax.jit(f)
        return lambda *arrays: np.asarray(compiled(*arrays))

    residuals, jacobian = on_host(weighted), on_host(jax.jacfwd(weighted))
    solve = partial(least_squares, residuals, np.array(best), jacobian, method="lm", x_scale="jac")

    def peer() -> list[np.ndarray]:
        return [solve(args=(weights,)).x for weights in draws]

    def compare(*both: np.ndarray) -> float:
        chi2 = [
            np.array([np.sum(residuals(t, w) ** 2) for t, w in zip(s, draws, strict=True)])
            for s in both
        ]
        return largest_difference(*chi2, relative=True)

    def ours() -> np.ndarray:
        return fit.refit(gsb, points, bootstrap=count, progress=False, **choice).bootstrap

    yield race("200 bootstrap refits of GSB", ours, "SciPy", peer, 4, 1e-6, compare, repeats=3)


def _seconds(cache: str, *words: object) -> float:
    command, env = [sys.executable, *map(str, words)], os.environ | {"XDG_CACHE_HOME": cache}
    return timed(partial(subprocess.run, command, check=True, capture_output=True, env=env))[0]


def first_answers(folder: str, repeats: int = 3) -> Iterator[list[str]]:
    """Whole processes, over the baseline T that ran between: with an empty cache, and again."""
    commands = [
        (["eval", "pw92", "g"], "2, 2"),
        (["fit", "lda.pw92"], "7, 3"),
        (["fit", "gsb", curves("gsb", folder)], "7, 3"),
        (["fit", "pw92", curves("pw92", folder)], "7, 3"),
        *((["check", name], "7, 3") for name in ("lda.pw92", "gsb", "pw92", "rpa")),
        (["check", "variational"], "15, 4"),
    ]
    for words, target in commands:
        runs = []
        for _ in range(repeats):
            with tempfile.TemporaryDirectory(dir=folder) as cache:
                ours = ("-m", "jaxgas", *words)
                runs.append([_seconds(cache, *command) for command in (ours, BASELINE, ours)])
        first, T, later = map(statistics.median, zip(*runs, strict=True))
        line = " ".join(Path(word).name for word in words)
        yield [f"jaxgas {line}", f"{T:.2f}", f"{first / T:.1f}", f"{later / T:.1f}", target]
