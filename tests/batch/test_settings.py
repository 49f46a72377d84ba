"""JAX's switches and caches. The arrays fill several tiles, so that threads take part."""

import gc
import pickle
import weakref
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch, dft
from tests.helpers import close

X = np.linspace(1, 2, 70_000)


def inverse(u):
    return 1 / u


def test_disable_jit_runs_the_function_each_time():
    calls = []
    f = lambda x: calls.append(1) or 2 * x  # noqa: E731
    batch.evaluate(f, X[:9])
    with jax.disable_jit():
        for _ in range(2):
            del calls[:]
            close(batch.evaluate(f, X[:9]), 2 * X[:9])
            assert calls


@pytest.mark.parametrize(("switch", "value"), [(jax.debug_nans, np.nan), (jax.debug_infs, 0.0)])
def test_debugging_switches(switch, value):
    x = np.append(X[:9], value)
    assert not np.isfinite(batch.evaluate(inverse, x)[-1])
    with switch(True), pytest.raises(FloatingPointError):
        batch.evaluate(inverse, x)


def test_clear_caches_and_nothing_else_compiles_anew(compilations):
    batch.evaluate(inverse, X)
    del compilations[:]
    for length in (600, 2049, 9808, 40_000, 69_999):
        close(batch.evaluate(inverse, X[:length]), 1 / X[:length])
    assert not compilations
    jax.clear_caches()
    batch.evaluate(inverse, X)
    assert len(compilations) == 1


def test_contexts_select_the_program():
    def precision(x):
        return x * (2.0 if jax.config.jax_default_matmul_precision == "highest" else 1.0)

    def mixed(x):
        return x + jnp.ones((), np.float32)

    close(batch.evaluate(precision, X), X)
    with jax.default_matmul_precision("highest"):
        close(batch.evaluate(precision, X), 2 * X)
    with jax.enable_x64(False):
        assert batch.evaluate(precision, X).dtype == np.float32
    with jax.numpy_dtype_promotion("standard"):
        close(batch.evaluate(mixed, X), X + 1)
    with pytest.raises(jax.dtypes.TypePromotionError):
        batch.evaluate(mixed, X)


def test_a_transfer_guard_stops_the_callers_transfers_and_not_ours():
    x, rho = jnp.asarray(X), jnp.stack([X, X])
    with jax.transfer_guard("disallow"):
        found = batch.evaluate(inverse, x)
        energy = dft.evaluate(lambda rs, zeta, *, a: a + zeta, rho, 0, a=2.0)[0]
        with pytest.raises(jax.errors.JaxRuntimeError, match="host-to-device"):
            batch.evaluate(inverse, X)
    close(found, 1 / X)
    close(energy, 2)


def test_programs_follow_their_function_and_do_not_keep_it():
    state = {"scale": 2.0}

    def f(x):
        return state["scale"] * x

    close(batch.evaluate(f, X[:2]), 2 * X[:2])
    state["scale"] = 3.0
    close(batch.evaluate(f, X[:2]), 3 * X[:2])
    function = weakref.ref(f)
    del f
    gc.collect()
    assert function() is None


def test_a_function_still_pickles():
    f = partial(inverse)
    batch.evaluate(f, X[:2])
    assert pickle.loads(pickle.dumps(f))(4) == 0.25
