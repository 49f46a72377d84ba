"""A whole functional from a correlation energy: with exchange, and with range separation."""

import dataclasses
import functools
import inspect
import math
import os
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgas import erf_gas
from jaxgas._core.model import Function, kernel
from jaxgas._core.stand_in import declare_stand_in, fastest
from jaxgas._core.transform import ENERGY, derived, memoized, name_of, takes, traits_of
from jaxgas.dft._evaluate import DENSITY_THRESHOLD, evaluate
from jaxgas.exchange import energy as exchange_energy

_POINTS = 2**14  # in each call of a compiled program, whatever the size of the grid
_first_process = functools.cache(os.getpid)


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

    def stand_in(options: Mapping[str, Any]) -> Function | None:
        fast = fastest(ec, options)[0]
        return None if fast is ec else with_exchange(fast)

    whole = derived(source, total, f"with_exchange({name_of(ec)})")
    declare_stand_in(whole, stand_in)
    return whole


@memoized
def _short_range(ec: Function) -> Function:
    """Short-range εx + εc. An `ec` that takes `mu` is short-ranged as it stands."""
    source, is_short = traits_of(ec, ENERGY), takes(ec, "mu")

    def total(rs: Array, zeta: Any = 0.0, *, mu: Array, **options: Any) -> Array:
        def whole(rs: Array, zeta: Array) -> Array:
            return source.kernel(rs, zeta, **options)

        if is_short:
            correlation = source.kernel(rs, zeta, mu=mu, **options)
        else:
            correlation = kernel(erf_gas.correlation_energy)(
                rs, zeta, mu=mu, part="short", ec=whole
            )
        return kernel(erf_gas.exchange_energy)(rs, zeta, mu=mu, part="short") + correlation

    return derived(source, total, f"short_range({name_of(ec)})")


def _is_number(value: Any) -> bool:
    return not np.ndim(value) and np.asarray(value).dtype.kind in "fiu"


def checked_mu(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 <= value < math.inf):
        raise ValueError(f"{name} must be one finite number ≥ 0, in 1/bohr; got {value!r}")
    return float(value)


@dataclasses.dataclass(frozen=True, eq=False)
class Functional:
    """The local part of a functional. If it has a `mu`, long-range exchange is left to others."""

    ec: Function
    exchange: bool
    mu: float | None
    options: Mapping[str, Any]

    @staticmethod
    def of(ec: Function, exchange: bool, mu: Any, options: Mapping[str, Any]) -> "Functional":
        """One whose parts fit together, with its own copy of the options, on the host."""
        traits = traits_of(ec, ENERGY)
        try:
            inspect.signature(ec).bind_partial(**options)
        except TypeError as error:
            advice = "; for range separation, pass mu=" if "omega" in options else ""
            raise TypeError(f"{name_of(ec)}(): {error}{advice}") from None
        options = jax.tree.map(
            lambda leaf: np.array(leaf) if isinstance(leaf, Array | np.ndarray) else leaf, options
        )
        mu = None if mu is None else checked_mu("mu", mu)
        traits.prepare((1.0, 0.0), options if mu is None else {**options, "mu": mu})
        functional = Functional(ec, exchange, mu, options)
        functional._check_range()
        return functional

    def _check_range(self) -> None:
        name = name_of(self.ec)
        if self.mu is None:
            if 0 < (bound := _bound_mu(self.ec)) < math.inf and self._range():
                raise ValueError(
                    f"{name} has mu = {bound:g} bound to it, and exchange would not be separated "
                    "with it: pass mu= to to_pyscf"
                )
        elif not takes(self.ec, "mu"):
            if not self.exchange:
                raise ValueError(
                    f"with exchange=False, {name} must take mu and be the whole short-range "
                    "energy: it cannot be split into exchange and correlation"
                )
        elif self._range() != "short":
            advice = 'part="short"' if takes(self.ec, "part") else "a short-range energy"
            raise ValueError(
                f"mu= separates ranges, but {name} does not vanish as its mu grows: pass {advice}, "
                "or an energy of the Coulomb gas that takes no mu"
            )

    def _range(self) -> str | None:
        """Which part of the interaction `ec` belongs to, if any, by where in μ it vanishes."""
        with jax.enable_x64(True):
            low, high = (
                abs(evaluate(self.ec, [0.25], 0, mu=mu, **self.options)[0].item())
                for mu in (0.01, 100.0)
            )
        return "short" if high < low / 50 else "long" if low < high / 50 else None

    def _energy(self, mu: float | None) -> tuple[Function, Mapping[str, Any]]:
        ec, options = fastest(self.ec, dict(self.options))
        if mu is None:
            return with_exchange(ec) if self.exchange else ec, options
        return _short_range(ec) if self.exchange else ec, {**options, "mu": mu}

    def derivatives(self, rho: np.ndarray, deriv: int, mu: float | None) -> list[np.ndarray]:
        """As `evaluate` gives them, in float64 and by one program for grids of every size."""
        if _first_process() != os.getpid():
            raise RuntimeError(
                "JAX would hang in a process forked after it has run: start the workers with "
                'multiprocessing.get_context("spawn")'
            )
        energy, options = self._energy(mu)
        if rho.ndim == 2 and not traits_of(energy, ENERGY).polarized:
            raise ValueError(f"{name_of(self.ec)} is for zeta = 0, but spin densities were given")
        on_grid = functools.partial(_on_grid, energy, deriv, options)
        results = on_grid(rho)
        if rho.ndim == 2 and deriv:
            _drop_infinite_potentials(on_grid, rho, results[1])
        return results


def _on_grid(
    energy: Function, deriv: int, options: Mapping[str, Any], rho: np.ndarray
) -> list[np.ndarray]:
    size, length = min(_POINTS, 32 * (traits_of(energy, ENERGY).block or _POINTS)), rho.shape[-1]
    count = max(1, -(-length // size))
    padded = np.pad(rho, [(0, 0)] * (rho.ndim - 1) + [(0, count * size - length)])
    with jax.enable_x64(True):
        pieces = [evaluate(energy, part, deriv, **options) for part in np.split(padded, count, -1)]
    return [np.concatenate(parts)[:length] for parts in zip(*pieces, strict=True)]


def _drop_infinite_potentials(on_grid: Function, rho: np.ndarray, vrho: np.ndarray) -> None:
    """Set the potential of an empty spin to 0 where it grows without bound as that spin empties.

    It does for an energy with (1 − ζ)^⅔ in it. No electron feels it, but a restricted open-shell
    solver averages both potentials, and would occupy the wrong orbitals.
    """
    n = rho.sum(0)
    (points,) = np.nonzero((rho.min(0) < 1e-12 * n) & (n > DENSITY_THRESHOLD))
    if points.size:
        v, nearby = vrho[points], on_grid(np.maximum(rho[:, points], 1e-9 * n[points]))[1]
        scale = np.abs(v).min(1, keepdims=True)
        vrho[points] = np.where(np.abs(v) > 2 * np.abs(nearby) + scale, 0, v)


def _bound_mu(ec: Function) -> float:
    """The default of the option `mu`, or NaN."""
    argument = inspect.signature(ec).parameters.get("mu")
    value = traits_of(ec, ENERGY).defaults.get("mu", argument and argument.default)
    return float(value) if _is_number(value) else math.nan
