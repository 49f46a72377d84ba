"""What is assumed of a bare function is said once. Nothing is assumed of a declared one."""

import pickle
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import JaxgasWarning, batch, constraints, derive, dft, exchange, fit, formula, lda, rpa
from tests.helpers import ALPHA, close

TC = 0.44 * 7.8 / 9.8**2  # −∂(rs εc)/∂rs of Wigner's formula, at rs = 2


def once(call, match):
    """The result of a call that warns once."""
    with pytest.warns(JaxgasWarning, match=match) as caught:
        result = call()
    assert len(caught) == 1
    assert "jaxgas.formula(" in str(caught[0].message)
    return result


def with_mu(rs, *, mu=7.8):
    return -0.44 / (rs + mu)


def with_theta(rs, *, theta=7.8):
    return -0.44 / (rs + theta)


def with_pair(rs, *, theta=(0.44, 7.8)):
    return -theta[0] / (rs + theta[1])


@formula(gas=())
def wigner(rs, zeta=0.0, *, mu=7.8, params=0.44):
    return -params / (rs + mu)


def in_x(x, rs):
    return 1 - jnp.exp(-x * x)


def test_x_is_taken_for_k_where_only_k_can_be_meant():
    expected = 1 - 3 * np.sqrt(np.pi) / 8 * np.exp(-1 / 4)
    close(once(lambda: derive.pair_function(in_x)(1.0, 2.0), "`x` is k"), expected, 1e-8)
    declared = formula(in_x, coordinates=("k", "rs"))
    close(derive.pair_function(declared)(1.0, 2.0), expected, 1e-8)
    close(declared(x=[1.0], rs=2.0), 1 - np.exp(-1), 1e-15)


def test_an_argument_of_another_name_is_taken_for_the_coordinate_of_its_place():
    def in_bohr(r, rs):
        return exchange.g(ALPHA / rs * r, rs)

    once(lambda: derive.hole_charge(in_bohr), "`r` is x = kF r, which is no distance in bohr")

    def shifted(rs, shift=0.0):
        return -0.44 / (rs + 7.8) + shift

    once(lambda: derive.kinetic_correlation(shifted), "`shift` is the spin polarisation")
    close(derive.kinetic_correlation(formula(shifted))(2.0, shift=1.0), TC - 1, 1e-14)
    with pytest.raises(ValueError, match="zeta"):
        derive.kinetic_correlation(formula(shifted))(2.0, 0.5)


def test_a_name_of_ours_means_what_it_says():
    with pytest.raises(TypeError, match=r"expected a function of \(x, rs, zeta\)"):
        derive.hole_charge(lambda k, rs: 1 - jnp.exp(-k))


@pytest.mark.parametrize(("ec", "as_gas"), [(with_mu, 2 * TC), (with_theta, 0.0)])
def test_a_mu_or_theta_with_a_default_is_taken_to_describe_the_gas(ec, as_gas):
    close(once(lambda: derive.kinetic_correlation(ec)(2.0), "gas="), as_gas, 1e-14)
    close(derive.kinetic_correlation(formula(ec))(2.0), as_gas, 1e-14)
    close(derive.kinetic_correlation(formula(ec, gas=()))(2.0), TC, 1e-14)


def test_one_that_cannot_describe_the_gas_is_a_constant():
    close(once(lambda: derive.kinetic_correlation(with_pair)(2.0), "is a constant"), TC, 1e-14)
    rho = np.array([3 / (4 * np.pi * 2**3)])
    found = once(lambda: dft.evaluate(with_theta, rho), "`theta` is a constant")
    close(found[0], -0.44 / 9.8, 1e-14)
    found = once(lambda: dft.evaluate(with_theta, rho, theta=8.0), "`theta` is a constant")
    close(found[0], -0.044, 1e-14)


def named_otherwise(radius, *, params=0.44):
    return -params / (radius + 7.8)


CONSUMERS = {
    "transforms": lambda ec: derive.potential(derive.kinetic_correlation(ec))(2.0),
    "batch": lambda ec: batch.evaluate(derive.pressure(ec), np.ones(3)),
    "dft": lambda ec: dft.evaluate(ec, np.ones(3)),
    "constraints": lambda ec: constraints.report(ec),
    "fit": lambda ec: fit.objective(ec, "ceperley-alder").chi2(0.44),
    "an ingredient": lambda ec: lda.parallel_stoll(2.0, ec=lambda r, z: ec(r)),
}


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("consume", CONSUMERS.values(), ids=CONSUMERS)
def test_every_consumer_says_it_once(consume):
    once(lambda: consume(named_otherwise), " is rs")


