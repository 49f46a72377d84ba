"""A user's arguments are matched by name, and failing that by place, with a warning."""

import contextlib
from functools import partial

import jax
import pytest

from jaxgas import JaxgasWarning, Model, constraints, derive, erf_gas, gsb, lda, rpa
from jaxgas._catalog import resolve
from jaxgas._core.arguments import ENERGY, FIELD, PAIR, STRUCTURE
from jaxgas._core.door import as_model, find_coordinates
from tests.helpers import close

POINT = {"x": 1.0, "k": 1.0, "frequency": 2.0, "rs": 3.0, "zeta": 4.0}


def digits(*values):
    return sum(value * 10**place for place, value in enumerate(reversed(values)))


def call(f, coordinates, assumed):
    with pytest.warns(JaxgasWarning, match=assumed) if assumed else contextlib.nullcontext():
        function = as_model(f, coordinates)
    return function.kernel(*(jax.numpy.asarray(POINT[name]) for name in coordinates))


@pytest.mark.parametrize(
    ("f", "coordinates", "expected", "assumed"),
    [
        (lambda zeta, rs: digits(rs, zeta), ENERGY, 34, ""),
        (lambda rs, *, zeta=0.0: digits(rs, zeta), ENERGY, 34, ""),
        (lambda rs, params=None, zeta=0.0: digits(rs, zeta), ENERGY, 34, ""),
        (lambda rs, a=0.0, zeta=0.0: digits(rs, zeta, a), ENERGY, 340, ""),
        (lambda rs, mu=7, zeta=0.0: digits(rs, zeta, mu), ENERGY, 347, "`mu` makes"),
        (lambda rs, theta=0.0: digits(rs, theta), ENERGY, 30, "`theta` is T/EF"),
        (lambda rs, k=3: digits(rs, k), ENERGY, 33, ""),
        (lambda r, z: digits(r, z), ENERGY, 34, "`r` is rs; and that `z` is the spin"),
        (lambda rs, shift=0.0: digits(rs, shift), ENERGY, 34, "`shift` is the spin"),
        (lambda *values: digits(*values), ENERGY, 34, r"`\*args` is \(rs, zeta\)"),
        (partial(lambda rs, zeta: digits(rs, zeta), zeta=1), ENERGY, 31, ""),
        (lambda rho: rho, ENERGY, 3, "`rho` is rs"),
        (lambda rs, T: digits(rs, T), ENERGY, 34, "`T` is the spin"),
        (lambda rs, x: digits(x, rs), PAIR, 13, ""),
        (lambda x, zeta, rs: digits(x, rs, zeta), PAIR, 134, ""),
        (lambda r, rs: digits(r, rs), PAIR, 13, "`r` is x = kF r"),
        (lambda x, density: digits(x, density), PAIR, 13, "`density` is rs"),
        (lambda rs, k, zeta=0.0: digits(k, rs, zeta), STRUCTURE, 134, ""),
        (lambda k, rs, frequency=0: digits(k, frequency, rs), FIELD, 123, ""),
        (lambda k, rs, *, frequency: digits(k, frequency, rs), FIELD, 123, ""),
        (lambda rs, frequency, k: digits(k, frequency, rs), FIELD, 123, ""),
        (lambda q, omega, rs: digits(q, omega, rs), FIELD, 123, "`q` is k"),
        (lambda k, frequency, rs, a=0.0: digits(rs, a), FIELD, 30, "`a` is an option"),
    ],
)
def test_put_right(f, coordinates, expected, assumed):
    assert find_coordinates(f) == coordinates
    assert call(f, coordinates, assumed) == expected


@pytest.mark.parametrize(
    ("f", "coordinates"),
    [
        (lambda zeta, r: 0, ENERGY),
        (lambda x, rs: 0, ENERGY),
        (lambda x, zeta: 0, PAIR),
        (lambda k, rs: 0, PAIR),
        (lambda k, frequency, rs: 0, STRUCTURE),
        (lambda k, rs, omega=0.0: 0, FIELD),
    ],
)
def test_refused(f, coordinates):
    with pytest.raises(TypeError, match="expected a function of"):
        as_model(f, coordinates)


def test_a_coordinate_after_zeta():
    assert call(lambda rs, zeta, x: digits(x, rs, zeta), PAIR, "") == 134


def test_x_is_k_where_only_k_can_be_meant():
    assert call(lambda x, rs: digits(x, rs), STRUCTURE, "`x` is k = q/kF") == 13


def test_our_own_functions_are_not_taken_for_others():
    with pytest.raises(TypeError, match=r"takes \(x, rs, zeta\)"):
        derive.pair_function(derive.physical(gsb.g))
    with pytest.raises(TypeError, match=r"takes \(x, rs\)"):
        derive.potential(derive.antiparallel_limit(lambda x, rs, zeta: x))
    with pytest.raises(TypeError, match="takes"):
        derive.pair_function(rpa.lindhard)


def test_a_factor_in_any_order():
    def G(k, frequency, rs):
        return k**2 / (1 + k**2 + frequency) / (1 + 1 / rs)

    def swapped(k, rs, frequency=0):
        return G(k, frequency, rs)

    close(rpa.chi(1.0, 0.5, 3.0, local_field=swapped), rpa.chi(1.0, 0.5, 3.0, local_field=G))
    static = rpa.chi(1.0, 0.0, 3.0, local_field=lambda k, rs: G(k, 0, rs))
    close(static, rpa.chi(1.0, 0.0, 3.0, local_field=G), rtol=1e-15)
    for model in (swapped, Model(quantities={"G_plus": lambda k, rs: G(k, 0, rs)})):
        close(constraints.report(model, rs=3.0)["compressibility"].value, 0.75, rtol=1e-5)


def test_an_energy_as_an_option_in_any_order():
    def swapped(zeta, rs):
        return lda.pw92(rs, zeta)

    close(lda.parallel_scaled(2.0, ec=swapped), lda.parallel_scaled(2.0), rtol=1e-14)
    with pytest.warns(JaxgasWarning, match="`rho` is rs"):
        erf_gas.correlation_energy(2.0, mu=0.5, ec=lambda rho: -1 / rho)


def wigner(rs, *, a=0.44, params={"b": 7.8}):  # noqa: B006
    return -a / (rs + params["b"])


def pair(x, rs, *, params={"b": 0.5}):  # noqa: B006
    return 1 - params["b"] * jax.numpy.exp(-x * x)


MODEL = Model(g=pair, correlation_energy=partial(wigner, a=0.9), free="b")


def test_each_function_of_a_model_keeps_its_own_parameters():
    model = resolve(MODEL)
    close(model.call("g", model.params, 0.0, 2.0), 0.5)
    close(model.call("correlation_energy", model.params, 2.0), -0.9 / 9.8, rtol=1e-15)
    assert not model.takes("kinetic_correlation", "params")
    shared = resolve(Model(g=pair, correlation_energy=wigner, params={"b": 1.0}))
    close(shared.call("correlation_energy", shared.params, 1.0), -0.22)


def test_the_function_given_is_the_one_used():
    for model in map(resolve, (wigner, f"{__name__}:wigner")):
        assert (model.main, model.declared.free) == ("correlation_energy", ("b",))
        close(model.call(model.main, model.params, 2.0), -0.44 / 9.8, rtol=1e-15)
