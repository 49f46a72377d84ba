import jax
import numpy as np

from jaxgas import exchange, gsb, lda
from tests.helpers import ALPHA, close, derivatives


def test_cusps_hold_for_any_parameters_by_plain_grad():
    generator = np.random.default_rng(2)
    params = jax.tree.map(lambda p: p * generator.uniform(0.7, 1.3, 20), gsb.PUBLISHED)
    rs = generator.uniform(0.5, 10, 20)

    def at_origin(spin, order):
        def f(x, rs, params):
            return gsb.g(x, rs, spin=spin, params=params)

        for _ in range(order):
            f = jax.grad(f)
        return jax.jit(jax.vmap(f, (None, 0, 0)))(0.0, rs, params)

    close(ALPHA / rs * at_origin("ud", 1), at_origin("ud", 0), atol=1e-10)
    close([at_origin("uu", 0), at_origin("uu", 1)], 0, atol=1e-10)
    close(ALPHA / rs * at_origin("uu", 3), 1.5 * at_origin("uu", 2), atol=1e-10)


def test_plasmon_and_magnetic_limits_at_k_zero():
    uu, ud = (
        derivatives(lambda k, s=s: gsb.structure_factor(k, 2.0, spin=s), 0.0, 3)
        for s in ("uu", "ud")
    )
    close(uu + ud, [0, 0, ALPHA**2 / np.sqrt(6), 0], atol=1e-12)
    close(uu - ud, [0, 3 / 4, 0, -3 / 8], atol=1e-12)


def test_energy():
    rs = np.geomspace(0.8, 60, 12)
    close(gsb.correlation_energy(rs), lda.gsb(rs), rtol=0.031)
    close(
        gsb.correlation_energy(1e-8),
        (1 - np.log(2)) / np.pi**2 * np.log(1e-8) - 0.0469205,
        atol=1e-6,
    )


def test_limits():
    x = np.array([0, 1, 1e4])
    close(gsb.g(x, 0), exchange.g(x, 0), atol=1e-14)
    close(gsb.gc(1e4, 2) * 1e16, 9 / 4, rtol=1e-5)
    close(gsb.g_bar(x, 2), exchange.g(x, 2) + gsb.gc_bar(x, 2), atol=1e-15)


def test_a_must_be_positive():
    params = gsb.PUBLISHED.replace(ud=gsb.PUBLISHED.ud.replace(a=-0.5))
    assert np.isnan(gsb.g(1, 2, params=params))
