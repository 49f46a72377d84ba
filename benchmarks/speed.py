"""Throughput on a million points, on JAX's default device, beside libxc and NumPy on the host.

The peers always work in float64. The targets are those for a CPU in float64.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks import numpy_models
from benchmarks.timing import Row, largest_difference, race
from jaxgas import batch, dft, gsb, lda, pw92
from jaxgas._core.threads import cores

POINTS = 1_000_000
FLOAT32_TOLERANCE = 1e-3
PUBLISHED = np.array(jax.tree.leaves(gsb.PUBLISHED))


def users_energy(rs: jax.Array, zeta: jax.Array) -> jax.Array:
    """Chachiyo's form (J. Chem. Phys. 145, 021101), as a user would type it."""
    a = (math.log(2) - 1) / (2 * math.pi**2)
    e0, e1 = (
        s * a * jnp.log(1 + b / rs + b / rs**2) for s, b in ((1, 20.4562557), (0.5, 27.4203609))
    )
    return e0 + (e1 - e0) * ((1 + zeta) ** (4 / 3) + (1 - zeta) ** (4 / 3) - 2) / (2 ** (4 / 3) - 2)


def bare_functions(up: jax.Array, down: jax.Array) -> tuple[jax.Array, ...]:
    """What PW92 and its potentials cannot do without: the roots, logarithms and results."""
    n = up + down
    root = jnp.sqrt(jnp.cbrt(n))
    return jnp.log1p(root), jnp.log1p(n) + jnp.cbrt(up), jnp.log1p(up) + jnp.cbrt(down)


def densities() -> np.ndarray:
    generator = np.random.default_rng(0)
    n, zeta = 10 ** generator.uniform(-4, 2, POINTS), generator.uniform(-0.99, 0.99, POINTS)
    return n / 2 * np.stack([1 + zeta, 1 - zeta])


def _race(
    dtype: type, work: str, ours: Any, *peer: Any, target: Any, tolerance: float, **more: Any
) -> Row:
    if dtype != np.float64:
        tolerance = max(tolerance, FLOAT32_TOLERANCE)
    if dtype != np.float64 or jax.default_backend() != "cpu":
        target = None
    return race(work, ours, *peer, target, tolerance, **more)


def functionals(dtype: type) -> Iterator[Row]:
    try:
        from pyscf import lib
        from pyscf.dft import libxc
    except ImportError:
        print('The rows beside libxc are left out: they need pip install ".[pyscf]"')
        return

    lib.num_threads(cores())
    given = densities().astype(dtype)
    rho, placed = given.astype(np.float64), jax.device_put(given)
    relative = partial(largest_difference, relative=True)
    for work, f, array, code, deriv, target, tolerance in (
        ("dft.evaluate(lda.pw92), potential", lda.pw92, given, ",PW", 1, 7, 1e-10),
        ("the same, from arrays on the device", lda.pw92, placed, ",PW", 1, None, 1e-10),
        ("dft.evaluate(lda.pw92), kernel", lda.pw92, given, ",PW", 2, 5, 1e-10),
        ("dft.evaluate(lda.pw92), third derivative", lda.pw92, given, ",PW", 3, 5, 1e-10),
        ("a user's energy, potential", users_energy, given, "LDA_C_CHACHIYO", 1, 4, 1e-5),
    ):
        ours = partial(dft.evaluate, f, array, deriv)
        peer = partial(libxc.eval_xc, code, rho, 1, deriv=deriv)
        yield _race(
            dtype, work, ours, "libxc", peer, target=target, tolerance=tolerance, compare=relative
        )
    ours = partial(batch.evaluate, bare_functions, *given)
    peer = partial(libxc.eval_xc, ",PW", rho, 1)
    yield race("the floor: PW92's roots and logarithms", ours, "libxc", peer, None, 0, lambda *_: 0)


def pair_functions(dtype: type) -> Iterator[Row]:
    points = np.random.default_rng(1).uniform([0.05, 0.5, -1], [10, 10, 1], (POINTS, 3))
    x, rs, zetas = given = points.T.astype(dtype, order="C")
    wide = given.astype(np.float64)
    for kind, zeta, wide_zeta in ("one ζ", 0.3, 0.3), ("own ζ", zetas, wide[2]):
        # The peer has ḡ alone, so that is what is compared; g is what is timed.
        def compare(_: object, theirs: np.ndarray, zeta: object = zeta) -> float:
            return largest_difference(batch.evaluate(pw92.g_bar, x, rs, zeta), theirs)

        ours = partial(batch.evaluate, pw92.g, x, rs, zeta)
        peer = "NumPy, ḡ alone", partial(numpy_models.pw92_g_bar, *wide[:2], wide_zeta)
        yield _race(
            dtype,
            f"batch pw92.g, {kind}",
            ours,
            *peer,
            target=4.8,
            tolerance=1e-10,
            compare=compare,
        )
    peer = "NumPy", partial(numpy_models.gsb_g, *wide[:2], PUBLISHED)
    ours = partial(batch.evaluate, gsb.g, x, rs)
    yield _race(dtype, "batch gsb.g", ours, *peer, target=4, tolerance=1e-10)
    ours = partial(batch.evaluate, gsb.g, *jax.device_put((x, rs)))
    yield _race(
        dtype, "the same, from arrays on the device", ours, *peer, target=None, tolerance=1e-10
    )
