"""A reaction by itself. `tests/fit/test_reactions.py` fits to them."""

from functools import partial

import jax
import numpy as np
import pytest
from pyscf import scf

from jaxgas import JaxgasWarning, dft, fit, lda, warm
from jaxgas.semilocal import pbe
from tests.dft.test_pyscf import CELL, KPTS, pytestmark, rks, uks  # noqa: F401
from tests.helpers import close


def scaled(rs, zeta, params=1.0):
    return params * lda.pw92(rs, zeta)


def scaled_free_energy(rs, zeta, theta, params=1.0):
    return params * warm.gdsmfb(rs, zeta, theta=theta)


@pytest.mark.parametrize(
    ("f", "start"),
    [
        (scaled, uks),
        pytest.param(scaled, lambda: CELL.KUKS(kpts=KPTS), marks=pytest.mark.slow),
        pytest.param(
            scaled_free_energy,
            lambda: dft.to_pyscf(scf.addons.smearing(rks(), 0.2), warm.gdsmfb, temperature=0.2),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_slope_is_that_of_converged_energies(f, start):
    system = start()
    energy = partial(dft.Reaction([(3, system), (-1, system)], 0, 1).energy, f)
    difference = (energy(params=1.001) - energy(params=0.999)) / 0.002
    close(jax.grad(lambda p: energy(params=p))(1.0), difference, atol=1e-6)
    assert system.mo_coeff is None


@pytest.mark.slow
def test_the_error_that_a_fit_to_the_gas_implies():
    result, reaction = (
        fit.refit(lda.pw92, "spink", free="unpolarized.alpha1"),
        dft.Reaction([(1, rks())], 0, 1),
    )

    def energy(params):
        return reaction.energy(pbe, ec=partial(lda.pw92, params=params))

    value, error = result.propagate(energy)
    row, (step,) = result.params.unpolarized, result.errors.values()
    moved = result.params.replace(unpolarized=row.replace(alpha1=row.alpha1 + step))
    close(
        value, dft.to_pyscf(rks(), pbe, ec=partial(lda.pw92, params=result.params)).kernel(), 1e-10
    )
    close(error, abs(energy(moved) - value), rtol=1e-2)


@pytest.mark.slow
def test_what_it_cannot_give():
    reaction = dft.Reaction([(1, rks())], 0, 1)
    assert np.isnan(jax.hessian(lambda p: reaction.energy(scaled, params=p))(1.0))
    with pytest.raises(TypeError, match="cannot trace"):
        jax.jit(lambda p: reaction.energy(scaled, params=p))(1.0)


def energy_of(system, f=pbe, **options):
    return dft.Reaction([(1, system)], 0, 1).energy(f, **options)


@pytest.mark.parametrize(
    ("f", "options"),
    [(pbe, {"exact_exchange": 0.25}), (lda.pw92, {"mu": 0.5}), (warm.gdsmfb, {"temperature": 0.1})],
)
def test_options_overrule_an_earlier_hook(f, options):
    expected = dft.to_pyscf(rks(), f, **options).run(conv_tol=1e-11).e_tot
    close(energy_of(dft.to_pyscf(rks(), lda.vwn5).run(), f, **options), expected, 1e-8)


@pytest.mark.parametrize(("xc", "lost"), [("PBE0", "exact exchange"), ("pbe-d3bj", "dispersion")])
def test_what_the_objects_own_functional_loses_is_named(xc, lost):
    with pytest.warns(JaxgasWarning, match=lost):
        close(energy_of(rks().set(xc=xc)), energy_of(rks()), 1e-9)


def test_a_setting_has_no_derivative():
    with pytest.raises(TypeError, match="no derivative in exact_exchange"):
        jax.grad(lambda share: energy_of(rks(), exact_exchange=share))(0.25)
