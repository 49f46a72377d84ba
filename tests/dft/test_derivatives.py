import math
from functools import partial

import equinox
import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from pyscf.dft import libxc

from jaxgas import Model, batch, dft, lda, semilocal
from jaxgas.dft._grid import ingredients
from jaxgas.semilocal import pbe, r2scan
from tests.helpers import close

slow = partial(pytest.param, marks=pytest.mark.slow)
FIRST = ("vrho", "vsigma", None, "vtau")
SECOND = ("v2rho2", "v2rhosigma", "v2sigma2", None, "v2tau2", None, "v2rhotau", None, None)
SECOND += ("v2sigmatau",)


def orbitals(spin=1, count=500, gradient=3.0, alpha=4.0):
    """PySCF's rows, for 0.02 ≤ rs ≤ 30 and up to this s and α."""
    rng = np.random.default_rng(5)
    n = 10 ** rng.uniform(-5, 4, count) * rng.uniform(0.01, 1, (2, count))
    kF = np.cbrt(6 * math.pi**2 * n)
    slope = rng.uniform(-1, 1, (2, 3, count)) * (gradient * rng.random(count) * n * kF)[:, None]
    tau = (slope**2).sum(1) / (8 * n) + rng.uniform(0, alpha, (2, count)) * 0.3 * kF**2 * n
    rho = np.concatenate([n[:, None], slope, tau[:, None]], 1)
    return rho if spin else 2 * rho[0]


def ours(f, rho, deriv=1, **options):
    return dft.derivatives(f, *ingredients(rho, "MGGA", rho.ndim == 3), deriv=deriv, **options)


def theirs(code, rho, deriv=1):
    rows = rho if libxc.is_meta_gga(code) else rho[..., :4, :]
    zk, first, second, _ = libxc.eval_xc(code, rows, int(rho.ndim == 3), deriv=deriv)
    pairs = [*zip(FIRST, first, strict=False), *zip(SECOND, second or (), strict=False)]
    return {"zk": zk} | {name: block for name, block in pairs if name}


def agree(found, expected, rtol=1e-8):
    """An entry that passes through 0 is compared with the others of its block."""
    assert found.keys() == expected.keys()
    for name, block in expected.items():
        assert found[name].shape == block.shape
        size = abs(block) + 1e-4 * abs(block.reshape(len(block), -1)).max(1).reshape(
            -1, *[1] * (block.ndim - 1)
        )
        assert (abs(np.asarray(found[name]) - block) <= rtol * size).all(), name


def b88(rho, sigma, params=0.0042):
    """As a user writes it: with a root of σ, and no care for an empty spin."""
    scale = rho ** (4 / 3)
    x = jnp.sqrt(sigma[::2]) / scale
    local = 3 / 2 * (3 / (4 * math.pi)) ** (1 / 3)
    return (
        -jnp.sum(scale * (local + params * x**2 / (1 + 6 * params * x * jnp.arcsinh(x))))
        / rho.sum()
    )


@pytest.mark.parametrize(
    ("f", "options", "code", "spin", "deriv"),
    [
        (pbe, {}, "PBE", 1, 1),
        (pbe, {"params": semilocal.PBESOL}, "PBESOL", 1, 1),
        (pbe, {}, "PBE", 0, 1),
        (r2scan, {}, "R2SCAN", 1, 1),
        (b88, {}, "B88,", 1, 1),
        slow(pbe, {"part": "c", "ec": lda.vwn5}, ",GGA_C_PBE_VWN", 0, 1),
        slow(pbe, {}, "PBE", 1, 2),
        slow(r2scan, {}, "R2SCAN", 1, 2),
        slow(r2scan, {"part": "x"}, "R2SCAN,", 0, 2),
        slow(r2scan, {"part": "c"}, ",R2SCAN", 0, 2),
        slow(b88, {}, "B88,", 0, 2),
    ],
)
def test_libxc(f, options, code, spin, deriv):
    rho = orbitals(spin)
    if f is r2scan and deriv == 2:
        rho = rho[..., ~is_beyond_libxc(rho)]
    agree(ours(f, rho, deriv, **options), theirs(code, rho, deriv))


