import os
from pathlib import Path

import numpy as np
import pytest

from jaxgas import fit
from tests.fit import nist
from tests.helpers import close

pytestmark = pytest.mark.slow

FOLDER = Path(os.environ.get("JAXGAS_NIST", Path(__file__).parents[3] / "shared/reference/nist"))


@pytest.mark.parametrize("name", nist.FORMULAS)
def test_the_certified_parameters_and_errors_from_both_starts(name):
    if not FOLDER.is_dir():
        pytest.skip("no NIST data: set JAXGAS_NIST to their folder")
    model, points, starts, best, errors = nist.problem(FOLDER / f"{name}.dat")
    for start in starts:
        result = fit.refit(model, points, params=start)
        assert result.converged
        # Lanczos1 is exact to 13 digits, and NIST prints its parameters to 11.
        assert (abs(result.params - best) <= 2e-3 * errors + 1e-10 * abs(best)).all()
        close(np.array(list(result.errors.values())), errors, rtol=2e-3)
