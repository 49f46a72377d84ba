import socket

import pytest

from tests.helpers import finish, run_python, start_python


def test_several_cpu_devices():
    code = """
        import jax, numpy as np
        jax.config.update("jax_num_cpu_devices", 3)
        jax.config.update("jax_enable_x64", True)
        from jax.sharding import Mesh, NamedSharding, PartitionSpec
        from jaxgas import batch, dft, gsb, lda

        def same(a, b):
            np.testing.assert_allclose(a, b, rtol=0, atol=1e-13, equal_nan=False)

        for length in (2, 1000, 400_001):
            x = np.linspace(0, 9, length)
            same(batch.evaluate(gsb.gc, x, 2.0), gsb.gc(x, 2.0))
        x, rs = x[:999:2], np.array([[1.0], [2.0]])
        same(batch.evaluate(gsb.gc, x, rs, devices=jax.devices()[1:]), gsb.gc(x, rs))
        rho = np.stack([x + 1, x])
        same(dft.evaluate(lda.pw92, rho)[1], jax.jit(lambda r: dft.evaluate(lda.pw92, r))(rho)[1])

        mesh = Mesh(np.array(jax.devices()), ("mine",))
        sharded = jax.device_put(x[:300], NamedSharding(mesh, PartitionSpec("mine")))
        result = batch.evaluate(gsb.gc, sharded, 2.0)
        same(result, gsb.gc(x[:300], 2.0))
        print([shard.data.shape for shard in result.addressable_shards])
    """
    assert run_python(code) == "[(100,), (100,), (100,)]"


def test_two_processes_on_loopback():
    code = """
        import sys, jax, numpy as np
        jax.config.update("jax_enable_x64", True)
        address, rank = sys.argv[1], int(sys.argv[2])
        jax.distributed.initialize(address, 2, rank, coordinator_bind_address=address)
        from jaxgas import batch, lda

        rs = np.linspace(0.5, 20, 150_001)
        together = batch.evaluate(lda.pw92, rs, 0.3, devices=jax.devices())
        np.testing.assert_allclose(together, lda.pw92(rs, 0.3), rtol=1e-13, equal_nan=False)
        alone = batch.evaluate(lda.pw92, rs[:9] + rank)
        np.testing.assert_allclose(alone, lda.pw92(rs[:9] + rank), rtol=1e-13, equal_nan=False)
        print(jax.device_count(), together.shape)
    """
    try:  # the collectives listen on the address of the host's name
        own_address = socket.gethostbyname(socket.gethostname())
    except OSError:
        own_address = ""
    if not own_address.startswith("127."):
        pytest.skip("this host's name does not resolve to the loopback interface")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    processes = [start_python(code, address, rank) for rank in (0, 1)]
    try:
        assert [finish(p).splitlines()[-1] for p in processes] == ["2 (150001,)"] * 2
    finally:
        for process in processes:
            process.kill()
