"""A measured energy of real systems, as a datum for a fit."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgas._core.assumptions import reports_assumptions
from jaxgas._core.door import open_declared
from jaxgas._core.errors import optional_import
from jaxgas._core.function import Function
from jaxgas._core.options import Options
from jaxgas._jax.unstable import evaluate_now, is_tracer
from jaxgas.dft._calculation import SETTINGS, Calculation, formula, label, per_electron
from jaxgas.dft._density import require_collinear
from jaxgas.dft._functional import is_number
from jaxgas.dft._inputs import open_model
from jaxgas.numerics.ends import known_to_order


def _finite(name: str, value: Any) -> float:
    if not (is_number(value) and math.isfinite(value)):
        raise ValueError(f"{name} must be one finite number; got {value!r}")
    return float(value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Reaction:
    """Σ coefficient · E is `value` ± `err`, in hartree: a datum for `fit.refit`.

    Each E is the energy of a PySCF Kohn-Sham object, which need not have run. A fit works on
    copies, with its model in place of their functional and all their other settings, those given to
    `to_pyscf` included. If an object's own `xc` is a hybrid or holds dispersion, a warning says
    that those are lost. Use one object for a system in all its reactions, and it is solved once.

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

    @reports_assumptions
    def energy(self, f: Function, /, **options: Any) -> Array | np.float64:
        """Σ coefficient · E with this functional, converged.

        `options` are those of `to_pyscf`, and overrule what the objects were hooked with.

        It has first derivatives in the options, at no further calculation, since E is stationary
        in the orbitals. So `result.propagate(reaction.energy, f)` gives a fit's error. Higher
        derivatives would need the response of the density, and are NaN. It cannot be jitted.
        """
        f, options = open_model(f, options)
        if declared := open_declared(f):  # a partial's options may be traced too
            f, options = declared.unbind(options)
        for name in SETTINGS:
            if is_tracer(options.get(name)):
                raise TypeError(f"a reaction's energy has no derivative in {name}")
        own = {name: value for name, value in options.items() if name not in SETTINGS}
        constants, arrays = Options.split(options, None)
        moving = [a for a in arrays if is_tracer(a)]
        held = [jax.lax.stop_gradient(a) if is_tracer(a) else a for a in arrays]
        if any(map(is_tracer, held)):
            raise TypeError("a reaction's energy runs PySCF, which jit and vmap cannot trace")
        systems: dict[int, tuple[float, Any]] = {}
        for coefficient, system in self.terms:
            systems[id(system)] = systems.get(id(system), (0.0,))[0] + coefficient, system
        total: Any = np.float64(0)
        for coefficient, system in systems.values():
            run = Calculation(system, label(system, self.name))
            with evaluate_now():
                run.converge(f, constants.join(held))
            total += coefficient * run.energy
            if moving:
                local = per_electron(run.functional, run.mu, run.arrays, **own)
                total += (
                    coefficient * (run.electrons * (local - jax.lax.stop_gradient(local))).sum()
                )
        return total + sum(known_to_order(a - jax.lax.stop_gradient(a), 1).sum() for a in moving)

    def __repr__(self) -> str:
        return f"<Reaction {self.name}: {self.value:g} ± {self.err:g} Ha>"
