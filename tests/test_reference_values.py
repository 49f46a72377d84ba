"""The reference values, compiled as users get them. The other tests lower XLA's effort."""

import json

import pytest

from tests.helpers import run_python

TOLERANCES = dict.fromkeys(["exchange", "lda", "pw92", "gsb"], 1e-10)
TOLERANCES |= {"overhauser": 1e-7, "rpa": 1e-6, "lam": 1e-6}

MEASURE = """
import json, sys, jax
jax.config.update("jax_enable_x64", True)
from tests import reference
errors = {}
for case in (case for module in sys.argv[1:] for case in reference.cases(module)):
    label, f, args, options, values = case
    errors[label] = float(abs(f(*args, **options) - values).max())
print(json.dumps(errors))
"""


@pytest.mark.slow
def test_reference_values_at_the_default_optimisation_level():
    errors = json.loads(run_python(MEASURE, *TOLERANCES))
    assert {name.partition(".")[0] for name in errors} == set(TOLERANCES)
    assert not {n: e for n, e in errors.items() if not e <= TOLERANCES[n.partition(".")[0]]}
