"""PySCF's own functions are as usable after the hook as before."""

import functools
import types

import pytest

from jaxgas.dft._intercept import intercept
from tests.helpers import run_python


@pytest.mark.slow
def test_pyscfs_functions_before_and_after_the_first_hook():
    script = """
        import inspect, pickle
        import numpy as np
        from pyscf import gto
        from pyscf.dft import libxc, numint, xcfun
        from pyscf.dft.libxc import eval_xc
        from pyscf.pbc.dft import rks
        from jaxgas import dft, lda

        def described():
            owners = (libxc, xcfun, numint.LibXCMixin, rks.KohnShamDFT)
            return [
                (f, f.__name__, f.__doc__, pickle.dumps(f), inspect.signature(f),
                 inspect.getfullargspec(inspect.unwrap(f)), inspect.getsource(f))
                for owner in owners for name, f in vars(owner).items()
                if name[0] != "_" and inspect.isfunction(inspect.unwrap(f))
                and "<locals>" not in f.__qualname__
            ]

        before, rho = described(), np.ones(3)
        expected = eval_xc("LDA,PW", rho)[0]
        code = dft.to_pyscf(gto.M(atom="He", verbose=0).RKS(), lda.pw92).xc
        assert described() == before
        assert pickle.loads(pickle.dumps(eval_xc)) is eval_xc is libxc.eval_xc
        for xc in (code, "LDA,PW"):
            assert np.allclose(eval_xc(rho=rho, xc_code=xc)[0], expected, 1e-12, 0)
            assert libxc.hybrid_coeff(xc_code=xc, spin=1) == 0
            assert numint.NumInt().rsh_coeff(xc_code=xc) == (0, 0, 0)
            assert libxc.xc_type(xc) == xcfun.xc_type(code) == "LDA"
        xcfun.xc_type.cache_clear()
        assert xcfun.xc_type("pbe") == xcfun.xc_type("pbe") == "GGA"
        assert xcfun.xc_type.cache_info().hits == 1
        print("usable")
    """
    assert run_python(script) == "usable"


@pytest.mark.parametrize(
    "make",
    [
        lambda f: f,
        functools.lru_cache,
        lambda f: functools.partial(f, y=2),
        lambda f: lambda x: f(x),
        lambda f: functools.wraps(f)(lambda x: f(x)),
    ],
)
def test_any_callable_is_intercepted_once(make):
    def f(x, y=2, *, z=3):
        return x + y + z

    library = types.SimpleNamespace(f=make(f))
    for _ in range(2):
        intercept(library, "f", lambda original, *args, **kwargs: 10 * original(*args, **kwargs))
    assert library.f(1) == library.f(x=1) == 60
