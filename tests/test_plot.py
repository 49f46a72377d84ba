import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxgas import data, derive, exchange, fit, lda, plot
from tests.fit import linear
from tests.helpers import close


@pytest.fixture
def axes():
    return Figure().subplots(2)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_model(axes):
    x = np.linspace(0, 4, 9)
    ax = plot.model(exchange.g, x, 2, [0, 0.5], spin="uu", ax=axes[0])
    close(ax.lines[1].get_ydata(), exchange.g(x, 2, 0.5, spin="uu"), atol=1e-14)
    assert legend(ax) == [r"↑↑, $\zeta$ = 0", r"↑↑, $\zeta$ = 0.5"]
    ax = plot.model(derive.kinetic_correlation(lda.pw92), np.geomspace(0.1, 100), ax=axes[1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$r_s$ (bohr)", "$t_c$ (hartree)")
    assert ax.get_xscale() == "log"


def test_data(axes):
    points = data.read({"rs": [1, 1, 2], "k": [1, 2, 1], "S": [0.6, 0.9, 0.5]})
    ax = plot.data(points, axes[0])
    assert legend(ax) == ["$r_s$ = 1", "$r_s$ = 2"]
    close(ax.lines[0].get_xydata(), [[1, 0.6], [2, 0.9]])


def test_fit_with_band_and_residuals(axes, tmp_path):
    result = fit.refit(linear.energy, linear.points(), rs_range=(2, 8))
    plot.fit(result, linear.points(), *axes)
    used = linear.RS >= 2
    misfit = linear.VALUES - linear.energy(linear.RS, 0, result.params)
    close(axes[1].lines[0].get_ydata().astype(float), misfit[used], atol=1e-14)
    assert {"before", "fit ± 1σ"} <= set(legend(axes[0]))
    band = axes[1].collections[-1].get_paths()[0].vertices
    close(band[band[:, 0] == 2, 1].max(), result.propagate(linear.energy, 2.0, 0.0)[1], rtol=1e-9)

    result.save(tmp_path / "fit.json")
    with pytest.raises(ValueError, match="pass it as `model`"):
        plot.fit(fit.load(tmp_path / "fit.json"), linear.points(), axes[0])


def test_a_thousand_curves_make_few_artists(axes):
    zeta, rs = (a.ravel() for a in np.meshgrid(np.linspace(0, 1, 1000), [1.0, 2.0]))
    points = data.read({"rs": rs, "zeta": zeta, "ec": lda.pw92(rs, zeta)})
    plot.fit(fit.refit(linear.energy, points), points, *axes)
    assert legend(axes[0]) == ["before", "fit ± 1σ"]
    assert len(axes[0].get_children()) < 400
    assert sum(len(line.get_xdata()) for line in axes[0].lines if line.get_marker() == "o") == 2000
