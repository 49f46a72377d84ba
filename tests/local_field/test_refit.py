import jax
import numpy as np

from jaxgas import data, fit, local_field
from tests.helpers import close


def test_kaplan_kukkonen(qmc):
    names = "moroni-g-plus", "kukkonen-chen-g-plus", "kukkonen-chen-g-minus"
    published = local_field.KAPLAN_KUKKONEN
    start = published.replace(spin=published.density)
    files = [qmc / f"local-field-{name}.csv" for name in names]
    result = fit.refit("local_field.kaplan_kukkonen", files, params=start, progress=False)
    assert result.converged
    assert result.params.B == published.B
    found, printed = (jax.tree.leaves(params.spin) for params in (result.params, published))
    close(found, printed, atol=1e-6, rtol=1e-4)

    unseen = data.read(qmc / "local-field-gunes-g-plus.csv")
    before, after = (
        np.asarray(local_field.kaplan_kukkonen(unseen.coordinate, 0, unseen.rs, params=params))
        - unseen.value
        for params in (published, result.params)
    )
    in_range = unseen.rs <= 10
    rms = [np.sqrt(np.mean(deviation[in_range] ** 2)) for deviation in (before, after)]
    close(rms, [0.089, 0.087], atol=5e-4)
