"""The hook for PySCF."""

import itertools
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas._core.model import Function
from jaxgas.dft._functional import Functional
from jaxgas.dft._library import XCCode

# What `define_xc_` and its like set on an integrator, where it would overrule `xc`.
_DEFINITION = {"eval_xc", "eval_xc1", "eval_xc_eff", "hybrid_coeff", "rsh_coeff", "_xc_type"}


def to_pyscf(
    mean_field: Any, ec: Function, *, exchange: bool = True, mu: float | None = None, **options: Any
) -> Any:
    """Make a PySCF Kohn-Sham object use εx + `ec`, and return it.

    The functional becomes the object's `xc`, so it lasts through conversions, copies and pickles
    until `xc` is set again. It runs in float64, whatever JAX's default, and has three derivatives.

    Args:
        mean_field: of a molecule or a crystal. Its other settings stay as they are.
        ec: a correlation energy per electron, `ec(rs, zeta)`.
        exchange: False takes `ec` for the whole exchange-correlation energy.
        mu: separates ranges, in 1/bohr: Hartree-Fock exchange for erf(μr)/r, and the short-range
            parts of `erf_gas` for εx and `ec`. An `ec` that takes `mu` itself is given it, and must
            be short-ranged already. Setting `omega` on the object later changes μ in every part.
        options: go to `ec`, as the `params` of a refit do.

    >>> from pyscf import gto
    >>> from jaxgas import dft, lda
    >>> helium = gto.M(atom="He", basis="cc-pvdz", verbose=0)
    >>> print(f"{dft.to_pyscf(helium.RKS(), lda.pw92).kernel():.5f}")
    -2.82632
    """
    kohn_sham = optional_import("pyscf.dft.rks", "pyscf").KohnShamDFT
    if not isinstance(mean_field, kohn_sham):
        kind = type(mean_field).__name__
        raise TypeError(f"expected a PySCF Kohn-Sham object, such as mol.RKS(); got {kind}")
    code = XCCode(Functional.of(ec, exchange, mu, options))
    if mu is not None and mean_field.omega not in (None, code.functional.mu):
        raise ValueError(f"mu = {mu} contradicts the object's omega = {mean_field.omega}")

    # A second-order solver takes its energy from an inner object, which the user may hold too.
    layers = [mean_field]
    while isinstance(inner := vars(layers[-1]).get("_scf"), kohn_sham):
        layers.append(inner.copy())
    integrators = {id(layer._numint): _obeying(layer._numint, code) for layer in layers}
    for layer in layers:
        layer.xc, layer._numint, layer.converged = code, integrators[id(layer._numint)], False
    for outer, inner in itertools.pairwise(layers):
        outer._scf = inner
    return mean_field


def _obeying(integrator: Any, code: XCCode) -> Any:
    """The integrator with all of its settings, but no functional of its own."""
    integrator = integrator.copy()  # the copies of a mean field share theirs
    for name in _DEFINITION & vars(integrator).keys():
        delattr(integrator, name)
    classes = [c for c in type(integrator).__mro__ if not c.__module__.startswith("pyscf.")]
    if any(_DEFINITION & vars(c).keys() for c in classes) and not _evaluates(integrator, code):
        raise ValueError(
            f"the integrator {type(integrator).__name__} has a functional of its own, "
            "and would ignore this one"
        )
    return integrator


def _evaluates(integrator: Any, code: XCCode) -> bool:
    """Whether an integrator of the user's own class gives what its library does."""
    rho, library = np.array([0.1]), integrator.libxc
    expected = library.eval_xc1(code, rho, 0, 1, integrator.omega)
    return (
        integrator._xc_type(code) == "LDA"
        and integrator.hybrid_coeff(code) == 0
        and tuple(integrator.rsh_coeff(code)) == library.rsh_coeff(code)
        and np.array_equal(integrator.eval_xc1(code, rho), expected)
        and np.array_equal(integrator.eval_xc(code, rho)[0], expected[0])
    )
