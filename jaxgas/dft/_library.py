"""How PySCF's libraries of functionals come to know ours.

Of a mean field, only `xc` survives all of PySCF's conversions. So a functional travels as that
string, and the functions of `pyscf.dft.libxc` and `xcfun` are made to answer for such a string
and to pass on any other. PySCF's parser rejects the text, so a route that misses them ends in an
error, never in another functional. (PySCF's `register_custom_functional_` only re-weights
libxc's own kernels, and its names hold in one process.)
"""

import contextlib
import functools
import importlib
import inspect
import re
import secrets
import sys
import textwrap
import warnings
from typing import Any, Self

import numpy as np

from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.function import Function
from jaxgas._core.params import public_name
from jaxgas._version import __version__
from jaxgas.dft._functional import Functional, checked_mu
from jaxgas.dft._grid import ingredients, on_grid
from jaxgas.dft._intercept import intercept
from jaxgas.dft._layout import blocks, kinds_of
from jaxgas.numerics import Numeric

_OUR_TEXT = re.compile(r"jaxgas ?[0-9a-f]{8,},", re.IGNORECASE)
_ORDERS = (  # the blocks of each order as `eval_xc` lists them. A GGA has the first few alone.
    "vrho vsigma vlapl vtau",
    "v2rho2 v2rhosigma v2sigma2 v2lapl2 v2tau2 v2rholapl v2rhotau v2lapltau v2sigmalapl v2sigmatau",
    "v3rho3 v3rho2sigma v3rhosigma2 v3sigma3 v3rho2lapl v3rho2tau v3rhosigmalapl v3rhosigmatau "
    "v3rholapl2 v3rholapltau v3rhotau2 v3sigma2lapl v3sigma2tau v3sigmalapl2 v3sigmalapltau "
    "v3sigmatau2 v3lapl3 v3lapl2tau v3lapltau2 v3tau3",
)


class XCCode(str):
    """A value for `mf.xc`, which carries its functional through copies and pickles.

    Its text is "jaxgas" and a random number. PySCF searches it for words such as "cs" and "-d3",
    so it must hold no others.
    """

    functional: Functional

    def __new__(cls, functional: Functional, text: str | None = None) -> Self:
        _teach_pyscf()
        if not re.fullmatch(r"jaxgas \d+,", text or ""):  # as in a pickle of an older version
            text = f"jaxgas {secrets.randbelow(10**12):012d},"
        code = super().__new__(cls, text)
        code.functional = functional
        return code

    def __reduce__(self) -> tuple[Any, ...]:
        return XCCode, (self.functional, str(self))

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def _label(functional: Functional) -> str:
    """For PySCF's log."""
    model = functional.model
    name = model.name
    if model.is_ours and "(" not in name:
        name = public_name(model.unbind({})[0])
    label = f"exchange + {name}" if functional.adds_exchange else name
    if functional.options:
        label += f" with its {' and '.join(functional.options)} set"
    if functional.exact_exchange:
        label += f", {functional.exact_exchange:g} of its exchange exact"
    if functional.mu is not None:
        return f"long-range HF + short-range {label}; mu = {functional.mu:g} unless omega is set"
    return label


def _derivatives(
    functional: Functional, rho: Numeric, spin: int, deriv: int, omega: Any
) -> dict[str, np.ndarray]:
    """PySCF's exact exchange follows `mf.omega`, so the short-range part does too."""
    mu = functional.mu
    if mu is not None and omega is not None:
        mu = checked_mu("omega", omega)
    elif omega:
        message = f"omega = {omega} has no effect: for range separation, pass mu= to to_pyscf"
        warnings.warn(message, JaxgasWarning, stacklevel=2)
    return on_grid(functional.terms(mu), ingredients(rho, functional.kind, spin > 0), deriv)


def _eval_xc(
    functional: Functional,
    rho: Numeric,
    spin: int = 0,
    relativity: int = 0,
    deriv: int = 1,
    omega: Any = None,
    verbose: Any = None,
) -> tuple[Any, ...]:
    found, is_meta = _derivatives(functional, rho, spin, deriv, omega), functional.kind == "MGGA"
    lists = ([found.get(n) for n in names.split() if is_meta or n in found] for names in _ORDERS)
    return found["zk"], *(each if order < deriv else None for order, each in enumerate(lists))


def _eval_xc1(
    functional: Functional, rho: Numeric, spin: int = 0, deriv: int = 1, omega: Any = None
) -> np.ndarray:
    """A row for each derivative, sorted by its order and then by its variables."""
    found = _derivatives(functional, rho, spin, deriv, omega)
    entries = blocks(kinds_of(spin > 0, functional.kind == "MGGA"), deriv)
    rows = {
        (len(entry), entry): row
        for name, block in found.items()
        for entry, row in zip(entries[name], np.atleast_2d(block.T), strict=True)
    }
    return np.array([rows[key] for key in sorted(rows)])


