"""The closed forms, against a separate program that agrees with Kaplan's and with Güneş's."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgas import lda, local_field
from jaxgas.local_field import corradini, kaplan_kukkonen, moroni, richardson_ashcroft
from tests.helpers import ALPHA, close

# Seven points throughout, so that each factor compiles once.
RS = np.array([1, 1, 2, 2, 5, 5, 10.0])
K = np.array([0.5, 2, 1, 3, 1.5, 2.2, 4])
ZERO = np.zeros(7)
STATIC = {
    richardson_ashcroft: [
        0.06581365,
        0.92920920,
        0.28256060,
        0.95700501,
        0.71826544,
        0.98312328,
        2.09647071,
    ],
    moroni: [0.06498904, 0.82844735, 0.26773529, 1.18828895, 0.64265120, 1.18134591, 1.88991797],
    corradini: [0.07020138, 0.85330353, 0.29404078, 1.20035733, 0.64139791, 1.15834948, 1.84420626],
    kaplan_kukkonen: [
        0.06534280,
        1.13019262,
        0.27412021,
        1.18836349,
        0.63906083,
        1.18822140,
        1.88992026,
    ],
}
G_MINUS = {
    richardson_ashcroft: [
        0.05112536,
        0.80198897,
        0.18807810,
        0.36938341,
        0.33278293,
        0.46130366,
        1.12165196,
    ],
    kaplan_kukkonen: [
        0.05044962,
        0.85261207,
        0.18021976,
        0.48234284,
        0.28981580,
        0.37712383,
        0.90802849,
    ],
}
A_PLUS = np.repeat([0.25995616, 0.26773623, 0.28586442, 0.30666829], 2)[:7]
A_MINUS = np.repeat([0.20049724, 0.17368496, 0.12656779, 0.08874909], 2)[:7]
C = np.repeat([0.03005406, 0.04020307, 0.05089444, 0.05365722], 2)[:7]


@pytest.mark.parametrize(
    ("G", "channel", "row"),
    [(G, "density", row) for G, row in STATIC.items()]
    + [(G, "spin", row) for G, row in G_MINUS.items()],
)
def test_static_values_and_limits(G, channel, row):
    # Autodiff finds PW92's stiffness times 1 − 4e-8, as its f″(0) is rounded.
    has_stiffness = channel == "spin" or G is richardson_ashcroft
    G = partial(G, frequency=ZERO, rs=RS, channel=channel)
    close(G(K), row, atol=1e-7 if has_stiffness else 1e-8)
    close(G(ZERO + 1e-8) / 1e-16, A_PLUS if channel == "density" else A_MINUS, atol=2e-8)
    close(G(ZERO + 1e12) / 1e24, C, atol=1e-8)
    close(G(ZERO), 0)


def test_variants():
    row = [0.06498846, 0.78504053, 0.26741072, 1.18296691, 0.63181772, 1.11433641, 1.88883657]
    close(moroni(K, ZERO, RS, m=4), row, atol=1e-8)
    refit = kaplan_kukkonen(K, ZERO, RS, channel="spin", params=local_field.KAPLAN_KUKKONEN_REFIT)
    row = [0.05047050, 0.85010573, 0.18017586, 0.48234734, 0.28867985, 0.38070725, 0.90802849]
    close(refit, row, atol=1e-7)


def test_richardson_ashcroft_with_frequency():
    k, y = np.array([0.5, 2, 1, 3, 1.5, 2, 4]), np.array([0.2, 4, 1, 10, 0.5, 30, 3])
    Gs = np.array(
        [0.06993267, 0.81751317, 0.29496072, 1.07472637, 0.76071545, 0.57656585, 0.88228344]
    )
    Gn = np.array(
        [-0.00432087, -0.14374453, -0.02898371, -0.40180813, -0.07488691, -0.46884995, 0.40899778]
    )
    close(richardson_ashcroft(k, y, RS), Gs + Gn, atol=2e-8)
    ec, rs_slope = jax.jvp(lda.pw92, (RS,), (RS,))
    third_moment = 3 / 20 + np.pi * RS / (20 * ALPHA) * (22 * ec + 26 * rs_slope)
    close(richardson_ashcroft(ZERO + 1e-6, ZERO + 1e9, RS) / 1e-12, third_moment, atol=1e-9)


def test_poles_are_never_returned():
    with pytest.raises(ValueError, match=r"rs = 80 .* poles"):
        richardson_ashcroft(1, 0, 80)
    with pytest.raises(ValueError, match=r"must be 0 for G−.* poles"):
        richardson_ashcroft(K, ZERO + 1, RS, channel="spin")
    G_minus = richardson_ashcroft(K, jnp.arange(7.0), RS, channel="spin")
    assert np.isnan(G_minus).tolist() == [False] + [True] * 6
    rs = np.array([0, 1e-12, 1e-6, 1e-4, 1e-3, 0.0029, 0.0031])
    for k in np.geomspace(0.1, 100, 60):
        assert np.all(abs(richardson_ashcroft(ZERO + k, ZERO + 0.1, rs)) < 1 + 0.002 * k**2)
    with pytest.raises(ValueError, match="has a pole"):
        richardson_ashcroft(K, ZERO, RS, params=local_field.RICHARDSON_ASHCROFT.replace(alpha=0.1))


def test_another_energy_carries_through_differentiably():
    def wigner(rs, a):
        return -a / (rs + 7.8)

    def limits(a):
        k = jnp.array([1e-6, 1e6])
        return moroni(k, 0, 2, ec=partial(wigner, a=a)) / k**2

    slope, curvature, kF = 1 / 9.8**2, -2 / 9.8**3, ALPHA / 2
    per_a = np.pi / kF * np.array([(4 * slope - 4 * curvature) / 12, (1 / 9.8 - 2 * slope) / 2])
    value, tangent = jax.jvp(limits, (0.44,), (1.0,))
    close(value, [0.25, 0] + 0.44 * per_a, atol=1e-11)
    close(tangent, per_a, atol=1e-11)
    with pytest.raises(ValueError, match=r"ζ|zeta|polari"):
        kaplan_kukkonen(1, 0, 2, channel="spin", ec=lda.gsb)


def test_a_refitted_energy_compiles_nothing_new(compilations):
    found = []
    for beta3 in 1.6382, 2.0:
        row = lda.PW92.unpolarized.replace(beta3=beta3)
        ec = partial(lda.pw92, params=lda.PW92.replace(unpolarized=row))
        compilations.clear()
        found.append(np.asarray(corradini(K, ZERO, RS, ec=ec)))
    assert not compilations
    close(found[0], STATIC[corradini], atol=1e-8)
    assert np.all(abs(found[1] - found[0]) > 1e-5)


def test_refusals():
    with pytest.raises(ValueError, match="moroni has no spin channel"):
        moroni(1, 0, 2, channel="spin")
    with pytest.raises(ValueError, match="channel must be one of"):
        kaplan_kukkonen(1, 0, 2, channel="charge")
    with pytest.raises(ValueError, match="unpolarised"):
        corradini(1, 0, 2, 0.5)
    with pytest.raises(TypeError, match=r"local_field\.CorradiniParams"):
        corradini(1, 0, 2, params=local_field.MORONI)
