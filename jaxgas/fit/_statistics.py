"""Errors of a least-squares fit, from its Jacobian at the minimum."""

from collections.abc import Sequence

import numpy as np


def _principal_axes(jacobian: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Singular values and directions (rows), for parameters in units of their size.

    A direction that the data do not see at all gets a tiny value, and so a huge, finite error.
    """
    padded = np.vstack([jacobian * size, np.zeros((len(size), len(size)))])
    _, values, axes = np.linalg.svd(np.linalg.qr(padded, mode="r"))
    return np.maximum(values, max(1e-6, 1e-12 * values[0])), axes


def covariance(jacobian: np.ndarray, size: np.ndarray) -> np.ndarray:
    values, axes = _principal_axes(jacobian, size)
    root = size[:, None] * axes.T / values
    return root @ root.T


def degrees_of_freedom(jacobian: np.ndarray, points: int, size: np.ndarray) -> float:
    """The points, less the number of parameters that they fix, not the prior or the penalties."""
    values, axes = _principal_axes(jacobian, size)
    return round(points - float(np.sum((jacobian[:points] * size @ axes.T / values) ** 2)), 2) + 0.0


def undetermined(jacobian: np.ndarray, size: np.ndarray, names: Sequence[str]) -> tuple[str, ...]:
    """The combinations that can change by their own size within one standard error, worst first."""
    values, axes = _principal_axes(jacobian, size)

    def combination(axis: np.ndarray) -> str:
        order = np.argsort(-np.abs(axis), kind="stable")
        terms = [
            f"{axis[i] * np.sign(axis[order[0]]):+.2f} {names[i]}"
            for i in order
            if abs(axis[i]) > 0.2 * abs(axis[order[0]])
        ]
        return " ".join(terms[:6]) + " …" * (len(terms) > 6)

    return tuple(combination(axis) for axis in axes[values < 1][::-1])
