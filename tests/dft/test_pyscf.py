"""Whatever is done to a mean field, before or after the hook, it behaves as it does on libxc."""

import copy
import gc
import io
import os
import pickle
import weakref
from functools import partial

import jax
import numpy as np
import pytest
from pyscf import gto, lib, qmmm, scf, sgx
from pyscf.dft import libxc, numint, xcfun
from pyscf.pbc import gto as pbc
from pyscf.pbc.tools import k2gamma

from jaxgas import JaxgasWarning, dft, erf_gas, lda, semilocal
from jaxgas._jax import forks
from tests.helpers import close, run_python

# PySCF leaves its temporary files to the garbage collector, and warns of its own matters.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning",
    "ignore::pytest.PytestUnraisableExceptionWarning",
    "ignore:::pyscf",
)

PW = "LDA,PW"
RSH = "LR_HF({}) + LDA_X_ERF, LDA_C_PW_MOD - LDA_C_PMGB06"
H2 = gto.M(atom="H 0 0 0; H 0 0 0.8", basis="6-31g", verbose=0)
H3 = gto.M(atom="H 0 0 0; H 0 0 0.9; H 0 0.3 1.9", spin=1, basis="6-31g", verbose=0)
MIRRORED = H2.copy().build(symmetry=True)
CELL = pbc.M(
    atom="He 0 0 0", a=np.eye(3) * 3, basis=[[0, [0.8, 1]], [0, [1.6, 1]]], pseudo="gth-pade",
    mesh=[9] * 3, precision=1e-5, verbose=0,
)  # fmt: skip
KPTS = CELL.make_kpts([2, 1, 1])


def small(mean_field):
    mean_field.grids.atom_grid = mean_field.nlcgrids.atom_grid = (12, 26)
    return mean_field.set(chkfile=None, conv_tol=1e-11)


def rks():
    return small(H2.RKS())


def uks():
    return small(H3.UKS())


def hook(mean_field, **options):
    return dft.to_pyscf(mean_field, lda.pw92, **options)


def separated(mean_field, mu=0.4):
    return hook(mean_field, mu=mu, params=lda.PW92_MOD)


def on_libxc(mean_field, xc=PW):
    return mean_field.set(xc=xc)


def energy(mean_field):
    return mean_field.kernel()


