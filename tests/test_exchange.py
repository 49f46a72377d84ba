import jax
import numpy as np

from jaxgas import derive, exchange
from tests.helpers import close, derivatives


def test_short_range():
    close(jax.grad(exchange.g)(1e-6, 1.0), 2e-7, rtol=1e-10)
    close(derivatives(lambda x: exchange.g(x, 1.0), 0.0, 3), [0.5, 0, 0.2, 0], atol=1e-15)


def test_zeta_derivatives_at_full_polarization():
    # Only the majority spin has a slope there; (1 − ζ)² J(0)/2 adds −1/2 to the curvature.
    def majority(zeta):
        return (1 + zeta) ** 2 / 4 * (exchange.g(1.0, 1.0, zeta, spin="uu") - 1)

    total = derivatives(lambda zeta: exchange.g(1.0, 1.0, zeta), 1.0, 2)
    close(total, derivatives(majority, 1.0, 2) + np.array([1, 0, -0.5]), atol=1e-14)
    assert jax.grad(exchange.structure_factor, 2)(0.0, 1.0, 1.0) == 0


def test_structure_factor_at_its_ends():
    close(derivatives(lambda k: exchange.structure_factor(k, 1), 0.0, 3), [0, 3 / 4, 0, -3 / 8])
    close(derivatives(lambda k: exchange.structure_factor(k, 1), 2.0, 1), [1, 0])


def test_the_hole_has_the_charge_and_energy_of_exchange():
    zeta = np.array([0, 0.6, -1])
    close(derive.hole_charge(exchange.g)(2, zeta), -1, atol=1e-6)
    close(derive.hole_energy(exchange.g)(2, zeta), exchange.energy(2, zeta), rtol=1e-6)


def test_the_smooth_hole_has_them_as_far_as_its_constants_do():
    A, B, C, D = 0.59, -0.54354, 0.027678, 0.18843
    moment = A / 2 * (np.log(4 * A / (9 * D)) - np.euler_gamma) + B / (2 * D) + C / (2 * D**2)
    energy = derive.hole_energy(exchange.g)(2, 0.6, smooth=True)
    close(energy / exchange.energy(2, 0.6), -8 / 9 * moment, rtol=1e-8)  # 1.0003
    close(derive.hole_charge(exchange.g)(2, 0.6, smooth=True), -1, atol=1e-4)
