"""Data with a column `mu` or `theta`."""

import dataclasses

import jax.numpy as jnp
import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxgas import Model, data, erf_gas, fit, lda, plot, warm
from tests.helpers import close

RS, MU = (a.ravel() for a in np.meshgrid([1.0, 2, 5], [0.3, 1, np.inf]))


def screened(rs, *, mu=None, params=(0.4, 1.0)):
    return -params[0] / (rs + 7.8) / (1 if mu is None else 1 + params[1] / mu)


def energies(mu=MU):
    values = -0.44 / (RS + 7.8) / (1 + 0.5 / mu)
    return data.Dataset("ec", RS, 0 * RS, values, ["total"] * 9, mu=mu + 0 * RS)


def test_each_point_is_fitted_in_its_own_gas():
    result = fit.refit(screened, energies(), cross_validate=True)
    close(result.params, [0.44, 0.5], rtol=1e-9)
    assert max(fold.rms for fold in result.cross_validation) < 1e-10
    assert "fitted at its own mu, 0.3 to inf" in str(result)
    top, bottom = Figure().subplots(2)
    plot.fit(result, energies(), top, bottom)
    assert sum("mu" in text.get_text() for text in top.get_legend().texts) == 3
    close(
        [line.get_ydata().astype(float) for line in bottom.lines[:3]], np.zeros((3, 3)), atol=1e-10
    )


def test_a_model_must_be_of_the_datas_gas():
    with pytest.raises(ValueError, match=r"row 1: mu = 0\.3, but the ec of lda\.pw92 takes no mu"):
        fit.refit(lda.pw92, energies())
    with pytest.raises(ValueError, match=r"row 4: mu = 1, but the option mu is 0\.3"):
        fit.refit(screened, energies(), options={"mu": 0.3})
    cold = dataclasses.replace(energies(np.inf), theta=0 * RS)
    close(fit.refit(lambda rs, params=0.4: -params / (rs + 7.8), cold).params, 0.44, rtol=1e-9)


def test_equal_values_in_two_gases_are_two_points():
    other = dataclasses.replace(energies(0.3), mu=1 + 0 * RS)
    assert len(fit.objective(screened, [energies(0.3), other]).values) == 18


def test_curves_of_two_temperatures_are_two_curves():
    def g(x, rs, *, theta, params=0.4):
        return 1 - params * jnp.exp(-x * (1 + theta))

    x, theta = (a.ravel() for a in np.meshgrid(np.linspace(0, 2, 5), [0.5, 1, 2, 9]))
    curves = data.read({"x": x, "theta": theta, "g": g(x, 2, theta=theta, params=0.5)}, rs=2)
    model = Model(g=g, theta_range=(0, 4))
    result = fit.refit(model, curves, correlation_length=1, bootstrap=2, bootstrap_over="curves")
    close(result.params, 0.5, rtol=1e-9)
    assert result.datasets[0].left_out == {"outside the model's range, 0 ≤ theta ≤ 4": 5}


@pytest.mark.slow
def test_our_own_models_take_the_columns():
    mu = np.where(np.isinf(MU), 3.0, MU)
    exact = data.read({"rs": RS, "mu": mu, "ec": erf_gas.correlation_energy(RS, mu=mu)})
    problem = fit.objective(erf_gas, exact)
    close(problem.residuals(problem.params), np.zeros(9), atol=1e-9)
    exact = data.read({"rs": RS, "theta": mu, "fxc": warm.ksdt(RS, theta=mu)})
    problem = fit.objective(warm.gdsmfb, exact, free="unpolarized.b*", prior=False)
    misfit = (warm.gdsmfb(RS, theta=mu) - exact.value) / abs(0.005 * exact.value)
    close(problem.residuals(problem.params), misfit, atol=1e-9)
