"""The warm RPA and its factors, against other programs, limits and sum rules."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from benchmarks.warm import qupled_run
from jaxgas import JaxgasWarning, derive, local_field, warm
from jaxgas import rpa as ground
from jaxgas.cli import main
from jaxgas.numerics.quadrature import panels
from jaxgas.numerics.special import derivative
from jaxgas.warm import rpa
from tests.helpers import ALPHA, close, derivatives
from tests.warm.exact import FreeSpin

slow = pytest.mark.slow
GAMMA = 2 / (math.pi * ALPHA)  # at rs = 1

# rs, θ, ζ; S(1), F(1, ½), χ(1, 0), g(0), g(1), u and fxc, by a separate program.
CHECKS = {
    None: """
    2 1 0       0.58316758 0.37114646 -0.028327068 -0.83666188 0.21171221 -0.31357984 -0.25011987
    2 0.25 0.6  0.48321398 0.05081943 -0.036720650 -0.83636229 0.12085674 -0.34219793 -0.30200941
    """,
    warm.stls: """
    2 1 0      0.64655264 0.43251583 -0.032364394 0.00952226 0.37837673 -0.27862465 -0.23207344
    10 0.5 0  0.37228827 0.07185081 -0.0038783572 -0.02335279 0.11311047 -0.07045712 -0.06376164
    """,
    warm.esa: """
    2 1 0       0.63993254 0.42608476 -0.031941963 0.06246388 0.40377242 -0.27646020
    10 0.5 0    0.33836511 0.05273524 -0.0032226822 0.10695764 0.15313356 -0.07049640
    """,
}


def integral(f, edges, order=16):
    z, weights = (part.ravel() for part in panels(np.array(edges, float), order))
    return np.asarray(f(z)) @ weights


@slow
@pytest.mark.parametrize("G", CHECKS)
def test_check_values(G):
    rs, theta, zeta, *expected = np.array(CHECKS[G].split(), float).reshape(2, -1).T
    calls = [(rpa.structure_factor, 1), (rpa.imaginary_time, 1, 0.5), (rpa.chi, 1, 0)]
    calls += [(rpa.g, 0), (rpa.g, 1), (rpa.interaction_energy,), (rpa.free_energy,)]
    for (f, *coordinates), values in zip(calls, expected, strict=False):
        close(f(*coordinates, rs, zeta, theta=theta, local_field=G), values, 1e-8)


@slow
def test_the_free_response_against_adaptive_quadrature():
    k = np.array([[0.01], [0.5], [1.98], [2.0], [3.0], [20.0]])
    y = np.array([0, 0.01, 0.7, 5, 300])
    for theta in (1e-5, 1e-3, 0.1, 0.99, 1.01, 4, 15, 100):
        exact = FreeSpin(theta)
        R = rpa.chi(k, y, 1e-30, theta=theta) * (-2e-30 * math.pi**2 / ALPHA)
        close(R, [[exact.R(q, u**2) for u in y] for q in k[:, 0]], rtol=3e-8)
        R = (rpa.dielectric(k, y, 1, theta=theta).real - 1) * k**2 / GAMMA
        close(R, [[exact.R(q, -(w**2)) for w in y] for q in k[:, 0]], 1e-8, 1e-8)


@slow
def test_without_interaction_it_is_exchange():
    k = np.array([0, 1e-3, 0.1, 1, 2, 2.5, 9, 50])[:, None, None]
    theta, zeta = np.array([0, 1e-5, 1e-3, 0.05, 1, 8, 100])[:, None], np.array([0, 0.5, -1])
    S = warm.exchange.structure_factor(k, 0, zeta, theta=theta)
    close(rpa.structure_factor(k, 0, zeta, theta=theta), S, 3e-8)
    close(rpa.imaginary_time(k, 1, 0, zeta, theta=theta), S, 3e-8)


@slow
def test_the_ground_state():
    z, rs, zeta = np.array([0, 0.01, 1, 2, 2.3, 12])[:, None, None], [[0.1], [20]], [0, 0.5, 1]
    close(rpa.structure_factor(z, rs, zeta, theta=0), ground.structure_factor(z, rs, zeta), 1e-7)
    close(rpa.chi(z, 0, rs, zeta, theta=0), ground.chi(z, 0, rs, zeta), 1e-20, 1e-6)
    close(rpa.g(z, rs, zeta, theta=0), ground.g(z, rs, zeta), 1e-6)
    fc = rpa.free_energy(rs, zeta, theta=0) - warm.exchange.free_energy(rs, zeta, theta=0)
    close(fc, ground.correlation_energy(rs, zeta), 1e-7)
    close(warm.stls(z, 0, rs, theta=0), local_field.stls(z, 0, rs), 1e-6)


@slow
def test_spin_channels_and_factors_of_the_ground_state():
    G = local_field.kaplan_kukkonen
    found = rpa.structure_factor([0.5, 2.5], 2, theta=0, spin="ud", local_field=G)
    close(found, ground.structure_factor([0.5, 2.5], 2, spin="ud", local_field=G), 1e-7)
    uu, dd, ud = (rpa.structure_factor(1, 2, 0.6, theta=0.25, spin=s) for s in ("uu", "dd", "ud"))
    close(0.8 * uu + 0.2 * dd + 0.8 * ud, 0.48321398, 1e-8)
    with pytest.warns(JaxgasWarning, match="G−"):
        jax.eval_shape(partial(rpa.g, theta=1, spin="uu", local_field=warm.esa), 1.0, 2.0)


@slow
def test_against_qupled():
    pytest.importorskip("qupled")
    k = 0.1 * np.arange(1, 41)
    theirs = qupled_run("rpa", 5.0, 2.0, cutoff=14.0, matsubara=600, integral_error=1e-8)
    close(rpa.structure_factor(k, 5, theta=2), theirs.ssf[1:41], 1e-7)
    theirs = qupled_run("stls", 3.0, 1.0, cutoff=20.0, matsubara=400, error=1e-7)
    close(warm.stls(k, 0, 3, theta=1), np.ravel(theirs.lfc)[1:41], 2e-5)


@slow
def test_the_energies_are_integrals_of_the_structure_factor_at_any_temperature():
    edges = np.array([0, *np.geomspace(1e-5, 1, 12), 1.5, 2, 2.5, *np.geomspace(3, 1e3, 16)])
    for rs, zeta, theta in [(0.1, 0, 100), (20, 0.5, 100), (1, 1, 8), (5, 0, 0.1)]:
        S = partial(rpa.structure_factor, rs=rs, zeta=zeta, theta=theta)
        u = ALPHA / (math.pi * rs) * integral(lambda k, S=S: S(k) - 1, edges)
        close(rpa.interaction_energy(rs, zeta, theta=theta), u, rtol=3e-7)
        close(derive.interaction_correlation(rpa.free_energy)(rs, zeta, theta=theta), u, rtol=3e-7)
        x = np.array([[0.3], [1.1]])
        fine = np.concatenate([edges[edges < 3], np.arange(3, 2000, 4.0)])
        hole = integral(
            lambda k, S=S, x=x: 1.5 * k / x * np.sin(k * x) * np.asarray(S(k) - 1), fine
        )
        close(rpa.g(x[:, 0], rs, zeta, theta=theta), 1 + hole, 3e-7)
    close(rpa.free_energy(1, theta=1e6), -((1.5e6 * ALPHA**2) ** -0.5), rtol=2e-3)  # Debye-Hückel
    close(rpa.free_energy([0, np.inf], theta=1), [-np.inf, 0])


@slow
@pytest.mark.parametrize(("rs", "zeta", "theta"), [(0.1, 0, 100), (20, 0, 100), (4, 0.5, 0.01),
                                                   (4, 1, 0.5), (100, 0, 1)])  # fmt: skip
def test_stls_is_self_consistent(rs, zeta, theta):
    kinks = 2 * np.cbrt([1 + zeta, 1 - zeta, 1e-6])
    for k in (0.3, 1.6, 2.4, 7.0):
        near = k * (1 + np.outer([-1, 1], 4.0 ** -np.arange(1, 7))).ravel()
        edges = np.unique([0, k, *near, *kinks, *np.geomspace(1e-4, 3e3, 50)])

        def closure(p, k=k):
            r = np.minimum(k, p) / np.maximum(k, p)
            f = np.where(r < 1e-3, 2 * r**2 / 3, 1 - (1 - r**2) * np.arctanh(r) / r)
            S = rpa.structure_factor(p, rs, zeta, theta=theta, local_field=warm.stls)
            return -3 / 4 * p**2 * (S - 1) * np.where(p > k, f, 2 - f)

        close(warm.stls(k, 0, rs, zeta, theta=theta), integral(closure, edges), 1e-6)


@slow
def test_stls_is_differentiated_through_its_solution():
    def G(v):
        return warm.stls(1.3, 0.0, v[0], v[1], theta=v[2])

    at, steps = np.array([3, 0.4, 0.7]), 1e-4 * np.eye(3)
    close(jax.grad(G)(at), [(G(at + h) - G(at - h)) / 2e-4 for h in steps], 2e-7)
    assert np.isfinite(jax.grad(G)(np.array([0, 1, 0.0]))).all()


@slow
def test_the_sum_rules_at_real_frequency():
    options = {
        "theta": np.array([[1], [0.25], [0.5], [0]]),
        "zeta": np.array([[0], [0.6], [0], [0]]),
    }
    k, rs, theta = np.array([[1], [1], [3], [3]]), 2.0, options["theta"]
    S = partial(rpa.dynamic_structure_factor, k, rs=rs, **options)
    close(S([2, -0.8])[:2], [[0.146781948, 0.040450161], [0.207241980, 0.002750685]], 1e-9)
    edges = np.arange(-40, 60.1, 0.125)
    close(integral(S, edges), rpa.structure_factor(k, rs, **options)[:, 0], 1e-7)
    close(integral(lambda w: w * np.asarray(S(w)), edges), k[:, 0] ** 2, 1e-6)
    F = integral(lambda w: S(w)[:3] * np.exp(-0.3 * w / theta[:3]), edges)
    close(F, rpa.imaginary_time(k, 0.3, rs, **options)[:3, 0], 1e-8)
    w = np.array([0, 1e-9, 0.2, 3, 30])
    close(S(-w)[:3], np.exp(-w / theta[:3]) * S(w)[:3], rtol=1e-11)
    close(S(-w)[3], 0)
    loss = -(1 / rpa.dielectric(k, w, rs, **options)).imag
    absorbed = S(w) - S(-w)
    close(loss, 4 * math.pi / 3 * GAMMA * rs / k**2 * absorbed, 1e-15, 1e-10)


@slow
def test_the_dielectric_function_with_a_factor_and_its_limits():
    esa = {"theta": 0.5, "local_field": warm.esa}
    close(rpa.dynamic_structure_factor(1.5, [2, -0.8], 10, **esa), [0.120500514, 0.012377644], 1e-9)
    v = 4 * math.pi / (1.5 * ALPHA / 10) ** 2
    close(1 / rpa.dielectric(1.5, 0, 10, **esa), 1 + v * rpa.chi(1.5, 0, 10, **esa), 1e-12)
    close(rpa.dielectric(0, 2, 3, theta=[0, 1]), [1 - 8 * GAMMA / 4] * 2, 1e-7)  # Drude
    inside = rpa.dielectric(1, [-0.5, 0.5], 1, theta=0)
    close(inside.imag, GAMMA * math.pi / 4 * np.array([-1, 1]), 1e-14)


@slow
def test_imaginary_time():
    k, theta = np.array([[0.05], [1], [8]]), np.array([0.003, 0.3, 100])
    F = partial(rpa.imaginary_time, k[..., None], rs=2.0, theta=theta[:, None])
    ends = np.array([0, *np.geomspace(1e-5, 0.5, 12)])
    chi = -2 * integral(F, ends) * 3 / (32 * math.pi) / (theta * ALPHA**2 / 8)
    close(chi, rpa.chi(k, 0, 2, theta=theta), rtol=1e-7)
    slope = jax.jvp(F, (jnp.zeros(1),), (jnp.ones(1),))[1][..., 0]
    close(slope, -(k**2) / theta, rtol=1e-7)  # the f-sum rule
    close(rpa.imaginary_time(1, [0, 0.01, 1], 2, theta=0), [0.496596, 0, 0.496596], 1e-6)
    with pytest.raises(ValueError, match="tau"):
        F(1.5)


@slow
def test_slopes_at_the_edges():
    def S(v):
        return rpa.structure_factor(*v[:3], theta=v[3])

    gradient = jax.jit(jax.vmap(jax.grad(S)))
    cold = np.array([[0, 2, 0, 0], [1, 2, 0, 0], [1, 2, 1, 0], [1, 0, 0.5, 0], [2, 2, 0, 0.0]])
    expected = jax.vmap(jax.grad(ground.structure_factor, (0, 1, 2)))(*cold.T[:3])
    close(gradient(cold), np.stack([*expected, np.zeros(5)], 1), 2e-6)
    edges = np.array([[0, 2, 0, 1], [1, 2, 1, 1], [1, 0, -1, 0.01], [0, 2, 1, 0.0]])
    close(gradient(edges), gradient(edges * [1, 1, 1 - 1e-12, 1] + [1e-9, 1e-12, 0, 0]), 1e-6)
    for f in (rpa.structure_factor, warm.exchange.structure_factor):
        curvature = derivative(lambda theta, f=f: f(0.7, 2.0, 0.3, theta=theta), 2)
        close(*curvature(np.array([0, 1e-3])), 2e-4)
    plasmon = math.sqrt(16 * GAMMA / 3)
    found = derivatives(lambda k: rpa.structure_factor(k, 2.0, theta=1.0), 0.0, 2)
    close(found, [0, 0, 2 / (plasmon * math.tanh(plasmon / 2))], 1e-7)


@slow
def test_correlation_cancels_the_logarithm_of_exchange():
    theta = np.array([0, 1e-3, 1e-4, 4e-3])
    entropy = derive.entropy(rpa.free_energy)(1.0, theta=theta)
    close(entropy[0], 0, 1e-6)
    close(entropy[1:] / theta[1:], entropy[1] / theta[1], 2e-3)
    close(derive.heat_capacity(rpa.free_energy)(1.0, theta=theta), entropy, 1e-6, 0.02)


@slow
@pytest.mark.parametrize(
    ("f", "coordinates"),
    [
        (rpa.structure_factor, 1),
        (rpa.g, 1),
        (rpa.free_energy, 0),
        (rpa.chi, 2),
        (rpa.imaginary_time, 2),
        (rpa.dynamic_structure_factor, 2),
    ],
)
def test_float32(f, coordinates):
    first = [np.array([0, 1e-3, 0.9, 6])[:, None, None], 0.3][:coordinates]
    zeta, theta = np.array([0, 0.5, 1]), np.array([[0], [1e-3], [1], [100]])
    single = f(*map(np.float32, first), 2.0, np.float32(zeta), theta=theta)
    assert single.dtype == np.float32
    close(single, f(*first, 2.0, zeta, theta=theta), 2e-4 if f is rpa.g else 2e-5, 1e-4)


def test_the_esa():
    found = warm.esa([[2], [3]], 0, [2, 5], theta=[1, 0])
    close(found, [[0.863307310, 0.998380467], [1.027266347, 1.016527027]], 1e-9)
    close(
        warm.esa([[1e3], [1e9]], 0, [2, 5], theta=[1, 0])[0],
        1 - np.r_[0.120720059, 0.030678771],
        1e-9,
    )


@slow
def test_the_poles_of_the_esa_are_refused():
    k = np.linspace(0, 30, 3001)
    G = warm.esa(k, 0, np.array([0.5, 0.7, 20])[:, None, None], theta=[[0], [2], [3], [4]])
    assert np.all((G > -1e-3) & (G < 1.3))
    near_pole = warm.esa(jnp.asarray(k), 0, 0.1, theta=4)
    assert np.isnan(near_pole[531])
    assert np.nanmax(np.abs(near_pole)) < 5
    with pytest.raises(ValueError, match="pole of the ESA"):
        warm.esa(5.3, 0, 0.1, theta=4)
    with pytest.raises(ValueError, match="pole of the ESA"):
        rpa.interaction_energy([2, 0.1], theta=4, local_field=warm.esa)
    with pytest.raises(ValueError, match="theta = 8"):
        rpa.structure_factor(1, 2, theta=8, local_field=warm.esa)
    with pytest.raises(ValueError, match="no free energy"):
        rpa.free_energy(2, theta=1, local_field=partial(warm.esa, params=warm.ESA))


@slow
def test_the_slopes_of_the_esa():
    gradient = jax.jit(jax.grad(lambda v: warm.esa(v[0], 0.0, v[1], theta=v[2])))
    close(gradient(jnp.array([0, 2, 1.0])), 0, 1e-6)
    cold = gradient(jnp.array([3, 2, 0.0]))
    close(cold[:2], gradient(jnp.array([3, 2, 1e-20]))[:2], 1e-8)
    assert np.isinf(cold[2])


@slow
def test_what_a_factor_leaves_undefined():
    with pytest.raises(ValueError, match="static local field"):
        rpa.chi(1, 0, 2, theta=1, local_field=lambda k, frequency, rs: k**2 / (4 + frequency))
    with pytest.raises(ValueError, match="unstable"):
        rpa.structure_factor(2, 40, theta=0.1, local_field=lambda k, frequency, rs: k**2 / 2)
    with pytest.raises(ValueError, match="x = 0"):
        rpa.g(0, 2, theta=1, local_field=lambda k, frequency, rs: k**2 / 20)


@slow
def test_a_factor_gets_the_temperature_unless_it_has_its_own():
    def G(k, frequency, rs, *, theta, params=1.0):
        return params * theta * k**2

    chi = partial(rpa.chi, 1, 0, 2, theta=0.5)
    close(chi(local_field=G, params=0.5), chi(local_field=partial(G, theta=0.25)), 1e-15)


@slow
def test_a_factor_is_a_model_with_every_quantity(capsys):
    grid = ["--k", "1.5", "--omega", "2", "--rs", "10", "--theta", "0.5"]
    assert main(["eval", "warm.esa", "dielectric_imag", *grid]) == 0
    expected = rpa.dielectric(1.5, 2, 10, theta=0.5, local_field=warm.esa).imag
    close(float(capsys.readouterr().out.split()[-1]), expected, 1e-8)
