"""What `rpa` makes of a factor. The tables come from a separate program, converged to 1e-9."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate

from jaxgas import JaxgasWarning, derive, exchange, lda, local_field, rpa
from jaxgas.rpa._field import Field
from tests.helpers import ALPHA, close, derivatives

ENERGIES = {
    "richardson_ashcroft": [-0.06012000, -0.04495317, -0.02843442, -0.01880499],
    "moroni": [-0.05976091, -0.04329459, -0.02525222, -0.01486652],
    "corradini": [-0.05810296, -0.04217920, -0.02491037, -0.01518229],
    "kaplan_kukkonen": [-0.05662676, -0.04127648, -0.02465231, -0.01494994],
    "stls": [-0.06175474, -0.04573732, -0.02816996, -0.01815928],
}


def square(k, frequency, rs, params=0.1):
    return params * k**2


def two_channels(k, frequency, rs, *, channel):
    """G↑↓ = 0: the interaction is the RPA's for antiparallel spins."""
    return k**2 / (2 * (k**2 + 1))


@pytest.mark.parametrize("name", ENERGIES)
def test_adiabatic_connection(name):
    found = rpa.correlation_energy([1, 2, 5, 10], local_field=getattr(local_field, name))
    close(found, ENERGIES[name], atol=2e-8)


def test_eq_11_of_the_comment():
    x = ALPHA * np.array([0, 0.25, 0.5, 1, 1.5, 2])
    uu = local_field.high_density_gc(x, spin="uu")
    close(uu[0], 0.024610, atol=1e-6)
    close(uu[1:], [-0.0158640, -0.0707504, -0.1067633, -0.0596739, -0.0229166], atol=2e-7)


def test_a_polarised_gas_is_refused():
    unpolarized = partial(local_field.moroni, ec=lambda rs: 0 * rs)

    with pytest.raises(ValueError, match=r"zeta = 0\.5 .* unpolarised"):
        rpa.fxc(1, 0, 2, 0.5, local_field=unpolarized)
    assert np.isnan(rpa.fxc(1, 0, 2, jnp.array(0.5), local_field=unpolarized))
    G = derivatives(partial(unpolarized, 1.0, 0.0, 2.0), 0.0, 2)
    assert G[1] == 0
    assert np.isnan(G[2])


@pytest.mark.slow
def test_a_tail_in_k_squared_has_no_on_top_value():
    with pytest.raises(ValueError, match=r"square grows as k², .* no on-top value"):
        rpa.gc(np.array([0.0, 1, 2]), 2, local_field=square)
    gc = np.asarray(rpa.gc(jnp.array([0, 1e-9, 1.5]), 2, local_field=square))
    assert np.isnan(gc[0])
    close(1e-9 * gc[1], 2 * 0.1 * 2 / ALPHA, rtol=1e-7)  # gc → πγC/x

    def integrand(k):
        return k * float(rpa.structure_factor(k, 2.0, local_field=square) - free(k))

    def free(k):
        return 3 * k / 4 - k**3 / 16 if k < 2 else 1

    ranges = (0, 2), (2, np.inf)
    pieces = [integrate.quad(integrand, *r, weight="sin", wvar=1.5, epsabs=1e-8)[0] for r in ranges]
    close(gc[2], 3 / 2 * sum(pieces) / 1.5, atol=1e-7)


def test_an_instability_is_refused():
    with pytest.raises(ValueError, match=r"rs = 2 .* unstable to a density wave"):
        rpa.structure_factor(1.0, 2.0, local_field=square, params=3.0)
    assert np.isnan(rpa.structure_factor(jnp.array(1.0), 2.0, local_field=square, params=3.0))


def test_spin_channels_take_G_minus():
    k, rs = 1.5, 1e-5  # to first order in rs, each pair of spins feels its own G alone
    uu, ud = (rpa.structure_factor(k, rs, spin=s, local_field=two_channels) for s in ("uu", "ud"))
    first_order = rpa.structure_factor(k, rs, spin="ud")
    close(ud, first_order, rtol=1e-5)
    close(uu - exchange.structure_factor(k, rs), first_order / (k**2 + 1), rtol=1e-5)
    with pytest.raises(ValueError, match="zeta must be 0 for a spin channel"):
        rpa.structure_factor(k, rs, 0.5, spin="ud", local_field=two_channels)
    with pytest.raises(ValueError, match="moroni has no spin channel"):
        rpa.g(1, 2, spin="ud", local_field=local_field.moroni)
    with pytest.warns(JaxgasWarning, match="taking G− = 0"):
        jax.eval_shape(lambda: rpa.structure_factor(k, rs, spin="ud", local_field=square))


def test_responses_obey_the_sum_rules():
    model = local_field._kaplan_kukkonen.MODEL.quantities
    rs, k = np.arange(1.0, 6), np.array([[0], [1.5]])
    pauli, v = -ALPHA / (math.pi**2 * rs), 4 * math.pi * (rs / (ALPHA * 1.5)) ** 2
    susceptibility = [1.153425, 1.299474, 1.442503, 1.583653, 1.723687]
    close(model["spin_susceptibility"](rs), susceptibility, atol=1e-6)
    fxc, chi = model["fxc"](k, 0, rs), model["chi"](k, 0, rs)
    lda_kernel = derive.kernel(lambda rs: exchange.energy(rs) + lda.pw92(rs))(rs)
    close(fxc[0], lda_kernel, rtol=1e-9)
    close(chi[0], 0, atol=1e-50)
    close(1 / chi[1], 1 / (pauli * rpa.lindhard(1.5)) - v - fxc[1], rtol=1e-12)
    with pytest.raises(ValueError, match="square has no argument `channel`"):
        rpa.chi_spin(1, 0, 2, local_field=square)


def test_the_kernel_has_its_curvature_at_the_origin():
    def fxc(k):
        return rpa.fxc(k, 0, ALPHA, local_field=two_channels) / (-2 * math.pi)

    close(derivatives(fxc, 0.0, 2), [1, 0, -2], atol=1e-5)


def test_the_average_over_the_coupling_knows_where_an_energy_jumps():
    assert Field(local_field=partial(local_field.moroni, ec=lda.pz81)).jumps == (1.0,)
    assert Field(local_field=local_field.moroni).jumps == ()
