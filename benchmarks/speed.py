"""The races."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks import numpy_models
from benchmarks.timing import Row, largest_difference, race
from jaxgas import batch, data, dft, fit, gsb, lda, pw92, rpa
from jaxgas.batch._engine import _cores
from jaxgas.fit._resample import redraw

POINTS = 1_000_000
PUBLISHED = np.array(jax.tree.leaves(gsb.PUBLISHED))


def users_energy(rs: jax.Array, zeta: jax.Array) -> jax.Array:
    """Chachiyo's form (J. Chem. Phys. 145, 021101), as a user would type it."""
    a = (np.log(2) - 1) / (2 * np.pi**2)
    e0, e1 = (
        s * a * jnp.log(1 + b / rs + b / rs**2) for s, b in ((1, 20.4562557), (0.5, 27.4203609))
    )
    return e0 + (e1 - e0) * ((1 + zeta) ** (4 / 3) + (1 - zeta) ** (4 / 3) - 2) / (2 ** (4 / 3) - 2)


def functionals() -> Iterator[Row]:
    from pyscf import lib
    from pyscf.dft import libxc

    lib.num_threads(_cores())
    generator = np.random.default_rng(0)
    n, zeta = 10 ** generator.uniform(-4, 2, POINTS), generator.uniform(-0.99, 0.99, POINTS)
    rho = n / 2 * np.stack([1 + zeta, 1 - zeta])
    relative = partial(largest_difference, relative=True)
    for work, f, code, deriv, target, tolerance in (
        ("dft.evaluate(lda.pw92), potential", lda.pw92, ",PW", 1, 4, 1e-10),
        ("dft.evaluate(lda.pw92), kernel", lda.pw92, ",PW", 2, 3, 1e-10),
        ("dft.evaluate(a user's energy), potential", users_energy, "LDA_C_CHACHIYO", 1, None, 1e-5),
    ):
        peer = partial(libxc.eval_xc, code, rho, 1, deriv=deriv)
        yield race(
            work, partial(dft.evaluate, f, rho, deriv), "libxc", peer, target, tolerance, relative
        )


def pair_functions() -> Iterator[Row]:
    x, rs, zetas = (
        np.random.default_rng(1).uniform([0.05, 0.5, -1], [10, 10, 1], (POINTS, 3)).T.copy()
    )
    for zeta, kind in (0.3, "one ζ"), (zetas, "own ζ"):
        # The peer has ḡ alone, so that is what is compared; g is what is timed.
        def compare(_: object, theirs: np.ndarray, zeta: object = zeta) -> float:
            return largest_difference(batch.evaluate(pw92.g_bar, x, rs, zeta), theirs)

        ours, peer = (
            partial(batch.evaluate, pw92.g, x, rs, zeta),
            partial(numpy_models.pw92_g_bar, x, rs, zeta),
        )
        yield race(f"batch pw92.g, {kind}", ours, "NumPy, ḡ alone", peer, 4, 1e-10, compare)
    ours, peer = (
        partial(batch.evaluate, gsb.g, x, rs),
        partial(numpy_models.gsb_g, x, rs, PUBLISHED),
    )
    yield race("batch gsb.g", ours, "NumPy", peer, 4, 1e-10)


def structure_factor(folder: str) -> Iterator[Row]:
    """Against qupled as its users run it, which stores the run too, and against its core."""
    from qupled import native
    from qupled.schemes.rpa import Input, Solver

    # Its default frequency cutoff, 10, is off by 1e-3; 100 brings it to 1e-5.
    inputs = Input(2.0, 0.0, cutoff=4.97, resolution=0.025, frequency_cutoff=100, threads=_cores())
    native_inputs = native.Input()
    inputs.to_native(native_inputs)

    def solver() -> np.ndarray:
        with silenced(), contextlib.chdir(folder):
            scheme = Solver()
            scheme.compute(inputs)
        return scheme.results.ssf

    def core() -> np.ndarray:
        scheme = native.Rpa(native_inputs)
        with silenced():
            scheme.compute()
        return np.asarray(scheme.ssf)

    ours = partial(rpa.structure_factor, np.arange(200) * 0.025, 2.0)
    for name, peer in ("qupled's Solver", solver), ("qupled's C++ core", core):
        yield race("rpa.structure_factor, 200 k", ours, name, peer, 10, 1e-5)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """qupled prints its progress from C++."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def bootstrap(path: Path) -> Iterator[Row]:
    from scipy.optimize import least_squares

    points, count = data.read(path), 200
    refit = partial(fit.refit, gsb, points, weighted=False, prior=False, progress=False)
    best = np.array(jax.tree.leaves(refit().params))
    generator = np.random.default_rng(0)
    draws = np.sqrt([redraw(generator, [len(points)]) for _ in range(count)])
    ud = points.spin == "ud"
    (x1, rs1), (x2, rs2) = ((points.coordinate[m], points.rs[m]) for m in (ud, ~ud))

    def residuals(theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        g = np.empty(len(points))
        g[ud] = numpy_models.gsb_antiparallel(x1, rs1, theta[:9])
        g[~ud] = numpy_models.gsb_parallel(x2, rs2, theta[9:])
        return weights * (g - points.value)

    def peer() -> list[np.ndarray]:
        return [
            least_squares(residuals, best, method="lm", x_scale="jac", args=(w,)).x for w in draws
        ]

    def compare(*both: np.ndarray) -> float:
        chi2 = [
            np.array([np.sum(residuals(t, w) ** 2) for t, w in zip(s, draws, strict=True)])
            for s in both
        ]
        return largest_difference(*chi2, relative=True)

    def ours() -> np.ndarray:
        return refit(bootstrap=count).bootstrap

    yield race("200 bootstrap refits of GSB", ours, "SciPy", peer, 5, 1e-6, compare, repeats=3)


def command(*words: object) -> None:
    subprocess.run([sys.executable, *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def start_up() -> Iterator[Row]:
    ours = partial(command, "-m", "jaxgas", "eval", "pw92", "g")
    peer = partial(command, "-c", "import jax.numpy as jnp; print(jnp.add(1.0, 2.0))")
    yield race(
        "jaxgas eval pw92 g, whole process", ours, "import JAX, add", peer, 0.5, 0, lambda *_: 0
    )
