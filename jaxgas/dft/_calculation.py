"""A user's Kohn-Sham object, run with one set of parameters after another."""

import collections
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgas._core.arguments import open_partial
from jaxgas._core.errors import JaxgasWarning, optional_import
from jaxgas._core.function import Function
from jaxgas.dft._density import on_own_grid
from jaxgas.dft._functional import Functional
from jaxgas.dft._grid import ingredients, of_term
from jaxgas.dft._pyscf import to_pyscf

SETTINGS = ("exchange", "mu", "exact_exchange")
"""The arguments of `to_pyscf` that are no options of the model."""

_TOLERANCE = 1e-9  # hartree. The error of dE/dθ goes as its root.


def formula(mean_field: Any) -> str:
    """Such as "H2O", or "Li[+1]"."""
    mol = mean_field.mol
    atoms = "".join(
        f"{e}{n if n > 1 else ''}" for e, n in collections.Counter(mol.elements).items()
    )
    return atoms + f"[{mol.charge:+g}]" * bool(mol.charge)


def label(mean_field: Any, reaction: str) -> str:
    name = formula(mean_field)
    return name if name == reaction else f'{name} (in "{reaction}")'


def _detached(thing: Any, copies: dict[int, Any]) -> Any:
    """A copy of PySCF's objects that can run without touching them. It shares their arrays.

    `copy.deepcopy` would lose what PySCF does not pickle, such as the integrals and a callback.
    """
    lib, gto = (optional_import(f"pyscf.{name}", "pyscf") for name in ("lib", "gto"))
    if isinstance(thing, lib.diis.DIIS):  # it holds the history of another run
        return True
    if type(thing) is dict:
        return {key: _detached(value, copies) for key, value in thing.items()}
    if not isinstance(thing, lib.StreamObject) or isinstance(thing, gto.mole.MoleBase):
        return thing
    if id(thing) not in copies:
        own = copies[id(thing)] = lib.view(thing, type(thing))
        vars(own).update(_detached(vars(thing), copies))
        if hasattr(own, "chkfile"):
            own.chkfile = None
    return copies[id(thing)]


def _forget_past(own: Any) -> None:
    """Drop what an earlier run left behind that would enter the energy of the next.

    Its orbitals stay as a first guess, unless they are of another geometry or basis.
    """
    vars(own).update(scf_summary={}, **dict.fromkeys({"e_free", "e_zero"} & vars(own).keys()))
    if own.mo_coeff is not None and not _has_own_orbitals(own):
        own.reset(own.mol)
        own.mo_coeff = own.mo_occ = own.mo_energy = None
    if hasattr(inner := vars(own).get("_scf"), "scf_summary"):  # that of a second-order solver
        _forget_past(inner)


def _has_own_orbitals(mean_field: Any) -> bool:
    """Return whether its orbitals are orthonormal, and its grid is on its atoms, even now."""
    overlap, orbitals = mean_field.get_ovlp(), mean_field.mo_coeff
    while np.ndim(overlap) > 2:  # the first k-point
        overlap = overlap[0]
    while np.ndim(orbitals[0]) > 1:  # and the first spin
        orbitals = orbitals[0]
    if len(orbitals) != len(overlap):
        return False
    products = orbitals.conj().T @ overlap @ orbitals
    is_filled = np.abs(orbitals).any(0)
    is_orthonormal = np.allclose(products, np.diag(is_filled), atol=1e-7)
    # No orbital notices that the whole molecule has moved, but its grid is left behind.
    grids = mean_field.grids
    if not is_orthonormal or hasattr(mean_field, "cell") or grids.coords is None:
        return is_orthonormal
    nuclei = mean_field.mol.atom_coords()
    return all(np.abs(grids.coords - at).max(1).min() < 1e-2 for at in nuclei)


