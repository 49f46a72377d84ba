import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import lam, rpa
from tests import lam_tables, sum_rules
from tests.helpers import close


def nothing(k):
    return 0.0


@pytest.mark.slow
def test_tables_within_the_stated_deviations():
    """The documented figures have three decimals, hence the half digit."""
    close(lam.momentum_distribution(lam_tables.K, 4), lam_tables.N, atol=0.0055)
    Z = lam.quasiparticle_weight(lam_tables.RS)
    close(Z[:4], lam_tables.Z[:4], atol=0.0105)
    close(Z, lam_tables.Z, atol=0.0535)
    close(lam.g(lam_tables.X, 4), lam_tables.G, atol=0.0285)
    close(lam.g(lam_tables.X, 4, spin="ud"), lam_tables.G_UD, atol=0.0265)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "args", "options"),
    [
        ("correlation_energy", (), {}),
        ("structure_factor", ([0, 0.5, 2, 4],), {"spin": "uu"}),
        ("momentum_distribution", ([0, 0.9, 1.1],), {}),
        ("g_bar", ([0, 2],), {"spin": "ud"}),
    ],
)
def test_no_potentials_is_the_rpa(name, args, options):
    found = getattr(lam, name)(*args, 12.0, f=nothing, g=nothing, **options)
    close(found, getattr(rpa, name)(*args, 12.0, **options), atol=1e-10)


@pytest.mark.slow
def test_sum_rules():
    sum_rules.check(lam, 3.0)


def test_potentials_are_smooth_across_their_branches():
    k = jnp.array([0.5, 2, 4])[:, None] + jnp.array([[-1e-10, 0, 1e-10]])
    for potential in (lam.mixed_f, lam.mixed_g):
        close(np.ptp(jax.jvp(potential, (k,), (jnp.ones_like(k),)), axis=-1), 0, atol=1e-7)
    assert lam.mixed_f(1.05) > 0 > lam.mixed_f(1.07)


def test_past_the_instability():
    with pytest.raises(ValueError, match=r"rs = 9\.9 .* 9\.88 .* triplet"):
        lam.structure_factor(1.0, [2, 9.9])
    assert np.isnan(lam.structure_factor(1.0, jnp.array([9.87, 9.89]))).tolist() == [False, True]


def test_gradient_through_a_users_potential():
    def potential(k, params):
        return -params / (2 * (k**2 + 1))

    def S(strength):
        return lam.structure_factor(1.0, 2.0, f=potential, g=potential, params=strength)

    close(jax.grad(S)(1.0), (S(1.0001) - S(0.9999)) / 2e-4, rtol=1e-7)
    with pytest.raises(ValueError, match="unstable"):
        S(30.0)
