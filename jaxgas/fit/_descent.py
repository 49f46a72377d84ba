"""Descend a sum of squares: by Levenberg-Marquardt, and off a saddle by trial.

The model runs compiled, and gives residuals with their Jacobian. The steps are a few lines of
linear algebra on the host, which compile nothing.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jaxgas.fit._problem import Problem

# Directions in which doubling the parameters is worth less than this many standard errors are flat.
_FLAT = 1e-2


class Bowl:
    """χ² near θ as Gauss and Newton see it, with each parameter in units of its size."""

    def __init__(self, problem: Problem, theta: np.ndarray) -> None:
        self.problem, self.theta = problem, problem.within_bounds(theta)
        self.size = problem.size(self.theta)
        self.r, self.J = problem.linearize(self.theta)
        with np.errstate(over="ignore"):
            finite = np.isfinite(self.J).all() and np.isfinite(self.r @ self.r)
        self.chi2 = float(self.r @ self.r) if finite else np.inf

    @cached_property
    def unit(self) -> float:
        """The χ² of one standard error, as the residuals show it; for exact data, of rounding."""
        scale = self.problem.values / self.problem.noise.sigma
        return max(self.chi2 / min(len(scale), 10_000), 1e-16 * float(scale @ scale), 1e-300)

    @cached_property
    def axes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The SVD of J, but for the parameters that are pushed against a bound."""
        lower, upper = self.problem.bounds[:, self.problem.free]
        slope = self.r @ self.J
        pinned = ((self.theta == lower) & (slope > 0)) | ((self.theta == upper) & (slope < 0))
        U, s, Vt = np.linalg.svd((self.J * self.size)[:, ~pinned], full_matrices=False)
        return U, s, Vt @ np.eye(len(pinned))[~pinned]

    @cached_property
    def least_damping(self) -> float:
        return _FLAT**2 * self.unit + 1e-24 * float(self.axes[1].max(initial=0)) ** 2

    def step(self, damping: float, r: np.ndarray | None = None) -> np.ndarray:
        U, s, Vt = self.axes
        return -(s * ((self.r if r is None else r) @ U) / (s**2 + damping)) @ Vt

    def gain(self, damping: float) -> float:
        """The fall in χ² that a step promises."""
        U, s, _ = self.axes
        return float(np.sum((s * (self.r @ U)) ** 2 / (s**2 + damping)))

    def short_step(self, damping: float = 0.0) -> float:
        """The least damping, from this one up, at which no step exceeds the parameters' size."""
        damping = max(damping, self.least_damping)
        while np.linalg.norm(self.step(damping)) > 1:
            damping *= 2
        return damping

    def moved(self, step: np.ndarray) -> "Bowl":
        return Bowl(self.problem, self.theta + self.size * step)


def _updated(S: np.ndarray, old: Bowl, new: Bowl) -> np.ndarray:
    """Σ r ∇²r, which Gauss-Newton leaves out, by the secant rule of Dennis, Gay and Welsch."""
    d, y = new.theta - old.theta, new.r @ new.J - old.r @ old.J
    if d @ y <= 0:
        return S
    wanted = new.r @ (new.J - old.J)
    S = S * min(1, abs(d @ wanted) / (abs(d @ S @ d) + 1e-300))
    miss, y = wanted - S @ d, y / (d @ y)
    return S + np.outer(miss, y) + np.outer(y, miss) - (miss @ d) * np.outer(y, y)


def _newton_step(bowl: Bowl, damping: float, S: np.ndarray) -> np.ndarray:
    """With S added to the curvature, if that gives a step downhill and short; or else without."""
    U, s, Vt = bowl.axes
    root = np.sqrt(s**2 + damping)
    basis = Vt / root[:, None]
    curvature, axes = np.linalg.eigh((basis * bowl.size) @ S @ (basis * bowl.size).T)
    step = -(s * (bowl.r @ U) / root @ axes / np.maximum(1 + curvature, 0.2)) @ axes.T @ basis
    return step if np.linalg.norm(step) <= 1 else bowl.step(damping)


def levenberg_marquardt(bowl: Bowl) -> Iterator[Bowl]:
    """The best point after each step. It ends when no step gains anything."""
    damping, failures, S, trusted = 0.0, 0, np.zeros((len(bowl.theta),) * 2), False
    while failures < 12:
        damping = bowl.short_step(damping)
        step = _newton_step(bowl, damping, S) if trusted else bowl.step(damping)
        trial = bowl.moved(step)
        d = trial.theta - bowl.theta
        linear = bowl.r + bowl.J @ d
        promised = bowl.chi2 - linear @ linear - trusted * (d @ S @ d)
        if np.isfinite(trial.chi2):
            excess = trial.chi2 - linear @ linear
            trusted = bool(abs(excess - d @ S @ d) < abs(excess))
            # What the linear model missed bends the step along a curved valley.
            bend = bowl.step(damping, trial.r - linear)
            if bowl.chi2 - trial.chi2 < promised / 2 and 4 * bend @ bend < step @ step:
                trial = min(trial, bowl.moved(step + bend), key=lambda point: point.chi2)
        if trial.chi2 < bowl.chi2 * (1 - 1e-14):
            damping *= 1 / 5 if bowl.chi2 - trial.chi2 > promised / 2 else 2
            bowl, failures, S = trial, 0, _updated(S, bowl, trial)
        else:
            damping, failures = 2 * damping, failures + 1
            while np.linalg.norm(bowl.step(damping)) > np.linalg.norm(step) / 2**failures > 0:
                damping *= 2
        yield bowl


def lower_ground(bowl: Bowl) -> Bowl:
    """The lowest of some trials along the directions that the Jacobian leaves undetermined.

    There it cannot tell a minimum from a saddle, such as b = 0 in a model with b².
    """
    _, s, Vt = bowl.axes
    reach = np.sqrt(bowl.unit) / np.maximum(s, 1e-12 * np.sqrt(bowl.unit))  # one standard error
    trials = [
        (axis, length / 5.0 ** np.arange(3 if length < 1e3 else 26))
        for axis, length in zip(Vt[reach > 1][-6:], reach[reach > 1][-6:], strict=True)
    ]
    if len(blind := Vt[reach > 1e3]) > 1:  # as for a product of two parameters that start at 0
        mixed = np.random.default_rng(0).normal(size=(6, len(blind))) @ blind
        trials += [(axis, 5.0 ** np.arange(-8, 4)) for axis in mixed]
    steps = (sign * length * axis for axis, ls in trials for length in ls[::-1] for sign in (1, -1))
    best = bowl
    for trial in map(bowl.moved, steps):
        if trial.chi2 < best.chi2 - 1e-2 * bowl.unit:
            best = trial
    return best
