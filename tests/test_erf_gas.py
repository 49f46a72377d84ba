from functools import partial

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from pyscf.dft import libxc
from scipy import integrate, special

from jaxgas import data, derive, erf_gas, exchange, fit, lda
from tests.helpers import ALPHA, close
from tests.quick import quick

# The authors' program: rs, ζ, μ, εc^LR on its own PW92 and on the printed one, and εx^SR.
CHECKS = np.array([
    [0.5, 0, 1, -0.023522009, -0.023522036, -0.47372086],
    [2, 0, 0.5, -0.022069254, -0.022069301, -0.060196919],
    [2, 0.5, 0.5, -0.020849109, -0.020849155, -0.069660227],
    [1, 0.3, 3, -0.051593760, -0.051593942, -0.021269317],
    [5, -0.8, 0.2, -0.010961140, -0.010961146, -0.033959826],
    [2, 1, 1, -0.021712497, -0.021712385, -0.038397115],
    [10, 0, 0.05, -0.0032980080, -0.0032980087, -0.023686043],
]).T  # fmt: skip
NAMES = ("x long", "x short", "c long", "c short")


def energies(rs, zeta, mu):
    functions = erf_gas.exchange_energy, erf_gas.correlation_energy
    return jnp.stack([f(rs, zeta, mu=mu, part=p) for f in functions for p in ("long", "short")])


def _forward(rs, zeta, mu):
    slopes, values = jax.jacfwd(lambda *point: (energies(*point),) * 2, (0, 1, 2), has_aux=True)(
        rs, zeta, mu
    )
    return jnp.stack([values, *slopes], -1)


FORWARD = quick(jax.vmap(_forward))


def table(rs, zeta, mu, dtype=np.float64):
    """By name, each energy and its slopes in rs, ζ and μ. All calls share one shape."""
    points = np.broadcast_arrays(rs, zeta, mu)
    found = np.array(FORWARD(*(np.resize(p, 256).astype(dtype) for p in points)))
    assert found.dtype == dtype
    found = np.moveaxis(found[: points[0].size], 0, -1).reshape(4, 4, *points[0].shape)
    return dict(zip(NAMES, found, strict=True))


def test_check_values():
    rs, zeta, mu, own, printed, short = CHECKS
    found = table(rs, zeta, mu)
    close(found["x short"][0], short, rtol=2e-8)
    close(found["c long"][0], printed, rtol=5e-8)
    ec = partial(lda.pw92, params=lda._spin_fraction._PW92)
    close(erf_gas.correlation_energy(rs, zeta, mu=mu, ec=ec), own, rtol=5e-8)


@pytest.mark.parametrize(
    ("name", "code", "zeta", "rtol"),
    [("x short", "LDA_X_ERF", z, 1e-9) for z in (0, 0.4, -0.9)]
    + [("c long", "LDA_C_PMGB06", z, 1e-4) for z in (0, 1)],  # in between, libxc 7.1 is wrong
)
def test_libxc(name, code, zeta, rtol):
    rs = np.geomspace(0.1, 20, 12)
    rho = np.outer([1 + zeta, 1 - zeta], 3 / (8 * np.pi * rs**3))
    for mu in (0.05, 0.5, 10.0):
        expected = libxc.eval_xc(code, rho, 1, deriv=0, omega=mu)[0]
        close(table(rs, zeta, mu)[name][0], expected, rtol=rtol)


def test_exchange_is_the_energy_of_the_exchange_hole():
    def integrand(x):
        hole = -4.5 * (special.spherical_jn(1, x) / x) ** 2
        return x * hole * special.erfc(0.7 * x / ALPHA)

    expected = 2 * ALPHA / (3 * np.pi) * integrate.quad(integrand, 0, 30, epsabs=1e-13)[0]
    close(table(1, 0, 0.7)["x short"][0], expected, rtol=1e-12)


@mpmath.workdps(120)
def test_exchange_and_its_slope_keep_their_digits_at_every_mu():
    def F(p):
        bracket = 2 * mpmath.sqrt(mpmath.pi) * mpmath.erf(p) - 3 / p + 1 / p**3
        return 1 - 2 / (3 * p) * (bracket + (2 / p - 1 / p**3) * mpmath.exp(-(p**2)))

    mus = ALPHA * np.array([1e-12, 1e-3, 0.124, 0.126, 0.5, 0.999, 1.001, 3, 1e3, 1e9])
    found, whole = table(1, 0, mus), -3 * ALPHA / (4 * np.pi)
    for name, share in [("x short", F), ("x long", lambda p: 1 - F(p))]:
        exact = [list(mpmath.diffs(lambda m, f=share: f(ALPHA / m), mu, 1)) for mu in mus]
        close(found[name][[0, 3]].T, whole * np.array(exact, float), rtol=1e-13)


def test_the_parts_add_up_and_reach_their_ends():
    rs, zeta = np.array([[1e-3], [2], [1e5]]), np.array([[[0]], [[0.5]], [[-1]]])
    found = table(rs, zeta, [0, 1e-3, 1, 1e4, np.inf])
    for kind, f in [("x", exchange.energy), ("c", lda.pw92)]:
        long, short = found[f"{kind} long"], found[f"{kind} short"]
        close((long[0] + short[0]) / f(rs, zeta), 1, rtol=1e-13)
        assert not long[:3, ..., 0].any()
        assert not short[..., -1].any()
        close(long[1:3, ..., -1], short[1:3, ..., 0], rtol=1e-12, atol=1e-14)
    close(found["x long"][3, ..., 0], -(np.pi**-0.5), rtol=1e-14)


