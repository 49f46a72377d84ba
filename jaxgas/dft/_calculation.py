"""A user's Kohn-Sham object, run with one set of parameters after another."""

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas._core.model import Function
from jaxgas.dft._density import on_own_grid
from jaxgas.dft._functional import Functional
from jaxgas.dft._grid import ingredients, of_term
from jaxgas.dft._inputs import opened
from jaxgas.dft._pyscf import to_pyscf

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

    def _settings(self, f: Function, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of an earlier `to_pyscf` that are not the model's own."""
        if (hooked := self._hooked) is None:
            return {}
        earlier, given = opened(hooked.ec, hooked.options)
        mu = hooked.mu if hooked.mu is None or self._own.omega is None else self._own.omega
        settings = {"mu": mu, "exact_exchange": hooked.exact_exchange}
        settings |= {"temperature": given.pop("temperature")} if "temperature" in given else {}
        if earlier is not opened(f, {})[0]:
            return settings
        if lost := given.keys() - {"params", *opened(f, options)[1]}:
            raise ValueError(
                f"{self.name} was hooked with the option {lost.pop()}, which the fit would drop: "
                "give it to the fit too, in options="
            )
        return settings | {"exchange": hooked.exchange}

    def converge(self, f: Function, options: Mapping[str, Any]) -> None:
        own = to_pyscf(self._own, f, **{**options, **self._settings(f, options)})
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
