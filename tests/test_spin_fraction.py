import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import data, fit, gsb, lda
from tests.helpers import close
from tests.quick import quick

# The authors' program: rs, ζ, F↑↑, F↓↓ and F↑↓.
CHECKS = np.array([
    [0.5, 0, 0.17813498, 0.17813498, 0.64373003],
    [2, 0, 0.15859145, 0.15859145, 0.68281710],
    [2, 0.4, 0.30282004, 0.069576367, 0.62760359],
    [3.28, 0.5, 0.35078606, 0.046807994, 0.60240594],
    [5, -0.7, 0.016793423, 0.49289184, 0.49031474],
    [10, 0.9, 0.75045938, -0.00055725314, 0.25009788],
    [100, 0, 0.092368968, 0.092368968, 0.81526206],
    [0, 0, 0.25, 0.25, 0.5],
    [np.inf, 0, -0.010064254, -0.010064254, 1.020128508],
]).T  # fmt: skip


@quick
def fractions(rs, zeta):
    return jnp.stack([lda.spin_fraction(rs, zeta, spin=spin) for spin in ("uu", "dd", "ud")])


@pytest.mark.parametrize(("dtype", "atol"), [(np.float64, 6e-9), (np.float32, 1e-6)])
def test_check_values(dtype, atol):
    found = fractions(*CHECKS[:2].astype(dtype))
    assert found.dtype == dtype
    close(found, CHECKS[2:], atol=atol)


def test_one_spin_has_all_of_a_polarized_gas():
    rs = CHECKS[0]
    close(fractions(rs, np.ones(9)).T, [[1, 0, 0]] * 9, atol=1e-15)
    close(fractions(rs, -np.ones(9)).T, [[0, 1, 0]] * 9, atol=1e-15)
    close(fractions(rs, np.full(9, 1 - 1e-12)).T, [[1, 0, 0]] * 9, atol=3.3e-4)


@pytest.mark.parametrize("jacobian", [jax.jacfwd, jax.jacrev])
def test_slopes_at_the_edges(jacobian):
    slopes = quick(jax.vmap(jacobian(lambda r, z: lda.spin_fraction(r, z, spin="uu"), (0, 1))))
    rs = np.array([2, 2, 2, 2, 0, 1e-30, np.inf, 1e30])
    by_rs, by_zeta = slopes(rs, np.array([1, 1 - 1e-15, -1, -1 + 1e-15, 0.3, 0.3, 0.3, 0.3]))
    close(by_zeta[::2], by_zeta[1::2], atol=1e-4)
    close(by_rs[::2], [0, 0, -np.inf, 0], atol=1e-15)


def test_the_parallel_share_is_near_that_of_gsb():
    rs = np.array([0.8, 2, 5, 10])
    share = gsb.correlation_energy(rs, spin="parallel") / gsb.correlation_energy(rs)
    close(lda.spin_fraction(rs, spin="parallel"), share, atol=3e-3)


def test_an_unknown_channel_is_refused():
    with pytest.raises(ValueError, match="spin must be one of 'uu', 'dd', 'ud'"):
        lda.spin_fraction(2.0, spin="up")


@pytest.mark.slow
def test_a_refit_recovers_the_parameters():
    rs, truth = CHECKS[0, :7], lda.SPIN_FRACTION.replace(B=0.2, C=2.5)
    zeta = CHECKS[1, :7]
    values = np.array(
        lda.spin_fraction(rs, zeta, spin="parallel", params=truth) * lda.pw92(rs, zeta)
    )
    points = data.Dataset("ec", rs, zeta, values, np.full(7, "parallel"), err=np.full(7, 1e-6))
    found = fit.refit("lda.spin_fraction", points).params
    close([found.B, found.C], [0.2, 2.5], rtol=1e-5)
