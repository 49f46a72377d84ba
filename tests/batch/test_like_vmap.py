"""`batch.evaluate` gives what `jax.vmap` gives: seeded properties of dtypes, options and edges."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch, erf_gas
from tests.helpers import close

DTYPES = [bool, np.int8, np.uint32, np.int64, np.float16, np.float32, np.float64, np.complex128]


@pytest.fixture(autouse=True)
def _as_users_promote():
    with jax.numpy_dtype_promotion("standard"):
        yield


def drawn(generator, dtype, count):
    if np.issubdtype(dtype, np.integer):
        return generator.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, count, dtype)
    values = generator.normal(0, 3, count)
    return (
        values > 0
        if dtype is bool
        else (values * (1 + 2j if dtype is DTYPES[-1] else 1)).astype(dtype)
    )


def same(found, expected):
    assert jax.tree.structure(found) == jax.tree.structure(expected)
    for one, other in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert (one.dtype, one.shape) == (other.dtype, other.shape)
        if jnp.issubdtype(one.dtype, jnp.inexact):
            rtol = 16 * jnp.finfo(one.dtype).eps
            np.testing.assert_allclose(one, other, rtol=rtol, atol=0)
        else:
            np.testing.assert_array_equal(one, other)


def mixed(x, k, *, scale, shift):
    return {
        "x": x,
        "sum": k + shift,
        "product": x * k,
        "scaled": x * scale,
        "same": x == k,
        "one": 1,
    }


@pytest.mark.parametrize("seed", range(16))
def test_dtypes_and_options(seed):
    generator = np.random.default_rng(seed)
    count = generator.choice([1, 7, 5000])
    x, k = (
        drawn(generator, DTYPES[seed % 8], count),
        drawn(generator, DTYPES[3 * seed // 2 % 8], count),
    )
    scale = [2, 0.1, True, np.float32(0.1), np.int8(3), jnp.array(0.1), np.array(7)][seed % 7]
    options = {
        "scale": scale,
        "shift": [1, 0.5, np.array(2**53 + 1 if k.itemsize == 8 else 9)][seed % 3],
    }
    same(batch.evaluate(mixed, x, k, **options), jax.jit(jax.vmap(partial(mixed, **options)))(x, k))


def test_a_python_number_adapts_to_the_arrays():
    u = np.arange(5, dtype=np.float32)
    same(batch.evaluate(jnp.multiply, u, 0.1), jnp.multiply(u, 0.1))
    same(batch.evaluate(jnp.multiply, u.astype(np.int8), 3), jnp.multiply(u.astype(np.int8), 3))


def test_a_name_alone_gives_no_domain():
    u = np.linspace(-3, 3, 11)
    for values in (u, jnp.asarray(u)):
        close(batch.evaluate(jnp.sin, values), np.sin(u), atol=1e-15)
        close(batch.evaluate(lambda k, zeta: k * zeta, values, values), u * u)


def test_a_function_of_the_gas_keeps_its_domain_and_its_other_dtypes():
    def f(rs, label):
        return 1 / rs, label + 1, rs > 0

    labels = np.array([2**60, 5])
    inverse, found, positive = batch.evaluate(f, jnp.array([2, -1]), labels)
    assert (inverse[0], np.isnan(inverse[1])) == (0.5, True)
    assert (found.tolist(), positive.tolist()) == ([2**60 + 1, 6], [True, False])
    with pytest.raises(ValueError, match=r"rs\[1\] = -1"):
        batch.evaluate(f, [2, -1], labels)


def test_options_that_python_needs_and_integers_that_grad_cannot_take():
    def f(u, *, a):
        return u * math.exp(a) if a > 0 else u

    close([batch.evaluate(f, [1.0, 2.0], a=a)[1] for a in (1.0, -1.0)], [2 * math.e, 2], rtol=1e-15)
    assert batch.evaluate(jax.grad(lambda u: u * u), [1, 2]).tolist() == [2, 4]


def test_random_keys():
    keys, u = jax.random.split(jax.random.key(0), 5), np.arange(5.0)
    same(batch.evaluate(jax.random.normal, keys), jax.vmap(jax.random.normal)(keys))

    def f(u):
        return u + jax.random.uniform(keys[0])

    same(batch.evaluate(f, u), jax.vmap(f)(u))


def test_mu_broadcasts_like_a_coordinate():
    rs, mu = np.array([[1.0], [2.0]]), np.array([0.1, 0.5, 2.0])
    expected = erf_gas.exchange_energy(rs, mu=mu)
    close(batch.evaluate(erf_gas.exchange_energy, rs, mu=mu), expected, rtol=1e-13)
    close(batch.evaluate(lambda rs, *, theta: rs * theta, rs, theta=mu), rs * mu)


def edges(t):
    """Each is NaN, or far off, if a function passes the end of its range."""
    return [
        jnp.sqrt(2 - 2 * jnp.cos(t)),
        jnp.sqrt(1 + jnp.cos(t + np.pi)),
        jnp.arcsin(jnp.sin(t + np.pi / 2)),
        jnp.sqrt(jnp.exp(t) - 1),
        jnp.sqrt(1 - jnp.exp(-t)),
        jnp.sqrt(1 + jnp.expm1(-1 / t)),
        jnp.sqrt(jnp.log(1 + t)),
        jnp.sqrt(-jnp.log1p(-t)),
        jnp.sqrt(t - jnp.arctan(t)),
        jnp.sqrt(np.pi / 2 - jnp.arctan(1 / t)),
        jnp.sqrt(np.pi - jnp.arctan2(t, -1.0)),
        jnp.sqrt(jnp.arctanh(t)),
        jnp.sqrt(1 - jnp.cbrt(1 - t)),
        jnp.sqrt(jnp.cbrt(1 + t) - 1),
        *(jnp.sqrt(abs(p) / p * (1 - (1 - t) ** p)) for p in (1 / 3, 4 / 3, -2 / 3, 1.5, -0.5, -3)),
        *(jnp.sqrt(abs(p) / p * ((1 + t) ** p - 1)) for p in (1 / 3, 4 / 3, -2 / 3, 1.5, -0.5, -3)),
    ]


def test_no_rewritten_function_passes_the_end_of_its_range():
    generator = np.random.default_rng(5)
    t = np.concatenate([[0], 10 ** generator.uniform(-20, -0.1, 6000), np.arange(40) * 2.0**-53])
    found, expected = batch.evaluate(edges, t), jax.jit(jax.vmap(edges))(t)
    for i, (one, other) in enumerate(zip(found, expected, strict=True)):
        assert not (np.isnan(one) & ~np.isnan(other)).any(), i
        assert one[0] == other[0], i
        kept = ~np.isnan(other)
        close(np.asarray(one)[kept], np.asarray(other)[kept], atol=4e-8)
    assert not np.asarray(found[0])[t < 1e-8].any()
