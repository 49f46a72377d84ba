import jax.numpy as jnp
import numpy as np

from jaxgas.numerics.roots import bounded_fixed_point, one_at_a_time
from tests.helpers import close, derivatives


def catalan(z):
    """x = z/(1 − x), whose Taylor coefficients are 0, 1, 1, 2, 5, ..."""
    one = jnp.ones(1)
    return bounded_fixed_point(one[None], lambda x: z / (1 - x), 0 * one, one)[0]


def test_implicit_derivatives_to_third_order():
    root = np.sqrt(1 - 4 * 0.2)
    exact = [(1 - root) / 2, 1 / root, 2 / root**3, 12 / root**5]
    close(derivatives(one_at_a_time(catalan), 0.2, 3), exact, rtol=1e-12)


def test_no_solution_is_nan():
    assert np.isnan(catalan(0.3))
