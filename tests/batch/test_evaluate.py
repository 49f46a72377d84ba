import logging

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch, gsb, lam, lda, overhauser, pw92
from jaxgas.batch import _engine
from tests.helpers import close

TILE = _engine._CPU_BLOCK * _engine._CPU_TILE
generator = np.random.default_rng(4)
X, RS, ZETA = generator.uniform([0, 0.1, -1], [30, 10, 1], (140_001, 3)).T
X[0], ZETA[1], RS[70_000:70_003] = 0, 1, (10, 10.5, 80)


def difference(a, b):
    return a - b


@pytest.mark.parametrize(("f", "arrays"), [(pw92.g, (X, RS, ZETA)), (gsb.g, (X, RS))])
def test_same_as_a_direct_call(f, arrays, caplog):
    with caplog.at_level(logging.INFO, "jaxgas"):
        close(batch.evaluate(f, *arrays), f(*arrays), atol=1e-13)
    assert not caplog.text  # nothing fell back


@pytest.mark.parametrize(
    "shapes",
    [
        ((), ()),
        ((0,), ()),
        ((1,), (1, 1)),
        ((3,), (5, 1)),
        ((300, 1), (400,)),
        ((2, 1), (70_000,)),
        ((1, 20, 1), (30,)),
    ],
)
def test_broadcasting(shapes):
    rs, zeta = (generator.uniform(0.1, 1, shape) for shape in shapes)
    found = batch.evaluate(lda.pz81, rs, zeta)
    assert found.shape == np.broadcast_shapes(*shapes)
    close(found, lda.pz81(rs, zeta), rtol=1e-14)


def test_a_users_function_with_branches_loops_and_a_pytree():
    def f(a, b, *, scale):
        root = jax.lax.cond(a > 0, lambda: a ** (4 / 3), lambda: jnp.cbrt(a))
        total = jax.lax.fori_loop(0, 3, lambda _, t: t + b, 0.0)
        return {"root": scale * root, "pair": jnp.stack([total, jnp.log(2 + b)]), "one": 1}

    a = np.sort(X[:5000] - 15)
    found = batch.evaluate(f, a, ZETA[:5000], scale=2.0)
    close(found["root"], 2 * np.where(a > 0, abs(a) ** (4 / 3), np.cbrt(a)), rtol=1e-14)
    close(found["pair"], np.stack([3 * ZETA, np.log(2 + ZETA)], 1)[:5000], atol=1e-15)
    assert found["one"].tolist() == [1] * 5000


@pytest.mark.parametrize("start", [0, 1, 7])
def test_every_point_keeps_its_place_whatever_the_alignment(start):
    u = np.arange(8 * TILE + 9.0)[start:]
    for length in (len(u), 4 * TILE):
        close(batch.evaluate(difference, 2 * u[:length], u[:length]), u[:length])


def test_wide_results():
    found = batch.evaluate(lambda rs: rs * jnp.arange(600.0), RS[:5000])
    close(found, np.outer(RS[:5000], np.arange(600)), rtol=1e-15)


def test_derivatives_inside_and_outside():
    rs = RS[:3000]
    slopes = jax.vmap(jax.grad(lda.pw92))(rs)
    close(batch.evaluate(jax.grad(lda.pw92), rs), slopes, rtol=1e-12)
    close(jax.grad(lambda rs: batch.evaluate(lda.pw92, rs).sum())(rs), slopes, rtol=1e-12)
    closed_over = jax.grad(lambda a: batch.evaluate(lambda rs: a * rs, rs).sum())(1.0)
    close(closed_over, rs.sum(), rtol=1e-13)


def test_models_with_quadrature():
    for f in (lam.structure_factor, overhauser.short_range):
        close(batch.evaluate(f, X[:50] / 9, 2.0), f(X[:50] / 9, 2.0), atol=1e-11)
    with pytest.raises(ValueError, match="triplet"):
        batch.evaluate(lam.structure_factor, X[:50], 11.0)


def test_new_lengths_and_parameters_compile_nothing(compilations):
    batch.evaluate(lda.pw92, RS)
    del compilations[:]
    found = batch.evaluate(lda.pw92, RS[:99_999], params=lda.PW92_MOD)
    assert not compilations
    close(found, lda.pw92(RS[:99_999], params=lda.PW92_MOD), rtol=1e-14)


def test_domain_and_dtype():
    with pytest.raises(ValueError, match=r"rs\[1\] = -1"):
        batch.evaluate(lda.pw92, [1, -1])
    found = batch.evaluate(lda.pw92, jnp.array([1, -1], jnp.float32))
    assert found.dtype == np.float32
    assert np.isnan(found).tolist() == [False, True]
