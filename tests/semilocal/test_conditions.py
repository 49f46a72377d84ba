from functools import partial

import jax
import pytest

from jaxgas import Model, constraints, lda, semilocal
from jaxgas.semilocal import pbe, r2scan
from tests.helpers import close

NAMES = ("exchange_gradient", "correlation_gradient", "correlation_negative", "lieb_oxford")
NAMES += ("one_electron",)
BETA = semilocal.PBE.beta


def whole_r2scan(rho, sigma, tau):
    return r2scan(rho, sigma, tau)


def whole_pbe(rho, sigma):
    return pbe(rho, sigma)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "mu", "verdicts"),
    [
        (pbe, semilocal.PBE.mu, "fail pass pass pass fail"),
        (Model(functional=whole_pbe), semilocal.PBE.mu, "fail pass pass pass fail"),
        (partial(r2scan, ec=lda.pz81), 10 / 81, "pass pass pass pass pass"),
        (whole_r2scan, 10 / 81, "pass pass pass pass pass"),
    ],
)
def test_what_the_papers_say_of_their_functionals(model, mu, verdicts):
    report = constraints.report(model)
    assert [report[name].verdict for name in NAMES] == verdicts.split()
    close([report[name].value for name in NAMES[:2]], [mu, BETA], rtol=1e-4)
    assert report["high_density_log"].verdict == "pass"


@pytest.mark.slow
def test_broken_bounds_are_found():
    def too_much(rho, sigma, part="xc"):
        x = pbe(rho, sigma, part="x", params=semilocal.PBE.replace(kappa=1.245))  # revPBE
        c = pbe(rho, sigma, part="c") + 1e-4
        return {"x": x, "c": c, "xc": x + c}[part]

    found = constraints.residuals(too_much, 1.0, 1.0, names=NAMES[2:4])
    close(found["correlation_negative"], -1e-4, rtol=1e-3)
    close(found["lieb_oxford"], 2.273 - 2 ** (1 / 3) * 2.245, atol=2e-3)


@pytest.mark.slow
def test_residuals_have_gradients():
    def residual(params):
        return constraints.residuals(pbe, names=NAMES[0], params=params)[NAMES[0]].sum()

    close(jax.grad(residual)(semilocal.PBE).mu, 81 / 10, rtol=1e-10)


def test_they_say_nothing_of_what_a_model_lacks():
    with pytest.raises(ValueError, match="no semilocal functional"):
        constraints.residuals(lda.pw92, names="lieb_oxford")
    with pytest.raises(ValueError, match="it has no correlation"):
        constraints.residuals(pbe, names="one_electron", part="x")
