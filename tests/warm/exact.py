"""The free gas by adaptive quadrature of its textbook integrals, in units of kF and EF."""

from itertools import pairwise

import numpy as np
from scipy import integrate, optimize, special


def _integral(f, mu, theta, cuts=()):
    steps = np.sqrt(np.maximum(max(mu, 0) + theta * np.array([-40, -8, 0, 8, 45]), 0))
    edges = np.unique(np.clip([0, *steps, *cuts], 0, steps[-1]))
    options = {"epsabs": 1e-14, "epsrel": 1e-12, "limit": 200, "full_output": True}
    return sum(integrate.quad(f, a, b, **options)[0] for a, b in pairwise(edges))


class FreeSpin:
    def __init__(self, theta, u=1.0):
        self.theta, self.u = theta, u

        def missing(mu):
            return _integral(lambda p: 3 * p**2 * special.expit((mu - p**2) / theta), mu, theta) - u

        self.mu = optimize.brentq(missing, -40 * theta, 2, xtol=1e-15, rtol=1e-15)

    def over_n(self, f, *cuts):
        def weighted(p):
            return f(p) * special.expit((self.mu - p**2) / self.theta)

        return _integral(weighted, self.mu, self.theta, cuts)

    def free_energy(self):
        return self.mu - 2 * self.over_n(lambda p: p**4) / self.u

    def rho(self, x):
        return self.over_n(lambda p: 3 * p**2 * np.sinc(p * x / np.pi)) / self.u

    def structure_factor(self, k):
        def column(p):
            return self.theta * np.logaddexp(0, (self.mu - p**2) / self.theta)

        cuts = abs(k - np.sqrt(np.maximum(self.mu + self.theta * np.array([-40, 0, 40]), 0)))
        overlap = self.over_n(lambda p: p * (column(p - k) - column(p + k)), *cuts)
        return 1 - 3 * overlap / (4 * k * self.u)

    def R(self, k, y2):
        """At the squared imaginary frequency y2; the real part if that is negative."""

        def kernel(p):
            top, bottom = ((k**2 + sign * 2 * k * p) ** 2 + y2 for sign in (1, -1))
            if not top * bottom:
                return 0.0
            return (
                p / k * (np.log1p(8 * k**3 * p / bottom) if y2 >= 0 else np.log(abs(top / bottom)))
            )

        w = np.sqrt(max(-y2, 0))
        return self.over_n(kernel, abs(w / k - k) / 2, (w / k + k) / 2)
