import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import exchange, gsb, lda, pw92
from tests.helpers import close, run_python


def test_import_changes_nothing_and_x64_may_come_later():
    code = """
        import sys, jax
        before = dict(jax.config.values)
        from jaxgas import *
        changed = [key for key in before if jax.config.values[key] != before[key]]
        print(changed, jax.live_arrays(), "matplotlib" in sys.modules, "pyscf" in sys.modules)
        print(pw92.g(1, 2).dtype)
        jax.config.update("jax_enable_x64", True)
        print(abs(pw92.g(1, 2) - 0.383264026149442) < 1e-14)
    """
    assert run_python(code).splitlines() == ["[] [] False False", "float32", "True"]


def test_ints_lists_and_arrays_broadcast():
    table = gsb.g([0, 1, 3], np.array([[2], [8]]), spin="ud")
    assert table.shape == (2, 3)
    close(table[:, 1], [0.659491235715482, 0.258885971471227], atol=1e-13)
    assert exchange.g(1, [1, 2, 3]).shape == (3,)
    assert lda.pw92(np.empty((0, 2))).shape == (0, 2)
    close(lda.pw92(zeta=0.5, rs=2), -0.0407397065009274, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: lda.pw92(-1), ValueError, "rs = -1 is out of domain"),
        (lambda: lda.pw92(np.nan), ValueError, "rs = nan"),
        (lambda: lda.pw92(2, [0, 1.5]), ValueError, r"zeta\[1\] = 1.5"),
        (lambda: pw92.g(np.array([[1, -2.0]]), 1), ValueError, r"x\[0, 1\] = -2.0"),
        (lambda: gsb.structure_factor(-1, 2), ValueError, "k = -1"),
        (lambda: gsb.g(1, 2, 0.3), ValueError, "zeta = 0.3 .* unpolarised"),
        (lambda: gsb.g(1, 2, spin="up"), ValueError, "spin must be one of"),
        (lambda: pw92.g(1, 2, m=0), ValueError, "m = 0"),
        (lambda: pw92.g(1, 2, oscillations="x"), ValueError, "oscillations must be"),
        (lambda: gsb.g([1, 2], [1, 2, 3]), ValueError, r"x \(2,\), rs \(3,\)"),
        (lambda: lda.pw92("2"), TypeError, "rs must be a real number"),
        (lambda: lda.pw92(2, params=lda.VWN5), TypeError, "lda.PW92Params; got lda.VWN5Params"),
        (lambda: lda.pw92(2, spin="uu"), TypeError, "pw92.*spin"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_jax_arrays_get_nan_in_the_bad_element_alone():
    rs, zeta = jnp.array([2.0, -1.0, 2.0]), jnp.array([0.5, 0.0, 1.5])
    curvature = jax.vmap(jax.grad(jax.grad(lda.pw92, 1), 1))
    for f in (lda.pw92, jax.jit(lda.pw92), jax.vmap(jax.grad(lda.pw92)), curvature):
        assert np.isnan(f(rs, zeta)).tolist() == [False, True, True]
    slopes = jax.grad(lambda p: lda.pw92(rs, zeta, params=p)[0])(lda.PW92)
    alone = jax.grad(lambda p: lda.pw92(2.0, 0.5, params=p))(lda.PW92)
    close(jax.tree.leaves(slopes), jax.tree.leaves(alone), rtol=1e-13)


@pytest.mark.slow
def test_parameters_are_immutable_and_leak_no_tracer():
    with pytest.raises(dataclasses.FrozenInstanceError):
        gsb.PUBLISHED.ud.a = 1
    params = pw92.PUBLISHED.replace(d0=0.3)
    with jax.checking_leaks():
        first = jax.jit(lambda x: pw92.gc_bar(x, 2.0, params=params))(1.0)
        second = jax.jit(lambda rs: pw92.gc_bar(1.0, rs, params=params))(2.0)
        _, third = jax.lax.scan(lambda c, x: (c, pw92.gc_bar(x, 2, params=params)), 0, jnp.ones(2))
    close([second, *third], float(first), rtol=1e-13)


def test_a_call_is_one_program_and_new_parameters_compile_none(compilations):
    x = np.linspace(0, 5, 11)
    before = gsb.gc(x, 2.0)
    assert len(compilations) == 1
    other = gsb.PUBLISHED.replace(ud=gsb.PUBLISHED.ud.replace(a=1, t=np.float64(0.2)))
    assert not np.allclose(gsb.gc(x, 3, params=other), before)
    assert len(compilations) == 1
