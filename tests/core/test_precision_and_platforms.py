import inspect
import re
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import (
    data,
    dft,
    exchange,
    fit,
    gsb,
    lam,
    lda,
    on_top,
    overhauser,
    pw92,
    rpa,
    variational,
)
from tests.helpers import close

X = np.concatenate([[0, 1e-12], np.geomspace(1e-4, 1e4, 200)])
RS = np.geomspace(0.5, 10, 6)[:, None]
ZETA = np.array([0, 0.4, -0.9])[:, None, None]


def in_both_precisions(f, *arrays):
    single = [np.asarray(a, np.float32) for a in arrays]
    _, slopes = jax.jit(jax.value_and_grad(lambda a: f(*a).sum()))(single)
    found = f(*single)
    assert found.dtype == np.float32
    assert all(np.isfinite(slope).all() for slope in slopes)
    return np.asarray(found, float), f(*(a.astype(float) for a in single))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "arrays"),
    [
        (exchange.g, (X, RS, ZETA)),
        (partial(exchange.g, smooth=True), (X, 1, 1)),
        (gsb.g, (X, RS)),
        (gsb.structure_factor, (X, RS)),
        (pw92.g, (X, RS, ZETA)),
        (partial(pw92.gc_bar, spin="ud", constraints="solved"), (X, RS, ZETA)),
    ],
)
def test_closed_forms_in_float32(f, arrays):
    close(*in_both_precisions(f, *arrays), atol=2e-5)


@pytest.mark.parametrize(
    "f", [exchange.energy, lda.pw92, lda.pz81, lda.vwn5, lda.gsb, gsb.correlation_energy]
)
def test_energies_in_float32(f):
    zeta = 0 if f in (lda.gsb, gsb.correlation_energy) else np.array([[0], [0.5], [1]])
    close(*in_both_precisions(f, np.geomspace(1e-3, 1e5, 200), zeta), rtol=1e-5)


PAIR = ("g", "g_bar", "structure_factor")
MANY_BODY = (*PAIR, "correlation_energy", "momentum_distribution")
EVERY_MODEL = [
    getattr(module, name)
    for module, names in [
        (exchange, ("g", "structure_factor", "energy")),
        (lda, ("pw92", "pz81", "vwn5", "gsb")),
        (pw92, ("g", "structure_factor")),
        (gsb, (*PAIR, "correlation_energy")),
        (overhauser, ("g", "short_range")),
        (on_top, on_top.__all__),
        (rpa, MANY_BODY),
        (lam, MANY_BODY),
        (variational, ("g",)),
    ]
    for name in names
]


def rough_products(module):
    """Those in a lowered program that a GPU may take in TF32."""
    products = re.findall(r"stablehlo\.(?:dot_general|convolution).*", module)
    return [line for line in products if "precision = [HIGHEST, HIGHEST]" not in line]


def lower_for_cuda(f, *args):
    exported = jax.export.export(jax.jit(jax.value_and_grad(f)), platforms=["cuda"])(*args)
    assert "callback" not in exported.mlir_module()
    assert not rough_products(exported.mlir_module())
    return exported


@pytest.mark.slow
@pytest.mark.parametrize("f", EVERY_MODEL, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_every_model_and_its_gradient_lowers_for_cuda_in_float32(f):
    count = 2 if next(iter(inspect.signature(f).parameters)) == "rs" else 3
    exported = lower_for_cuda(lambda args: f(*args), [np.float32(0.5)] * count)
    assert {aval.dtype for aval in exported.out_avals} == {np.dtype("float32")}


def test_a_functional_lowers_for_cuda():
    exported = lower_for_cuda(lambda rho: dft.evaluate(lda.pw92, rho)[1].sum(), np.ones((2, 5000)))
    assert exported.platforms == ("cuda",)


def test_a_rough_product_is_found():
    assert rough_products(jax.jit(lambda a: a @ a).lower(np.eye(2)).as_text())


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 40, 1001], ids=["forward", "reverse", "on gradients"])
def test_every_product_of_a_fit_in_float32_has_full_precision(count):
    def g(x, rs, *, params=np.ones(count)):  # noqa: B008
        return 1 - (params * jnp.linspace(0, 1 / count, count)).sum() / (1 + x)

    x = np.linspace(0, 3, 50)
    curve = data.read({"x": x, "g": 1 - 0.5 / (1 + x), "err": 0 * x + 0.01}, rs=2.0)
    options = {"optimizer": "adam"} if count > 1000 else {}
    with jax.enable_x64(False):
        objective = fit.objective(g, curve, correlation_length=0.2, **options)

        def total(values):
            best = objective.minimize(values)
            return objective.chi2(best, values) + best.sum()

        lowered = jax.jit(jax.grad(total)).lower(objective.values)
    assert "dot_general" in lowered.as_text()
    assert not rough_products(lowered.as_text())
