"""Each transform is right for the erf gas and the warm gas, or refuses."""

import math
import pickle
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import (
    batch,
    constraints,
    derive,
    erf_gas,
    exchange,
    formula,
    lda,
    local_field,
    variational,
    warm,
)
from jaxgas._core.door import as_model
from tests.helpers import ALPHA, close

EC, SHORT = erf_gas.correlation_energy, partial(erf_gas.correlation_energy, part="short")
RATIOS = (derive.pressure, derive.compressibility, derive.spin_susceptibility)


@formula
def second_order(rs, zeta=0.0, *, mu=0.5):
    """Of second order in the interaction, as is any function of μ·rs: so tc = −εc and uc = 2εc."""
    return -0.05 * (mu * rs) ** 2 / (1 + (mu * rs) ** 2) * (1 - zeta**2 / 2)


def first_order(x, rs, zeta=0.0, *, mu):
    """A gc of first order in the interaction."""
    return -rs * jnp.tanh(mu * rs) * jnp.exp(-x * x)


def yukawa(r):
    return jnp.exp(-r) / r


def test_the_virial_theorem_with_mu():
    tc, uc = derive.kinetic_correlation(second_order), derive.interaction_correlation(second_order)
    mu = np.array([0, 0.2, 3.0])
    close(tc(2.0, 0.3, mu=mu), -second_order(2.0, 0.3, mu=mu), rtol=1e-13)
    close(uc(2.0), 2 * second_order(2.0), rtol=1e-13)
    bound = derive.kinetic_correlation(partial(second_order, mu=3.0))
    close(bound(2.0), -second_order(2.0, mu=3.0), rtol=1e-13)
    close(jax.grad(tc)(2.0), -jax.grad(second_order)(2.0), rtol=1e-12)


def test_exchange_has_no_kinetic_part_and_the_ranges_add_up():
    close(derive.kinetic_correlation(erf_gas.exchange_energy)(2.0, 0.4, mu=0.5), 0, atol=1e-15)
    tc, whole = derive.kinetic_correlation(EC), derive.kinetic_correlation(lda.pw92)(2.0)
    mu = np.array([0, 0.5, np.inf])
    long, short = tc(2.0, mu=mu), derive.kinetic_correlation(SHORT)(2.0, mu=mu)
    close(long + short, whole, rtol=1e-13)
    close(long[::2], [0, whole], atol=1e-15)


@pytest.mark.parametrize("ratio", RATIOS)
def test_responses_go_from_the_free_gas_to_the_coulomb_gas(ratio):
    close(ratio(EC)(2.0, mu=[0, np.inf]), [1, ratio(lda.pw92)(2.0)], rtol=1e-12)
    with pytest.raises(ValueError, match="short-range remainder"):
        ratio(SHORT)(2.0, mu=0.5)


def test_the_pressure_is_a_slope_at_fixed_mu():
    def energy(rs):
        return 0.3 * (ALPHA / rs) ** 2 + erf_gas.exchange_energy(rs, mu=0.5) + second_order(rs)

    free = -0.6 * ALPHA**2 / 8
    close(derive.pressure(second_order)(2.0), jax.grad(energy)(2.0) / free, rtol=1e-12)
    with pytest.raises(ValueError, match="short-range remainder"):
        derive.pressure(lambda rs, *, mu: -1 / (1 + mu * rs))(2.0, mu=0.5)


def test_exchange_is_counted_once():
    def xc(rs, zeta, *, part="xc"):
        return exchange.energy(rs, zeta) + lda.pz81(rs, zeta)

    close(derive.pressure(xc)(2.0, 0.3), derive.pressure(lda.pz81)(2.0, 0.3), rtol=1e-13)
    for other in (derive.potential(lda.pz81), partial(lda.pz81, zeta=1.0)):
        with pytest.raises(ValueError, match="needs a correlation energy"):
            derive.pressure(other)(2.0)


def test_the_coupling_constant_with_mu():
    at = {"x": 0.5, "rs": 2.0, "mu": 0.4}
    close(derive.coupling_average(first_order)(**at), first_order(**at) / 2, rtol=1e-7)
    close(derive.physical(first_order)(**at), 2 * first_order(**at), rtol=1e-13)


def test_a_holes_energy_is_in_its_own_interaction():
    a = 0.4 * 2.0 / ALPHA
    uc = -2 * math.tanh(0.8) * (2 * ALPHA / (6 * math.pi)) * a / (2 * math.sqrt(1 + a * a))
    close(derive.hole_energy(first_order)(2.0, mu=0.4), uc, rtol=1e-6)

    def g(x, rs, zeta=0.0, *, mu):
        return exchange.g(x, rs, zeta) + first_order(x, rs, mu=mu)

    close(derive.correlation_energy(g)(2.0, 0.5, mu=0.4), uc / 2, rtol=1e-5)


@pytest.mark.slow
def test_the_variational_erf_gas():
    ec = variational.correlation_energy
    tc = derive.kinetic_correlation(ec)(2.0, mu=0.5)
    close(tc, 0.0102, atol=5e-5)
    close(derive.hole_energy(variational.gc)(2.0, mu=0.5), ec(2.0, mu=0.5) - tc, rtol=1e-3)


