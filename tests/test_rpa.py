import inspect
import pickle
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate

from jaxgas import derive, exchange, lam, lda, rpa
from jaxgas.rpa import _theory
from tests import lam_tables, sum_rules
from tests.helpers import ALPHA, close, derivatives


def hubbard(k, frequency, rs, params=1.0):
    return params * k**2 / (2 * (k**2 + 1))


def test_lindhard_function_against_its_definition():
    def definition(k, y):
        def slab(p):
            omega = k**2 + 2 * k * p
            return (1 - p**2) * omega / (omega**2 + y**2)

        return integrate.quad(slab, -1, 1, points=[-min(k / 2, 1)], epsabs=1e-13)[0]

    points = [(0.1, 0.1), (1, 0.5), (2, 0.01), (3, 20), (1, 6.8), (1, 7), (30, 1)]
    close(rpa.lindhard(*np.array(points).T), [definition(*p) for p in points], rtol=1e-9)
    close(
        rpa.lindhard([0, 0, 2, 0], [0, 1, 0, 0], [0, 0, 0, 1]),
        [1, 0, 0.5, 2 ** (-2 / 3)],
        atol=1e-15,
    )


def test_structure_factor_against_qupled():
    native = pytest.importorskip("qupled.native")
    from qupled.schemes.rpa import Input

    inputs = native.Input()
    Input(2.0, 0.0, cutoff=4, resolution=0.25, integral_error=1e-9, frequency_cutoff=3e3).to_native(
        inputs
    )
    scheme = native.Rpa(inputs)
    assert scheme.compute() == 0
    close(rpa.structure_factor(scheme.wvg, 2.0), scheme.ssf, atol=1e-6)
    close(rpa.structure_factor(1.0, 2.0), 0.4965957, atol=1e-7)


def test_rpa_columns_of_lams_tables():
    close(rpa.momentum_distribution(lam_tables.K_RPA, 4), lam_tables.N_RPA, atol=3e-3)
    inside, outside = rpa.momentum_distribution([[0.998], [1.002]], lam_tables.RS)
    close(inside - outside, lam_tables.Z_RPA, atol=1e-3)
    converged = [0.8373, 0.6914, 0.5564, 0.4294, 0.3087, 0.1934]
    close(rpa.quasiparticle_weight(lam_tables.RS), converged, atol=5e-5)
    close(rpa.g(lam_tables.X, 4), [-1.5990, *lam_tables.G_RPA[1:]], atol=3e-3)
    close(rpa.g(lam_tables.X, 4, spin="ud")[1:], lam_tables.G_UD_RPA[1:], atol=3e-3)


def test_high_density_on_top_value():
    slope = jax.jvp(lambda rs: rpa.gc(0.0, rs, np.array([0.0, 1.0])), (0.0,), (1.0,))[1]
    close(slope, [-0.731670, -0.580727], atol=1e-6)


def test_energy_is_near_perdew_and_wangs_fit():
    rs, zeta = np.geomspace(0.1, 20, 6), [[0], [1]]
    close(rpa.correlation_energy(rs, zeta), lda.pw92(rs, zeta, params=lda.PW92_RPA), rtol=2e-3)


def test_spin_stiffness_by_autodiff():
    e0, e = rpa.correlation_energy(2.0, [0, 0.01])
    close(derive.spin_stiffness(rpa.correlation_energy)(2.0), 2 * (e - e0) / 0.01**2, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("zeta", "options"), [(0.5, {}), (0.0, {"local_field": hubbard})])
def test_sum_rules(zeta, options):
    sum_rules.check(rpa, 3.0, zeta, **options)


def test_higher_resolution_changes_nothing():
    rs = [[0.1], [20]]
    for f, points in (rpa.g, [0, 1, 20]), (rpa.momentum_distribution, [0, 0.999, 1.001, 5]):
        close(f(points, rs), f(points, rs, resolution=2), atol=1e-7)


def test_plasmon_at_k_zero():
    S = derivatives(lambda k: rpa.structure_factor(k, 2.0), 0.0, 2)
    close(S, [0, 0, ALPHA**2 / np.sqrt(6)], atol=1e-5)


def test_channels_add_up_even_with_an_empty_spin():
    x, zeta = [0, 1.5], np.array([[0.4], [1]])
    uu, dd, ud, total = (np.asarray(rpa.g(x, 2, zeta, spin=s)) for s in ("uu", "dd", "ud", "total"))
    close(
        (1 + zeta) ** 2 * uu + (1 - zeta) ** 2 * dd + 2 * (1 - zeta**2) * ud, 4 * total, atol=1e-8
    )


def test_averaged_hole_has_the_correlation_energy():
    close(derive.hole_energy(rpa.gc_bar)(2.0), rpa.correlation_energy(2.0), atol=1e-7)
    close(rpa.g_bar(1.0, 2.0) - rpa.gc_bar(1.0, 2.0), exchange.g(1.0, 2.0), atol=1e-14)


def test_local_field_and_its_gradient():
    energy = partial(rpa.correlation_energy, 2.0, local_field=hubbard)
    close(energy(params=0.0), rpa.correlation_energy(2.0), atol=1e-8)
    assert rpa.correlation_energy(2.0) < energy(params=1.0) < 0.9 * lda.pw92(2.0)
    difference = (energy(params=1.0001) - energy(params=0.9999)) / 2e-4
    close(jax.grad(lambda p: energy(params=p))(1.0), difference, rtol=1e-7)
    no_interaction = rpa.structure_factor(
        1.0, 2.0, local_field=lambda k, frequency, rs: jnp.ones_like(frequency)
    )
    close(no_interaction, 11 / 16, atol=1e-15)
    with pytest.raises(ValueError, match="local_field"):
        rpa.structure_factor(1.0, 2.0, params=1.0)


def test_equal_spins_are_evaluated_once_and_keep_their_slopes():
    def S(zeta):
        return rpa.structure_factor(1.0, 2.0, zeta, spin="uu")

    close(jax.grad(S)(0.0), (S(1e-5) - S(-1e-5)) / 2e-5, rtol=1e-8)


@pytest.mark.parametrize(
    ("module", "options"), [(rpa, _theory.Options), (lam, lam._theory.Options)]
)
def test_the_options_are_those_that_type_checkers_see(module, options):
    for name in set(rpa.__all__) & set(lam.__all__):
        f = getattr(module, name)
        arguments = inspect.signature(f).parameters.values()
        keywords = [a.name for a in arguments if a.kind is a.KEYWORD_ONLY and a.name != "spin"]
        assert keywords == list(options.__annotations__)
        assert pickle.loads(pickle.dumps(f)) is f
    with pytest.raises(TypeError, match="unexpected keyword argument 'resolutions'"):
        module.g(1, 2, resolutions=2)
