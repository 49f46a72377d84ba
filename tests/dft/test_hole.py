import math
from functools import partial

import jax
import numpy as np
import pytest
from pyscf import gto

from jaxgas import JaxgasWarning, Model, batch, dft, exchange, gsb, lda, pw92, warm
from jaxgas.numerics.quadrature import panels
from tests.dft.test_pyscf import CELL, KPTS, small
from tests.helpers import close

pytestmark = pytest.mark.filterwarnings(
    "ignore:.* of the electrons are",
    "ignore::ResourceWarning",
    "ignore::pytest.PytestUnraisableExceptionWarning",
)


def atom(N=1, a=1.0, gaussian=False):
    """Its density and weights. Perdew and Wang's hole changes its form at rs = 10."""
    top = N * (a / math.pi) ** 1.5 if gaussian else N * a**3 / math.pi
    depth = math.log(top * 4000 * math.pi / 3)
    edge = math.sqrt(depth / a) if gaussian else depth / (2 * a)
    r, w = (x.ravel() for x in panels(edge * np.array([0, 0.1, 0.3, 0.6, 1, 1.5, 2.5, 4]), 24))
    n = top * np.exp(-a * r**2 if gaussian else -2 * a * r)
    return np.stack([n, n]) / 2 if N == 2 else np.stack([n, 0 * n]), 4 * math.pi * r**2 * w


H, HELIUM, GAUSSIAN = atom(), atom(2, 27 / 16), atom(2, gaussian=True)
U, DU = (x.ravel() for x in panels(np.append(0, np.geomspace(0.1, 3000, 40)), 8))


@pytest.mark.parametrize(
    ("g", "u", "expected"),
    [
        (exchange.g, 1, [-0.02210052, -0.03927433, -0.03353251]),
        (partial(exchange.g, smooth=True), 1, [-0.02166284, -0.03932321, -0.03274715]),
        (
            pw92.gc_bar,
            [0, 1],
            [[0, -0.00131346], [-0.03915042, -0.00583276], [-0.01860897, -0.00589283]],
        ),
        pytest.param(
            pw92.gc,
            [0, 1],
            [[0, -0.00238709], [-0.07154017, -0.00956082], [-0.03262457, -0.01030411]],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_check_values(g, u, expected):
    close([dft.system_hole(g, u, *system) for system in (H, HELIUM, GAUSSIAN)], expected, 1e-8)


@pytest.mark.slow
def test_charges_and_energies():
    hx, hc = (dft.system_hole(g, U, *HELIUM) for g in (exchange.g, pw92.gc_bar))
    close(4 * math.pi * DU * U**2 @ (hx + hc), -1, atol=1e-3)
    close(4 * math.pi * DU * U @ hx, -0.90462656, rtol=1e-5)  # its tail oscillates
    close(4 * math.pi * DU * U @ hc, -0.11415038, atol=1e-6)
    short = jax.scipy.special.erfc(0.5 * U)
    close(4 * math.pi * DU * U * short @ hc, -0.07039287, atol=1e-7)


def test_channels_add_up_and_the_on_top_value():
    rho, weights = H[0][:1] * np.array([[1.0], [0.4]]), H[1]
    parts = [dft.system_hole(exchange.g, [0, 1], rho, weights, spin=s) for s in ("uu", "dd", "ud")]
    close(sum(parts), dft.system_hole(exchange.g, [0, 1], rho, weights), rtol=1e-13)
    close(sum(parts)[0], -weights @ (rho**2).sum(0) / (weights @ rho.sum(0)), rtol=1e-13)


def test_a_users_function_and_its_gradients():
    def g(x, rs, params=1.0):
        return 1 - params * jax.numpy.exp(-x * x)

    def on_top(params, n):
        return dft.system_hole(g, 0.0, n, weights, params=params)

    n, weights = HELIUM[0].sum(0), HELIUM[1]
    N, square = weights @ n, weights @ n**2
    in_params, in_n = jax.jit(jax.grad(on_top, (0, 1)))(1.0, n)
    close(in_params, -square / N, rtol=1e-13)
    close(in_n, weights * (square / N**2 - 2 * n / N), atol=1e-13)
    gc = dft.system_hole(lambda x, rs: g(x, rs) - 1, 0.0, n, weights)
    close(gc, -square / N, rtol=1e-13)


def test_the_share_of_electrons_out_of_range():
    with pytest.warns(JaxgasWarning, match=r"2\.6% of the electrons are outside .* rs ≤ 10"):
        dft.system_hole(pw92.gc_bar, [0, 1], *H)


@pytest.mark.slow
def test_a_short_range_model_a_table_and_a_warm_gas():
    with pytest.warns(JaxgasWarning, match="the largest u is beyond the range"):
        dft.system_hole(Model(g=exchange.g, x_range=(0, 2)), 1.0, *HELIUM)
    table = batch.tabulate(exchange.g, rs=(0.3, 10), zeta=0, x=(0, 5))
    with pytest.warns(JaxgasWarning, match="are left out"):
        close(*(dft.system_hole(g, 0.5, *HELIUM) for g in (table, exchange)), atol=1e-4)
    cold = dft.system_hole(warm.exchange.g, 1.0, *HELIUM, temperature=1e-6)
    close(cold, -0.03927433, atol=1e-7)


@pytest.mark.parametrize("method", ["UKS", "ROKS", "UHF"])
def test_a_calculation(method):
    """One Gaussian orbital, whose Σ W n² is known."""
    mol = gto.M(atom="H", spin=1, basis=[[0, [0.5, 1]]], verbose=0)
    mean_field = getattr(mol, method)().run(chkfile=None)
    close(dft.system_hole(exchange.g, 0.0, mean_field), -((2 * math.pi) ** -1.5), rtol=1e-7)


def test_a_crystal():
    mean_field = CELL.KRKS(kpts=KPTS).run(chkfile=None)
    n, weights = mean_field.get_rho(), mean_field.grids.weights
    expected = -weights @ n**2 / (2 * weights @ n)
    close(dft.system_hole(exchange.g, 0.0, mean_field), expected, rtol=1e-10)


def test_misuse_is_explained():
    with pytest.raises(ValueError, match="closed shells alone"):
        dft.system_hole(gsb.g, 1.0, *H)
    with pytest.raises(TypeError, match="weights of its grid"):
        dft.system_hole(pw92.g, 1.0, H[0])
    with pytest.raises(ValueError, match=r"shape \(N,\) or \(2, N\)"):
        dft.system_hole(pw92.g, 1.0, H[0].T, H[1])
    with pytest.raises(TypeError, match="expected a function of"):
        dft.system_hole(lda.pw92, 1.0, *H)
    with pytest.raises(ValueError, match="pass temperature="):
        dft.system_hole(warm.exchange.g, 1.0, *H, theta=1.0)
    with pytest.raises(ValueError, match="run it first"):
        dft.system_hole(pw92.g, 1.0, small(gto.M(atom="He", verbose=0).RKS()))
