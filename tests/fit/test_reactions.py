"""Refits to the energies of real systems."""

import copy
import pickle

import jax
import numpy as np
import pytest
from pyscf import gto, scf

from jaxgas import JaxgasWarning, Model, dft, fit, lda, semilocal
from jaxgas.fit import _self_consistent
from jaxgas.semilocal import PBE, pbe, r2scan
from tests.dft.test_pyscf import pytestmark  # noqa: F401
from tests.helpers import close

FREE = ("mu", "beta")
TRUE = PBE.replace(mu=0.25, beta=0.05)
SUMS = ({"He": 1}, {"Li": 1}, {"H": 1}, {"Li": 1, "H": 1, "LiH": -1})


def system(name, method=None, grid=(30, 26)):
    atom = "Li 0 0 0; H 0 0 1.595" if name == "LiH" else name
    mol = gto.M(atom=atom, spin=int(name in ("H", "Li")), basis="6-31g", verbose=0)
    mean_field = getattr(mol, method or "KS")().set(conv_tol=1e-12, conv_tol_grad=1e-8)
    mean_field.grids.set(atom_grid=grid, prune=None)
    return mean_field


def converged(name, f, **options):
    return dft.to_pyscf(system(name), f, **options).kernel()


def synthetic(f=pbe, sums=SUMS, err=1e-4, **options):
    systems = {name: system(name) for terms in sums for name in terms}
    energy = {name: converged(name, f, **options) for name in systems}
    return [
        dft.Reaction(
            [(c, systems[name]) for name, c in terms.items()],
            sum(c * energy[name] for name, c in terms.items()),
            err,
        )
        for terms in sums
    ]


@pytest.mark.slow
def test_known_parameters_come_back(tmp_path, monkeypatch):
    reactions, runs, kernel = synthetic(params=TRUE), [], scf.hf.kernel
    systems = [mean_field for _, mean_field in reactions[-1].terms]
    before = [(dict(vars(s)), dict(vars(s.grids)), copy.copy(s.scf_summary)) for s in systems]
    with monkeypatch.context() as patch:
        patch.setattr(
            scf.hf, "kernel", lambda mf, *a, **k: runs.append(mf.mol) or kernel(mf, *a, **k)
        )
        result = fit.refit(pbe, reactions, free=FREE)
    assert result.converged
    close([result.params.mu, result.params.beta], [0.25, 0.05], atol=1e-7)
    assert before == [(vars(s), vars(s.grids), s.scf_summary) for s in systems]
    assert len(runs) <= 4 * 4
    assert all(runs.count(s.mol) == len(runs) // 4 for s in systems)  # each once a round

    result.save(tmp_path / "fit.json")
    for again in (fit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result))):
        assert (again.params, again.errors) == (result.params, result.errors)
        assert "Li + H - LiH" in str(again)


@pytest.mark.slow
@pytest.mark.parametrize("f", [pbe, r2scan])
def test_slopes_are_those_of_converged_energies(f):
    preset, name = (PBE, "mu") if f is pbe else (semilocal.R2SCAN, "k1")
    problem = fit.objective(f, [dft.Reaction([(2, system("Li"))], 0.0, 1.0)], free=name)
    slope = getattr(jax.jacfwd(problem.residuals)(preset), name)[0]
    ends = (preset.replace(**{name: getattr(preset, name) + step}) for step in (1e-4, -1e-4))
    above, below = (converged("Li", f, params=params) for params in ends)
    close(slope, 2 * (above - below) / 2e-4, atol=1e-6)


@pytest.mark.slow
def test_heliums_check_values():
    helium = dft.Reaction([(1, system("He", "UKS", (50, 50)))], 0.0, 1.0)
    for name, expected in (("beta", 0.418333), ("pw92.unpolarized.alpha1", -0.067125)):
        problem = fit.objective(pbe, helium, free=name)
        close(problem.residuals(PBE), -2.88445626, atol=1e-8)
        close(sum(jax.tree.leaves(jax.jacfwd(problem.residuals)(PBE))), expected, atol=1e-6)


