"""Semilocal functionals in PySCF, beside libxc's."""

from functools import partial

import jax
import numpy as np
import pytest
from pyscf import gto
from pyscf.dft import libxc, numint

from jaxgas import dft, lda
from jaxgas.semilocal import pbe, r2scan
from tests.dft.test_derivatives import b88, orbitals
from tests.dft.test_pyscf import (
    KINDS,
    RESULTS,
    STEPS,
    energy,
    on_libxc,
    pytestmark,  # noqa: F401
    rks,
    small,
    uks,
)
from tests.helpers import close

slow = partial(pytest.param, marks=pytest.mark.slow)
BOTH = pytest.mark.parametrize(("f", "code"), [(pbe, "PBE"), slow(r2scan, "R2SCAN")])


@BOTH
@pytest.mark.parametrize("method", ["UKS", "ROKS"])
@pytest.mark.parametrize("atom", ["H", "Li"])
def test_atoms_with_an_empty_spin_or_nearly(f, code, method, atom):
    start = getattr(gto.M(atom=atom, spin=1, basis="cc-pvdz", verbose=0), method)
    with jax.enable_x64(False):
        ours = dft.to_pyscf(small(start()), f).run()
    assert ours.converged
    close(ours.e_tot, energy(on_libxc(small(start()), code)), atol=1e-8)


@BOTH
@pytest.mark.parametrize("kind", ["RKS", "GKS", "periodic", slow("k-points")])
def test_kinds_of_mean_field(f, code, kind):
    close(energy(dft.to_pyscf(KINDS[kind](), f)), energy(on_libxc(KINDS[kind](), code)), atol=1e-8)


@pytest.mark.parametrize(
    "name", ["to_uks", "density_fit", "pickle", slow("newton"), slow("multigrid")]
)
def test_steps_keep_the_functional(name):
    start, step = STEPS[name]
    close(energy(step(dft.to_pyscf(start(), pbe))), energy(step(on_libxc(start(), "PBE"))), 1e-8)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("start", [rks, uks])
@pytest.mark.parametrize("name", ["forces", "TDDFT"])
def test_what_follows_from_a_mean_field(f, code, start, name):
    ours, theirs = dft.to_pyscf(start(), f).run(), on_libxc(start(), code).run()
    close(RESULTS[name](ours), RESULTS[name](theirs), atol=1e-7)


@pytest.mark.parametrize(
    ("f", "options", "code"),
    [
        (pbe, {"exact_exchange": 0.25}, "PBE0"),
        (pbe, {"exact_exchange": 0.25, "exchange": False}, "PBE0"),
        (pbe, {"part": "c"}, "LDA,PBE"),
        (partial(pbe, part="c"), {"exchange": False}, ",PBE"),
        (pbe, {"part": "c", "exact_exchange": 1}, "HF,PBE"),
        (b88, {}, "B88,"),
        slow(pbe, {"ec": lda.vwn5}, "PBE,GGA_C_PBE_VWN"),
        slow(r2scan, {"exact_exchange": 0.25}, "0.25*HF + 0.75*R2SCAN, R2SCAN"),
    ],
)
def test_parts_and_hybrids(f, options, code):
    ours, theirs = dft.to_pyscf(rks(), f, **options).run(), on_libxc(rks(), code).run()
    close(ours.e_tot, theirs.e_tot, atol=1e-8)
    close(RESULTS["forces"](ours), RESULTS["forces"](theirs), atol=1e-7)


def ms0(rho, sigma, tau):
    """The exchange of Sun, Xiao and Ruzsinszky, JCP 137, 051101: libxc has its third derivative."""
    kF = (6 * np.pi**2 * rho) ** (1 / 3)
    p = sigma[::2] / (2 * kF * rho) ** 2
    alpha = (tau - sigma[::2] / (8 * rho)) / (0.3 * kF**2 * rho)
    F1, F0 = (1.29 - 0.29 / (1 + (10 / 81 * p + c) / 0.29) for c in (0, 0.28771))
    F = F1 + (1 - alpha**2) ** 3 / (1 + alpha**3 + alpha**6) * (F0 - F1)
    return -3 / (4 * np.pi) * (rho * kF * F).sum() / rho.sum()


@pytest.mark.slow
@pytest.mark.parametrize(("f", "code", "rows"), [(pbe, "PBE", 4), (ms0, "MGGA_X_MS0,", 5)])
def test_pyscfs_own_layouts_to_third_order(f, code, rows):
    ours, rho = dft.to_pyscf(rks(), f).xc, orbitals(count=20)[:, :rows]
    for method in (libxc.eval_xc, libxc.eval_xc1):
        found, expected = (method(xc, rho, 1, deriv=3) for xc in (ours, code))
        assert jax.tree.structure(found) == jax.tree.structure(expected)
        for a, b in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
            close(np.where(b == 0, 0, a), b, rtol=1e-7)


def test_a_laplacian_among_the_rows_and_an_integrator_of_the_users_own():
    class Own(numint.NumInt):
        def eval_xc1(self, *args, **kwargs):
            return super().eval_xc1(*args, **kwargs)

    def f(rho, sigma, tau):
        return -tau.sum() / rho.sum()

    mean_field, rho = dft.to_pyscf(rks().set(_numint=Own()), f), orbitals(0, 5)
    close(libxc.eval_xc(mean_field.xc, np.insert(rho, 4, 7.0, 0))[0], -rho[4] / rho[0], rtol=1e-14)


def test_what_cannot_be_built_is_refused():
    with pytest.raises(ValueError, match="ranges of a local functional"):
        dft.to_pyscf(rks(), pbe, mu=0.4)
    with pytest.raises(ValueError, match='take the keyword part="xc"'):
        dft.to_pyscf(rks(), b88, exact_exchange=0.25)
    with pytest.raises(ValueError, match="holds exchange"):
        dft.to_pyscf(rks(), pbe, ec=dft.with_exchange(lda.pw92))
    with pytest.raises(ValueError, match="zk of <lambda> is not finite at rho = "):
        energy(dft.to_pyscf(rks(), lambda rho, sigma: jax.numpy.log(rho[0] - 0.01)))