KINDS = {
    "RKS": rks,
    "UKS": uks,
    "ROKS": lambda: small(H3.ROKS()),
    "an empty spin": lambda: small(H2.copy().build(spin=2).UKS()),
    "GKS": lambda: small(H3.GKS()),
    "non-collinear": lambda: small(H2.GKS()).set(collinear="ncol"),
    "DKS": lambda: small(gto.M(atom="He", basis="6-31g", verbose=0).DKS()),
    "symmetry": lambda: small(MIRRORED.RKS()),
    "a hybrid before": lambda: rks().set(xc="camb3lyp"),
    "a nonlocal functional before": lambda: rks().set(xc="wb97m-v"),
    "dispersion in the name before": lambda: rks().set(xc="b3lyp-d3bj"),
    "nlc": lambda: rks().set(nlc="vv10"),
    "periodic": CELL.RKS,
    "k-points": lambda: CELL.KUKS(kpts=KPTS),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_mean_field(kind):
    with jax.enable_x64(False):
        ours = energy(hook(KINDS[kind]()))
    close(ours, energy(on_libxc(KINDS[kind]())), atol=1e-9)


STEPS = {
    "to_gks": (rks, lambda mf: mf.to_gks()),
    "to_uks": (rks, lambda mf: mf.to_uks()),
    "to_rks": (uks, lambda mf: mf.to_rks()),
    "to_ks": (rks, lambda mf: mf.to_ks(mf.xc)),
    "convert_to_ghf": (uks, scf.addons.convert_to_ghf),
    "through Hartree-Fock": (rks, lambda mf: mf.to_hf().to_ks(mf.xc).set(grids=mf.grids)),
    "a new object": (rks, lambda mf: small(H3.UKS(xc=mf.xc))),
    "density_fit": (rks, lambda mf: mf.density_fit("weigend")),
    "sgx": (rks, lambda mf: sgx.sgx_fit(mf, "weigend")),
    "newton": (uks, lambda mf: mf.newton()),
    "newton, then undone": (rks, lambda mf: mf.newton().undo_soscf()),
    "newton, then fitted": (rks, lambda mf: mf.newton().density_fit("weigend")),
    "x2c": (rks, lambda mf: mf.x2c()),
    "solvent": (rks, lambda mf: mf.PCM()),
    "point charges": (rks, lambda mf: qmmm.mm_charge(mf, [[0, 2, 0]], [0.5])),
    "smearing": (rks, lambda mf: scf.addons.smearing(mf, 0.1)),
    "scanner": (rks, lambda mf: mf.as_scanner()),
    "reset": (rks, lambda mf: mf.reset(H2.set_geom_("H 0 0 0; H 0 0 1", inplace=False))),
    "copy": (rks, lambda mf: mf.copy()),
    "deepcopy": (rks, copy.deepcopy),
    "pickle": (rks, lambda mf: pickle.loads(pickle.dumps(mf))),
    "another integrator": (rks, lambda mf: mf.set(_numint=numint.NumInt())),
    "to_kscf": (CELL.RKS, lambda mf: mf.to_kscf()),
    "periodic GKS": (CELL.RKS, lambda mf: CELL.GKS(xc=mf.xc)),
    "multigrid": (CELL.RKS, lambda mf: mf.multigrid_numint()),
    "multigrid with k-points": (lambda: CELL.KRKS(kpts=KPTS), lambda mf: mf.multigrid_numint()),
}


@pytest.mark.parametrize("name", STEPS)
def test_every_step_before_and_after_the_hook(name):
    start, step = STEPS[name]
    expected = energy(step(on_libxc(start())))
    close([energy(step(hook(start()))), energy(hook(step(start())))], expected, atol=1e-9)


def excited_forces(mf):
    return mf.TDA().run(nstates=1, conv_tol=1e-8).nuc_grad_method().kernel()


RESULTS = {
    "forces": lambda mf: mf.nuc_grad_method().set(grid_response=True).kernel(),
    "hessian": lambda mf: mf.Hessian().kernel(),
    "stability": lambda mf: mf.stability(external=True, return_status=True)[2:],
    "TDDFT": lambda mf: mf.TDDFT().kernel(nstates=2)[0],
    "excited forces": excited_forces,
    "a scan": lambda mf: mf.nuc_grad_method().as_scanner()(mf.mol.atom_coords() * 0.6)[1],
}


@pytest.mark.parametrize("start", [rks, uks])
@pytest.mark.parametrize("name", RESULTS)
def test_what_follows_from_a_mean_field(start, name):
    ours, theirs = (RESULTS[name](on(start()).run()) for on in (hook, on_libxc))
    close(ours, theirs, atol=1e-7)


def test_a_supercell_keeps_the_functional():
    folded = [k2gamma.k2gamma(on(CELL.KRKS(kpts=KPTS)).run()) for on in (hook, on_libxc)]
    close(*(mf.energy_tot() for mf in folded), atol=1e-9)


def test_a_conversion_that_loses_every_functional_is_refused():
    with pytest.raises(NotImplementedError, match="would drop the functional"):
        hook(CELL.RKS()).to_gks()


def test_density_fitting_picks_its_basis_as_for_libxc():
    def basis(on):
        return on(H2.copy().build(basis="def2-svp").RKS()).density_fit().with_df.auxbasis

    assert basis(hook) == basis(on_libxc)
    assert basis(separated) == basis(partial(on_libxc, xc=RSH.format(0.4)))


def test_the_users_settings_survive():
    before = small(H2.GKS()).set(collinear="ncol", disp="d3bj:pbe", level_shift=0.1)
    before._numint.libxc, before._numint.cutoff, grids = xcfun, 1e-9, before.grids
    after = hook(before)
    assert after is before
    assert (after.collinear, after.disp, after.level_shift) == ("ncol", "d3bj:pbe", 0.1)
    assert (after._numint.libxc, after._numint.cutoff, after.grids) == (xcfun, 1e-9, grids)
    close(energy(after.set(disp=None)), energy(on_libxc(rks())), atol=1e-9)


def test_the_last_word_on_the_functional_holds():
    pbe, rpa, pw = (energy(on_libxc(rks(), xc)) for xc in ("pbe", "LDA,LDA_C_PW_RPA", PW))
    close(energy(hook(rks()).set(xc="pbe")), pbe, atol=1e-12)
    close(energy(hook(rks()).to_uks("pbe")), pbe, atol=1e-9)
    close(energy(hook(rks()).define_xc_("pbe", "GGA")), pbe, atol=1e-12)
    close(energy(hook(rks().define_xc_("b3lyp", "GGA"))), pw, atol=1e-9)
    close(energy(hook(separated(rks()), params=lda.PW92_RPA)), rpa, atol=1e-9)


def test_objects_do_not_share_a_functional():
    plain = rks()
    params = jax.tree.map(np.array, lda.PW92)
    first = hook(plain.newton(), params=params)
    params.unpolarized.beta3[...] = 0
    second = hook(plain.copy(), params=lda.PW92_RPA)
    expected = [energy(on_libxc(rks(), xc)) for xc in (PW, "LDA,LDA_C_PW_RPA", "LDA,VWN")]
    close([energy(mf) for mf in (first, second, plain)], expected, atol=1e-9)


def test_an_integrator_of_the_users_own():
    class Counting(numint.NumInt):
        def eval_xc1(self, *args, **kwargs):
            calls.append(args)
            return super().eval_xc1(*args, **kwargs)

    class Deaf(numint.NumInt):
        def eval_xc1(self, code, *args, **kwargs):
            return super().eval_xc1("LDA,", *args, **kwargs)

    calls, deaf = [], rks().set(_numint=Deaf())
    close(energy(hook(rks().set(_numint=Counting()))), energy(on_libxc(rks())), atol=1e-9)
    assert len(calls) > 2
    with pytest.raises(ValueError, match="Deaf has a functional of its own"):
        hook(deaf)
    assert deaf.xc == "LDA,VWN"


@pytest.mark.slow
def test_a_fresh_process(tmp_path):
    mean_field = hook(rks(), params=jax.tree.map(jax.numpy.asarray, lda.PW92_RPA))
    (tmp_path / "mf").write_bytes(pickle.dumps(mean_field))
    script = """
        import pickle, sys
        print(pickle.load(open(sys.argv[1], "rb")).kernel())
    """
    close(float(run_python(script, tmp_path / "mf")), energy(mean_field), atol=1e-10)


def test_a_forked_process_is_refused_and_does_not_hang(monkeypatch):
    monkeypatch.setattr(forks, "_is_stranded", True)
    with pytest.raises(RuntimeError, match="spawn"):
        energy(hook(rks()))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_a_worker_forked_after_any_model_has_run_is_told_to_spawn():
    script = """
        import multiprocessing, warnings
        from pyscf import gto, lib
        from jaxgas import dft, lda

        def work():
            return dft.to_pyscf(gto.M(atom="He", verbose=0).RKS(), lda.pw92).kernel()

        lib.num_threads(1)
        warnings.simplefilter("ignore")
        lda.vwn5(2.0).block_until_ready()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                pool.apply_async(work).get(120)
            except RuntimeError as error:
                print(error)
    """
    assert "spawn" in run_python(script)


def test_a_checkpoint_restores_the_solution(tmp_path):
    path = str(tmp_path / "chk")
    solved = hook(rks()).run(chkfile=path)
    restored = hook(rks()).update_from_chk(path)
    close([restored.e_tot, restored.energy_tot()], solved.e_tot, atol=1e-10)


@pytest.mark.parametrize("edit", [str, str.upper, "{}-d3bj".format, "0.2*HF + {}".format])
def test_the_bare_text_of_the_name_is_refused(edit):
    with pytest.raises(ValueError, match="only the text of a jaxgas functional"):
        energy(rks().set(xc=edit(hook(rks()).xc)))


@pytest.mark.parametrize("name", ["sr_hf", "pbe", "rsh", "b97_3c", "pbe-d3", "1"])
def test_pyscf_reads_nothing_into_the_name(name):
    def ec(rs, zeta):
        return -1 / rs

    ec.__name__ = name
    mean_field = dft.to_pyscf(rks(), ec, exchange=False)
    assert not any([mean_field.do_disp(), mean_field.do_nlc(), libxc.is_hybrid_xc(mean_field.xc)])
    for library in (libxc, xcfun):
        with pytest.raises((KeyError, ValueError)):
            library.parse_xc(str(mean_field.xc))


def test_the_log_names_the_functional():
    mean_field = hook(rks(), params=lda.PW92_RPA).set(stdout=io.StringIO(), verbose=lib.logger.INFO)
    log = mean_field.dump_flags().stdout.getvalue()
    assert "(exchange + lda.pw92 with its params set)" in log
    assert "alpha1=0.082477" in log
    assert "Dirac" not in log


def test_a_finite_potential_of_an_empty_spin_is_kept():
    rho = np.array([[0.3, 0, 1e3], [0, 1e-6, 1e-15]])
    close(libxc.eval_xc1(hook(rks()).xc, rho, 1), libxc.eval_xc1(PW, rho, 1), rtol=5e-3)


def test_hooks_leave_nothing_behind():
    kept = weakref.ref(hook(rks()).xc.functional)
    gc.collect()
    assert kept() is None


def test_new_grids_and_parameters_compile_nothing(compilations):
    libxc.eval_xc(hook(rks()).xc, np.ones(3))
    code = hook(rks(), params=lda.PW92_MOD).xc
    compilations.clear()
    for size in (0, 1, 56, 1000, 40_000):
        rho = np.geomspace(1e-6, 10, size)
        close(libxc.eval_xc1(code, rho), libxc.eval_xc1("LDA,PW_MOD", rho), rtol=1e-10)
    assert not compilations


class TestRangeSeparation:
    """libxc's PMGB06 has fewer digits than ours, and is right for closed shells alone."""

    @pytest.mark.parametrize("name", ["copy", "to_gks"])
    def test_energy(self, name):
        step = STEPS[name][1]
        expected = energy(step(on_libxc(rks(), RSH.format(0.4))))
        close(energy(step(separated(rks()))), expected, atol=1e-6)

    def test_forces(self):
        ours, theirs = separated(rks()).run(), on_libxc(rks(), RSH.format(0.4)).run()
        close(RESULTS["forces"](ours), RESULTS["forces"](theirs), atol=1e-6)

    def test_the_ends_are_the_local_functional_and_hartree_fock(self):
        close(energy(separated(uks(), 0)), energy(on_libxc(uks(), "LDA,PW_MOD")), atol=1e-9)
        close(energy(separated(uks(), 1e4)), energy(H3.UHF()), atol=1e-7)

    def test_the_infinite_potential_of_an_empty_spin_does_no_harm(self):
        triplet = H2.copy().build(spin=2, basis="cc-pvdz")
        expected = energy(on_libxc(small(triplet.UKS()), RSH.format(0.4)))
        close(
            [energy(separated(small(m))) for m in (triplet.ROKS(), triplet.UKS())], expected, 1e-6
        )

    @pytest.mark.parametrize(("mu", "omega"), [(0.4, 0), (0.4, 0.7), (0, 0.7)])
    def test_omega_moves_every_part(self, mu, omega):
        mean_field = separated(rks(), mu)
        mean_field.omega = omega
        close(energy(mean_field), energy(separated(rks(), omega)), atol=1e-12)

    def test_omega_does_not_separate_a_local_functional(self):
        mean_field = hook(rks()).set(omega=0.5)
        with pytest.warns(JaxgasWarning, match="omega = 0.5 has no effect"):
            close(energy(mean_field), energy(on_libxc(rks())), atol=1e-5)

    def test_a_short_range_energy_is_taken_as_it_is(self):
        given = dft.to_pyscf(rks(), erf_gas.correlation_energy, mu=0.4, part="short")
        rho, codes = np.geomspace(1e-6, 10, 8), (given.xc, hook(rks(), mu=0.4).xc)
        close(*(libxc.eval_xc1(code, rho, deriv=0) for code in codes), rtol=1e-13)
        assert libxc.rsh_coeff(given.xc) == libxc.rsh_coeff(RSH.format(0.4))

    def test_a_whole_short_range_functional(self):
        ours = dft.to_pyscf(rks(), erf_gas.exchange_energy, exchange=False, mu=0.4, part="short")
        close(energy(ours), energy(on_libxc(rks(), "LR_HF(0.4) + LDA_X_ERF,")), atol=1e-9)

    @pytest.mark.parametrize(
        ("ec", "options", "message"),
        [
            (erf_gas.exchange_energy, {"mu": 0.4}, 'pass part="short"'),
            (partial(erf_gas.exchange_energy, mu=0.4, part="short"), {}, "pass mu= to to_pyscf"),
            (lambda rs, zeta, mu=0.4: -1 / (rs + mu**2), {}, "pass mu= to to_pyscf"),
            (lda.pw92, {"mu": 0.4, "exchange": False}, "cannot be split"),
            *((lda.pw92, {"mu": mu}, "one finite number") for mu in (-1, np.inf, [1, 2], "1")),
        ],
    )
    def test_parts_that_do_not_fit_are_refused(self, ec, options, message):
        with pytest.raises(ValueError, match=message):
            dft.to_pyscf(rks(), ec, **options)

    def test_a_contrary_omega_is_refused(self):
        with pytest.raises(ValueError, match="contradicts the object's omega"):
            separated(rks().set(omega=0.3))
        with pytest.raises(ValueError, match="omega must be one finite number"):
            energy(separated(rks()).set(omega=-0.3))


def test_misuse_is_explained():
    with pytest.raises(TypeError, match="Kohn-Sham"):
        hook(H2.RHF())
    with pytest.raises(TypeError, match="pass mu="):
        hook(rks(), omega=0.4)
    with pytest.raises(TypeError, match="params must be"):
        hook(rks(), params=lda.VWN5)
    with pytest.raises(ValueError, match="gsb is for zeta = 0"):
        energy(dft.to_pyscf(uks(), lda.gsb))


def test_the_name_of_a_functional_is_not_shown_to_pyscf():
    def physics_net(rho, sigma, tau):
        return semilocal.r2scan(rho, sigma, tau)

    mean_field = dft.to_pyscf(rks(), physics_net)
    assert not mean_field.xc.removeprefix("jaxgas").strip(" ,0123456789")
    close(energy(mean_field), energy(rks().set(xc="r2scan")), atol=1e-8)


def test_a_dispersion_term_needs_a_functionals_parameters():
    with pytest.raises(ValueError, match="d3bj:pbe"):
        energy(hook(rks()).set(disp="d3bj"))
