"""The path of a GPU or TPU, taken on CPU devices: its values, its traffic and its transfers."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import batch, dft, lda, semilocal
from jaxgas._jax import modes
from jaxgas.batch import _accelerator
from jaxgas.numerics.costly import Costly
from tests.helpers import close

TILE = 1024


@pytest.fixture(autouse=True)
def _as_on_an_accelerator(monkeypatch):
    monkeypatch.setattr(modes, "HOST_PLATFORMS", set())
    monkeypatch.setattr(_accelerator, "TILE", TILE)


@pytest.fixture
def sent(monkeypatch):
    """For each call of `device_put` with host arrays, how many numbers they hold."""
    calls, device_put = [], jax.device_put

    def counted(tree, *args, **kwargs):
        sizes = [leaf.size for leaf in jax.tree.leaves(tree) if isinstance(leaf, np.ndarray)]
        calls.extend([sum(sizes)] if sizes else [])
        return device_put(tree, *args, **kwargs)

    monkeypatch.setattr(jax, "device_put", counted)
    return calls


@pytest.fixture
def fetched(monkeypatch):
    """The sizes of the JAX arrays that are made NumPy's. On a CPU no transfer guard sees that."""
    sizes = []

    def counted(convert, value, *args, **kwargs):
        sizes.extend([value.size] if isinstance(value, jax.Array) else [])
        return convert(value, *args, **kwargs)

    for name in ("array", "asarray"):
        monkeypatch.setattr(np, name, partial(counted, getattr(np, name)))
    return sizes


def ratio(a, b):
    return {"one": a / b, "two": jnp.stack([a, b])}


@pytest.mark.parametrize("length", [2, 3, 513, TILE, TILE + 1, 5 * TILE - 1])
def test_each_number_is_sent_once_and_padding_at_most_doubles_it(length, sent, fetched):
    a, b = np.linspace(1, 2, length), np.linspace(3, 5, length)
    found = batch.evaluate(ratio, a, b)
    assert not fetched
    assert len(sent) == -(-length // TILE)
    assert 2 * length <= sum(sent) < 4 * length
    assert max(sent) <= 2 * TILE
    assert isinstance(found["one"], jax.Array)
    close(found["one"], a / b, rtol=1e-15)
    close(found["two"], np.stack([a, b], 1))


@pytest.mark.parametrize(
    "shapes", [[(300, 1), (7,)], [(7, 1), (300,)], [(2, 1, 3), (600, 1)], [(40, 50), (40, 50)]]
)
def test_a_grid_is_not_broadcast_before_it_is_sent(shapes, sent):
    a, b = (np.random.default_rng(0).uniform(1, 2, shape) for shape in shapes)
    close(batch.evaluate(ratio, a, b)["one"], a / b, rtol=1e-15)
    assert sum(sent) < 2 * (a.size + b.size)


@pytest.mark.parametrize("cores", [1, 64])
def test_few_tiles_are_in_flight_whatever_the_hosts_cores(cores, sent, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores), raising=False)
    sent_when_waiting, wait = [], jax.block_until_ready
    monkeypatch.setattr(
        jax, "block_until_ready", lambda tile: sent_when_waiting.append(len(sent)) or wait(tile)
    )
    batch.evaluate(jnp.sqrt, np.ones(6 * TILE))
    assert sent_when_waiting == [2, 3, 4, 5]  # the third tile waits for the first


def test_arrays_and_parameters_on_the_device_stay_there(sent, fetched):
    rs, params = np.linspace(1, 9, 50), jax.tree.map(jnp.asarray, lda.PW92)
    found = [batch.evaluate(lda.pw92, array, params=params) for array in (rs, jnp.asarray(rs))]
    assert not fetched
    assert sent == [1, 64]  # ζ, and the NumPy array
    close(found, [lda.pw92(rs)] * 2, rtol=1e-14)


def test_a_new_length_compiles_only_the_cut(compilations):
    batch.evaluate(lda.pz81, np.ones(600))
    del compilations[:]
    for length in (513, 1000, 3000):
        batch.evaluate(lda.pz81, np.ones(length))
    assert [event["fun_name"] for event in compilations] == ["jit(_join)"] * 3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_functionals_are_those_of_the_cpu(dtype, monkeypatch):
    rho = np.random.default_rng(0).uniform(0.01, 1, (2, 1500)).astype(dtype)
    sigma = np.stack([rho[0] ** 2, rho[0] * rho[1], rho[1] ** 2])

    def both():
        return dft.evaluate(lda.pw92, rho), dft.derivatives(semilocal.pbe, rho, sigma, part="x")

    found = jax.tree.leaves(both())
    monkeypatch.setattr(modes, "HOST_PLATFORMS", {"cpu"})
    for one, other in zip(found, jax.tree.leaves(both()), strict=True):
        assert one.dtype == dtype
        close(one, other, rtol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("x64", [False, True])
def test_a_solver_takes_its_rows_on_the_device(x64, fetched):
    tiny = Costly(lambda z: (1 + 1e-9 * z[0] ** 2 - 1) * 1e9)  # which is 0 in float32
    with jax.enable_x64(x64):
        z = jnp.array([1.0, 2.0, 1.0])
        found = jax.vmap(jax.value_and_grad(lambda z: tiny(lambda: z[None])))(z)
    assert not fetched
    close(found, [[1, 4, 1], [2, 4, 2]], rtol=1e-6)
