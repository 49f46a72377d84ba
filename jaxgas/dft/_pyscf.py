"""The hook for PySCF."""

import functools
import itertools
import math
import warnings
from typing import Any, cast

import numpy as np

from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.errors import JaxgasWarning, optional_import
from jaxgas._core.function import F, Function
from jaxgas._jax.forks import require_own_process
from jaxgas.dft._functional import Functional
from jaxgas.dft._inputs import open_model
from jaxgas.dft._library import XCCode

# What `define_xc_` and its like set on an integrator, where it would overrule `xc`.
_DEFINITION = {"eval_xc", "eval_xc1", "eval_xc_eff", "hybrid_coeff", "rsh_coeff", "_xc_type"}


def _passing_on_ec(hook: F) -> F:
    """After a functional that is given by position, the keyword `ec` is one of its options."""

    @functools.wraps(hook)
    def function(*args: Any, **kwargs: Any) -> Any:
        if len(args) == 2 and "ec" in kwargs:
            f, options = open_model(args[1], {})
            args, kwargs = (args[0], functools.partial(f, ec=kwargs.pop("ec"))), options | kwargs
        return hook(*args, **kwargs)

    return cast(F, function)


@reports_assumptions
@_passing_on_ec
def to_pyscf(
    mean_field: Any,
    ec: Function,
    *,
    exchange: bool = True,
    mu: float | None = None,
    exact_exchange: float = 0.0,
    temperature: float | None = None,
    **options: Any,
) -> Any:
    """Make a PySCF Kohn-Sham object use `ec`, with exchange if it lacks that, and return it.

    The functional becomes the object's `xc`, so it lasts through conversions, copies and pickles
    until `xc` is set again. It runs in float64, whatever JAX's default, and has three derivatives.

    Args:
        mean_field: of a molecule or a crystal. Its other settings stay as they are.
        ec: an energy per electron, `ec(rs, zeta)`, or a semilocal functional such as
            `semilocal.pbe`. It gets the gas's exchange unless it says that it holds exchange, as a
            semilocal functional, a free energy and `with_exchange(ec)` do.
        exchange: False adds no exchange in any case.
        mu: separates the ranges of a local functional, in 1/bohr: Hartree-Fock exchange for
            erf(μr)/r, and the short-range parts of `erf_gas` for εx and `ec`. An `ec` that is
            short-ranged already is taken as it is. Setting `omega` later changes μ in every part.
        exact_exchange: the fraction of exchange that Hartree-Fock replaces: 0.25 makes PBE0 of
            PBE. With `mu`, that of the short range.
        temperature: in hartree, for a free energy. It sets no occupations: use PySCF's Fermi
            smearing with the same `sigma`, whose `e_free` is then the free energy.
        options: go to the function: the `params` of a refit, or the `ec` of a semilocal one.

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
    require_own_process()
    options |= {} if temperature is None else {"temperature": temperature}
    code = XCCode(Functional.of(ec, exchange, mu, exact_exchange, options))
    if temperature is not None:
        _check_smearing(mean_field, temperature)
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


def _check_smearing(mean_field: Any, temperature: float) -> None:
    sigma, method = (getattr(mean_field, name, None) for name in ("sigma", "smearing_method"))
    if sigma and method and not (method.lower() == "fermi" and math.isclose(sigma, temperature)):
        warnings.warn(
            f"the functional is at temperature = {temperature:g}, but the orbitals have {method} "
            f"smearing with sigma = {sigma:g}: e_free is not the free energy of any temperature",
            JaxgasWarning,
            stacklevel=5,
        )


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
    kind, library = code.functional.kind, integrator.libxc
    rho = np.array([[0.1], [0.02], [0.03], [0.04], [0.2]])
    rho = {"LDA": rho[0], "GGA": rho[:4], "MGGA": rho}[kind]
    expected = library.eval_xc1(code, rho, 0, 1, integrator.omega)
    return (
        integrator._xc_type(code) == kind
        and integrator.hybrid_coeff(code) == library.hybrid_coeff(code)
        and tuple(integrator.rsh_coeff(code)) == library.rsh_coeff(code)
        and np.array_equal(integrator.eval_xc1(code, rho), expected)
        and np.array_equal(integrator.eval_xc(code, rho)[0], expected[0])
    )