@pytest.mark.parametrize(
    ("transform", "f", "point"),
    [
        *((t, variational.correlation_energy, ()) for t in (derive.kinetic_correlation, *RATIOS)),
        (derive.interaction_correlation, variational.correlation_energy, ()),
        *((t, variational.g, (1.0,)) for t in (derive.physical, derive.coupling_average)),
        *((t, variational.g, ()) for t in (derive.hole_energy, derive.correlation_energy)),
    ],
)
def test_another_interaction_is_refused(transform, f, point):
    with pytest.raises(ValueError, match="interaction of its own"):
        transform(partial(f, interaction=yukawa))(*point, 2.0)


def test_a_finite_cell_and_an_ingredient_need_the_coulomb_gas():
    with pytest.raises(ValueError, match="erf"):
        derive.finite_size_potential(variational.structure_factor)(2.0, electrons=54, mu=0.5)
    for f, point in [
        (local_field.moroni, (1.0, 0.0)),
        (lda.parallel_stoll, ()),
        (partial(EC, mu=1), ()),
    ]:
        with pytest.raises(ValueError, match="erf"):
            f(*point, 2.0, ec=partial(EC, mu=0.5))
        with pytest.raises(ValueError, match="holds exchange"):
            f(*point, 2.0, ec=exchange.energy)


def test_a_table_keeps_its_gas():
    table = batch.tabulate(second_order, rs=(1, 4), zeta=0, mu=0.7)
    table = pickle.loads(pickle.dumps(table))
    assert as_model(jax.jit(table)).facts({}).mu == 0.7
    close(derive.pressure(table)(2.0), derive.pressure(second_order)(2.0, mu=0.7), rtol=1e-4)
    with pytest.raises(ValueError, match="dependence on mu"):
        derive.kinetic_correlation(table)(2.0)


def test_conditions_of_the_coulomb_gas_say_nothing_of_another():
    report = constraints.report(second_order, rs=2.0, zeta=0.0)
    assert [row.name for row in report if row.verdict != "n/a"] == ["kinetic_positive"]
    close(report["kinetic_positive"].value, -second_order(2.0), rtol=1e-13)
    assert all(row.verdict == "n/a" for row in constraints.report(SHORT, mu=0.5))


def debye_hueckel(rs, zeta=0.0, *, theta):
    """f = −(3T rs³)^(−1/2), which goes as √(n/T)."""
    return -((3 * theta * ALPHA**2 / 2 * rs) ** -0.5)


@pytest.mark.parametrize(
    ("transform", "factor"),
    [
        (derive.internal_energy, 3 / 2),
        (derive.interaction_correlation, 3 / 2),
        (derive.kinetic_correlation, 0),
        (derive.potential, 3 / 2),
        (derive.kernel, 3 / 4 * (4 * math.pi / 3 * 8)),
        (derive.entropy, 1 / 2 / (3 * ALPHA**2 / 8)),
        (derive.heat_capacity, -3 / 4 / (3 * ALPHA**2 / 8)),
    ],
)
def test_the_thermodynamics_of_a_classical_plasma(transform, factor):
    found = transform(debye_hueckel)(2.0, theta=[3.0, 3.0])
    close(found, factor * debye_hueckel(2.0, theta=3.0), rtol=1e-13, atol=1e-16)


def test_each_spins_potential_is_at_fixed_temperature():
    def density(n):
        rs = (4 * math.pi / 3 * n.sum()) ** (-1 / 3)
        return n.sum() * warm.gdsmfb(rs, (n[0] - n[1]) / n.sum(), theta=0.6 * rs**2 / ALPHA**2)

    n = 3 / (4 * math.pi * 8) * jnp.array([0.7, 0.3])
    v = derive.potential(warm.gdsmfb)(2.0, 0.4, theta=2.4 / ALPHA**2, spin="down")
    close(v, jax.grad(density)(n)[1], rtol=1e-12)


def test_spin_scaling_is_exact_for_warm_exchange():
    at = {"theta": 0.7, "spin": "dd"}
    scaled = derive.spin_scaling(warm.exchange.g)(1.0, 2.0, 0.5, **at)
    close(scaled, warm.exchange.g(1.0, 2.0, 0.5, **at), rtol=1e-9)


@pytest.mark.parametrize(
    ("transform", "f", "point"),
    [
        *((ratio, debye_hueckel, ()) for ratio in RATIOS),
        (derive.correlation_energy, warm.exchange.g, ()),
        (derive.spin_resolution, warm.exchange.g, (1.0,)),
        (derive.antiparallel_limit, warm.exchange.g, (1.0,)),
    ],
)
def test_no_formula_of_the_ground_state_runs_on_a_warm_gas(transform, f, point):
    with pytest.raises(ValueError, match="warm gas"):
        transform(f)(*point, 2.0, theta=1.0)


def test_the_integrals_reach_the_thermal_momenta_and_debyes_length():
    def S(k, rs, *, theta):
        return 1 - jnp.exp(-k * k / (2 * theta)) / theta**1.5

    def g(x, rs, *, theta):
        kD = jnp.sqrt(8 * rs / (3 * math.pi * ALPHA * theta))
        return 1 - 3 * math.pi / 8 * kD**3 * jnp.exp(-kD * x)

    theta = np.array([1.0, 100.0])
    close(
        derive.pair_function(S)(0.0, 2.0, theta=theta), 1 - 1.5 * math.sqrt(math.pi / 2), atol=1e-6
    )
    close(derive.hole_charge(g)(0.1, theta=theta), -1, atol=1e-5)


def test_an_energy_has_no_entropy():
    with pytest.raises(ValueError, match="needs a free energy"):
        derive.entropy(lda.pw92)
