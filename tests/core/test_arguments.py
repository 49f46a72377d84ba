"""A user's arguments are matched by name. Where that cannot be done, the function is refused."""

from functools import partial

import jax
import numpy as np
import pytest

from jaxgas import Model, constraints, derive, erf_gas, gsb, lda, rpa
from jaxgas._catalog import resolve
from jaxgas._core.arguments import ENERGY, FIELD, PAIR, STRUCTURE, by_name, coordinates_of
from tests.helpers import close

POINT = {"x": 1, "k": 1, "frequency": 2, "rs": 3, "zeta": 4}


@pytest.mark.parametrize(
    ("f", "coordinates", "expected"),
    [
        (lambda zeta, rs: (rs, zeta), ENERGY, (3, 4)),
        (lambda rs, *, zeta=0.0: (rs, zeta), ENERGY, (3, 4)),
        (lambda rs, params=None, zeta=0.0: (rs, zeta), ENERGY, (3, 4)),
        (lambda rs, mu=7, zeta=0.0: (rs, zeta, mu), ENERGY, (3, 4, 7)),
        (lambda rs, theta=0.0: (rs, theta), ENERGY, (3, 0)),
        (lambda rs, k=0.3: (rs, k), ENERGY, (3, 0.3)),
        (lambda r, z: (r, z), ENERGY, (3, 4)),
        (lambda *values: values, ENERGY, (3, 4)),
        (partial(lambda rs, zeta: (rs, zeta), zeta=1), ENERGY, (3, 1)),
        (lambda rs, x: (x, rs), PAIR, (1, 3)),
        (lambda x, zeta, rs: (x, rs, zeta), PAIR, (1, 3, 4)),
        (lambda rs, k, zeta=0.0: (k, rs, zeta), STRUCTURE, (1, 3, 4)),
        (lambda k, rs, frequency=0: (k, frequency, rs), FIELD, (1, 2, 3)),
        (lambda k, rs, *, frequency: (k, frequency, rs), FIELD, (1, 2, 3)),
        (lambda rs, frequency, k: (k, frequency, rs), FIELD, (1, 2, 3)),
        (lambda q, omega, rs: (q, omega, rs), FIELD, (1, 2, 3)),
    ],
)
def test_put_right(f, coordinates, expected):
    assert coordinates_of(f) == coordinates
    assert by_name(f, coordinates)[0](*map(POINT.get, coordinates)) == expected


@pytest.mark.parametrize(
    ("f", "coordinates"),
    [
        (lambda rho: 0, ENERGY),
        (lambda n, zeta: 0, ENERGY),
        (lambda rho_up, rho_down: 0, ENERGY),
        (lambda kF: 0, ENERGY),
        (lambda rs, T: 0, ENERGY),
        (lambda zeta, r: 0, ENERGY),
        (lambda x, rs: 0, ENERGY),
        (lambda x, density: 0, PAIR),
        (lambda x, zeta: 0, PAIR),
        (lambda k, rs: 0, PAIR),
        (lambda x, rs: 0, STRUCTURE),
        (lambda k, frequency, rs: 0, STRUCTURE),
        (lambda k, rs, omega=0.0: 0, FIELD),
        (lambda k, frequency, n: 0, FIELD),
    ],
)
def test_refused(f, coordinates):
    with pytest.raises(TypeError, match="expected a function of"):
        by_name(f, coordinates)


def test_a_coordinate_after_zeta():
    assert by_name(lambda rs, zeta, x: (x, rs, zeta), PAIR)[0](1, 3, 4) == (1, 3, 4)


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
    with pytest.raises(TypeError, match=r"takes \(rho\)"):
        erf_gas.correlation_energy(2.0, mu=0.5, ec=lambda rho: -np.cbrt(rho))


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
