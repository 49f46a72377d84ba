"""Checks that need a process of their own, with four CPU devices."""

import contextlib

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from jaxgas import batch, dft
from jaxgas._core.formula import formula
from jaxgas._jax import modes
from jaxgas.batch import _accelerator
from tests.helpers import close

RS, ZETA = np.linspace(1, 9, 12_000), np.linspace(-0.9, 0.9, 12_000)
RHO = 3 / (8 * np.pi * RS**3) * np.stack([1 + ZETA, 1 - ZETA])


def energy(rs, zeta):
    return zeta / rs


in_blocks = formula(energy).replace(block=7)


def host_arrays():
    for length in (2, 1000, 400_001):
        rs = np.linspace(1, 9, length)
        close(batch.evaluate(energy, rs, 0.5), 0.5 / rs, rtol=1e-15)
    rs, zeta = RS[:500], np.array([[0.1], [0.2]])
    close(batch.evaluate(energy, rs, zeta, devices=jax.devices()[:0:-1]), zeta / rs, rtol=1e-15)


def one_device():
    device = jax.devices()[2]
    with jax.default_device(device):
        assert batch.evaluate(energy, np.tile(RS, 6), 0.5).devices() == {device}
    assert batch.evaluate(energy, jax.device_put(RS, device), 0.5).devices() == {device}


def sharded(mesh, axes, context):
    def put(array, *spec):
        return jax.device_put(array, NamedSharding(mesh, PartitionSpec(*spec)))

    def total(rs):
        return batch.evaluate(energy, rs, ZETA).sum()

    rs, rho = put(RS, axes), put(RHO, *(axes if len(axes) == 2 else (None, axes)))
    with jax.set_mesh(mesh) if context else contextlib.nullcontext():
        found = batch.evaluate(energy, rs, ZETA)
        assert found.sharding.is_equivalent_to(rs.sharding, 1)
        assert found.sharding.mesh == mesh
        close(found, ZETA / RS, rtol=1e-15)
        close(batch.evaluate(energy, RS, ZETA), ZETA / RS, rtol=1e-15)
        close(jax.jit(jax.grad(total))(rs), -ZETA / RS**2, rtol=1e-14)
        close(in_blocks(rs, ZETA), ZETA / RS, rtol=1e-15)
        potential = np.stack([ZETA / 3 + 1, ZETA / 3 - 1], 1) / RS[:, None]
        close(dft.evaluate(energy, rho)[1], potential, rtol=1e-13)
        close(jax.jit(lambda rho: dft.evaluate(energy, rho)[1])(rho), potential, rtol=1e-13)


def main():
    jax.config.update("jax_num_cpu_devices", 4)
    jax.config.update("jax_enable_x64", True)
    host_arrays()
    one_device()
    shuffled = np.array(jax.devices())[[2, 0, 3, 1]]
    explicit = jax.make_mesh((2,), ("i",))
    sharded(explicit, ("i",), context=False)
    sharded(Mesh(shuffled.reshape(2, 2), ("i", "j"), (AxisType.Explicit,) * 2), ("j", "i"), True)
    sharded(Mesh(shuffled, ("i",)), ("i",), context=True)
    rs = jax.device_put(RS, NamedSharding(explicit, PartitionSpec("i")))
    slope = jax.jvp(lambda rs: batch.evaluate(energy, rs, 0.5), (rs,), (jnp.ones_like(rs),))[1]
    close(slope, -0.5 / RS**2, rtol=1e-14)
    print("done")


def as_accelerators():
    jax.config.update("jax_num_cpu_devices", 4)
    jax.config.update("jax_enable_x64", True)
    modes.HOST_PLATFORMS.clear()
    _accelerator.TILE = 2**15
    host_arrays()
    one_device()
    sharded(jax.make_mesh((2,), ("i",)), ("i",), context=True)
    print("done")
