import jax
import numpy as np
import pytest

from jaxgas import rpa
from jaxgas.local_field import stls
from tests.helpers import close

RS = np.array([[1], [2], [5], [10.0]])
K = np.array([0.5, 1, 1.5, 2, 3, 5])
# From a separate program, converged; qupled agrees to 3e-6 in G.
G = [
    [0.10388757, 0.32377288, 0.51037529, 0.60696929, 0.68023263, 0.72677021],
    [0.11307427, 0.36079744, 0.57848088, 0.69638625, 0.78895481, 0.84631310],
    [0.12632612, 0.41720821, 0.68588129, 0.83344337, 0.94037646, 0.99232009],
    [0.13552965, 0.45816276, 0.76571935, 0.92674471, 1.01884335, 1.04109442],
]
ON_TOP = np.array([[0.22310796], [0.09877559], [-0.01313881], [-0.01850893]])


def test_values_and_limits():
    close(stls(K, 0, RS), G, atol=2e-8)
    close(stls(K * 1e12, 0, RS), 1 - ON_TOP + 0 * K, atol=3e-8)
    exchange_alone = stls(np.array([1e-7, 1e12, 0, 0, 0, 0]), 0, 0 * RS)[0]
    close(exchange_alone[:2], [3e-14 / 8, 1 / 2], rtol=1e-7)


def test_it_converges_at_every_density():
    for rs in np.geomspace(1e-3, 100, 20).reshape(5, 4, 1):
        assert np.all(stls(K, 0, rs) > 0)
    with pytest.raises(ValueError, match=r"\[0, 100\]"):
        stls(1, 0, 101)


def test_on_top_value():
    close(rpa.g(0, RS, local_field=stls), ON_TOP, atol=2e-8)


def test_implicit_derivative():
    step = 1e-4
    difference = (stls(K, 0, RS + step) - stls(K, 0, RS - step)).sum(1) / (2 * step)
    close(jax.grad(lambda rs: stls(K, 0, rs).sum())(RS)[:, 0], difference, rtol=1e-7)
