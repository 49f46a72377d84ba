import gc
import os
from pathlib import Path

# Before any library loads. Each core has a worker already, and idle threads spin.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PJRT_NPROC="1")

import jax
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ["JAXGAS_CACHE_MB"] = "0"  # the tests leave nothing in the user's cache
# The tests compile much and compute little. Set XLA_FLAGS="" to test fully optimised code.
QUICK = [
    "--xla_backend_optimization_level=0",
    "--xla_llvm_disable_expensive_passes=true",
    "--xla_cpu_parallel_codegen_split_count=1",
]
if jax.__version_info__ < (0, 11):  # later versions lack the flag
    QUICK.append("--xla_cpu_use_fusion_emitters=false")
os.environ.setdefault("XLA_FLAGS", " ".join(QUICK))
jax.config.update("jax_traceback_in_locations_limit", 0)
gc.set_threshold(700_000, 50, 100)  # tracing makes many objects, and little cyclic garbage
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_numpy_rank_promotion", "raise")


@pytest.fixture(scope="session")
def qmc():
    """The folder of real QMC data, which is not ours to distribute."""
    default = Path(__file__).parents[2] / "shared" / "qmc"
    folder = Path(os.environ.get("JAXGAS_QMC", default))
    if not folder.is_dir():
        pytest.skip("no QMC data: set JAXGAS_QMC to their folder")
    return folder


@pytest.fixture
def compilations():
    """A list that grows by one for each program compiled."""
    events = []

    def listen(event, duration, **details):
        if event.endswith("backend_compile_duration"):
            events.append(details)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)


@pytest.fixture(autouse=True, scope="module")
def _release_compiled_code():
    """Thousands of compiled programs would exhaust the 65,530 memory maps of one process."""
    yield
    maps = Path("/proc/self/maps")
    if not maps.exists() or maps.read_bytes().count(b"\n") > 35_000:
        jax.clear_caches()