def squared_gradient(rho):
    """p = s² of each spin, or of a closed shell."""
    n, *slope, _ = np.moveaxis(2 * rho if rho.ndim == 3 else rho, -2, 0)
    return sum(part**2 for part in slope) / (4 * np.cbrt(3 * math.pi**2 * n) ** 2 * n**2)


def is_beyond_libxc(rho):
    """There libxc has few digits of exp(−a1/p^¼) in r²SCAN's gx, and the slopes magnify that."""
    p = np.atleast_2d(squared_gradient(rho))
    return ((p > 1e-4) & (p < 1e-2)).any(0)


def r2scan_exchange(n, sigma, tau):
    """Per volume, of a closed shell with ᾱ ≤ 2.5: Furness et al., JPCL 11, 8208, in mpmath."""
    c, kF = semilocal.R2SCAN, mpmath.cbrt(3 * mpmath.pi**2 * n)
    p, single = sigma / (2 * kF * n) ** 2, sigma / (8 * n)
    alpha = (tau - single) / (3 * kF**2 * n / 10 + c.eta * single)
    slope = sum(j * a for j, a in enumerate(c.fx.a))
    x = ((20 / 27 + 5 * c.eta / 3) * (c.h0 - 1) * slope * mpmath.exp(-(p**2) / c.dp2**4) + c.mu) * p
    h1 = 1 + c.k1 - c.k1 / (1 + x / c.k1)
    switch = sum(a * alpha**j for j, a in enumerate(c.fx.a))
    gx = 1 - mpmath.exp(-c.a1 / mpmath.root(p, 4))
    return -3 / (4 * mpmath.pi) * kF * n * (h1 + switch * (c.h0 - h1)) * gx


@pytest.mark.slow
@pytest.mark.skipif(jax.__version_info__ < (0, 12), reason="its expm1 rounds as libxc's does")
def test_r2scan_where_libxc_has_too_few_digits():
    rho = orbitals(0, alpha=1.2)
    rho = rho[:, is_beyond_libxc(rho)]
    with mpmath.workdps(60):
        points = zip(*ingredients(rho, "MGGA", False), strict=True)
        exact = [
            float(mpmath.diff(r2scan_exchange, [*map(mpmath.mpf, point)], (0, 2, 0)))
            for point in points
        ]
    assert len(exact) > 5
    close(ours(r2scan, rho, 2, part="x")["v2sigma2"], exact, rtol=1e-10)


EDGES = pytest.mark.parametrize(("f", "code"), [(pbe, "PBE"), (r2scan, "R2SCAN"), (b88, "B88,")])


@EDGES
def test_no_gradient(f, code):
    rho = orbitals(gradient=0)
    found, expected = ours(f, rho), theirs(code, rho)
    if f is pbe:  # its two gradient terms cancel, and leave too little to compare
        close(found.pop("vsigma"), expected.pop("vsigma"), rtol=1e-6)
    agree(found, expected)


@pytest.mark.parametrize("share", [1, 0.5])
def test_one_orbital_and_less_kinetic_energy_than_that(share):
    rho = abs(orbitals(alpha=0))  # libxc gives NaN if its bounds leave opposed gradients
    rho[:, 4] *= share
    agree(ours(r2scan, rho), theirs("R2SCAN", rho))


@EDGES
def test_an_empty_spin(f, code):
    rho = orbitals()
    rho[1] = 0
    found, expected, mirrored = ours(f, rho), theirs(code, rho), ours(f, rho[::-1])
    dense = rho[0, 0] > 100  # libxc puts 1e-12 electrons in the other spin
    for name, block in expected.items():
        occupied = np.reshape(found[name], (500, -1))[dense, 0]
        close(occupied, block.reshape(500, -1)[dense, 0], rtol=1e-7, atol=1e-11)
        assert np.isfinite(found[name]).all()
        close(np.reshape(mirrored[name], (500, -1))[dense, -1], occupied, rtol=1e-12)
    assert not found["vrho"][:, 1].any()


