"""The radial Fourier transform as a matrix, for points and frequencies known in advance."""

import numpy as np

from jaxgas.numerics.quadrature import gauss_legendre, legendre_projection

_FINE = 40  # Gauss nodes that integrate a panel's polynomial times a wave, up to `_FILON_FROM`
_FILON_FROM = 20.0  # phase across half a panel; the recurrence for jₙ is stable above n
_LONG = 0.1


def fourier_matrix(edges: np.ndarray, order: int, k: np.ndarray) -> np.ndarray:
    """[k, node]: weights for ∫ x² j₀(kx) f(x) dx on `panels(edges, order)`, if ∫ x² f dx = 0.

    The polynomial through x f on each panel is integrated exactly, at any k > 0 (Filon's method).
    At small k the kernel is j₀ − 1, so that a transform that vanishes there keeps its digits.
    """
    k = k[:, None, None]
    half = np.diff(edges)[:, None] / 2
    middle = edges[:-1, None] + half
    t, weights = gauss_legendre(_FINE)
    x = middle + half * (2 * t - 1)
    legendre = np.polynomial.legendre.legvander(2 * t - 1, order - 1) * weights[:, None]
    wave = np.where(k < _LONG, _sine_excess(k * x), np.sin(k * x))
    gauss = 2 * (wave.reshape(-1, _FINE) @ legendre).reshape(len(k), len(half), order)
    filon = _against_sine(np.maximum(k * half, _FILON_FROM), k * middle, order)
    filon -= np.where(k < _LONG, 2 * k * (x @ legendre), 0)
    moments = np.where(k * half < _FILON_FROM, gauss, filon) * half / k
    nodes = middle + half * (2 * gauss_legendre(order)[0] - 1)
    return (moments @ legendre_projection(order) * nodes).reshape(len(k), -1)


def _sine_excess(z: np.ndarray) -> np.ndarray:
    """sin z − z, for z ≥ 0."""
    z2 = z * z
    series = -z * z2 / 6 * (1 - z2 / 20 * (1 - z2 / 42 * (1 - z2 / 72)))
    return np.where(z < 0.1, series, np.sin(z) - z)


def _against_sine(phase: np.ndarray, centre: np.ndarray, order: int) -> np.ndarray:
    """∫ Pₙ(t) sin(centre + phase·t) dt over [−1, 1], which is 2 jₙ(phase) sin(centre + nπ/2)."""
    j = [np.cos(phase) / phase, np.sin(phase) / phase]
    for n in range(order - 1):
        j.append((2 * n + 1) / phase * j[-1] - j[-2])
    turns = [np.sin(centre), np.cos(centre), -np.sin(centre), -np.cos(centre)]
    return 2 * np.dstack([j[n + 1] * turns[n % 4] for n in range(order)])