def _list_lost_terms(mean_field: Any, settings: Mapping[str, Any]) -> list[str]:
    """Return what an object's own `xc` holds beyond a local part, with the way to keep each."""
    xc, integrator, lost = mean_field.xc, mean_field._numint, []
    omega, _, share = integrator.rsh_and_hybrid_coeff(xc, mean_field.mol.spin)
    if (omega or share) and not {"mu", "exact_exchange"} & settings.keys():
        lost.append("exact exchange (hook it first: to_pyscf takes exact_exchange= and mu=)")
    if mean_field.do_disp() and not mean_field.disp:
        lost.append('dispersion (set it apart, as in disp = "d3bj:pbe")')
    if mean_field.do_nlc() and not mean_field.nlc:
        lost.append('nonlocal correlation (set it apart, as in nlc = "vv10")')
    return lost


def _identify(f: Function, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the function within a partial, and all the options that it is given."""
    function, _, keywords = open_partial(f)
    return function, {**keywords, **options}


class Calculation:
    """A private copy of a user's Kohn-Sham object, each run of which starts from the last.

    Attributes:
        energy: of the last run; with smearing the free energy, since that is what is stationary.
        arrays, weights: its ρ, σ and τ, as far as the functional takes them, and its grid's.
    """

    energy: float
    arrays: list[np.ndarray]
    weights: np.ndarray

    def __init__(self, original: Any, name: str) -> None:
        self.name, self._hooked = name, getattr(original.xc, "functional", None)
        self._own = _detached(original, {})
        _forget_past(self._own)
        self._own.conv_tol = min(original.conv_tol, _TOLERANCE)

    @property
    def functional(self) -> Functional:
        return self._own.xc.functional

    @property
    def mu(self) -> float | None:
        mu, omega = self.functional.mu, self._own.omega
        return mu if mu is None or omega is None else omega

    @property
    def electrons(self) -> np.ndarray:
        """At each point of the grid."""
        return self.weights * np.atleast_2d(self.arrays[0]).sum(0)

    def _inherit_settings(self, f: Function, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of an earlier `to_pyscf` that are not the model's own."""
        if (hooked := self._hooked) is None:
            return {}
        earlier, given = _identify(hooked.ec, hooked.options)
        mu = hooked.mu if hooked.mu is None or self._own.omega is None else self._own.omega
        settings = {"mu": mu, "exact_exchange": hooked.exact_exchange}
        settings |= {"temperature": given.pop("temperature")} if "temperature" in given else {}
        now, kept = _identify(f, options)
        if earlier is not now:
            return settings
        if lost := given.keys() - {"params", *kept}:
            raise ValueError(
                f"{self.name} was hooked with the option {lost.pop()}, which the fit would drop: "
                "give it to the fit too, in options="
            )
        return settings | {"exchange": hooked.exchange}

    def converge(self, f: Function, options: Mapping[str, Any]) -> None:
        """Run it with this functional. An option overrules what the object was hooked with."""
        options = {**self._inherit_settings(f, options), **options}
        is_first = not hasattr(self._own.xc, "functional")
        if is_first and (lost := _list_lost_terms(self._own, options)):
            text = f"{self.name} has xc = {self._own.xc!r}, and loses its {' and its '.join(lost)}"
            warnings.warn(text, JaxgasWarning, stacklevel=2)
        own = to_pyscf(self._own, f, **options)
        own.kernel(dm0=None if own.mo_coeff is None else own.make_rdm1())
        if not own.converged:
            raise ValueError(
                f"the calculation of {self.name} did not converge in {own.max_cycle} cycles: give "
                "it more, a level shift or the solver .newton(); or bound the parameters"
            )
        self.energy = float(own.e_tot if getattr(own, "e_free", None) is None else own.e_free)
        rho, self.weights = on_own_grid(own, self.functional.kind)
        self.arrays = ingredients(rho, self.functional.kind, len(rho) == 2)


def per_electron(functional: Functional, mu: float | None, arrays: Any, **changes: Any) -> Any:
    """The local part's energy at the points of a grid, differentiable in the options changed."""
    terms = functional.terms(mu, **changes)
    return sum(term.weight * of_term(term, arrays, 0)["zk"] for term in terms)
