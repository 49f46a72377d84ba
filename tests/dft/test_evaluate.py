import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pyscf.dft import libxc

from jaxgas import derive, dft, exchange, lda
from tests.helpers import close

HOSTILE = np.array(
    [[0, 2e-26, -1e-12, 0.3, 0, 0.3, 1e-17, 1e4], [0, 2e-26, -1e-14, 0, 0.3, -1e-9, 0, 1e-30]]
)


def naive(rs, zeta, params=0.1):
    phi = ((1 + zeta) ** (2 / 3) + (1 - zeta) ** (2 / 3)) / 2
    return -params * phi**3 / (1 + rs)


@pytest.mark.parametrize(
    ("f", "name"),
    [(lda.pw92, ",PW"), (lda.pz81, ",PZ"), (lda.vwn5, ",VWN5"), (exchange.energy, "LDA,")],
)
@pytest.mark.parametrize("spin", [0, 1])
def test_libxc(f, name, spin):
    rho = 10 ** np.random.default_rng(3).uniform(-6, 3, (2, 4000))
    rho = rho[:, abs(rho[0] - rho[1]) < 0.999 * rho.sum(0)] if spin else rho[0]
    deriv = 2 if f is lda.vwn5 else 3  # its third derivative takes long to compile
    exc, (vrho,), *higher = libxc.eval_xc(name, rho, spin, deriv=deriv)[: deriv + 1]
    found = [np.array(part) for part in dft.evaluate(f, rho, deriv)]
    close(found[0], exc, rtol=1e-10)
    close(found[1], vrho, rtol=1e-10)
    for ours, (theirs,) in zip(found[2:], higher, strict=True):
        if spin and f is exchange.energy:  # the mixed entries are 0, and have no relative error
            assert (abs(ours[:, 1:-1]).max(1) < 1e-13 * abs(theirs).max(1)).all()
            ours[:, 1:-1] = 0
        close(ours, theirs, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("f", "params"), [(lda.pw92, lda.PW92), (naive, 0.1)])
def test_real_grids_stay_finite(f, params, dtype):
    rho = HOSTILE.astype(dtype)
    results = dft.evaluate(f, rho, 3, params=params)
    assert all(np.isfinite(part).all() and part.dtype == dtype for part in results)
    assert not any(np.any(part[:3]) for part in results)
    assert not any(np.any(part[3, 2:]) or np.any(part[4, :-2]) for part in results[2:])
    slopes = jax.grad(lambda p: sum(x.sum() for x in dft.evaluate(f, rho, params=p)))(params)
    assert np.isfinite(jax.tree.leaves(slopes)).all()
    assert np.any(jax.tree.leaves(slopes))


def test_an_empty_spin_takes_its_limits():
    rs = (3 / (4 * np.pi * 0.3)) ** (1 / 3)
    _, v, kernel, third = dft.evaluate(lda.pw92, HOSTILE, 3)
    limit = [derive.potential(lda.pw92)(rs, 1.0, spin=spin) for spin in ("up", "down")]
    close([v[3], v[4, ::-1], v[5]], [limit] * 3, rtol=1e-13)
    near = dft.evaluate(lda.pw92, np.tile([[0.3], [1e-15]], 8), 3)
    close([kernel[3], kernel[4, ::-1]], [[*near[2][0, :2], 0]] * 2, rtol=1e-3)
    close([third[3], third[4, ::-1]], [[*near[3][0, :2], 0, 0]] * 2, rtol=1e-3)


def test_one_threshold_for_both_spin_modes():
    n = np.append(np.geomspace(1e-16, 1, 17), dft.DENSITY_THRESHOLD * np.array([1.5, 1, 0.5]))
    (e, v), (e2, v2) = dft.evaluate(lda.pw92, n), dft.evaluate(lda.pw92, np.stack([n, n]) / 2)
    close([e2, *v2.T], [e, v, v], rtol=1e-13)
    assert (v[:-2] < 0).all()
    assert not v[-2:].any()


def test_differentiable_in_the_density():
    rho = jnp.array([[0.2, 3.0], [0.1, 0.0]])
    slope = jax.jit(jax.grad(lambda rho: rho.sum(0) @ dft.evaluate(lda.pw92, rho, 0)[0]))(rho)
    close(slope.T, dft.evaluate(lda.pw92, rho)[1], rtol=1e-13)


def test_the_majority_potential_is_differentiable_with_an_empty_spin():
    rho = jnp.array([[3.0], [0.0]])
    slopes = jax.grad(lambda rho: dft.evaluate(lda.pw92, rho)[1][0, 0])(rho)
    close(slopes[:, 0], dft.evaluate(lda.pw92, rho, 2)[2][0, :2], rtol=1e-12)


def test_nan_is_not_hidden():
    assert np.isnan(dft.evaluate(lda.pw92, [np.nan, 1.0])[1]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ((lda.pw92, np.ones((3, 4))), r"shape \(N,\) or \(2, N\)"),
        ((lda.pw92, np.ones(4), 4), "deriv"),
        ((lda.gsb, np.ones((2, 4))), "pass the total density"),
    ],
)
def test_misuse_is_explained(args, message):
    with pytest.raises(ValueError, match=message):
        dft.evaluate(*args)
