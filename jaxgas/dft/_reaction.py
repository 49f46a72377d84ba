"""A measured energy of real systems, as a datum for a fit."""

import collections
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxgas._core.errors import optional_import
from jaxgas._core.model import Function
from jaxgas.dft._density import on_own_grid, require_collinear
from jaxgas.dft._functional import Functional, is_number
from jaxgas.dft._grid import ingredients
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


def _finite(name: str, value: Any) -> float:
    if not (is_number(value) and math.isfinite(value)):
        raise ValueError(f"{name} must be one finite number; got {value!r}")
    return float(value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Reaction:
    """Σ coefficient · E is `value` ± `err`, in hartree: a datum for `fit.refit`.

    Each E is the energy of a PySCF Kohn-Sham object, which need not have run. A fit works on
    copies, with its model in place of their functional and all their other settings, those given to
    `to_pyscf` included. Use one object for a system in all its reactions, and it is solved once.

    Attributes:
        terms: pairs of a coefficient and a Kohn-Sham object, restricted or unrestricted.
        name: for reports; by default, the sum of the formulas.

    >>> from pyscf import gto
    >>> from jaxgas import dft
    >>> H, H2 = gto.M(atom="H", spin=1).UKS(), gto.M(atom="H 0 0 0; H 0 0 0.741").RKS()
    >>> dft.Reaction([(2, H), (-1, H2)], 0.1745, 0.0005)
    <Reaction 2 H - H2: 0.1745 ± 0.0005 Ha>
    """

    terms: Sequence[tuple[float, Any]]
    value: float
    err: float
    name: str = ""

    def __post_init__(self) -> None:
        kohn_sham, terms = optional_import("pyscf.dft.rks", "pyscf").KohnShamDFT, []
        for term in self.terms:
            if not (
                isinstance(term, Sequence) and len(term) == 2 and isinstance(term[1], kohn_sham)
            ):
                raise TypeError(
                    "each term must be a coefficient and a PySCF Kohn-Sham object, such as "
                    f"(2, mol.UKS()); got {term!r}"
                )
            require_collinear(term[1])
            terms.append((_finite("a coefficient", term[0]), term[1]))
        if not terms:
            raise ValueError("a reaction needs at least one term")
        if _finite("err", self.err) <= 0:
            raise ValueError(f"err must be > 0; got {self.err!r}")
        written = " ".join(
            f"{'-' if c < 0 else '+'} {f'{abs(c):g} ' * (abs(c) != 1)}{formula(system)}"
            for c, system in terms
        )
        name, value = str(self.name or written.removeprefix("+ ")), _finite("value", self.value)
        vars(self).update(terms=tuple(terms), value=value, err=float(self.err), name=name)

    def __repr__(self) -> str:
        return f"<Reaction {self.name}: {self.value:g} ± {self.err:g} Ha>"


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
