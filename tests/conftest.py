import os
from pathlib import Path

import jax
import pytest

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
