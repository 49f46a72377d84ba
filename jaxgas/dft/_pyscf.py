"""The hook for PySCF."""

from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgas._core.errors import optional_import
from jaxgas._core.model import Function, kernel
from jaxgas._core.transform import ENERGY, derived, memoized, name_of, traits_of
from jaxgas.dft._evaluate import evaluate
from jaxgas.exchange import energy as exchange_energy
from jaxgas.numerics import Numeric


@memoized
def with_exchange(ec: Function) -> Function:
    """εx + εc as one energy function, which takes the options of `ec`.

    >>> from jaxgas import dft, lda
    >>> print(f"{dft.with_exchange(lda.pw92)(2.0):.6f}")
    -0.273842
    """
    source = traits_of(ec, ENERGY)

    def total(rs: Array, zeta: Any = 0.0, **options: Any) -> Array:
        return kernel(exchange_energy)(rs, zeta) + source.kernel(rs, zeta, **options)

    return derived(source, total, f"with_exchange({name_of(ec)})")


def to_pyscf(mean_field: Any, ec: Function, *, exchange: bool = True, **options: Any) -> Any:
    """Make a PySCF Kohn-Sham object use εx + `ec`, and return it.

    `options`, such as the `params` of a refit, go to `ec`. With `exchange=False`, `ec` is taken
    for the whole exchange-correlation energy. The functional runs in float64, whatever JAX's
    default, and supplies derivatives up to the kernel.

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
    energy = with_exchange(ec) if exchange else ec
    traits_of(energy, ENERGY).prepare((1.0, 0.0), options)

    def eval_xc(
        code: str,
        rho: Numeric,
        spin: int = 0,
        relativity: int = 0,
        deriv: int = 1,
        *_: Any,
        **__: Any,
    ) -> tuple[Any, ...]:
        if deriv > 2:
            raise NotImplementedError("jaxgas supplies derivatives up to the kernel, not the third")
        rho = np.asarray(rho, np.float64)
        density = rho.reshape(spin + 1, -1, rho.shape[-1])[:, 0]  # gradients, if any, go unused
        with jax.enable_x64(True):
            exc, *rest = map(
                np.array, evaluate(energy, density if spin else density[0], deriv, **options)
            )
        return exc, *([part] for part in rest), *[None] * (3 - deriv)

    mean_field.xc = (
        "LDA,"  # PySCF reads this too, for exact exchange, dispersion and nonlocal terms
    )
    mean_field._numint = type(mean_field._numint)()  # copies of a mean field share this object
    return mean_field.define_xc_(eval_xc, "LDA")
