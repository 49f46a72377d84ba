"""Slopes in θ, just above the ground state, are right or NaN."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import warm
from tests.helpers import close

THETAS = np.array([1e-9, 1e-7, 1e-6, 9e-6, 1e-4, 1e-3])


def slopes(f):
    """The first over θ, and the second: both are 2a for a function f(0) + aθ²."""
    first, second = jax.jit(jax.vmap(lambda t: jax.jvp(jax.jacfwd(f), (t,), (1.0,))))(THETAS)
    return first / THETAS, second


@pytest.mark.parametrize(
    "f",
    [
        lambda theta: warm.rpa.structure_factor(3.0, 2.0, theta=theta),
        lambda theta: warm.rpa.chi(1.0, 0.0, 2.0, theta=theta),
        lambda theta: warm.exchange.structure_factor(1.0, 2.0, 0.3, theta=theta),
    ],
    ids=["S", "chi", "exchange"],
)
def test_they_are_those_of_sommerfelds_parabola(f):
    """Its curvature comes from values alone, at temperatures where they resolve it."""
    cold, a, b = f(jnp.array([0.0, 0.005, 0.01]))
    curvature = 2 * (16 * (a - cold) - (b - cold)) / (3 * 0.01**2)
    for found in slopes(f):
        close(found, curvature, rtol=0.03)


def test_at_the_kink_they_are_nan():
    first, second = slopes(lambda theta: warm.rpa.chi(2.0, 0.0, 2.0, theta=theta))
    assert np.isnan([first, second]).tolist() == [(THETAS < 1e-5).tolist()] * 2
