"""The trial functions, and their Fourier transforms. Nothing here depends on rs or ζ.

Each is an envelope that falls as x⁻⁴, times a spline or, far out, a smooth step. The near splines
add up to f − 1. The far ones and the steps make a small addition to g⁰f², which is linear in its
coefficients, so its transform is exact however far it reaches. It ends in a pure x⁻⁴ tail.

Every trial function obeys the sum rules. Each far unknown moves charge from one far function to
the next, and the first of them takes up whatever charge g⁰(f² − 1) holds.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from jaxgas.derive._fourier import TO_K
from jaxgas.numerics import Numeric
from jaxgas.numerics.filon import fourier_matrix
from jaxgas.numerics.quadrature import panels
from jaxgas.numerics.splines import DEGREE, Splines, graded

# The spacing of knots and of panels, at some places. That in x resolves the cusp at rs = 100 and
# then the Friedel oscillations; the steps resolve a screening length or a minority's wavelength.
_X_KNOTS = {0: 0.02, 0.4: 0.15, 3: 0.5, 12: 0.75, 30: 1.1, 40: 2}
_STEPS = {22.0: 16.0, 5000: 3600}
_K_KNOTS = {0: 2e-5, 0.1: 0.009, 0.2: 0.014, 3.2: 0.03, 6: 0.2, 300: 45}
_K_PANELS = {0: 1e-4, 0.3: 0.28, 3.5: 0.35, 6: 1.2, 40: 25}
FAR_FROM = 12.0
_SCALE = 6.0
TAIL_SLOPE = -(_SCALE**4) / 3  # of the envelope's transform, at k = 0
ORDER = 8  # Gauss nodes a panel


def envelope(x: Numeric) -> Numeric:
    return 1 / (1 + (x / _SCALE) ** 4)


def step(y: Numeric, xp: Any = np) -> Numeric:
    """From 0 to 1 near y = 1. Its transform falls as a Gaussian, so no k far above 1 feels it."""
    return xp.expm1(-y * y) ** 4


def wave_envelope(k: Numeric) -> Numeric:
    """The tail of gc makes its transform linear at small k, and the cusp makes it fall as k⁻⁴."""
    return k / (1 + k) / (1 + (k / 2) ** 2) ** 2


class Basis(NamedTuple):
    """Constant arrays. Of two that are stacked, the first gives values and the second slopes.

    Attributes:
        in_x, steps: the splines for gc, and the places of the steps.
        in_k: the splines for its transform.
        x, weights: a rule for n ∫ d³x over all space.
        near: [2, node, spline], on the first nodes, beyond which they vanish.
        far: [2, node, unknown]. The first unknown is the charge that is taken up.
        far_parts: [spline or step, unknown], the coefficients that the far unknowns stand for.
        near_transform: [k spline, node], from g⁰(f² − 1), with its charge taken up.
        far_transform: [k spline, unknown], from the other far unknowns.
        k_edges: of the panels for ∫ dk.
    """

    in_x: Splines
    steps: np.ndarray
    in_k: Splines
    x: np.ndarray
    weights: np.ndarray
    near: np.ndarray
    far: np.ndarray
    far_parts: np.ndarray
    near_transform: np.ndarray
    far_transform: np.ndarray
    k_edges: np.ndarray

    @property
    def far_steps(self) -> np.ndarray:
        """[step, unknown], for the far unknowns that are free."""
        return self.far_parts[len(self.in_x) :, 1:]


@cache
def basis(resolution: int) -> Basis:
    reach = resolution**0.5
    knots = {x * reach if x > FAR_FROM else x: spacing for x, spacing in _X_KNOTS.items()}
    in_x = Splines(graded(knots, resolution), _SCALE)
    in_k = Splines(graded(_K_KNOTS, resolution), 2.0)
    steps = reach * graded(_STEPS)  # any closer, and rounding could not tell them apart
    count = int(np.searchsorted(in_x.edges, FAR_FROM)) + DEGREE  # of near splines
    edges = np.concatenate([in_x.edges, steps[steps > in_x.edges[-1]], steps[-1] * np.r_[2, 3, 5]])
    x, dx = _to_infinity(edges)
    weights, sampled = TO_K * x**2 * dx, _sampled(in_x, steps, x)

    far_edges = np.append(edges, edges[-1] * 2.0 ** np.arange(1, 50))
    y, dy = (part.ravel() for part in panels(far_edges, 2 * ORDER))
    bumps, finely = _bumps(count, len(in_x), len(steps)), _sampled(in_x, steps, y)[0]
    moves = -np.diff(np.diag(1 / (TO_K * y**2 * dy @ (finely @ bumps))), prepend=0)

    k = np.clip(in_k.centres, 1e-9, 1e4)
    to_splines = np.linalg.inv(in_k.matrix(k)) * (TO_K / wave_envelope(k))
    far = fourier_matrix(far_edges, 2 * ORDER, k) @ (finely @ bumps) @ moves
    near = fourier_matrix(edges[: count + 1], ORDER, k)
    nodes = near.shape[1]
    return Basis(
        in_x,
        steps,
        in_k,
        x,
        weights,
        near=sampled[:, :nodes, :count].copy(),
        far=sampled @ bumps @ moves,
        far_parts=bumps @ moves,
        near_transform=to_splines @ (near + np.outer(far[:, 0], weights[:nodes])),
        far_transform=to_splines @ far[:, 1:],
        k_edges=graded(_K_PANELS, resolution),
    )


def _bumps(near: int, splines: int, steps: int) -> np.ndarray:
    """[spline or step, far function]: splines, then differences of steps, then the last step.

    The splines that reach infinity add up to a first step.
    """
    single = np.eye(splines + steps)
    tails = np.column_stack([single[:, splines - DEGREE - 1 : splines].sum(1), single[:, splines:]])
    return np.hstack([single[:, near : splines - DEGREE - 1], -np.diff(tails, append=0)])


def _to_infinity(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule between the edges, and in 1/x beyond them."""
    x, dx = panels(edges, ORDER)
    t, dt = (part[:, ::-1] for part in panels(np.array([0.0, 1.0]), ORDER))
    return np.append(x, edges[-1] / t), np.append(dx, edges[-1] * dt / t**2)


def _sampled(splines: Splines, steps: np.ndarray, x: np.ndarray) -> np.ndarray:
    """[2, point, spline or step], times the envelope."""
    y = x[:, None] / steps
    rise = -8 * y / steps * np.exp(-y * y) * np.expm1(-y * y) ** 3
    values = np.hstack([splines.matrix(x), step(y)])
    slopes = np.hstack([splines.matrix(x, slope=True), rise])
    fall = 4 * x**3 / (_SCALE**4 + x**4)
    return np.stack([values, slopes - fall[:, None] * values]) * envelope(x)[:, None]