def test_a_local_field_factor_too():
    def hubbard(q, rs):
        return q**2 / (2 * (q**2 + 1))

    bare = once(lambda: rpa.chi(1.0, 0.0, 2.0, local_field=hubbard), "`q` is k")
    declared = formula(hubbard, coordinates=("k", "rs"))
    close(rpa.chi(1.0, 0.0, 2.0, local_field=declared), bare, 1e-15)


def test_a_declared_function_checks_broadcasts_and_pickles():
    close(wigner([[1.0], [3.2]], [0, 1]), [[-0.05] * 2, [-0.04] * 2], 1e-15)
    assert wigner(np.float32(1)).dtype == np.float32
    with pytest.raises(ValueError, match="rs"):
        wigner(-1.0)
    with pytest.raises(TypeError, match="nu"):
        wigner(1.0, nu=2)
    assert pickle.loads(pickle.dumps(wigner)) is wigner
    derived = derive.kinetic_correlation(formula(with_mu, gas=()))
    close(pickle.loads(pickle.dumps(derived))(2.0), TC, 1e-14)


@pytest.mark.parametrize("wrap", [lambda f: partial(f, params=0.44), jax.jit, jax.checkpoint])
def test_a_partial_or_a_wrapper_keeps_the_declaration(wrap):
    close(derive.kinetic_correlation(wrap(wigner))(2.0), TC, 1e-14)


def test_a_declared_function_is_traced_once():
    traces = []

    @formula
    def ec(rs, *, params=0.44):
        traces.append(rs)
        return -params / (rs + 7.8)

    derive.kinetic_correlation(ec)(2.0, params=0.3)
    count = len(traces)
    close(derive.kinetic_correlation(ec)(2.0, params=0.88), 2 * TC, 1e-14)
    assert len(traces) == count


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"coordinates": ("r", "rs")}, "coordinates must be"),
        ({"coordinates": ("rs", "rs")}, "distinct"),
        ({"coordinates": ("x", "rs", "zeta")}, "positional"),
        ({"coordinates": ("rho",)}, "rho, sigma"),
        ({"gas": ("nu",)}, "gas must be"),
        ({"block": 4}, "unexpected keyword"),
        ({"cordinates": ("rs",)}, "unexpected keyword"),
    ],
)
def test_a_bad_declaration_is_refused(settings, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        formula(**settings)(in_x)


def test_a_functionals_further_argument_is_named():
    def with_laplacian(rho, sigma, lapl=0.0):
        return -jnp.cbrt(rho.sum()) + lapl

    once(lambda: dft.derivatives(with_laplacian, np.ones(2), np.ones(2)), "`lapl` is an option")


@pytest.mark.parametrize("declare", [formula, lambda f: f])
def test_numpy_in_a_formula_gets_a_word_of_jax(declare):
    with pytest.raises(TypeError, match=r"jax\.numpy"):
        derive.kinetic_correlation(declare(lambda rs: 0.03 * np.log(rs)))(2.0)


def test_an_edited_rule_is_seen_though_the_body_is_jaxs_own():
    root = jax.custom_jvp(jnp.sqrt)
    tc = derive.kinetic_correlation(lambda rs: root(rs))
    for slope in (1.0, 2.0):
        root.defjvp(lambda x, dx, slope=slope: (jnp.sqrt(x[0]), slope * dx[0]))
        close(tc(4.0), -2 - 4 * slope, 1e-14)


def test_a_models_file_is_read_again_after_an_edit(tmp_path):
    text = """
from jaxgas import Model

def ec(rs, zeta=0.0, *, params=0.4):
    return -{} * params / (rs + 7.8)

MODEL = Model(correlation_energy=ec, params=0.4)
"""
    path, found = tmp_path / "edited.py", []
    for factor in (1, 2):
        path.write_text(text.format(factor))
        found.append(fit.refit(str(path), "ceperley-alder", params=0.4 / factor).chi2_before)
    close(found[0], found[1], 0, 1e-12)
