"""A toy gas, and its files in the layouts and normalisations of each QMC program."""

import itertools

import h5py
import numpy as np
from scipy.signal import lfilter

ALPHA = 1.9191582926775128
RS, N, BINS = 3.0, 54, 24
KF, SIDE = ALPHA / RS, RS * (4 * np.pi * N / 3) ** (1 / 3)
EDGES = np.linspace(0, SIDE / 2, BINS + 1)
CENTRES, SHELLS = (EDGES[1:] + EDGES[:-1]) / 2, 4 * np.pi / 3 * np.diff(EDGES**3)
GAS = {"rs": RS, "electrons": N}

LATTICE = np.array([m for m in itertools.product(range(-3, 4), repeat=3) if any(m)])
VECTORS = 2 * np.pi / SIDE * LATTICE
SHELL_K = 2 * np.pi / SIDE * np.sqrt(np.unique(np.sum(LATTICE**2, axis=1))) / KF


def g(spin, up=N // 2):
    """The exchange hole for like spins, and a dip for unlike ones."""
    if spin == "ud":
        return 1 - 0.6 * np.exp(-((KF * CENTRES) ** 2))
    y = KF * CENTRES * (2 * (up if spin == "uu" else N - up) / N) ** (1 / 3)
    return 1 - 9 * ((np.sin(y) - y * np.cos(y)) / y**3) ** 2


def s(k):
    return 1 - np.exp(-(k**2))


S_AT_VECTORS = s(np.linalg.norm(VECTORS, axis=1) / KF)


def noise(rng, rho, *shape):
    """Of unit variance, and correlated as ρᵗ along the first axis."""
    white = rng.normal(size=shape)
    white[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], white, axis=0)


def stat_h5(path, *, blocks=200, up=N // 2, seed=0, sigma=1e-3, pair=True, sk=False, skall=False):
    rng = np.random.default_rng(seed)
    with h5py.File(path, "w") as file:
        file["LocalEnergy/value"] = -0.0671 * N + sigma * rng.normal(size=(blocks, 1))
        channels = {"0_0": ("uu", up), "0_1": ("ud", None), "1_1": ("dd", N - up)}
        for name, (spin, n) in list(channels.items())[: pair * (3 if up < N else 1)]:
            values = g(spin, up) + sigma * rng.normal(size=(blocks, BINS))
            file[f"gofr_e_{name}/value"] = values * (n / (n - 1) if n else 1)
            file[f"gofr_e_{name}/delta"], file[f"gofr_e_{name}/cutoff"] = EDGES[1], [EDGES[-1]]
        values = S_AT_VECTORS + sigma * rng.normal(size=(blocks, len(VECTORS)))
        if sk:
            file["sk/value"], file["sk/kpoints"] = values, VECTORS
        if skall:
            file["all/kpoints/value"] = VECTORS
            file["all/rhok_e_e/value"] = N * values + 0.5**2 + 0.3**2
            file["all/rhok_e_r/value"] = np.full(values.shape, 0.5)
            file["all/rhok_e_i/value"] = np.full(values.shape, -0.3)
    return path


def scalar_dat(path, energies, weights=1.0):
    rows = np.broadcast_arrays(np.arange(len(energies)), energies, 0.0, weights)
    np.savetxt(path, np.transpose(rows), header="  index  LocalEnergy  Kinetic  BlockWeight")
    return path


def expval_data(up=N // 2):
    lines = ["START HEADER", "A toy", "END HEADER", "", "START EXPVAL", "Title", " gas"]
    lines += ["Number of each type of particle", f" {up} {N - up}", "Dimensionality", " 3"]
    lines += ["Volume of simulation cell", f" {SIDE**3}", "", "START SPHERICAL PCF"]
    lines += ["Accumulation carried out using", " DMC", "Number of bins", f" {BINS}"]
    lines += ["Cutoff radius (au)", f" {EDGES[-1]}", "Accumulation mode", " 2"]
    lines += ["Number of sets", " 3"]
    sets = {"uu": ("1 1", up**2), "ud": ("1 2", 2 * up * (N - up)), "dd": ("2 2", (N - up) ** 2)}
    for i, (spin, (types, pairs)) in enumerate(sets.items(), 1):
        counts = g(spin, up) * pairs * SHELLS / SIDE**3 if pairs else np.zeros(BINS)
        lines += [f"START SET {i}", "Types of particles in pair", types, "Total weight", " 5000.0"]
        lines += ["Bin contents", *(f" {count:.15E}" for count in counts), f"END SET {i}"]
    return "\n".join([*lines, "END SPHERICAL PCF", "", "END EXPVAL", ""])


def lineplot_dat(grid, *sets):
    texts = ("".join(f"  {a:.10E}  {b:.10E}\n" for a, b in zip(grid, v, strict=True)) for v in sets)
    return " &\n".join(texts)


def qwalk_output():
    like, unlike = (g(spin) * (N / 2) ** 2 * SHELLS / SIDE**3 for spin in ("uu", "ud"))
    pairs = zip(EDGES, like, unlike, strict=False)
    lines = ["Electron correlation for like and unlike spins", "  r  g(r) sigma(g(r))"]
    lines += [f"gr_out {r:g} {a} {a / 100}  {b}  {b / 100}" for r, a, b in pairs]
    lines += ["Structure factor", "    k  s(k) s(k)err  kx  ky  kz"]
    for q, value in zip(VECTORS, S_AT_VECTORS, strict=True):
        lines.append(f"sk_out {np.linalg.norm(q):g} {value} 0.003 {q[0]:g} {q[1]:g} {q[2]:g}")
    return "\n".join(lines)