def test_an_empty_spin_keeps_the_potential_of_the_gas_without_a_gradient():
    rho = np.tile([[0.3], [0]], 500)
    gas = dft.evaluate(lda.pw92, rho, params=lda.PW92_MOD)[1][0, 1]
    close(dft.derivatives(pbe, rho, np.zeros((3, 500)))["vrho"][0, 1], gas, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("f", [pbe, r2scan])
def test_real_grids_stay_finite(f, dtype):
    values = [0, -1e-20, 1e-30, 2e-18, 1e-12, 2e-9, 1e-4, 1e4]
    up, down, scale, kinetic = np.reshape(
        np.meshgrid(values, values, [0, 1, 1e3], [0, 1, 1e3]), (4, -1)
    )
    rho = np.stack([up, down])
    point = rho, scale * np.stack([up * up, -up * down, down * down]), kinetic * rho
    found = dft.derivatives(f, *(array.astype(dtype) for array in point), deriv=2)
    for name, block in found.items():
        assert block.dtype == dtype
        assert np.isfinite(block).all(), name
        assert not block[rho.sum(0) <= dft.DENSITY_THRESHOLD].any()


def test_nan_is_not_hidden():
    rho = orbitals()
    rho[0, 0, 0] = rho[1, 2, 1] = rho[0, 4, 2] = np.nan
    found = ours(r2scan, rho)
    assert np.flatnonzero(np.isnan(found["zk"])).tolist() == [0, 1, 2]
    assert np.flatnonzero(np.isnan(found["vrho"]).any(1)).tolist() == [0, 1, 2]


@pytest.mark.slow
def test_a_network_and_the_gradient_in_its_weights():
    def f(sigma, rho, *, params):
        return pbe(rho, sigma, part="x") * (1 + params(jnp.log1p(sigma[::2] / rho**2))[0])

    network = equinox.nn.MLP(2, 1, 3, 1, jnp.tanh, key=jax.random.key(0))
    rho, sigma = ingredients(orbitals(count=4), "GGA", True)

    def by_hand(network):
        return jax.vmap(partial(f, params=network), 1)(sigma, rho).sum()

    def through_dft(network):
        return dft.derivatives(Model(functional=f), rho, sigma, deriv=0, params=network)["zk"].sum()

    for a, b in zip(
        *(
            jax.tree.leaves(equinox.filter_value_and_grad(g)(network))
            for g in (by_hand, through_dft)
        ),
        strict=True,
    ):
        close(a, b, rtol=1e-12)


def test_a_change_in_a_users_function_is_seen():
    settings, point = {"beta": 0.0042}, ingredients(orbitals(), "GGA", True)

    def f(rho, sigma):
        return b88(rho, sigma, settings["beta"])

    dft.derivatives(f, *point, deriv=0)
    settings["beta"] = 0.0035
    expected = dft.derivatives(b88, *point, deriv=0, params=0.0035)
    close(dft.derivatives(f, *point, deriv=0)["zk"], expected["zk"], rtol=1e-14)


def test_misuse_is_explained():
    rho, sigma, tau = ingredients(orbitals(), "MGGA", True)
    with pytest.raises(TypeError, match="r2scan needs tau"):
        dft.derivatives(r2scan, rho, sigma)
    with pytest.raises(ValueError, match=r"the shapes \(2, N\), \(3, N\)"):
        dft.derivatives(r2scan, rho.T, sigma.T, tau.T)
    with pytest.raises(TypeError, match=r"use dft\.evaluate"):
        dft.derivatives(lda.pw92, rho, sigma)
    with pytest.raises(TypeError, match=r"use dft\.derivatives"):
        dft.evaluate(pbe, rho)
    with pytest.raises(ValueError, match="gsb is for zeta = 0"):
        dft.derivatives(partial(pbe, ec=lda.gsb), rho, sigma)
    with pytest.raises(ValueError, match=r"rs.* is out of domain"):
        dft.derivatives(pbe, rho, sigma, ec=batch.tabulate(lambda rs, zeta: -1 / rs, rs=(1, 2)))
