"""The functions themselves. `tests/dft/test_derivatives.py` holds them to libxc."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import PartitionSpec

from jaxgas import derive, dft, erf_gas, exchange, lda, semilocal
from jaxgas.numerics.quadrature import gauss_legendre
from jaxgas.semilocal import pbe, r2scan
from tests.helpers import close

POINT = np.array([0.3, 0.2]), np.array([0.2, 0.05, 0.1]), np.array([0.4, 0.3])
BOTH = pytest.mark.parametrize("f", [pbe, r2scan])


def on(f, rho, sigma, tau, **options):
    return f(*(rho, sigma, tau)[: 2 + (f is r2scan)], **options)


def slopes(f, *point, **options):
    """Of the energy per volume."""
    return jax.grad(lambda at: at[0].sum() * on(f, *at, **options))(tuple(map(jnp.asarray, point)))


@pytest.mark.parametrize(
    ("f", "options", "expected"),
    [
        (pbe, {"part": "x"}, (-0.6035383057, -0.8166475586, -0.0160151751, 0)),
        (pbe, {"part": "c"}, (-0.0571970458, -0.0738257094, 0.0082863710, 0)),
        (
            pbe,
            {"part": "c", "params": semilocal.PBESOL},
            (-0.0593309213, -0.0718436329, 0.0061374515, 0),
        ),
        (r2scan, {"part": "x"}, (-0.6362490687, -0.9878398119, -0.0276750811, 0.0637668565)),
        pytest.param(
            r2scan,
            {"part": "c", "ec": lda.vwn5},
            (-0.0467656509, -0.0101648246, 0.0101804632, -0.0222957532),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_check_values(f, options, expected):
    rho, sigma, tau = slopes(f, *POINT, **options)
    close([on(f, *POINT, **options), rho[0], sigma[0], tau[1]], expected, atol=6e-11)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (pbe, [[-0.30594057, -1.03254942], [-0.00597596, -0.04484633]]),
        (r2scan, [[-0.31249852, -1.05468249], [0, -0.03843038]]),
    ],
)
def test_hydrogen_and_a_helium_like_density(f, expected):
    """One orbital, so τ = τW everywhere; and hydrogen has an empty spin."""
    t, w = gauss_legendre(400)
    r, a, occupied = 30 * t**2, np.array([[1], [27 / 16]]), np.array([[1, 1], [0, 1]])[..., None]
    rho = occupied * a**3 * np.exp(-2 * a * r) / math.pi
    sigma = 4 * a**2 * np.stack([rho[0] ** 2, rho[0] * rho[1], rho[1] ** 2])
    weights = 4 * math.pi * r**2 * 60 * t * w * rho.sum(0)
    found = [np.sum(weights * on(f, rho, sigma, a**2 * rho / 2, part=p), -1) for p in "xc"]
    close(found, expected, atol=2e-8)


@pytest.mark.parametrize("f", [pbe, pytest.param(r2scan, marks=pytest.mark.slow)])
def test_the_uniform_limit_is_the_gas(f):
    rs, zeta = np.array([[1e-6], [0.1], [2], [100], [1e6]]), np.array([-1, 0, 0.4, 1])
    gas = partial(lda.pw92, params=lda.PW92_MOD)
    close(derive.potential(f)(rs, zeta), derive.potential(gas)(rs, zeta), rtol=1e-9)
    minority = derive.potential(f)(2.0, 1.0, spin="down")
    close(minority, derive.potential(gas)(2.0, 1.0, spin="down"), rtol=1e-9)


def test_an_energy_that_is_given_keeps_its_own_parameters():
    rho, rs = np.array([0.3, 0.1]), (3 / (1.6 * math.pi)) ** (1 / 3)
    close(pbe(rho, np.zeros(3), ec=lda.pw92), dft.with_exchange(lda.pw92)(rs, 0.5), rtol=1e-14)


@pytest.mark.slow
@BOTH
def test_gradients_reach_the_parameters_of_the_gas(f):
    preset = semilocal.PBE if f is pbe else semilocal.R2SCAN

    def bound(params):
        return on(f, *POINT, ec=partial(lda.pw92, params=params))

    def moved(step):
        row = lda.PW92_MOD.polarized
        return bound(lda.PW92_MOD.replace(polarized=row.replace(alpha1=row.alpha1 + step)))

    through_ec = jax.grad(bound)(lda.PW92_MOD)
    through_params = jax.grad(lambda p: on(f, *POINT, params=p))(preset).pw92
    close(jax.tree.leaves(through_params), jax.tree.leaves(through_ec), rtol=1e-12)
    close(through_ec.polarized.alpha1, (moved(1e-3) - moved(-1e-3)) / 2e-3, rtol=1e-6)


@pytest.mark.slow
@BOTH
def test_slopes_at_the_edges(f):
    rho, sigma, tau = slopes(f, [0.3, 0], [0.2, 0, 0], [0.2 / 2.4, 0])
    nearby = slopes(f, [0.3, 1e-15], [0.2, 0, 1e-30], [0.2 / 2.4, 1e-15])
    close([rho[0], sigma[0], tau[0]], [part[0] for part in nearby], atol=1e-9)
    assert rho[1] == np.inf if f is pbe else np.isfinite(rho[1])  # r²SCAN's ε1 has no weight here
    assert not np.concatenate(slopes(f, [0.0] * 2, [0.0] * 3, [0.0] * 2)).any()
    for n in (1e-39, 1e-20, 1e10):
        for size in (0, n * n, 1):
            found = slopes(f, [n, n / 3], [size, 0.0, size], [size / n, size / n])
            assert np.isfinite(np.concatenate(found)).all()


@BOTH
def test_float32(f):
    n = np.geomspace(1e-12, 1e5, 18) * np.array([[1], [0.3]])
    point = n, 4 * np.stack([n[0] ** 2, n[0] * n[1], n[1] ** 2]), n + 3 * n ** (5 / 3)
    single = on(f, *(array.astype(np.float32) for array in point))
    assert single.dtype == np.float32
    close(single, on(f, *point), rtol=1e-5)


@pytest.mark.slow
@BOTH
def test_what_a_plain_function_takes(f):
    point = [jnp.tile(array[:, None], 4) for array in POINT]
    point[0], point[1] = point[0].at[1, 1].set(0).at[:, 2].set(0), point[1].at[:, 3].set(0)
    expected, call = on(f, *point), partial(on, f)
    mesh, columns = jax.make_mesh((1,), ("i",)), PartitionSpec(None, "i")
    with jax.set_mesh(mesh):
        sharded = jax.shard_map(call, in_specs=columns, out_specs=PartitionSpec("i"))
        close(sharded(*jax.device_put(point, columns)), expected, rtol=1e-14)
    (length,) = jax.export.symbolic_shape("n")
    shapes = [jax.ShapeDtypeStruct((len(array), length), array.dtype) for array in point]
    close(jax.export.export(jax.jit(call))(*shapes).call(*point), expected, rtol=1e-14)
    close(jax.vmap(jax.checkpoint(call), 1)(*point), expected, rtol=1e-14)
    with jax.debug_nans(True), jax.disable_jit():
        close(call(*point), expected, rtol=1e-13)


def test_out_of_domain():
    found = pbe(jnp.array([[0.3, -0.1], [0.2, 0.2]]), POINT[1])
    assert np.isnan(found).tolist() == [False, True]
    assert pbe([0.1, 0.1], [1, -1, 1], part="x") < exchange.energy(1.1)
    with pytest.raises(ValueError, match=r"rho.* = -0.1 is out of domain"):
        pbe([0.3, -0.1], POINT[1])
    with pytest.raises(ValueError, match=r"sigma must have \(↑↑, ↑↓, ↓↓\) on its first axis"):
        pbe(POINT[0], 0.1)
    with pytest.raises(TypeError, match=r"params must be semilocal\.PBEParams"):
        pbe(*POINT[:2], params=lda.PW92)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"part": "exchange"}, "part must be one of"),
        ({"ec": lda.gsb}, "gsb is for zeta = 0"),
        ({"ec": lambda rs, zeta: 0.1 / rs}, "negative"),
        ({"ec": dft.with_exchange(lda.pw92)}, "holds exchange"),
        ({"ec": partial(erf_gas.correlation_energy, mu=0.5)}, "erf"),
    ],
)
def test_what_does_not_fit_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pbe(*POINT[:2], **options)


def test_the_uniform_limit_of_a_functional_that_minds_no_edge():
    def f(rho, sigma):
        s = jnp.sqrt(sigma[::2] / rho ** (8 / 3))
        return (
            -3
            / 2
            * (3 / (4 * math.pi)) ** (1 / 3)
            * (rho ** (4 / 3) * (1.1 + s**2)).sum()
            / rho.sum()
        )

    zeta = np.array([0, 0.5, 1])
    close(
        derive.potential(f)(2.0, zeta),
        0.1 * derive.potential(exchange.energy)(2.0, zeta),
        rtol=1e-12,
    )


@pytest.mark.slow
def test_an_unpolarised_gas_gives_a_kernel_and_no_spin_stiffness():
    def f(rho, sigma):
        return pbe(rho, sigma, part="c", ec=lda.gsb)

    n = np.geomspace(1e-3, 10, 7)
    close(
        dft.derivatives(f, n, 0 * n, deriv=2)["v2rho2"], dft.evaluate(lda.gsb, n, 2)[2], rtol=1e-10
    )
    close(derive.kernel(pbe)(n, ec=lda.gsb), derive.kernel(lda.gsb)(n), rtol=1e-10)
    assert not np.isfinite(derive.spin_stiffness(pbe)(2.0, ec=lda.gsb))
