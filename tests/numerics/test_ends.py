import jax
import jax.numpy as jnp
import numpy as np

from jaxgas.numerics.ends import as_ratio, steep
from jaxgas.numerics.special import power
from tests.helpers import close, derivatives


def f(u, rest):
    return (u + rest["a"]) / (1 + 3 * u)


def test_a_ratio_reaches_both_ends():
    close(
        jax.jit(as_ratio)(np.array([0, 0.5, 1, 4, np.inf])), [[0, 0.5, 1, 1, 1], [1, 1, 1, 0.25, 0]]
    )


def test_steep_has_the_derivatives_of_its_function():
    found = derivatives(lambda z: steep(f, z**2, {"a": jnp.sin(z)}), 0.7, 3)
    close(found, derivatives(lambda z: f(z**2, {"a": jnp.sin(z)}), 0.7, 3), rtol=1e-13)


def test_steep_keeps_an_infinite_slope_in_forward_mode():
    assert jax.jit(jax.jacfwd(lambda z: steep(f, power(z, 1 / 2), {"a": 1.0})))(0.0) == -np.inf
