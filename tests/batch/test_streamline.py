import logging

import jax
import jax.extend.core
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch
from jaxgas.batch import _graph, _settings, _streamline
from tests.helpers import close

POWERS = (1 / 3, 4 / 3 - 1, 4 / 3, -1 / 3, -11 / 3, 0.5, -1.5)
FUNCTIONS = {f.__name__: f for f in (jnp.cbrt, jnp.log, jnp.log1p, jnp.sin, jnp.cos)}
FUNCTIONS |= {"atan": jnp.arctan, "atanh": jnp.arctanh}
FUNCTIONS |= {f"power {p}": lambda x, p=p: x**p for p in POWERS}
EDGES = np.outer([1, -1], [0, 5e-324, 1e-310, 3e-308, 1, 1.7e308, np.inf, np.nan]).ravel()
X = np.linspace(0.5, 3, 3000)


def every_kind_of_float():
    generator, info = np.random.default_rng(0), np.finfo(float)
    sizes = np.concatenate(
        [
            np.abs(generator.integers(0, 2**63, 6000).view(float)),
            generator.uniform(0, 9, 2000),
            10 ** generator.uniform(-20, 15, 2000),
            np.pi / 2 * np.floor(10 ** generator.uniform(0, 13, 1000)),
            1 + info.eps * np.arange(-4, 5),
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


def renamed_parameter(patch):
    patch.setitem(_graph._WRAPPERS, "jit", "no_longer_there")


def no_way_to_bind(patch):
    patch.setattr(_graph.Graph, "_apply", None)


def failure_within_the_loop(patch):
    patch.setattr(_streamline, "_any_point", None)


@pytest.mark.parametrize("change", [renamed_parameter, no_way_to_bind, failure_within_the_loop])
def test_a_change_in_jax_falls_back_to_the_plain_path(change, monkeypatch, caplog):
    change(monkeypatch)
    with caplog.at_level(logging.INFO, "jaxgas"):
        close(batch.evaluate(lambda x: jnp.where(x > 0, jnp.sin(x), 0), X), np.sin(X), rtol=1e-15)
    assert "plain path" in caplog.text


def test_without_the_trace_state_or_the_compiler_options(monkeypatch):
    monkeypatch.setattr(_streamline, "_OPTIONS", {"xla_no_such_option": True})
    assert _streamline.compiler_options.__wrapped__() == {}
    monkeypatch.delattr(jax.extend.core, "get_opaque_trace_state")
    assert _settings.is_traced()
    close(batch.evaluate(lambda x: x * x, X), X * X)


def test_side_effects_and_faults_are_the_functions_own():
    seen = []

    def talkative(x):
        jax.debug.callback(seen.append, x)
        return x

    batch.evaluate(talkative, [1.0, 2.0])
    assert sorted(map(float, seen)) == [1, 2]
    with pytest.raises(ZeroDivisionError):
        batch.evaluate(lambda x: 1 // 0, X)
