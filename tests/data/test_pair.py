"""Coordinates, the finite-size rescaling and the hole charge, on made-up and on real data."""

import numpy as np
import pytest

from jaxgas import JaxgasWarning, data

ALPHA = 1.9191582926775128
PER_KF = {
    "g": {
        1: ["x", "r*kF", "kF r", "r [1/kF]", "x = k_F r"],
        ALPHA: ["r/rs", "r / r_s", "R[rs]", "s"],
        ALPHA / 4: ["r[bohr]", "r (a.u.)", "r/a0", "r_bohr", "x [bohr]"],
        ALPHA / 4 / 0.529177210544: ["r (Å)"],
    },
    "S(k)": {
        1: ["k", "q/kF", "k/k_F", "q [kF]"],
        1 / ALPHA: ["q*rs", "q·rs", "k rs", "q [1/rs]"],
        4 / ALPHA: ["q[1/bohr]", "k (bohr⁻¹)", "q (a.u.)", "q [bohr^-1]"],
    },
}


@pytest.mark.parametrize(
    ("quantity", "factor", "name"),
    [(q, f, name) for q, units in PER_KF.items() for f, names in units.items() for name in names],
)
def test_coordinates(quantity, factor, name):
    points = data.read({name: [3.0], quantity: [0.9]}, rs=4, zeta=1)
    assert points.quantity == quantity[0]
    assert points.coordinate[0] == pytest.approx(3 * factor, rel=1e-14)


def test_rescaling_of_each_channel():
    source = {"spin": ["total", "uu", "dd", "ud"], "x": 1, "g": 1, "err": 0.1}
    points = data.read(source, rs=2, zeta=0.5, electrons="40")
    factors = np.array([39 / 40, 29 / 30, 9 / 10, 1])
    np.testing.assert_allclose([points.value, points.err], [factors, 0.1 * factors], rtol=1e-15)


def exchange(x, depth=0.5):
    return 1 - 9 * depth * ((np.sin(x) - x * np.cos(x)) / x**3) ** 2


@pytest.mark.parametrize(("spin", "depth", "pairs"), [("total", 0.5, 54), ("uu", 1.0, 27)])
def test_hole_charge(spin, depth, pairs):
    x = np.linspace(6, 0.05, 100)
    source = {"x": x, "g": exchange(x, depth) * pairs / (pairs - 1), "spin": spin}
    with pytest.warns(JaxgasWarning, match=r"hole charge .* is -0\.\d\d .*electrons=N"):
        data.read(source, rs=1)
    np.testing.assert_allclose(data.read(source, rs=1, electrons=54).value, exchange(x, depth))


def test_a_wrong_unit_shows_in_the_hole_charge():
    x = np.linspace(0.05, 6, 100)
    with pytest.warns(JaxgasWarning, match="unit of the coordinate"):
        data.read({"r/rs": x, "g": exchange(x)}, rs=1)


@pytest.mark.parametrize("grid", [(0.1, 2.5, 50), (2, 8, 50), (0.1, 30, 20), (0.1, 6, 5)])
def test_data_too_short_or_coarse_are_not_judged(grid):
    x = np.linspace(*grid)
    assert len(data.read({"x": x, "g": 1.02 * exchange(x)}, rs=1)) == len(x)


def test_noise_is_no_cause_for_a_warning():
    x = np.linspace(0.1, 15, 60)
    for noise in np.random.default_rng(0).normal(0, 0.01, (20, 60)):
        assert len(data.read({"x": x, "g": exchange(x) + noise}, rs=1)) == 60


def assert_within(tidy, raw, **values):
    """The tidy points of the same gas are among the raw ones, to their seven digits."""
    tidy = tidy.select((tidy.rs == raw.rs[0]) & (tidy.spin == raw.spin[0]))
    assert len(tidy) > 40
    nearest = abs(tidy.coordinate[:, None] - raw.coordinate).argmin(axis=1)
    for field in ("coordinate", "zeta", "value", "err"):
        if getattr(tidy, field) is not None:
            mine = values.get(field, getattr(raw, field))
            np.testing.assert_allclose(mine[nearest], getattr(tidy, field), rtol=1e-6)


