"""Every declared function takes what a plain JAX function takes."""

import inspect
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import AxisType, Mesh, PartitionSpec

from jaxgas import batch, derive, dft, gsb, lda
from jaxgas._catalog import model_names, resolve
from jaxgas._core.door import as_model
from tests.helpers import close

S = np.array([0.9, 1.1])  # scales every coordinate, so that each varies
AT = {"rs": 2.0, "zeta": 0.3, "mu": 0.5, "theta": 0.5}


def of_one_array(f):
    traits = as_model(f)
    needed = [n for n, default in traits.defaults.items() if default is inspect.Parameter.empty]
    at = AT | ({} if traits.polarized else {"zeta": 0.0})

    def call(s):
        options = {name: "ud" if name == "spin" else at[name] * s for name in needed}
        return jax.tree.leaves(f(*(at.get(name, 0.7) * s for name in traits.domains), **options))

    return call


def users(rs, zeta):
    return -jnp.log1p(1 / rs) * (2 - zeta)


def declared(name):
    model = resolve(name)
    return [f for quantity, f in model.parts.items() if model.has_own(quantity)]


def sharded(f):
    mesh = Mesh(np.array(jax.devices()[:1]), ("i",), axis_types=(AxisType.Auto,))
    return jax.shard_map(f, mesh=mesh, in_specs=PartitionSpec("i"), out_specs=PartitionSpec("i"))


def scanned(f):
    return lambda s: jax.lax.scan(lambda _, one: (None, f(one)), None, s)[1]


def exported(f):
    like = jax.ShapeDtypeStruct(jax.export.symbolic_shape("n"), float)
    return jax.export.export(jax.jit(f))(like).call


def debugged(f):
    def call(s):
        with jax.debug_nans(True), jax.disable_jit():
            return f(s)

    return call


def in_threads(f):
    def call(s):
        with ThreadPoolExecutor(2) as pool:
            one, other = pool.map(f, [s, s])
        close(one[0], other[0])
        return one

    return call


def agree(found, expected):
    for one, other in zip(found, expected, strict=True):
        close(one, other, rtol=1e-8, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", model_names())
def test_every_model(name):
    """Each of its functions is traced in the ways that can refuse it, and the first is run."""
    first, *others = map(of_one_array, declared(name))
    expected = in_threads(first)(S)
    together = jax.jit(lambda s: [way(first)(s) for way in (sharded, scanned, jax.checkpoint)])
    for found in (*together(S), exported(first)(S), debugged(first)(S)):
        agree(found, expected)
    any_length = jax.ShapeDtypeStruct(jax.export.symbolic_shape("n"), float)
    for f in others:
        assert jax.eval_shape(sharded(f), S)[0].shape[0] == len(S)
        assert jax.eval_shape(f, any_length)[0].shape[:1] == any_length.shape


@pytest.mark.slow
@pytest.mark.parametrize("way", [sharded, scanned, jax.checkpoint, exported, debugged, in_threads])
@pytest.mark.parametrize(
    "f",
    [
        of_one_array(lda.pw92),
        of_one_array(derive.kinetic_correlation(users)),
        lambda s: [batch.evaluate(lda.pz81, s), batch.evaluate(users, s, 0.5)],
        lambda s: [v.reshape(s.shape) for v in dft.evaluate(users, s.ravel())],
    ],
    ids=["a model", "a transform of a user's", "batch", "dft"],
)
def test_the_tools(f, way):
    agree(way(f)(S), f(S))


def test_a_symbolic_length_beyond_a_block():
    f = partial(derive.coupling_average(gsb.gc), 1.0)
    rs = np.linspace(1, 5, as_model(f.func).block + 7)
    close(exported(f)(rs), f(rs), atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["local_field.stls", "overhauser", "variational"])
def test_gradients_of_the_solvers_within_shard_map(name):
    f = of_one_array(declared(name)[0])
    slope = jax.grad(lambda s: f(s)[0].sum())
    close(jax.jit(sharded(slope))(S), slope(S), rtol=1e-7)
