import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from scipy import special as scipy_special

from jaxgas.numerics import bessel, special, vectorized
from tests.helpers import close, derivatives

mp.mp.dps = 60


def sphere(y2):
    y = mp.sqrt(y2)
    return 3 * (mp.sin(y) - y * mp.cos(y)) / y**3


@pytest.mark.parametrize(
    ("f", "exact", "points"),
    [
        (special.exprel, lambda z: mp.expm1(z) / z, [-1e-12, -0.2499, -0.2501, -3.0, -800.0]),
        (special.j0, lambda y: mp.sin(y) / y, [1e-12, 0.999, 1.001, 50.0]),
        (special.sphere_form_factor, sphere, [1e-12, 3.999, 4.001, 400.0]),
        (special.log1p_ratio, lambda z: mp.log1p(z) / z, [1e-12, 0.0499, 0.0501, -0.5, 1e6]),
        (special.log1p_excess, lambda z: mp.log1p(z) - z, [1e-12, 0.0499, 0.0501, -0.5, 1e6]),
        (lambda u: special.power(u, 4 / 3), lambda u: u ** (mp.mpf(4) / 3), [1e-9, 0.3, 2.0]),
        (lambda u: special.power(u, 0.5), mp.sqrt, [1e-9, 2.0]),
        (lambda z: special.series((1.0, -2.0, 3.0), z), lambda z: 1 - 2 * z + 3 * z**2, [0.7]),
    ],
)
def test_to_third_order_on_both_sides_of_each_switch(f, exact, points):
    found = jax.vmap(lambda z: jnp.stack([special.derivative(f, n)(z) for n in range(4)]))
    for z, values in zip(points, jax.jit(found)(jnp.array(points)), strict=True):
        expected = [
            float(mp.diff(exact, mp.mpf(z), n, h=mp.mpf(1e-14) * abs(z) ** 0.5)) for n in range(4)
        ]
        close(values, expected, atol=1e-14, rtol=1e-9)
    close(derivatives(f, points[-1], 3), values, atol=1e-15, rtol=1e-12)  # in reverse mode too


def test_power_at_zero_vanishes_or_diverges_and_spares_other_variables():
    assert derivatives(lambda u: special.power(u, 4 / 3), 0.0, 2).tolist() == [0, 0, np.inf]
    for mode in (jax.jacfwd, jax.jacrev):
        slopes = mode(lambda v: jnp.stack([special.power(v[0], 1 / 3), v[1]]))(jnp.zeros(2))
        assert slopes.tolist() == [[np.inf, 0], [0, 1]]


def test_spherical_bessel_functions():
    z, l = np.array([0, 1e-8, 0.3, np.pi, 12.9, 13.1, 300]), np.arange(13)
    j = jax.vmap(lambda z: bessel.spherical_j(z, 13))(z)
    close(j, scipy_special.spherical_jn(l, z[:, None]), atol=2e-15, rtol=1e-11)
    leading = -scipy_special.factorial2(np.maximum(2 * l - 1, 1)) / 2.5 ** (l + 1)
    y = bessel.scaled_y(jnp.array(2.5), jnp.ones(13))
    close(y * leading, scipy_special.spherical_yn(l, 2.5), rtol=1e-13)


@pytest.mark.parametrize("name", ["cbrt", "exp", "expm1", "log", "log1p", "sin", "cos"])
def test_vectorized_functions_agree_with_the_c_library(name):
    generator = np.random.default_rng(0)
    top = 8 if name in ("sin", "cos") else 300
    spans = generator.uniform(0, [[9], [708]], (2, 3000))
    sizes = np.concatenate([10 ** generator.uniform(-300, top, 3000), *spans])
    if name in ("exp", "expm1"):  # the C library has subnormal results there
        sizes = sizes[(sizes < 708) | (sizes > 746)]
    x = np.concatenate([sizes, -sizes, [0, 1, -1, 8, np.pi, np.inf, -np.inf, np.nan]])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(x)
    np.testing.assert_allclose(jax.jit(getattr(vectorized, name))(x), expected, rtol=1e-15)