@pytest.mark.parametrize(("rs", "electrons"), [(5, 54), (20, 162)])
def test_gunes_g(qmc, rs, electrons):
    path = qmc / f"raw/gunes2026/gofr_rs{rs}_Ne{electrons}.txt"
    with pytest.warns(JaxgasWarning, match=r"hole charge .* is -0\.4[67]"):
        data.read(path, rs=rs)
    assert_within(data.read(qmc / "gunes-g.csv"), data.read(path, rs=rs, electrons=electrons))


def test_gunes_s(qmc):
    points = data.read(qmc / "raw/gunes2026/sk_rs20_Ne162.txt", rs=20)
    assert (points.quantity, len(points)) == ("S", 97)
    assert points.coordinate[0] == pytest.approx((8 * np.pi / 3 / 162) ** (1 / 3))  # 2π/(kF L)


@pytest.mark.parametrize(
    ("file", "columns", "rs", "zeta"),
    [
        ("gofr.N1062.rs08", "r/rs,g", 0.8, 0),
        ("gofr.N1062.rs2", "r/rs,g", 2, 0),
        ("Sk.dat.N1062.rs2", "q*rs,S", 2, 0),
        ("Sk.dat.N725.rs5", "q*rs,S", 5, 1),
    ],
)
def test_ballone(qmc, file, columns, rs, zeta):
    tidy = qmc / f"ballone-{columns[-1].lower()}-{'' if zeta else 'un'}polarized.csv"
    raw = data.read(qmc / "raw/ballone" / file, columns=columns, rs=rs, zeta=zeta)
    assert_within(data.read(tidy), raw)


def test_ballone_beyond_half_the_cell(qmc):
    with pytest.warns(JaxgasWarning, match="half the cell"):
        raw = data.read(qmc / "raw/ballone/gofr.N725.rs5", columns="r/rs,g", rs=5, zeta=1)
    assert_within(data.read(qmc / "ballone-g-polarized.csv"), raw)


def brown(qmc, stem, **options):
    folder = qmc / "raw/brown2013/unpol_rs4_theta0.0625"
    return [
        data.read(folder / f"{stem}_{i}.dat", rs=4, spin=spin, **options)
        for i, spin in enumerate(["uu", "ud", "dd"])
    ]


def test_brown_g(qmc):
    uu, ud, dd = brown(qmc, "PairCorrelation", columns="r/rs,g,err", electrons=66)
    tidy = data.read(qmc / "brown-g-spin-resolved.csv")
    assert_within(tidy, ud)
    assert_within(tidy, uu, value=(uu.value + dd.value) / 2, err=(uu.err + dd.err) / 2)


def test_brown_s_follows_our_convention(qmc):
    uu, ud, _ = brown(qmc, "StructureFactor", columns="q*rs,S,err")
    plasmon = ALPHA**2 / (2 * np.sqrt(3 * 4)) * uu.coordinate[0] ** 2
    assert uu.value[0] + ud.value[0] == pytest.approx(plasmon, rel=0.05)
    assert (uu.value[-1], ud.value[-1]) == pytest.approx((1, 0), abs=0.05)


def test_brown_polarised(qmc):
    folder, gas = qmc / "raw/brown2013/pol_rs4_theta0.0625", {"rs": 4, "zeta": 1}
    g = data.read(folder / "PairCorrelation.dat", columns="r/rs,g,err", electrons=33, **gas)
    s = data.read(folder / "StructureFactor.dat", columns="q*rs,S,err", **gas)
    assert (g.value[-1], s.value[-1]) == pytest.approx((1, 1), abs=0.02)
    assert s.coordinate[0] == pytest.approx((8 * np.pi / 3 / 33) ** (1 / 3), rel=1e-5)
