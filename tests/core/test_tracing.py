"""A user's function is what it traces to: each change is seen, and no cache grows for good."""

import copy
import dataclasses
import functools
import gc
import pickle
import types
import weakref
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch, constraints, derive, dft, lda, rpa
from jaxgas._compile import _programs, _xla, compile
from jaxgas._core.formula import formula
from tests.helpers import close

SETTINGS = {"a": 1.0}


def unwrapped(method):
    return lambda self, rs: method(self, rs)


class Base:
    __slots__ = ("__weakref__", "a")

    def __init__(self, a=1.0):
        self.a = a

    def ec(self, rs):
        return -self.a / (1 + rs)

    __call__ = ec

    @unwrapped
    def once(self, rs):
        return self.ec(rs)

    @unwrapped
    def twice(self, rs):
        return 2 * self.ec(rs)


class Child(Base):
    def ec(self, rs):
        return 3 * super().ec(rs)


class AllEqual(Base):
    def __eq__(self, other):
        return isinstance(other, AllEqual)

    def __hash__(self):
        return 0


def scaled(rs, a=1.0):
    return -a / (1 + rs)


def a_of(ec):
    """a in εc = −a/(1 + rs), from tc(1) = a/4."""
    return 4 * float(derive.kinetic_correlation(ec)(1.0))


@formula
def screened(rs, zeta=0.0, *, mu):
    return -mu / (1 + rs)


@formula
def using(rs, *, ec):
    return -2 * ec(rs)


def test_methods_wrappers_copies_and_equal_objects_stay_apart():
    child = Child()
    assert [a_of(f) for f in (child.ec, super(Child, child).ec, child.once, child.twice)] == [
        3, 1, 3, 6,
    ]  # fmt: skip
    twin = copy.copy(child)
    twin.a = 2.0
    assert a_of(twin.ec) == 6
    assert [a_of(AllEqual(a)) for a in (1.0, 2.0)] == [1, 2]
    assert [using(1.0, ec=AllEqual(a)) for a in (1.0, 2.0)] == [1, 2]
    tc = derive.kinetic_correlation(scaled)
    assert a_of(functools.wraps(tc)(lambda rs, zeta: scaled(rs, 5.0))) == 5


def test_a_change_to_an_object_is_seen_even_by_a_function_made_before():
    gas = Base(np.array(1.0))
    tc = derive.kinetic_correlation(gas.ec)
    for a in (1, 2):
        gas.a[()] = a
        found = [4 * tc(1.0), using(1.0, ec=gas), -2 * batch.evaluate(gas.ec, 1.0)]
        assert found == [a] * 3


settings = types.ModuleType("settings")


class Reader:
    def __init__(self):
        self.a = settings.a


class Holder:
    def __init__(self, source):
        self.source = source

    def __call__(self, rs):
        return scaled(rs, self.source.a)


@jax.custom_jvp
def ruled(rs):
    return -1 / (1 + rs)


ruled.defjvp(lambda rs, d: (ruled(*rs), (2 - settings.a) / (1 + rs[0]) ** 2 * d[0]))

CHANGING = {
    "a global read in __init__": lambda rs: scaled(rs, Reader().a),
    "a module held by self": Holder(settings),
    "a module passed on": partial(lambda source, rs: scaled(rs, vars(source)["a"]), settings),
    "an array": lambda rs: scaled(rs, jnp.sum(jnp.full(2, 0.5) * np.full(2, settings.a))),
}


@pytest.mark.parametrize("ec", CHANGING.values(), ids=CHANGING)
def test_every_consumer_sees_a_change(ec):
    tc, n = derive.kinetic_correlation(ec), np.full(3, 3 / (4 * np.pi))
    for settings.a in (1.0, 1 + 1e-12, 3.0):
        found = [
            4 * tc(1.0),
            using(1.0, ec=ec),
            -2 * batch.evaluate(lambda rs: ec(rs), np.ones(3))[0],
            -2 * dft.evaluate(ec, n, 0)[0][0],
            4 * constraints.report(ec, rs=1.0)["kinetic_positive"].value,
        ]
        close(found, settings.a, rtol=1e-14)


def test_a_change_in_a_derivative_rule_alone_is_seen():
    n, value = np.full(3, 3 / (4 * np.pi)), derive.zeta_derivative(lambda rs, zeta: ruled(rs), 0)
    for settings.a in (1.0, 3.0):
        slope = (2 - settings.a) / 4
        close(a_of(ruled), 2 - 4 * slope, rtol=1e-14)
        close(jax.grad(value)(1.0), slope, rtol=1e-14)
        close(dft.evaluate(ruled, n)[1], -1 / 2 - slope / 3, rtol=1e-14)


@pytest.mark.parametrize("one_by_one", [False, True])
def test_a_change_in_a_rule_is_seen_if_the_body_is_jaxs(one_by_one):
    root = jax.custom_jvp(jnp.sqrt)
    if one_by_one:
        root.defjvps(lambda change, *_: settings.a * change)
    else:
        root.defjvp(lambda rs, change: (jnp.sqrt(*rs), settings.a * change[0]))
    for settings.a in (1.0, 3.0):
        found = dft.evaluate(lambda rs: root(rs), np.full(3, 3 / (4 * np.pi)))[1]
        close(found, 1 - settings.a / 3, atol=1e-14)