def test_small_mu():
    rs, zeta, mu = 2.0, 0.6, 1e-7
    second = 3 * (1.6 ** (2 / 3) + 0.4 ** (2 / 3)) / 2 * mu**2 * rs / (2 * np.pi * ALPHA)
    found = table(rs, zeta, mu)
    close(found["x long"][0] + mu / np.sqrt(np.pi), second, rtol=1e-7)
    close(found["c long"][0], -second, rtol=1e-5)


def test_large_mu_is_set_by_the_pair_function_at_contact():
    rs, mu, zeta = 2.0, 1e8, np.array([0, 0.6])
    g0 = np.polyval([0.00185898, -0.0127713, 0.0819306, 0.020711, 1], rs) * np.exp(-0.752411 * rs)
    found, scale = table(rs, zeta, mu), -3 / (16 * rs**3 * mu**2)
    close(found["x short"][0], scale * (1 + zeta**2), rtol=1e-13)
    close(found["c short"][0], scale * (1 - zeta**2) * (1 - g0), rtol=1e-7)


def test_the_ends_of_the_density():
    found = table([[0], [np.inf]], 0.3, [0, 2, np.inf])
    expected = {"x long": [0, -2 / np.sqrt(np.pi), -np.inf], "c long": [0, 0, -np.inf]}
    for name in NAMES:
        close(found[name][0], [expected.get(name, [-np.inf, -np.inf, 0]), [0, 0, 0]], rtol=1e-15)
        assert np.isfinite(found[name][1:]).all()


def test_float32_follows_float64():
    rs = np.float32([[1e-4], [0.1], [2], [50], [6e5]])
    zeta = np.float32([[[0]], [[0.5]], [[1]]])
    mu = np.float32([0, 1e-30, 1e-4, 0.3, 1, 20, 1e4, 1e30, np.inf])
    single, double = table(rs, zeta, mu, np.float32), table(rs, zeta, mu)
    for name in NAMES:
        assert not np.isnan(single[name]).any()
        close(single[name][[0, 1, 3]], double[name][[0, 1, 3]], rtol=2e-4, atol=1e-20)


def test_slopes_at_full_polarization_in_both_modes():
    mu = np.array([0, 1e-200, 0.5, np.inf])
    forward, inside = table(2, 1, mu), table(2, 1 - 1e-15, mu)
    reverse = quick(jax.vmap(jax.jacrev(energies, (0, 1, 2)), (None, None, 0)))(2.0, 1.0, mu)
    for i, name in enumerate(NAMES):
        close(np.array(reverse)[..., i], forward[name][1:], atol=1e-15, rtol=1e-12)
        if name.startswith("c"):  # φ makes it diverge
            assert forward[name][2, 2] == np.sign(inside[name][2, 2]) * np.inf
            forward[name][2, 2] = inside[name][2, 2]
        close(forward[name], inside[name], atol=1e-5)


def test_short_range_exchange_has_a_kernel_for_an_empty_spin():
    """nεx → −(π/2μ²) Σ nσ², the contact interaction."""
    kernel = derive.kernel(erf_gas.exchange_energy)(2.0, 1.0, spin="dd", mu=3.0, part="short")
    close(kernel, -np.pi / 9, rtol=1e-12)
    f = partial(erf_gas.exchange_energy, 2.0, mu=1e6, part="short")
    close(quick(jax.hessian(f))(1.0), -3 / (8 * 2**3 * 1e12), rtol=1e-11)


def test_an_unpolarized_coulomb_energy_refuses_a_polarized_gas():
    with pytest.raises(ValueError, match=r"zeta = 0\.3 is out of domain"):
        erf_gas.correlation_energy(2.0, 0.3, mu=1.0, ec=lambda rs: -1 / rs)


def test_mu_is_an_argument_like_the_others():
    f, rs, mu = erf_gas.exchange_energy, np.array([[1.0], [2.0]]), [0, 0.5, 3]
    close(f(rs, mu=mu), table(rs, 0, mu)["x long"][0], rtol=1e-14)
    assert np.isnan(f(rs, mu=jnp.array([-1, 0.5, jnp.nan]))).tolist() == [[True, False, True]] * 2
    with pytest.raises(ValueError, match=r"mu\[1\] = -1 is out of domain"):
        f(2, mu=[1, -1])
    with pytest.raises(TypeError, match="mu"):
        f(2)
    with pytest.raises(ValueError, match="part must be one of"):
        f(2, mu=1, part="sr")


def test_a_transform_takes_mu_too():
    v = derive.potential(erf_gas.exchange_energy)
    value, slope, *_ = table(2, 0, 1)["x long"]
    close(v(2.0, mu=1), value - 2 / 3 * slope, rtol=1e-13)
    assert np.isnan(v(2.0, mu=jnp.array(-1.0)))
    close(v([1.0, 2.0], mu=np.array([0.5, 1.0]))[1], value - 2 / 3 * slope, rtol=1e-13)


def test_a_refit_recovers_b0():
    rs, truth = np.array([1.0, 2, 5, 10]), erf_gas.PUBLISHED.replace(b0=0.7)
    values = np.array(erf_gas.correlation_energy(rs, mu=0.5, params=truth))
    points = data.Dataset("ec", rs, 0 * rs, values, np.full(4, "total"), err=np.full(4, 1e-5))
    close(fit.refit("erf_gas", points, options={"mu": 0.5}).params.b0, 0.7, rtol=1e-6)
    with pytest.raises(ValueError, match="data"):
        fit.refit("erf_gas", options={"mu": 0.5})
