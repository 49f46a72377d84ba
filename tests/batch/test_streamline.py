import logging

import jax
import jax.extend.core
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch
from jaxgas._compile import _programs, _xla
from jaxgas._jax import jaxprs, modes
from jaxgas.batch import _graph, _streamline
from tests.helpers import close

POWERS = (1 / 3, 4 / 3 - 1, 4 / 3, -1 / 3, -11 / 3, 0.5, -1.5, -1, -2, -5)
FUNCTIONS = {f.__name__: f for f in (jnp.cbrt, jnp.log, jnp.log1p, jnp.sin, jnp.cos)}
FUNCTIONS |= {"atan": jnp.arctan, "atanh": jnp.arctanh, "exp": jnp.exp, "expm1": jnp.expm1}
FUNCTIONS |= {f"power {p}": lambda x, p=p: x**p for p in POWERS}
EDGES = np.outer([1, -1], [0, 5e-324, 1e-310, 3e-308, 1, 1.7e308, np.inf, np.nan]).ravel()
X = np.linspace(0.5, 3, 3000)


@pytest.fixture
def _no_programs():
    """Equal functions share their programs, and these tests are of how one is made."""
    _programs._look_up.cache_clear()
    yield
    _programs._look_up.cache_clear()


def every_kind_of_float():
    generator, info = np.random.default_rng(0), np.finfo(float)
    sizes = np.concatenate(
        [
            np.abs(generator.integers(0, 2**63, 6000).view(float)),
            generator.uniform(0, 9, 2000),
            10 ** generator.uniform(-20, 15, 2000),
            np.pi / 2 * np.floor(10 ** generator.uniform(0, 13, 1000)),
            1 + info.eps * np.arange(-4, 5),
            np.outer([708.3964185322641, 709.782712893384], 1 + 1e-9 * np.arange(-9, 9, 2)).ravel(),
            [info.tiny, 1e13, 1e22, 1.3e308, info.max],
        ]
    )
    return np.concatenate([sizes, -sizes])


def test_the_fast_arithmetic_agrees_with_jax_on_every_kind_of_float(caplog):
    def everything(u, v):
        return {name: f(u) for name, f in FUNCTIONS.items()} | {"atan2": jnp.arctan2(u, v)}

    x = every_kind_of_float()
    y = np.random.default_rng(1).permutation(x)
    x, y = np.append(x, np.repeat(EDGES, len(EDGES))), np.append(y, np.tile(EDGES, len(EDGES)))
    with caplog.at_level(logging.INFO, "jaxgas"):
        found, expected = batch.evaluate(everything, x, y), jax.jit(everything)(x, y)
    assert "plain path" not in caplog.text
    for name in expected:
        ours, theirs = np.asarray(found[name]), np.asarray(expected[name])
        if name == "sin":  # JAX 0.12 flushes that of a subnormal to 0, and 0.10 returns it
            theirs = np.where((theirs == 0) & (abs(x) < np.finfo(float).tiny), x, theirs)
        if name == "atan2":  # JAX gives −π for a positive subnormal over a negative number
            wrong = (theirs == -np.pi) & (x > 0) & (x < np.finfo(float).tiny)
            theirs = np.where(wrong & (ours > 0), np.pi, theirs)
        if name in ("power -2", "power -5"):  # JAX's 1/xⁿ is infinite once xⁿ is subnormal
            with np.errstate(all="ignore"):
                early = np.isinf(theirs) & (abs(x) > 1e-300)
                theirs = np.where(early, FUNCTIONS[name](x), theirs)
        # XLA's own log1p is off by up to 3e-14. So is its cbrt with the tests' flags, under which
        # it also makes 1e-108 of a subnormal. The tests of numerics hold ours to the C library.
        rtol, atol = (
            (4e-14 if name in ("log1p", "atanh", "cbrt") else 4e-15),
            1e-107 * (name == "cbrt"),
        )
        np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=atol, err_msg=name)
        assert (np.signbit(ours) == np.signbit(theirs))[~np.isnan(theirs)].all(), name


def test_exact_values_stay_exact():
    root, log = batch.evaluate(lambda x: (jnp.cbrt(x), jnp.log(x)), [1.0, 8.0])
    assert (*root.tolist(), log[0]) == (1, 2, 0)


def masked_twice(x):
    ok = x > 1
    return jnp.where(ok, jnp.log(jnp.where(ok, x, 2) - 1), 7)


def mask_that_a_result_shares(x):
    safe = jnp.where(x > 1, x, 2)
    return jnp.where(x > 1, jnp.sqrt(safe), 0), safe


def mask_for_the_other_side(x):
    return jnp.where(x > 1, 3 * jnp.where(x > 1, x, 5), jnp.where(x > 1, 5, x) ** 2)