def test_a_trace_that_cannot_be_compared_is_logged(caplog):
    f = jax.custom_vjp(lambda rs: rs)
    f.defvjp(lambda rs: (rs, None), lambda _, change: (change,))
    with caplog.at_level("INFO", "jaxgas"):
        assert jax.grad(lambda rs: using(rs, ec=f))(1.0) == -2
    assert "compiles again" in caplog.text


def test_a_rule_that_encloses_an_array_is_not_mistaken_for_another():
    def make(weights):
        f = jax.custom_jvp(lambda rs: jnp.sum(weights * rs))
        f.defjvp(lambda rs, d: (f(*rs), jnp.sum(weights * d[0])))
        return derive.zeta_derivative(lambda rs, zeta: f(rs), 0)

    assert [jax.grad(make(np.full(2, w)))(1.0) for w in (1.0, 2.0)] == [2, 4]


def test_constants_are_arguments_and_equal_traces_share_their_code(compilations):
    def make(weights):
        return lambda rs: scaled(rs, jnp.sum(weights * jnp.ones_like(rs))) + 0 * lda.pz81(rs)

    counts, n = [], np.full(3, 3 / (4 * np.pi))
    for a in (1.0, 2.0):
        ec = make(np.array([a, 0.0]))
        close([a_of(ec), -2 * np.asarray(dft.evaluate(ec, n)[0])[0]], a, rtol=1e-14)
        counts.append(len(compilations))
    assert counts[0] == counts[1]


@pytest.mark.slow
def test_a_gradient_through_a_users_ingredient_compiles_once(compilations):
    def S(a):
        return rpa.structure_factor(
            1.0, 2.0, local_field=lambda k, frequency, rs: a * k**2 / (1 + k**2)
        )

    first, count = float(jax.grad(S)(0.5)), len(compilations)
    assert 0 < first < float(jax.grad(S)(0.6))
    assert len(compilations) == count


def test_one_is_not_true():
    derive.zeta_derivative(lda.pw92, 1)
    for order in (True, 1.0):
        with pytest.raises(ValueError, match="order must be an int"):
            derive.zeta_derivative(lda.pw92, order)

    @jax.tree_util.register_static
    @dataclasses.dataclass(frozen=True)
    class Static:
        value: object

    def is_true(rs, *, flag):
        return getattr(flag, "value", flag) is True

    f = derive.physical(is_true)
    assert [f(1.0, flag=flag) for flag in (1, True, Static(1), Static(True))] == [0, 1, 0, 1]


@pytest.mark.slow
def test_fresh_closures_are_let_go_with_their_programs(monkeypatch):
    monkeypatch.setattr(
        _programs, "_look_up", functools.lru_cache(1)(_programs._look_up.__wrapped__)
    )
    client, alive, executables = jax.devices()[0].client, [], []
    for a in (1.5, 2.5, 3.5):
        ec = partial(scaled, a=a)
        assert a_of(ec) == a
        alive.append(weakref.ref(ec))
        gc.collect()
        executables.append(len(client.live_executables()))
    assert [ref() is None for ref in alive] == [True, True, False]
    assert executables[2] <= executables[0]


@pytest.mark.parametrize("tuning", ["brisk", "quick", "tiled"])
def test_an_option_that_xla_has_lost_costs_only_speed(tuning, monkeypatch):
    monkeypatch.setitem(_xla.TUNINGS, tuning, {"xla_no_such_option": True})
    assert compile(lambda x: 2 * x, tuning=tuning)(np.ones(())) == 2


def test_options_for_a_cpu_go_to_no_other_device(monkeypatch):
    lowered = types.SimpleNamespace(compile=lambda options=None: options)
    assert _xla._compile((), lowered, "tiled")
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert _xla._compile((), lowered, "tiled") is None
    assert _xla._compile(jax.device_put(1.0, jax.devices("cpu")[0]), lowered, "tiled")


def test_a_partial_may_hold_arrays_and_tracers(compilations):
    for a in (1.0, 2.0):
        assert float(using(1.0, ec=partial(screened, mu=a))) == a
    assert len(compilations) == 1
    assert using(1.0, ec=partial(lambda a, rs: scaled(rs, np.max(a)), np.array([1.0, 3.0]))) == 3
    with jax.checking_leaks():
        for make in (lambda a: partial(scaled, a=a), lambda a: lambda rs: scaled(rs, a)):
            assert jax.grad(lambda a: using(1.0, ec=make(a)))(2.0) == 1  # noqa: B023


def test_derived_functions_pickle():
    ours = derive.zeta_derivative(derive.coupling_average(dft.with_exchange(lda.pw92)), order=2)
    assert pickle.loads(pickle.dumps(ours)) is ours
    child = Child(2.0)
    for ec, a in [(super(Child, child).ec, 2), (child.twice, 12), (partial(screened, mu=3), -3)]:
        tc = pickle.loads(pickle.dumps(derive.kinetic_correlation(ec)))
        close(4 * tc(1.0), a)


def test_a_required_option():
    tc = derive.kinetic_correlation(screened)
    for f in (screened, tc, partial(batch.evaluate, tc), partial(dft.evaluate, screened)):
        with pytest.raises(TypeError, match=r"missing a required (keyword-only )?argument: 'mu'"):
            f(np.ones(2))
    with pytest.raises(ValueError, match=r"mu = -1\.0 is out of domain"):
        tc(1.0, mu=-1.0)
    assert np.isnan(tc(1.0, mu=jnp.array(-1.0)))
