"""Every model can be differentiated to high order. Tracing shows that, and compiles nothing."""

import inspect

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import derive, pw92
from jaxgas._catalog import model_names, resolve
from jaxgas._core.door import as_model
from jaxgas.numerics.special import derivative, series
from tests.helpers import close

AT = {"rs": 2.0, "zeta": 0.3, "mu": 0.5, "theta": 0.5}
CHANNELS = {
    "spin": ("total", "uu", "ud", "dd", "up", "down"),
    "channel": ("density", "spin"),
    "part": ("x", "c", "xc", "long", "short"),
}


def forward(f):
    """The sum of the slopes in all of its leaves."""
    return lambda x: jax.jvp(f, (x,), (jax.tree.map(jnp.ones_like, x),))[1]


def reverse(f):
    return lambda x: sum(leaf.sum() for leaf in jax.tree.leaves(jax.grad(f)(x)))


def calls_of(function):
    """For each channel that it has, the function of one dict of coordinates and `params`."""
    traits = as_model(function)
    required = [n for n, default in traits.defaults.items() if default is inspect.Parameter.empty]
    state = [n for n in ("mu", "theta") if n in required or traits.defaults.get(n) is not None]
    point = {name: AT.get(name, 0.7) for name in (*traits.domains, *state)}
    if not traits.polarized:
        point["zeta"] = 0.0
    if traits.defaults.get("params") is not None:
        point["params"] = jax.tree.map(np.float64, traits.defaults["params"])
    choices = [{n: c} for n, all_ in CHANNELS.items() if n in traits.defaults for c in all_]
    found = []
    for choice in choices or [{}]:

        def call(point, choice=choice):
            return sum(jnp.sum(jnp.real(x)) for x in jax.tree.leaves(function(**point, **choice)))

        try:
            jax.eval_shape(call, point)
        except ValueError:  # it has no such channel
            continue
        found.append((call, point))
    assert found
    return found


def trace(call, point, variables, *modes):
    """The derivative by these modes in turn, in all of these variables at once."""

    def f(values):
        return call(point | values)

    for differentiate in modes:
        f = differentiate(f)
    assert jax.eval_shape(f, {name: point[name] for name in variables}).shape == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", model_names())
def test_fourth_order_in_each_coordinate_and_second_in_params(name):
    """A model's first function goes through each coordinate alone, and its others through all."""
    jax.clear_caches()  # a trace that is there already can hide a fault
    model = resolve(name)
    first, *others = (f for quantity, f in model.parts.items() if model.has_own(quantity))
    for function in (first, *others):
        for call, point in calls_of(function):
            coordinates = [name for name in point if name != "params"]
            for variables in [[c] for c in coordinates] if function is first else [coordinates]:
                trace(call, point, variables, forward, forward, forward, forward)
                if function is first:
                    trace(call, point, variables, reverse, forward, forward, forward)
            if "params" in point:
                trace(call, point, ["params"], forward, forward)
        trace(call, point, list(point), reverse, reverse)  # in the last channel


@pytest.mark.parametrize("differentiate", [forward, reverse])
def test_a_mapped_series_is_differentiated_past_its_degree(differentiate):
    f = jax.jit(lambda z: jax.vmap(lambda z: series((1.0, 2.0, 3.0), z))(z * np.arange(3.0)).sum())
    for expected in (6 + 30 * 0.5, 30, 0, 0, 0):
        f = jax.jit(differentiate(f))
        assert f(0.5) == expected


@pytest.mark.slow
def test_the_third_derivative_of_the_antiparallel_channel():
    """The channels, with their weights, add up to the total."""
    weights = {"uu": 0.65**2, "dd": 0.35**2, "ud": 2 * 0.65 * 0.35}
    taylor = derive.taylor(pw92.g, 3)
    close(sum(w * taylor(2.0, 0.3, spin=s) for s, w in weights.items()), taylor(2.0, 0.3), 1e-12)

    def in_rs(spin):
        return jax.jit(derivative(lambda rs: pw92.g(1.0, rs, 0.3, spin=spin), 3))(12.0)

    close(sum(w * in_rs(spin) for spin, w in weights.items()), in_rs("total"), 1e-13)