def mask_under_either_of_two(x):
    low, high = x < 1, x > 2
    inner = jnp.where(low, x, -1) + jnp.where(high, x, -2)
    return jnp.where(low | high, inner, 0), jnp.where(~low & ~high, 0, 2 * inner)


def mask_before_a_loop(x):
    """Unmasked, it would never end."""
    ok = x > 1
    return jnp.where(ok, jax.lax.while_loop(lambda t: t < 9, jnp.square, jnp.where(ok, x, 3)), 0)


def mask_before_a_branch(x):
    safe = jnp.where(x > 1, x, 2)
    return jnp.where(x > 1, jax.lax.cond(safe > 2, jnp.log, jnp.tanh, safe - 1), jnp.tanh(x))


@pytest.mark.parametrize(
    "f",
    [
        masked_twice,
        jax.grad(jax.grad(masked_twice)),
        mask_that_a_result_shares,
        mask_for_the_other_side,
        mask_under_either_of_two,
        mask_before_a_loop,
        mask_before_a_branch,
    ],
)
def test_masks_change_no_result(f, caplog):
    u = np.append(X, [1, 2, 0, -4, np.nan, np.inf])
    with caplog.at_level(logging.INFO, "jaxgas"):
        found = batch.evaluate(lambda u: f(u), u)
    assert not caplog.text
    np.testing.assert_allclose(found, jax.jit(jax.vmap(f))(u), rtol=1e-14)


def detour(u, v):
    """Two branches, the second of which depends on the first."""
    root = jax.lax.cond(u > 4, jnp.sqrt, lambda u: u, u)
    return jax.lax.cond(root * v < 0, jnp.exp, lambda w: w, root * v)


def by_numpy(u, v):
    w = np.where(u > 4, np.sqrt(u), u) * v
    return np.where(w < 0, np.exp(w), w)


@pytest.mark.parametrize("length", [5, 200_000])
@pytest.mark.parametrize("last", [(9.0, 1.0), (1.0, -1.0)])
def test_a_result_does_not_depend_on_earlier_calls(length, last, compilations):
    u, v = np.linspace(0, 3, length), np.ones(length)
    first = batch.evaluate(detour, u, v)
    close(first, u)
    del compilations[:]
    u[-1], v[-1] = last
    close(found := batch.evaluate(detour, u, v), by_numpy(u, v), rtol=1e-15)
    assert not compilations
    close(np.asarray(found)[:-1], np.asarray(first)[:-1])


def test_a_branch_on_a_grid():
    u, v = X[:, None] ** 2, np.array([1.0, 2.0, -1.0])
    close(batch.evaluate(detour, u, v), by_numpy(u, v), rtol=1e-15)


def test_a_branch_that_a_loop_relies_on_is_not_left_out():
    def f(u):
        start = jax.lax.cond(u <= 1, lambda u: u + 2, lambda u: u, u)
        return jax.lax.while_loop(lambda t: t < 9, jnp.square, start)

    assert batch.evaluate(f, [0.0, 1.0, 5.0]).tolist() == [16, 9, 25]


def renamed_parameter(patch):
    patch.setitem(jaxprs._WRAPPERS, "jit", "no_longer_there")


def no_way_to_bind(patch):
    patch.setattr(_graph.Graph, "_apply", None)


def failure_within_the_loop(patch):
    patch.setattr(_streamline, "_worth_storing", None)


@pytest.mark.parametrize("change", [renamed_parameter, no_way_to_bind, failure_within_the_loop])
@pytest.mark.usefixtures("_no_programs")
def test_a_change_in_jax_falls_back_to_the_plain_path(change, monkeypatch, caplog):
    change(monkeypatch)
    with caplog.at_level(logging.INFO, "jaxgas"):
        close(batch.evaluate(lambda x: jnp.where(x > 0, jnp.sin(x), 0), X), np.sin(X), rtol=1e-15)
    assert "plain path" in caplog.text


def test_without_the_trace_state(monkeypatch):
    monkeypatch.delattr(jax.extend.core, "get_opaque_trace_state")
    assert modes.is_traced()
    close(batch.evaluate(lambda x: x * x, X), X * X)


@pytest.mark.usefixtures("_no_programs")
def test_without_the_compiler_options(monkeypatch, caplog):
    monkeypatch.setitem(_xla.TUNINGS["tiled"], "xla_no_such_option", True)
    with caplog.at_level(logging.INFO, "jaxgas"):
        close(batch.evaluate(lambda x: x * x, X), X * X)
    assert "without its options" in caplog.text


def test_side_effects_and_faults_are_the_functions_own():
    seen = []

    def talkative(x):
        jax.debug.callback(seen.append, x)
        return x

    batch.evaluate(talkative, [1.0, 2.0])
    assert sorted(map(float, seen)) == [1, 2]
    with pytest.raises(ZeroDivisionError):
        batch.evaluate(lambda x: 1 // 0, X)
