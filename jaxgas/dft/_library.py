"""How PySCF's libraries of functionals come to know ours.

Of a mean field, only `xc` survives all of PySCF's conversions. So a functional travels as that
string, and the functions of `pyscf.dft.libxc` and `xcfun` are wrapped to answer for such a string
and to pass on any other. PySCF's parser rejects the text, so a route that misses the wrappers ends
in an error, never in another functional. (PySCF's `register_custom_functional_` only re-weights
libxc's own kernels, and its names hold in one process.)
"""

import contextlib
import functools
import importlib
import re
import sys
import textwrap
import uuid
import warnings
from typing import Any, Self

import numpy as np

from jaxgas._core.errors import JaxgasWarning
from jaxgas._core.model import Function
from jaxgas._core.params import public_name
from jaxgas._core.transform import name_of
from jaxgas._version import __version__
from jaxgas.dft._functional import Functional, checked_mu
from jaxgas.numerics import Numeric

_OUR_TEXT = re.compile(r"jaxgas ?[0-9a-f]{8},", re.IGNORECASE)


class XCCode(str):
    """A value for `mf.xc`, which carries its functional through copies and pickles."""

    functional: Functional

    def __new__(cls, functional: Functional, text: str | None = None) -> Self:
        _wrap_libraries()
        if periodic := sys.modules.get("pyscf.pbc.dft.rks"):
            _guard_to_gks(periodic.KohnShamDFT)
        code = super().__new__(
            cls, text or f"jaxgas {uuid.uuid4().hex[:8]}, ({_label(functional)})"
        )
        code.functional = functional
        return code

    def __reduce__(self) -> tuple[Any, ...]:
        return XCCode, (self.functional, str(self))

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def _label(functional: Functional) -> str:
    """For the log. It holds no "-d3" or the like, in which PySCF would see a dispersion term."""
    ec = functional.ec
    is_ours = (getattr(ec, "__module__", None) or "").startswith("jaxgas.")
    name = public_name(ec) if is_ours and "(" not in name_of(ec) else name_of(ec)  # type: ignore[arg-type]
    label = "exchange + " * functional.exchange + re.sub(r"[^\w.()<>]", "_", name)
    if functional.options:
        label += f" with its {' and '.join(functional.options)} set"
    if functional.mu:
        return f"long-range HF + short-range {label}; mu = {functional.mu:g} unless omega is set"
    return label


def _derivatives(
    functional: Functional, rho: Numeric, spin: int, deriv: int, omega: Any
) -> list[np.ndarray]:
    """PySCF's exact exchange follows `mf.omega`, so the short-range part does too."""
    mu = functional.mu
    if mu and omega is not None:
        mu = checked_mu("omega", omega)
    elif omega:
        message = f"omega = {omega} has no effect: for range separation, pass mu= to to_pyscf"
        warnings.warn(message, JaxgasWarning, stacklevel=2)
    rho = np.asarray(rho, np.float64)
    spins = 2 if spin else 1
    density = rho.reshape(spins, rho.size // spins)[:, : rho.shape[-1]]  # less any gradients
    return functional.derivatives(density if spin else density[0], deriv, mu)


def _eval_xc(
    functional: Functional,
    rho: Numeric,
    spin: int = 0,
    relativity: int = 0,
    deriv: int = 1,
    omega: Any = None,
    verbose: Any = None,
) -> tuple[Any, ...]:
    exc, *rest = _derivatives(functional, rho, spin, deriv, omega)
    return exc, *([part] for part in rest), *[None] * (3 - deriv)


def _eval_xc1(
    functional: Functional, rho: Numeric, spin: int = 0, deriv: int = 1, omega: Any = None
) -> np.ndarray:
    return np.vstack([part.T for part in _derivatives(functional, rho, spin, deriv, omega)])


def _references(functional: Functional) -> list[str]:
    options = (f"{name} = {value!r}" for name, value in functional.options.items())
    return [f"evaluated by jaxgas {__version__}", *(textwrap.shorten(o, 1000) for o in options)]


def _always(value: Any) -> Function:
    return lambda functional, *args, **kwargs: value


# By the name of a library's function, what it gives for a `Functional`.
_ANSWERS: dict[str, Function] = {
    "eval_xc": _eval_xc,
    "eval_xc1": _eval_xc1,
    "xc_type": _always("LDA"),
    "max_deriv_order": _always(3),
    "needs_laplacian": _always(False),
    "is_nlc": _always(False),
    "nlc_coeff": _always(()),
    "hybrid_coeff": _always(0),
    "is_hybrid_xc": lambda functional: bool(functional.mu),
    "rsh_coeff": lambda functional: (functional.mu, 1.0, -1.0) if functional.mu else (0, 0, 0),
    "xc_reference": _references,
}


def _wrapped(name: str, original: Function) -> Function:
    @functools.wraps(original)
    def function(xc_code: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(xc_code, XCCode):
            return _ANSWERS[name](xc_code.functional, *args, **kwargs)
        if not (isinstance(xc_code, str) and _OUR_TEXT.search(xc_code)):
            return original(xc_code, *args, **kwargs)
        if name == "is_nlc":  # PySCF asks this of a copy in lower case
            return False
        raise ValueError(
            f"{xc_code!r} is only the text of a jaxgas functional's name, which can be neither "
            "edited nor stored: use mf.xc itself, or call jaxgas.dft.to_pyscf again"
        )

    return function


@functools.cache
def _wrap_libraries() -> None:
    for library in ("libxc", "xcfun"):
        with contextlib.suppress(ImportError, OSError):  # PySCF can be built without either
            module = importlib.import_module(f"pyscf.dft.{library}")
            for name in _ANSWERS.keys() & vars(module).keys():
                setattr(module, name, _wrapped(name, getattr(module, name)))


@functools.cache
def _guard_to_gks(kohn_sham: Any) -> None:
    """For a crystal, PySCF's `to_gks` returns a Hartree-Fock object, whatever the functional."""
    original = kohn_sham.to_gks

    @functools.wraps(original)
    def to_gks(self: Any, *args: Any, **kwargs: Any) -> Any:
        result = original(self, *args, **kwargs)
        if isinstance(result.xc, XCCode) and not isinstance(result, kohn_sham):
            raise NotImplementedError(
                "PySCF's periodic to_gks would drop the functional for Hartree-Fock: "
                "build the object anew, as cell.GKS(xc=mf.xc) or cell.KGKS(xc=mf.xc, kpts=mf.kpts)"
            )
        return result

    kohn_sham.to_gks = to_gks
