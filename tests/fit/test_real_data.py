import numpy as np
import pytest

from jaxgas import fit, gsb
from tests.helpers import close


def test_brown_without_weights_or_prior(qmc):
    result = fit.refit(gsb, qmc / "brown-g-spin-resolved.csv", weighted=False, prior=False)
    assert (result.converged, len(result.free), result.prior) == (True, 18, "")
    close(result.datasets[0].rms_before, 0.0160, atol=5e-5)
    assert result.datasets[0].rms <= 0.0047


@pytest.mark.slow
def test_spin_resolved_data_win_over_the_prior(qmc):
    result = fit.refit(gsb, qmc / "brown-g-spin-resolved.csv")
    assert result.converged
    assert result.datasets[0].rms <= result.datasets[0].rms_before / 2


@pytest.mark.slow
def test_the_default_fit_to_spin_summed_data_stays_physical(qmc):
    result = fit.refit(gsb, [qmc / f"ballone-{name}-unpolarized.csv" for name in "gs"])
    assert result.converged
    assert "g↑↓ − g↑↑" in result.prior
    assert result.undetermined
    g = result.datasets[0]
    assert g.rms < g.rms_before
    assert list(g.left_out.values()) == [177]
    x, rs = np.linspace(0, 12, 400), np.geomspace(0.8, 10, 20)[:, None]
    for spin in ("uu", "ud"):
        curve = gsb.g(x, rs, spin=spin, params=result.params)
        close(curve, gsb.g(x, rs, spin=spin), atol=0.03)
        assert curve.min() > -1e-14
