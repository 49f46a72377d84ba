"""Checks that need a process of their own, with two CPU devices."""

import contextlib

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax.sharding import NamedSharding, PartitionSpec

import jaxgas
from jaxgas import fit, lda
from tests.helpers import close

SPLIT = PartitionSpec("i")


def wigner(rs, *, params={"a": 0.44, "b": 7.8}):  # noqa: B006
    return -params["a"] / (rs + params["b"])


def many(rs, *, params=np.full(1001, 0.44)):  # noqa: B008
    return -params.mean() / (rs + 7.8)


def agree(found, expected):
    for one, other in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        close(one, other, rtol=1e-6, atol=1e-12)


def check(objective, mesh, with_slopes):
    values = objective.values * np.linspace(1, 1.03, 4)[:, None]
    sharded = jax.device_put(values, NamedSharding(mesh, SPLIT))

    def total(values):
        best = objective.minimize(values)
        return sum(jax.tree.leaves(best)) + objective.chi2(best, values)

    def by_device(f):
        return jax.jit(jax.shard_map(f, mesh=mesh, in_specs=SPLIT, out_specs=SPLIT))

    fits, slopes = jax.vmap(objective.minimize), jax.vmap(jax.value_and_grad(total))
    for context in (contextlib.nullcontext, lambda: jax.set_mesh(mesh)):
        with context():
            found = fits(sharded)
        assert jax.typeof(jax.tree.leaves(found)[0]).sharding.spec[0] == "i"
        agree(found, fits(values))
    with jax.set_mesh(mesh):
        agree(by_device(fits)(sharded), fits(values))
    if not with_slopes:
        return
    expected = slopes(values)
    with jax.set_mesh(mesh):
        agree(jax.jit(slopes)(sharded), expected)
        agree(by_device(slopes)(sharded), expected)
        from_outside = jax.grad(lambda v: by_device(lambda v: total(v[0])[None])(v).sum())
        agree(from_outside(jax.device_put(values[:2], sharded.sharding)), expected[1][:2])


def main(case):
    jax.config.update("jax_num_cpu_devices", 2)
    jax.config.update("jax_enable_x64", True)
    tied = jaxgas.Model(
        correlation_energy=wigner,
        tie=lambda p: p | {"b": 20 * p["a"]},
        bounds={"b": (0, 9)},
        prior=lambda p: jnp.stack([p["a"] - 0.4]),
    )
    model, options = {
        "ours": (lda.pw92, {"free": ["unpolarized.alpha1"]}),
        "a user's": (wigner, {}),
        "tied": (tied, {}),
        "adam": (wigner, {"optimizer": optax.adam(0.05)}),
        "on gradients": (many, {"optimizer": optax.adam(1e-4), "max_steps": 20}),
    }[case]
    objective = fit.objective(model, "ceperley-alder", **options)
    # Those of a search that has not converged are NaN.
    check(objective, jax.make_mesh((2,), ("i",)), with_slopes="max_steps" not in options)
    print("done")
