import pytest

from tests.helpers import run_python


@pytest.mark.slow
def test_arrays_sharded_over_explicit_axes():
    code = """
        import jax, jax.numpy as jnp, numpy as np
        from jax.sharding import NamedSharding, PartitionSpec
        from jaxgas import derive
        jax.config.update("jax_num_cpu_devices", 2)
        mesh = jax.make_mesh((2,), ("i",), devices=jax.devices()[::-1])
        host = np.linspace(0.5, 2, 4, dtype=np.float32)
        rs = jax.device_put(host, NamedSharding(mesh, PartitionSpec("i")))
        f = derive.coupling_average(lambda rs, zeta, params=1.0: 2 * params * rs * (1 + zeta))

        found = f(rs, host[:, None] / 2)
        print(jax.typeof(found), np.allclose(found, np.outer(1 + host / 2, host)))
        print(np.allclose(jax.vmap(f)(rs), host))
        with jax.set_mesh(mesh):
            print(np.allclose(f(rs[:, None], rs / 2), np.asarray(found).T))
            slope = jax.grad(lambda p: f(rs, params=p).sum())(1.0)
            print(np.allclose(slope, host.sum()), np.allclose(f(host), host))
    """
    assert run_python(code).split() == ["float32[4,4@i]", *["True"] * 5]
