import socket

import pytest

from tests.helpers import finish, run_python, start_python


@pytest.mark.slow
def test_several_cpu_devices():
    assert run_python("from tests.batch import meshes; meshes.main()") == "done"


@pytest.mark.slow
def test_several_devices_on_the_path_of_accelerators():
    assert run_python("from tests.batch import meshes; meshes.as_accelerators()") == "done"


@pytest.mark.slow
@pytest.mark.parametrize("host_platform", ["cpu", "none"])
def test_two_processes_on_loopback(host_platform):
    code = """
        import sys, jax, numpy as np
        jax.config.update("jax_enable_x64", True)
        address, rank = sys.argv[1], int(sys.argv[2])
        jax.distributed.initialize(address, 2, rank, coordinator_bind_address=address)
        from jaxgas import batch, lda
        from jaxgas._jax import modes

        modes.HOST_PLATFORMS = {sys.argv[3]}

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
    processes = [start_python(code, address, rank, host_platform) for rank in (0, 1)]
    try:
        assert [finish(p).splitlines()[-1] for p in processes] == ["2 (150001,)"] * 2
    finally:
        for process in processes:
            process.kill()
