"""More parameters than points, and modules whose leaves are not all numbers."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

from jaxgas import JaxgasWarning, data, fit
from tests.fit.linear import BASIS, NOISE, RS, VALUES, points
from tests.helpers import close

DENSITIES = np.array([1.0, 2, 3, 5, 8])
EXACT = data.read({"rs": DENSITIES, "ec": -0.44 / (DENSITIES + 7.8)})


def wide(rs, params):
    return params @ jnp.cos(rs * jnp.linspace(0, 3, len(params))) / len(params)


def test_without_an_optimizer_they_are_refused_with_advice():
    with pytest.raises(ValueError, match=r"5 points cannot fix 4482 parameters.* an optimizer"):
        fit.refit(wide, EXACT, params=np.zeros(4482))


@pytest.mark.slow
def test_a_hundred_thousand_weights(tmp_path):
    result = fit.refit(wide, EXACT, params=np.zeros(100_000), optimizer=optax.lbfgs())
    assert (result.converged, result.covariance, len(result.free)) == (True, None, 100_000)
    close([wide(rs, result.params) for rs in DENSITIES], EXACT.value, atol=1e-5)
    result.save(tmp_path / "fit.json")
    loaded = fit.load(tmp_path / "fit.json")
    assert np.array_equal(loaded.params, result.params)
    assert "no covariance" in loaded.summary(verbose=True)
    assert len(str(loaded)) < 3000
    for ask in (lambda: loaded.errors, lambda: loaded.propagate(wide, 2.0)):
        with pytest.raises(ValueError, match="no covariance"):
            ask()


@pytest.mark.slow
def test_the_optimizer_runs_on_in_the_parameters_as_they_are():
    optimizer = optax.adam(optax.linear_schedule(1e-4, 1e-5, 100))
    options = {"params": np.zeros(8), "optimizer": optimizer, "max_steps": 120}
    with pytest.warns(JaxgasWarning, match="not converged in 120 steps"):
        result = fit.refit(wide, EXACT, **options)
    problem = fit.objective(wide, EXACT, **options)

    def step(carry, _):
        updates, state = optimizer.update(jax.grad(problem.chi2)(carry[0]), carry[1])
        return (carry[0] + updates, state), None

    with jax.numpy_dtype_promotion("standard"):
        start = jnp.zeros(8), optimizer.init(jnp.zeros(8))
        close(result.params, jax.lax.scan(step, start, length=120)[0][0], rtol=1e-6)
    close(jax.jit(problem.minimize)(), result.params, rtol=1e-6)


@pytest.mark.slow
def test_a_floor_is_told_from_a_crawl_and_replicas_give_errors():
    def redundant(rs, params):
        return params[:20].sum() / rs**0.5 + params[20:].sum() / (1 + rs)

    result = fit.refit(redundant, points(), params=np.zeros(40), optimizer="lbfgs", bootstrap=40)
    misfit = BASIS @ np.linalg.lstsq(BASIS, VALUES)[0] - VALUES
    assert result.converged
    close(result.chi2, misfit @ misfit / NOISE**2, rtol=1e-6)
    error = NOISE * np.linalg.norm((BASIS @ np.linalg.pinv(BASIS))[RS == 3][0])
    close(result.propagate(redundant, 3.0)[1], error, rtol=0.35)
    with pytest.warns(JaxgasWarning, match="not converged"):
        fit.refit(redundant, points(), params=np.zeros(40), optimizer=optax.sgd(1e-20))


@pytest.mark.slow
@pytest.mark.parametrize("width", [1, 16])
def test_an_equinox_module(width, tmp_path):
    eqx = pytest.importorskip("equinox")

    class Net(eqx.Module):
        mlp: eqx.nn.MLP
        power: int

    def ec(rs, params):
        return params.mlp(jnp.log(rs)) / 10 / sum(rs for _ in range(params.power))

    mlp = eqx.nn.MLP("scalar", "scalar", width, 1, jnp.tanh, key=jax.random.key(0))
    net = Net(mlp, 1)
    result = fit.refit(ec, EXACT, params=net, optimizer="lbfgs")
    assert (type(result.params), result.params.power, len(result.free)) == (Net, 1, 3 * width + 1)
    assert (result.covariance is None) == (width == 16)
    assert result.datasets[0].rms < 2e-4
    result.save(tmp_path / "fit.json")
    assert ec(2.0, fit.load(tmp_path / "fit.json", like=net).params) == ec(2.0, result.params)
    problem = fit.objective(ec, EXACT, params=net, optimizer="lbfgs")
    assert eqx.filter_grad(problem.chi2)(net).mlp.layers[0].weight.all()
