import jax
import jax.numpy as jnp
import numpy as np

from jaxgas.numerics.costly import Costly
from jaxgas.numerics.roots import bounded_fixed_point
from tests.helpers import close, derivatives


def catalan(z):
    """x = z/(1 − x), whose Taylor coefficients are 0, 1, 1, 2, 5, ..."""
    one = jnp.ones(1)
    return bounded_fixed_point(one[None], lambda x: z / (1 - x), 0 * one, one)[0]


def test_implicit_derivatives_to_third_order():
    root = np.sqrt(1 - 4 * 0.2)
    exact = [(1 - root) / 2, 1 / root, 2 / root**3, 12 / root**5]
    close(derivatives(catalan, 0.2, 3), exact, rtol=1e-12)
    sealed = Costly(catalan)
    close(derivatives(lambda z: sealed(lambda: z), 0.2, 3), exact, rtol=1e-12)

    def in_a_loop(z):
        return jax.lax.map(lambda share: sealed(lambda: share * z), jnp.ones(2)).mean()

    close(derivatives(in_a_loop, 0.2, 3), exact, rtol=1e-12)


def test_no_solution_is_nan():
    assert np.isnan(catalan(0.3))