def _rsh_coeff(functional: Functional, mu: float | None = None) -> tuple[float, float, float]:
    """μ, the share of exact exchange at long range, and how much more it is at short range."""
    mu = functional.mu or mu
    return (mu, 1.0, functional.exact_exchange - 1) if mu else (0, 0, 0)


def _references(functional: Functional) -> list[str]:
    options = (f"{name} = {value!r}" for name, value in functional.options.items())
    title = f"jaxgas {__version__} ({_label(functional)})"
    return [title, *(textwrap.shorten(o, 1000) for o in options)]


def _always(value: Any) -> Function:
    return lambda functional, *args, **kwargs: value


# By the name of a library's function, what it gives for a `Functional`.
_ANSWERS: dict[str, Function] = {
    "eval_xc": _eval_xc,
    "eval_xc1": _eval_xc1,
    "xc_type": lambda functional: functional.kind,
    "max_deriv_order": _always(3),
    "needs_laplacian": _always(False),
    "is_nlc": _always(False),
    "nlc_coeff": _always(()),
    "hybrid_coeff": lambda functional, spin=0: functional.exact_exchange,
    "is_hybrid_xc": lambda functional: functional.mu is not None or functional.exact_exchange > 0,
    "rsh_coeff": _rsh_coeff,
    "xc_reference": _references,
}


def _answer(name: str, original: Function, /, *args: Any, **kwargs: Any) -> Any:
    """A call of the library's function of that name, whose first argument names a functional."""
    first = None if args else next(iter(inspect.signature(original).parameters), None)
    code = args[0] if args else kwargs.get(first or "")
    if isinstance(code, XCCode):
        rest = {key: value for key, value in kwargs.items() if key != first}
        return _ANSWERS[name](code.functional, *args[1:], **rest)
    if not (isinstance(code, str) and _OUR_TEXT.search(code)):
        return original(*args, **kwargs)
    if name == "is_nlc":  # PySCF asks this of a copy in lower case
        return False
    raise ValueError(
        f"{code!r} is only the text of a jaxgas functional's name, which can be neither "
        "edited nor stored: use mf.xc itself, or call jaxgas.dft.to_pyscf again"
    )


def _integrators_rsh_coeff(original: Function, /, self: Any, xc_code: Any) -> Any:
    """PySCF takes μ = 0 for no separation, and would not let the integrator's `omega` move it."""
    if isinstance(xc_code, XCCode) and xc_code.functional.mu == 0:
        return _rsh_coeff(xc_code.functional, self.omega)
    return original(self, xc_code)


def _periodic_to_gks(original: Function, /, self: Any, *args: Any, **kwargs: Any) -> Any:
    """For a crystal, PySCF's `to_gks` returns a Hartree-Fock object, whatever the functional."""
    result = original(self, *args, **kwargs)
    kohn_sham = sys.modules["pyscf.pbc.dft.rks"].KohnShamDFT
    if isinstance(result.xc, XCCode) and not isinstance(result, kohn_sham):
        raise NotImplementedError(
            "PySCF's periodic to_gks would drop the functional for Hartree-Fock: "
            "build the object anew, as cell.GKS(xc=mf.xc) or cell.KGKS(xc=mf.xc, kpts=mf.kpts)"
        )
    return result


def _parse_dispersion(original: Function, /, dft_method: Any = None, disp: Any = None) -> Any:
    """A dispersion correction has parameters for each functional, and none for ours."""
    is_ours = isinstance(dft_method, str) and _OUR_TEXT.search(dft_method)
    if is_ours and isinstance(disp, str) and ":" not in disp:
        raise ValueError(
            f"disp = {disp!r} has no parameters for a functional of jaxgas: name the functional "
            f'whose parameters it should take, as in disp = "{disp}:pbe"'
        )
    return original(dft_method, disp)


def _teach_pyscf() -> None:
    dispersion = importlib.import_module("pyscf.scf.dispersion")
    if hasattr(dispersion, "parse_disp"):
        intercept(dispersion, "parse_disp", _parse_dispersion)
    for library in ("libxc", "xcfun"):
        with contextlib.suppress(ImportError, OSError):  # PySCF can be built without either
            module = importlib.import_module(f"pyscf.dft.{library}")
            for name in _ANSWERS.keys() & vars(module).keys():
                intercept(module, name, functools.partial(_answer, name))
    numint = importlib.import_module("pyscf.dft.numint")
    intercept(numint.LibXCMixin, "rsh_coeff", _integrators_rsh_coeff)
    if periodic := sys.modules.get("pyscf.pbc.dft.rks"):
        intercept(periodic.KohnShamDFT, "to_gks", _periodic_to_gks)
