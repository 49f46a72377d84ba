import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas.numerics import blocks, quadrature, radial
from tests.helpers import close


@pytest.mark.parametrize("in_turn", [False, True])
def test_mean_copes_with_roots_and_logarithms(in_turn):
    mean = quadrature.mean_from_zero(
        lambda z: (z * jnp.log(z), z**0.5), jnp.array(4.0), 40, in_turn
    )
    close(mean, (2 * np.log(4) - 1, 4 / 3), atol=1e-13)


def test_moments_of_a_slow_oscillating_tail():
    grid = radial.Grid(512, (4, 5, 6, 7, 8, 9), True)
    samples = radial.sample(lambda y: (1 + jnp.cos(2 * y)) / (1 + y**2) ** 2, grid, float)
    close(radial.moment(samples, 2), np.pi / 4 * (1 - np.exp(-2)), atol=1e-8)
    close(samples.c4, 1, atol=1e-6)


def test_fourier_transform_at_every_frequency():
    samples = radial.sample(lambda y: jnp.exp(-y), radial.Grid(80, (4, 6), False), float)
    omega = np.array([0, 1e-9, 0.1, 1, 30, 1e4])
    found = jax.jit(jax.vmap(lambda w: radial.fourier(samples, w)))(omega)
    close(found, 2 / (1 + omega**2) ** 2, atol=1e-8)


@pytest.mark.parametrize("block", [None, 1, 4, 13])
def test_blocks_broadcast_as_numpy_does(block):
    a, b = np.arange(7.0)[:, None], np.arange(5.0)
    arrays = [jnp.asarray(a), jnp.asarray(b), jnp.array(2.0)]
    total, pair = blocks.pointwise(lambda a, b, c: (a * b + c, jnp.stack([a, b])), arrays, block)
    close(total, a * b + 2)
    close(pair, np.stack(np.broadcast_arrays(a, b), -1))
