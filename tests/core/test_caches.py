"""No cache returns another function's result, or grows without bound."""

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
from jaxgas._core.cache import Cache, Key

from jaxgas import batch, derive, dft, lda
from jaxgas._core.domain import NON_NEGATIVE
from jaxgas._core.model import model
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


@model(mu=NON_NEGATIVE)
def screened(rs, zeta=0.0, *, mu):
    return -mu / (1 + rs)


@model()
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


def test_a_key_follows_all_that_a_function_reaches(monkeypatch):
    cell, space = 1, types.SimpleNamespace(b=[1.0])

    class Local:
        c = 1.0

        def ec(self, rs):
            return SETTINGS["a"] * cell * space.b[0] * self.c

    f = jax.vmap(partial(Local().ec))
    keys = [Key(f)]
    assert Key(f) == keys[0]
    for cell in (True, 1.0):  # noqa: B007
        keys.append(Key(f))
    space.b[0] = 2.0
    keys.append(Key(f))
    Local.c = 2.0
    keys.append(Key(f))
    monkeypatch.setitem(SETTINGS, "a", 2.0)
    assert len({*keys, Key(f)}) == 6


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


def test_an_unchanged_function_is_traced_once_though_it_counts_its_calls():
    calls = []

    def ec(rs):
        calls.append(None)
        return rs

    for rs in (1.0, 2.0, 3.0):
        derive.physical(ec)(rs)
    assert len(calls) == 1


def test_fresh_closures_are_let_go_with_their_programs(monkeypatch):
    monkeypatch.setattr("jaxgas._core.memo._of_theirs", Cache(1))
    tc = derive.kinetic_correlation(lambda rs, *, ec: ec(rs))
    monkeypatch.setattr(tc, "_programs", Cache(1))
    client, alive, programs = jax.devices()[0].client, [], []
    for a in (1.0, 2.0, 3.0):
        ec = partial(scaled, a=a)
        assert a_of(ec) == 4 * tc(1.0, ec=ec) == a
        alive.append(weakref.ref(ec))
        gc.collect()
        programs.append(len(client.live_executables()))
    assert [ref() is None for ref in alive] == [True, True, False]
    assert programs[2] <= programs[0]


def test_a_partial_may_hold_arrays_and_tracers(compilations):
    for a in (1.0, 2.0):
        assert using(1.0, ec=partial(screened, mu=a)) == a
    assert len(compilations) == 1
    assert using(1.0, ec=partial(lambda a, rs: scaled(rs, np.max(a)), np.array([1.0, 3.0]))) == 3
    with jax.checking_leaks():
        for make in (lambda a: partial(scaled, a=a), lambda a: lambda rs: scaled(rs, a)):
            assert jax.grad(lambda a: using(1.0, ec=make(a)))(2.0) == 1  # noqa: B023


def test_derived_functions_pickle():
    ours = derive.zeta_derivative(derive.coupling_average(dft.with_exchange(lda.pw92)), order=2)
    assert pickle.loads(pickle.dumps(ours)) is ours
    child = Child(2.0)
    for ec, a in [(super(Child, child).ec, 2), (child.twice, 12), (partial(screened, mu=3), 3)]:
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
