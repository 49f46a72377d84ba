"""`fit.objective`: pure functions that JAX can transform."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

from jaxgas import JaxgasWarning, Model, data, fit, lda
from tests.fit import linear
from tests.fit.linear import BASIS, NOISE, RS, VALUES, energy, points
from tests.helpers import close


def vector(params):
    return jnp.stack(jax.tree.leaves(params), -1)


def wigner(rs, params=(0.4, 5.0)):
    return -params[0] / (rs + params[1])


@pytest.fixture(scope="module")
def problem():
    return fit.objective(energy, points())


def test_residuals_are_the_datas_then_the_priors():
    model = Model(correlation_energy=energy, prior={"b": (-0.03, 0.002)})
    problem = fit.objective(model, points(), rs_range=(2, None), weights=[4])
    used, misfit = RS >= 2, BASIS @ [-0.03, -0.01] - VALUES
    assert (problem.params, problem.free) == (linear.START, ("a", "b"))
    close(problem.values, VALUES[used])
    close(problem.residuals(problem.params), [*(2 * misfit[used] / NOISE), 10], rtol=1e-12)
    close(problem.chi2(problem.params, problem.values + misfit[used]), 100, rtol=1e-12)


def test_jit_vmap_and_grad_of_chi2(problem):
    thetas = np.array([[-0.05, -0.02], [-0.03, 0.01]])
    slopes = jax.jit(jax.vmap(jax.grad(problem.chi2)))(dict(zip("ab", thetas.T, strict=True)))
    close(vector(slopes), 2 * (thetas @ BASIS.T - VALUES) @ BASIS / NOISE**2, rtol=1e-10)


def test_ties_are_applied_and_what_is_not_free_has_no_gradient():
    def three(rs, params):
        return params["a"] / rs**0.5 + params["b"] / (1 + rs) + params["c"] / rs

    model = Model(correlation_energy=three, tie=lambda p: {**p, "b": p["a"] / 2})
    start = {"a": -0.03, "b": 7.0, "c": 0.0}
    problem = fit.objective(model, points(), params=start, free="a", bounds={"a": (-0.04, 0)})
    shape = BASIS @ [1, 1 / 2]
    slope = 2 * (-0.03 * shape - VALUES) @ shape / NOISE**2
    close(vector(jax.grad(problem.chi2)(start)), [slope, 0, 0], rtol=1e-10)
    close(vector(problem.constrain({"a": -1.0, "b": 1.0, "c": 1.0})), [-0.04, -0.02, 0])


def test_a_loop_of_ones_own(problem):
    optimizer = optax.lbfgs()

    @jax.jit
    def step(params, state):
        value, grad = jax.value_and_grad(problem.chi2)(params)
        updates, state = optimizer.update(
            grad, state, params, value=value, grad=grad, value_fn=lambda p: problem.chi2(p)
        )
        return optax.apply_updates(params, updates), state

    params = jax.tree.map(np.float64, problem.params)
    with jax.numpy_dtype_promotion("standard"):
        state = optimizer.init(params)
        for _ in range(12):
            params, state = step(params, state)
    close(vector(params), linear.solution(1 / NOISE)[0], atol=1e-7)


@pytest.mark.slow
def test_minimize_under_jit_vmap_and_grad(problem):
    projector = np.linalg.pinv(BASIS)
    values = VALUES + NOISE * np.random.default_rng(0).normal(size=(3, len(RS)))
    both = jax.value_and_grad(lambda values: problem.minimize(values)["a"])
    best, slopes = jax.jit(jax.vmap(both))(values)
    close(best, values @ projector[0], atol=1e-7)
    close(slopes, np.tile(projector[0], (3, 1)), atol=1e-10)
    close(vector(problem.minimize(values[0])), projector @ values[0], atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("bounds", [None, {"1": (None, 6.0)}])
def test_the_derivative_of_the_minimum_holds_the_whole_hessian(bounds):
    """The model misses these data by far, so that Gauss and Newton's matrix would be wrong."""
    rs = np.array([1.0, 2, 5, 10, 20])
    values = -0.44 / (rs + 7.8) + [0.004, -0.006, 0.003, 0.004, -0.005]
    scattered = data.Dataset("ec", rs, 0 * rs, values, ["total"] * 5)
    problem = fit.objective(wigner, scattered, bounds=bounds)

    def exact(values):
        theta, free = np.array(problem.minimize(values)), slice(1 if bounds else 2)
        for _ in range(30):  # Gauss-Newton, to rounding
            J = np.c_[-1 / (rs + theta[1]), theta[0] / (rs + theta[1]) ** 2][:, free]
            theta[free] -= np.linalg.lstsq(J, wigner(rs, theta) - values)[0]
        return theta

    steps = 1e-6 * np.eye(5)
    expected = np.array([(exact(values + h) - exact(values - h)) / 2e-6 for h in steps]).T
    close(np.array(jax.jacfwd(problem.minimize)(values)), expected, rtol=1e-3, atol=1e-9)


@pytest.mark.slow
def test_minimize_leaves_a_saddle_and_gives_nan_if_it_fails():
    def model(rs, params=0.0):
        return jnp.where(params**2 > 9, jnp.nan, -0.44 / (rs + 4 + params**2))

    rs = np.array([1.0, 2, 3, 5, 8])
    problem = fit.objective(model, data.read({"rs": rs, "ec": -0.44 / (rs + 8)}))
    found = jax.vmap(problem.minimize)(np.array([problem.values, -0.44 / (rs + 20)]))
    close(abs(found[0]), 2, rtol=1e-8)
    assert np.isnan(found[1])
    with pytest.warns(JaxgasWarning, match="failed: stuck"):
        assert np.isnan(problem.minimize(-0.44 / (rs + 20)))


@pytest.mark.slow
def test_it_lowers_for_cuda_without_a_callback():
    problem = fit.objective(
        lda.pw92, ["spink", "kukkonen-chen"], penalties={"spin_stability": 1e-3}
    )

    def everything(values):
        return problem.chi2(best := problem.minimize(values)) + problem.residuals(best, values)[0]

    traced = jax.jit(jax.grad(everything)).trace(problem.values)
    text = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "cusolver" in text
    assert "callback" not in text


@pytest.mark.slow
def test_in_float32():
    with jax.enable_x64(False):
        problem = fit.objective(energy, points())
        found, chi2 = jax.jit(problem.minimize)(), jax.jit(problem.chi2)(problem.params)
        exact = problem.chi2(problem.minimize())
    best = linear.solution(1 / NOISE)[0]
    assert found["a"].dtype == chi2.dtype == np.float32
    close(vector(found), best, atol=2e-5)
    close(exact, np.sum((BASIS @ best - VALUES) ** 2) / NOISE**2, rtol=1e-6)


def test_the_function_is_frozen_as_it_was():
    scale = [1.0]
    problem = fit.objective(lambda rs, params=-0.1: scale[0] * params / rs, points())
    scale[0] = 2.0
    close(jax.jit(problem.residuals)(-0.1), (-0.1 / RS - VALUES) / NOISE, rtol=1e-12)


def test_bad_arguments_are_explained(problem):
    with pytest.raises(ValueError, match=r"laid out as objective\.params: a, b"):
        problem.chi2({"a": 1.0})
    with pytest.raises(ValueError, match=r"shape \(30,\), not \(2, 30\)"):
        problem.minimize(np.zeros((2, 30)))