@pytest.mark.slow
def test_a_misfit_is_reported_self_consistently_with_bounds_errors_and_held_out_data():
    exact = {"He": -2.9037, "Li": -7.4781, "H": -0.5}
    *seen, unseen = (dft.Reaction([(1, system(n))], e, 0.01) for n, e in exact.items())
    result = fit.refit(pbe, seen, free="mu", held_out=[unseen], bootstrap=40)
    assert result.converged
    for record, name in zip((*result.datasets, *result.held_out), exact, strict=True):
        energies = [converged(name, pbe, params=p) for p in (PBE, result.params)]
        close([record.options["before"], record.options["after"]], energies, atol=1e-9)
        close(record.rms, abs(energies[1] - exact[name]), atol=1e-9)
    close(result.bootstrap.std(), result.errors["mu"], rtol=0.35)

    def chi2(step):
        params = result.params.replace(mu=result.params.mu + step)
        return sum(
            ((converged(n, pbe, params=params) - exact[n]) / 0.01) ** 2 for n in ("He", "Li")
        )

    assert chi2(1e-5) > chi2(0) < chi2(-1e-5)
    assert fit.refit(pbe, seen, free="mu", bounds={"mu": (0, 0.23)}).params.mu == 0.23


@pytest.mark.slow
def test_an_lda_with_qmc_data_and_the_settings_of_the_hook():
    helium = dft.to_pyscf(system("He"), lda.pw92, mu=0.4)
    alone = fit.refit(lda.pw92, "ceperley-alder", free="unpolarized.alpha1")
    value = converged("He", lda.pw92, mu=0.4, params=alone.params)
    data = [dft.Reaction([(1, helium)], value, 1e-6), "ceperley-alder"]
    joint = fit.refit(lda.pw92, data, free="unpolarized.alpha1", cross_validate=True)
    close(joint.params.unpolarized.alpha1, alone.params.unpolarized.alpha1, rtol=1e-6)
    close(joint.datasets[1].chi2, alone.chi2, rtol=1e-8)
    assert joint.errors["unpolarized.alpha1"] < alone.errors["unpolarized.alpha1"] / 2
    assert [fold.rs for fold in joint.cross_validation] == [1, 2, 5, 10, 20, 50, 100]


@pytest.mark.slow
def test_a_users_hybrid_with_a_prior_and_a_second_order_solver():
    def f(rho, sigma, *, part="xc", params=0.1):
        return pbe(rho, sigma, part=part, params=PBE.replace(mu=params))

    helium = dft.to_pyscf(system("He").density_fit("weigend").newton(), f, exact_exchange=0.25)
    value = dft.to_pyscf(
        system("He").density_fit("weigend"), f, exact_exchange=0.25, params=0.2
    ).kernel()
    reactions = [dft.Reaction([(1, helium)], value, 1e-3)]
    found = fit.refit(f, reactions)
    close(found.params, 0.2, atol=1e-6)
    assert helium._scf.mo_coeff is None
    assert helium.with_df._cderi is None
    prior = {"params": (0.19, found.errors["params"])}
    close(
        fit.refit(Model(functional=f, prior=prior), reactions).params, 0.195, atol=1e-4
    )  # E is nearly linear


@pytest.mark.slow
def test_a_loop_that_does_not_settle_has_not_converged(monkeypatch):
    monkeypatch.setattr(_self_consistent, "ROUNDS", 1)
    with pytest.warns(JaxgasWarning, match="the densities"):
        result = fit.refit(pbe, dft.Reaction([(1, system("He"))], -3.0, 0.01), free="mu")
    assert not result.converged


def test_an_unconverged_calculation_is_refused_by_name():
    terms = [(1, system("He").set(max_cycle=1))]
    with pytest.raises(ValueError, match=r'He \(in "total"\) did not converge'):
        fit.refit(lda.pw92, [dft.Reaction(terms, -2.9, 0.01, "total")], free="alpha1")


def test_misuse_is_explained():
    helium = system("He")
    for terms, error, message in (
        ([helium], TypeError, "a coefficient and a PySCF Kohn-Sham object"),
        ([(1, helium.mol.RHF())], TypeError, "Kohn-Sham"),
        ([(1, helium.to_gks())], TypeError, "restricted or unrestricted"),
        ([(np.nan, helium)], ValueError, "a coefficient must be"),
        ([], ValueError, "at least one"),
    ):
        with pytest.raises(error, match=message):
            dft.Reaction(terms, 1.0, 0.1)
    with pytest.raises(ValueError, match="err must be > 0"):
        dft.Reaction([(1, helium)], 1.0, 0)
    reaction = dft.Reaction([(1, dft.to_pyscf(helium, pbe, part="x"))], -2.9, 0.01)
    with pytest.raises(ValueError, match="hooked with the option part"):
        fit.refit(pbe, reaction, free="mu")
    with pytest.raises(ValueError, match="one density at a time"):
        fit.refit(pbe, reaction, free="mu", cross_validate=True)
