"""A functional on a grid of PySCF's, whose rows are n, its gradient and τ."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxgas._jax.forks import require_own_process
from jaxgas.dft._evaluate import evaluate
from jaxgas.dft._functional import Term
from jaxgas.dft._inputs import DENSITY_THRESHOLD
from jaxgas.dft._layout import KINDS
from jaxgas.dft._semilocal import derivatives
from jaxgas.numerics import Numeric

_FEWEST = 4096  # points in a call: from there up, one program serves every number
_LOCAL = ("zk", "vrho", "v2rho2", "v3rho3")


def ingredients(rho: Numeric, kind: str, polarized: bool) -> list[np.ndarray]:
    """ρ, σ and τ, as far as this kind of functional takes them, in the shapes of `derivatives`."""
    rho, spins = np.asarray(rho, np.float64), 1 + polarized
    count = rho.shape[-1]
    rho = rho.reshape(spins, rho.size // (spins * count) if count else 5, count)
    if rho.shape[1] < (least := {"LDA": 1, "GGA": 4, "MGGA": 5}[kind]):
        raise ValueError(f"a {kind} needs {least} rows for each spin; got {rho.shape[1]}")
    found = [rho[:, 0]]
    if kind != "LDA":
        pairs = [(0, 0), (0, 1), (1, 1)] if polarized else [(0, 0)]
        found.append(np.array([np.einsum("xn,xn->n", rho[i, 1:4], rho[j, 1:4]) for i, j in pairs]))
    if kind == "MGGA":
        found.append(rho[:, -1])  # after ∇²n, if that is there
    return found if polarized else [array[0] for array in found]


def of_term(term: Term, arrays: Sequence[Numeric], deriv: int) -> dict[str, Any]:
    """By libxc's names, and without its weight."""
    if term.f.is_functional:
        rho, sigma, tau = (*arrays, None)[:3]
        return derivatives(term.f, rho, sigma, tau, deriv, **term.options)
    if arrays[0].ndim == 2 and not term.f.polarized:
        raise ValueError(f"{term.f.name} is for zeta = 0, but spin densities were given")
    return dict(zip(_LOCAL, evaluate(term.f, arrays[0], deriv, **term.options), strict=False))


def _summed(terms: Sequence[Term], arrays: list[np.ndarray], deriv: int) -> dict[str, np.ndarray]:
    count, total = arrays[0].shape[-1], dict[str, np.ndarray]()
    if count < (fewest := min(_FEWEST, 2 * (terms[0].f.block or _FEWEST))):
        arrays = [np.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, fewest - count)]) for a in arrays]
    with jax.enable_x64(True):
        for term in terms:
            for name, block in of_term(term, arrays, deriv).items():
                weighted = term.weight * np.asarray(block)[:count]
                total[name] = total[name] + weighted if name in total else weighted
    return total


def on_grid(terms: Sequence[Term], arrays: list[np.ndarray], deriv: int) -> dict[str, np.ndarray]:
    """The sum of the terms and its derivatives, in float64."""
    require_own_process()
    found, rho = _summed(terms, arrays, deriv), arrays[0]
    if len(arrays) > 1:
        _check_finite(terms[0].f.name, arrays, found)
    if rho.ndim == 2 and deriv:
        if len(arrays) == 1:
            _drop_infinite_potentials(terms, rho, found["vrho"])
        else:
            _drop_potentials_of_empty_spins(rho, found)
    return found


def _check_finite(name: str, arrays: list[np.ndarray], found: dict[str, np.ndarray]) -> None:
    for block, values in found.items():
        if not np.isfinite(values).all() and all(np.isfinite(array).all() for array in arrays):
            point = np.nonzero(~np.isfinite(values))[0][0]
            at = ", ".join(f"{k} = {a[..., point]}" for k, a in zip(KINDS, arrays, strict=False))
            raise ValueError(f"{block} of {name} is not finite at {at}")


def _drop_infinite_potentials(terms: Sequence[Term], rho: np.ndarray, vrho: np.ndarray) -> None:
    """Set the potential of an empty spin to 0 where it grows without bound as that spin empties.

    It does for an energy with (1 − ζ)^⅔ in it. No electron feels it, but a restricted open-shell
    solver averages both potentials, and would occupy the wrong orbitals.
    """
    n = rho.sum(0)
    (points,) = np.nonzero((rho.min(0) < 1e-12 * n) & (n > DENSITY_THRESHOLD))
    if points.size:
        floored = np.maximum(rho[:, points], 1e-9 * n[points])
        v, nearby = vrho[points], _summed(terms, [floored], 1)["vrho"]
        scale = np.abs(v).min(1, keepdims=True)
        vrho[points] = np.where(np.abs(v) > 2 * np.abs(nearby) + scale, 0, v)


def _drop_potentials_of_empty_spins(rho: np.ndarray, found: dict[str, np.ndarray]) -> None:
    """The same for a semilocal functional, where any part of the potential may be unbounded."""
    for spin in (0, 1):
        (points,) = np.nonzero(rho[spin] <= 2 * np.finfo(float).eps * rho.sum(0))
        found["vsigma"][points, spin : spin + 2] = 0
        for name in {"vrho", "vtau"} & found.keys():
            found[name][points, spin] = 0
