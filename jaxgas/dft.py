"""An energy as a density functional: libxc's layout, and a hook for PySCF."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgas._core import domain
from jaxgas._core.errors import check_choice, optional_import
from jaxgas._core.model import Function, Traits, kernel
from jaxgas._core.transform import ENERGY, derived, memoized, name_of, traits_of
from jaxgas.batch._engine import Engine
from jaxgas.derive._response import Energy, at_fixed_zeta, by_spin
from jaxgas.exchange import energy as exchange_energy
from jaxgas.numerics import Numeric
from jaxgas.numerics.special import derivative, power

__all__ = ["DENSITY_THRESHOLD", "evaluate", "to_pyscf", "with_exchange"]

DENSITY_THRESHOLD = 1e-18
"""The total density, in bohr⁻³, at or below which every result is 0, in both spin modes."""


def _radius(n: Array) -> Array:
    return power(4 * math.pi / 3 * n, -1 / 3)


def _unpolarized(energy: Energy, deriv: int, n: Array) -> list[list[Array]]:
    vacuum = n <= DENSITY_THRESHOLD
    n = jnp.where(vacuum, 1, n)
    exc, *rest = at_fixed_zeta(energy, _radius(n), jnp.zeros_like(n), deriv)
    return _zero_in(vacuum, n, [[exc], *([entry / n**i] for i, entry in enumerate(rest))])


def _polarized(energy: Energy, deriv: int, up: Array, down: Array) -> list[list[Array]]:
    up, down = jnp.where(up < 0, 0, up), jnp.where(down < 0, 0, down)
    vacuum = up + down <= DENSITY_THRESHOLD
    n = jnp.where(vacuum, 1, up + down)
    margin, zeta = _margin(energy, n.dtype), (up - down) / n
    zeta -= jnp.where(up - down == n, margin, jnp.where(down - up == n, -margin, 0))
    return _zero_in(vacuum, n, by_spin(energy, _radius(n), zeta, deriv, n))


def _zero_in(vacuum: Array, n: Array, results: list[list[Array]]) -> list[list[Array]]:
    """0 in vacuum. A density that is NaN or infinite gives NaN, whatever the model made of it."""
    return jax.tree.map(lambda x: jnp.where(vacuum, 0, jnp.where(n < jnp.inf, x, jnp.nan)), results)


def _columns(results: list[list[Array]]) -> tuple[Array, ...]:
    """Stack the spin entries. Done point by point, it would keep XLA from vectorising."""
    return tuple(jnp.stack(row, -1) if len(row) > 1 else row[0] for row in results)


def _margin(energy: Energy, dtype: np.dtype) -> Array:
    """How far inside |ζ| = 1 to put an empty spin: 0, unless the formula has no slope there."""
    one = jnp.ones((), dtype)
    slope = jax.lax.stop_gradient(derivative(lambda zeta: energy(one, zeta))(one))
    return jnp.where(jnp.isfinite(slope), 0 * one, jnp.finfo(dtype).eps)


@memoized
def _engine(ec: Function, deriv: int, polarized: bool) -> tuple[Traits, Engine]:
    traits = traits_of(ec, ENERGY)

    def at_point(options: Mapping[str, Any]) -> Function:
        energy = functools.partial(traits.kernel, **options)
        return functools.partial(_polarized if polarized else _unpolarized, energy, deriv)

    return traits, Engine(at_point, traits.block, _columns)


def evaluate(ec: Function, rho: Numeric, deriv: int = 1, **options: Any) -> tuple[Array, ...]:
    """`(exc, vrho, v2rho2)[:deriv + 1]` of any energy per electron, laid out as libxc does.

    For `rho` of shape (2, N) the shapes are (N,), (N, 2) and (N, 3), the last in the order ↑↑, ↑↓,
    ↓↓. For `rho` of shape (N,) each is (N,). `options`, such as `params`, go to `ec`.

    A negative spin density counts as 0, and all results are 0 where the total density is at most
    `DENSITY_THRESHOLD`. With one spin empty, the energy and both potentials take their limits. The
    kernel of that spin with itself diverges there, as nσ^(−2/3), and is returned as 0. A formula
    that has no finite derivative at |ζ| = 1 is evaluated one rounding error inside.

    >>> import numpy as np
    >>> from jaxgas import dft, lda
    >>> exc, vrho = dft.evaluate(lda.pw92, np.array([[0.1, 0.0], [0.05, 0.0]]))
    >>> print(np.round(vrho, 4))
    [[-0.0526 -0.0788]
     [ 0.      0.    ]]
    """
    check_choice("deriv", deriv, (0, 1, 2))
    dtype = domain.working_dtype([rho])
    rho = domain.as_numbers("rho", rho)
    polarized = rho.ndim == 2
    if rho.ndim != 1 and not (polarized and len(rho) == 2):
        raise ValueError(f"rho must have shape (N,) or (2, N); got {rho.shape}")
    traits, engine = _engine(ec, deriv, polarized)
    if polarized and not traits.polarized:
        raise ValueError(f"{name_of(ec)} is for zeta = 0: pass the total density, of shape (N,)")
    options = traits.prepare((1.0, 0.0), options)[1]
    return engine([rho[0], rho[1]] if polarized else [rho], options, dtype)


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
