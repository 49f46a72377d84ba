"""Throughput on a million points, beside libxc and NumPy."""

from collections.abc import Iterator
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks import numpy_models
from benchmarks.timing import Row, largest_difference, race
from jaxgas import batch, dft, gsb, lda, pw92
from jaxgas._core.threads import cores

POINTS = 1_000_000
PUBLISHED = np.array(jax.tree.leaves(gsb.PUBLISHED))


def users_energy(rs: jax.Array, zeta: jax.Array) -> jax.Array:
    """Chachiyo's form (J. Chem. Phys. 145, 021101), as a user would type it."""
    a = (np.log(2) - 1) / (2 * np.pi**2)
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


def functionals() -> Iterator[Row]:
    from pyscf import lib
    from pyscf.dft import libxc

    lib.num_threads(cores())
    rho = densities()
    relative = partial(largest_difference, relative=True)
    for work, f, code, deriv, target, tolerance in (
        ("dft.evaluate(lda.pw92), potential", lda.pw92, ",PW", 1, 7, 1e-10),
        ("dft.evaluate(lda.pw92), kernel", lda.pw92, ",PW", 2, 5, 1e-10),
        ("dft.evaluate(lda.pw92), third derivative", lda.pw92, ",PW", 3, 5, 1e-10),
        ("dft.evaluate(a user's energy), potential", users_energy, "LDA_C_CHACHIYO", 1, 4, 1e-5),
    ):
        peer = partial(libxc.eval_xc, code, rho, 1, deriv=deriv)
        yield race(
            work, partial(dft.evaluate, f, rho, deriv), "libxc", peer, target, tolerance, relative
        )
    ours, peer = (
        partial(batch.evaluate, bare_functions, *rho),
        partial(libxc.eval_xc, ",PW", rho, 1),
    )
    yield race("the floor: PW92's roots and logarithms", ours, "libxc", peer, None, 0, lambda *_: 0)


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
        yield race(f"batch pw92.g, {kind}", ours, "NumPy, ḡ alone", peer, 4.8, 1e-10, compare)
    ours, peer = (
        partial(batch.evaluate, gsb.g, x, rs),
        partial(numpy_models.gsb_g, x, rs, PUBLISHED),
    )
    yield race("batch gsb.g", ours, "NumPy", peer, 4, 1e-10)
